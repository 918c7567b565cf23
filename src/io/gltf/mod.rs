//! glTF 2.0, as JSON or as GLB.
//!
//! It is read as plain JSON: the `gltf` crate panics on some broken files, and rounds a node's
//! place to `f32`, which would lose surveyed coordinates.

mod accessor;
mod colour;
mod json;
mod materials;
mod read;
mod write;

pub use read::read;
pub use write::write;
