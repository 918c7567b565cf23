//! The two other formats that use `.pm`: Hoppe's and OpenMesh's.

mod corner_table;
mod error;
mod export;
mod hoppe_decoder;
pub mod hoppe_read;
pub mod hoppe_write;
pub mod openmesh;
