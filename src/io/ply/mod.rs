//! The Stanford polygon format. `ply-rs-bw` parses it, once its text is tidied.

mod header;
mod read;
mod records;
mod write;

pub use read::read;
pub use write::write;
