//! The Sculpt mode: changing a height field's ground, which shows through the Fly mode's refiners.

pub mod input;
pub mod panel;
pub mod state;
mod update;
