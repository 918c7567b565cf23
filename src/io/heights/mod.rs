//! Height fields, one file a family of formats.

mod asc;
mod binary;
mod geotiff;
mod picture;
mod raster;
mod read;
mod write;

pub(crate) use read::{FORMATS, drape, read};
pub(crate) use write::{GRID_FORMATS, write_grid};
