//! The Fly mode: a moving camera, and meshes whose detail follows it.

pub mod input;
pub mod panel;
pub mod refiner;
pub mod state;
mod update;
