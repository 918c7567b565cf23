//! The Stanford polygon format. `ply-rs-bw` parses it, once its header is rewritten in the form that it takes.

mod header;
mod properties;
mod read;
mod records;
mod write;

pub use read::read;
pub use write::write;
