//! Height fields, one file a family of formats.

mod asc;
mod binary;
mod degrees;
mod geokeys;
mod geotiff;
mod metadata;
mod picture;
mod raster;
mod read;
mod sidecars;
mod write;

pub(crate) use degrees::shared_origins;
pub(crate) use picture::is_colour_image;
pub(crate) use read::{FORMATS, drape, read};
pub(crate) use write::{GRID_FORMATS, write_grid};
