//! The 3D view: the camera, how the mouse moves it, and the drawing.

mod camera;
mod data_texture;
mod gpu_mesh;
mod navigation;
mod renderer;

pub use camera::{Camera, Placement, UpAxis};
pub use navigation::navigate;
pub use renderer::{Overlay, RAMP, Renderer};
