//! Reading and writing files, one module a format.

pub(crate) mod chunks;
mod claims;
mod error;
mod export;
mod foreign_pm;
mod format;
mod gltf;
pub(crate) mod heights;
mod import;
mod input;
mod interruption;
mod losses;
mod model;
mod obj;
mod off;
mod options;
mod ply;
pub(crate) mod pm;
mod staging;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod textures;
mod tiff_file;
mod up_axis;

pub(crate) use error::{ReadError, describe};
pub(crate) use export::{chain_paths, morph_ends, stage_meshes, write_blocks, write_levels, write_meshes};
pub use export::{write_mesh, write_progressive};
pub(crate) use format::{READABLE, WRITABLE, check_extension, extension, is_gltf};
pub(crate) use gltf::{materials_of, undeclare_if_unused};
pub use import::read;
pub(crate) use import::{read_coarse_levels, read_file, read_levels};
pub(crate) use input::{InputFile, is_pipe};
pub(crate) use interruption::tidy_up_when_interrupted;
pub(crate) use model::ReadModel;
pub use model::{Loaded, Model};
pub use options::{ByteOrder, HeightEncoding, ReadOptions, Tolerance, WeightSource};
pub(crate) use options::{PmFormat, WriteOptions};
pub(crate) use staging::{Staging, check_writable, is_same_file, write_bytes, write_with};
pub(crate) use text::decode as decode_text;
pub(crate) use up_axis::turn_to_match;
