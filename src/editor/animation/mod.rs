//! Playing a scene's animations and moving its morph targets, in whatever the panes show.

pub mod motions;
pub mod panel;
pub mod poser;
pub mod state;
mod update;
