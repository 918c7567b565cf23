//! Reading and writing files, one module a format.

pub(crate) mod chunks;
mod claims;
mod contents;
mod error;
mod export;
mod fbx;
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
mod recoding;
mod staging;
mod stl;
#[cfg(test)]
mod tests;
mod text;
mod textures;
mod three_mf;
mod tiff_file;
mod up_axis;

pub(crate) use contents::{Contents, geometry_memory};
pub(crate) use error::{ReadError, describe};
pub(crate) use export::{Measures, chain_paths, morph_ends, stage_file, write_blocks, write_levels, write_meshes};
pub use export::{write_mesh, write_progressive};
pub(crate) use format::{READABLE, WRITABLE, check_extension, extension, holds_scene, is_for_printing, is_gltf};
pub(crate) use gltf::{materials_of, name_of_level, split_level_name, undeclare_if_unused};
pub use import::read;
pub(crate) use import::{read_coarse_levels, read_file, read_levels, read_old_level};
pub(crate) use input::{InputFile, is_pipe};
pub(crate) use interruption::tidy_up_when_interrupted;
pub(crate) use model::ReadModel;
pub use model::{Loaded, Model};
pub use options::{ByteOrder, HeightEncoding, ReadOptions, Tolerance, WeightSource};
pub(crate) use options::{
    ChainLayout, Compression, NormalMapConvention, PmFormat, TextureFormat, TextureOptions, WriteOptions,
};
pub(crate) use staging::{Staging, check_writable, is_same_file, write_bytes, write_with};
pub(crate) use text::decode as decode_text;
pub(crate) use up_axis::{turn_to_match, undo_gltf_axes};
