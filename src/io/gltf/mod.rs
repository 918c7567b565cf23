//! glTF 2.0, as JSON or as GLB.
//!
//! It is read as plain JSON: the `gltf` crate panics on some broken files, rounds a node's place to
//! `f32`, which would lose surveyed coordinates, and drops the extensions that it does not know.

mod budget;
mod buffers;
mod container;
mod draco;
mod extensions;
mod images;
mod instances;
mod materials;
mod meshopt;
mod non_finite;
mod read;
mod read_primitive;
mod storage;
mod take_out;
mod write;
mod write_primitive;
mod write_scene;

pub use extensions::undeclare_if_unused;
pub use materials::read as materials_of;
pub use read::read;
pub use write::write;
#[cfg(test)]
pub use {container::write as write_container, read::unpack};
