//! The size of what would be exported, and its look after compression. Both come from trial exports in memory.

pub mod panel;
pub mod plot;
pub mod state;
mod update;
