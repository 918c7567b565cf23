//! The list of a model's objects: selecting, hiding and weighting them.

pub mod panel;
pub mod state;
mod update;
