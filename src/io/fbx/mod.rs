//! FBX, by way of the scene that a glTF has, so that the rest of the program knows only one kind of asset.
//!
//! `ufbx` parses it. It is written as binary 7.4, which every engine and modeller reads.

mod euler;
mod objects;
mod read;
mod read_clips;
mod read_materials;
mod read_mesh;
mod read_skin;
mod records;
mod write;
mod write_clips;
mod write_deformers;
mod write_geometry;
mod write_materials;

pub use read::read;
pub use write::write;

/// How the files that Lodsmith writes name their creator.
const CREATOR: &str = "Lodsmith";
/// A property of a material. FBX has none of its own for this.
const DOUBLE_SIDED: &str = "DoubleSided";
/// A glTF's skeleton needs a common root, which an FBX has without naming it.
const ROOT: &str = "RootNode";
