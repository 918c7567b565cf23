//! The 3D view: the camera, how the mouse moves it, and the drawing.

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../resources/shaders/", $name))
    };
}

mod brushing;
mod camera;
mod data_texture;
mod digging;
mod flying;
mod gpu_mesh;
mod lens;
mod navigation;
mod overlay;
mod presenter;
mod renderer;

pub(crate) use crate::mesh::UpAxis;
pub use brushing::{brush, show_ring};
pub use camera::{Camera, Placement};
pub use digging::{dig, show_chisel};
pub use flying::{fly, move_focus, show_flight_marks};
pub use lens::Lens;
pub use navigation::navigate;
pub use overlay::{HEAT_RAMP, Overlay, OverlayKind, Ramp, WEIGHT_RAMP};
pub use renderer::Renderer;
