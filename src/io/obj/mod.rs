//! Wavefront OBJ and MTL. `tobj` parses them, once their lines are rewritten into the forms it takes.

mod gltf_maps;
mod mtl;
mod preprocess;
mod read;
mod udim;
mod write;

pub use gltf_maps::MapMaker;
pub use read::read;
pub use write::write;
