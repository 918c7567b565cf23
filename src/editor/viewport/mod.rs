//! The 3D view: the camera, how the mouse moves it, and the drawing.

mod camera;
mod data_texture;
mod gl_texture;
mod gpu_mesh;
pub mod ground;
mod image_texture;
pub mod marks;
pub mod navigation;
mod offscreen;
mod overlay;
mod passes;
mod presenter;
mod projection;
mod renderer;
mod shaders;
mod textures;

pub use camera::{Camera, ModelExtent};
pub use overlay::{HEAT_RAMP, Overlay, OverlayKind, Ramp, WEIGHT_RAMP};
pub use projection::{PickRay, ScreenProjection};
pub use renderer::{Renderer, View};
