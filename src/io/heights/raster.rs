//! A grid of heights as a file gives it.

use super::metadata::{Metadata, Placement};
use crate::io::error::ReadError;
use crate::mesh::MAX_FACES;
use crate::words;
use glam::DVec2;

pub struct Raster {
    pub size: [usize; 2],
    /// From the picture's top left, before any scale. NaN has no data.
    pub samples: Vec<f64>,
    pub metadata: Metadata,
}

impl Raster {
    /// With no metadata.
    pub fn plain(size: [usize; 2], samples: Vec<f64>) -> Self {
        Self { size, samples, metadata: Metadata::default() }
    }

    /// With north at the top, and the bottom left sample at `corner`.
    pub fn placed(mut self, corner: DVec2, spacing: DVec2) -> Self {
        let first = corner + DVec2::Y * spacing.y * (self.size[1] - 1) as f64;
        self.metadata.placement = Some(Placement { first, step: spacing.with_y(-spacing.y) });
        self
    }

    pub fn keep_only(&mut self, has_data: &[bool]) {
        for (sample, _) in self.samples.iter_mut().zip(has_data).filter(|(_, has_data)| !**has_data) {
            *sample = f64::NAN;
        }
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
