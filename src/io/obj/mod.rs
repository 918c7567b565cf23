//! Wavefront OBJ and MTL. `tobj` parses them, once their lines are tidied into the forms it takes.

mod mtl;
mod read;
mod tidy;
mod write;

pub use read::read;
pub use write::write;
