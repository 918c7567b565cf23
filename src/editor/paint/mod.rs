//! The Paint mode: weights that say where detail matters.
//!
//! The arithmetic of a stroke needs no window, and is in `project`.

mod arranged;
pub mod input;
pub mod panel;
pub mod state;
mod update;
