//! A grid of heights as a file gives it.

use crate::io::error::ReadError;
use crate::mesh::MAX_FACES;
use crate::words;
use glam::DVec2;

pub struct Raster {
    pub size: [usize; 2],
    /// From the top left.
    pub heights: Vec<f32>,
    pub spacing: Option<DVec2>,
    /// Where the bottom left sample is.
    pub corner: DVec2,
    /// Whether those two are longitudes and latitudes.
    pub is_in_degrees: bool,
}

impl Raster {
    /// With no georeference.
    pub fn plain(size: [usize; 2], heights: Vec<f32>) -> Self {
        Self { size, heights, spacing: None, corner: DVec2::ZERO, is_in_degrees: false }
    }
}

pub fn check_size([columns, rows]: [usize; 2]) -> Result<(), ReadError> {
    if columns < 2 || rows < 2 {
        Err(ReadError::malformed(format!("it is {columns} x {rows}, and a height field needs at least 2 x 2 samples")))
    } else if columns.saturating_mul(rows) > MAX_FACES / 2 {
        Err(ReadError::over_limit(format!(
            "it is {columns} x {rows}, more than {} samples",
            words::grouped(MAX_FACES / 2)
        )))
    } else {
        Ok(())
    }
}
