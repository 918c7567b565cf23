//! The editing session of the open document: its panes, camera, paint and undo, and the state of each mode.

pub mod history;
mod recipes;
mod state;
mod storing;
mod undoing;
mod update;

pub use state::Session;
pub use storing::{MOST_FACES_SHOWN_AT_ONCE, PreviousModel};
