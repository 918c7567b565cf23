//! glTF 2.0, as JSON or as GLB.
//!
//! It is read as plain JSON: the `gltf` crate panics on some broken files, rounds a node's place to
//! `f32`, which would lose surveyed coordinates, and drops the extensions that it does not know.

mod budget;
mod buffers;
mod chain;
mod compress;
mod container;
mod contents;
mod draco;
mod extensions;
mod images;
mod instances;
mod materials;
mod meshopt;
mod non_finite;
mod old_levels;
mod read;
mod read_primitive;
mod storage;
mod take_out;
mod write;
mod write_primitive;
mod write_scene;

pub use chain::{LOD, SCREEN, SCREEN_COVERAGE, name_of_level, split_level_name};
pub use container::{served_bytes, write as write_container};
pub use contents::of as contents_of;
pub use extensions::undeclare_if_unused;
pub use images::all as images_of;
pub use instances::bind_spaces;
pub use materials::{MaterialUse, MaterialWriter, read as materials_of};
#[cfg(test)]
pub use read::unpack;
pub use read::{read, read_scene};
pub use write::{Arrangement, scene_of};
