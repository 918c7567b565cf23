//! The lattice that a height field lies on.

use super::MAX_FACES;
use glam::DVec2;
use serde::{Deserialize, Serialize};

/// The lattice of a mesh whose vertices are the samples of a height field.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub columns: usize,
    pub rows: usize,
    pub spacing: DVec2,
    /// Where the first sample is.
    pub corner: DVec2,
    pub error_at: ErrorAt,
}

/// Where a height field's vertical error is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorAt {
    /// Everywhere on the finest mesh.
    #[default]
    Surface,
    /// At the grid's samples only.
    Samples,
}

impl Grid {
    pub fn new([columns, rows]: [usize; 2], spacing: DVec2) -> Self {
        Self { columns, rows, spacing, corner: DVec2::ZERO, error_at: ErrorAt::Surface }
    }

    /// Where a point that is given in cells lies in the world.
    pub fn place(&self, cells: DVec2) -> DVec2 {
        self.corner + cells * self.spacing
    }

    /// From the first sample to the last.
    pub fn extent(&self) -> DVec2 {
        DVec2::new(self.columns as f64 - 1.0, self.rows as f64 - 1.0) * self.spacing
    }

    /// Whether numbers that came from a file are usable.
    pub fn is_sound(&self) -> bool {
        let has_size = self.columns.min(self.rows) >= 2 && self.columns.saturating_mul(self.rows) <= MAX_FACES / 2;
        has_size && self.spacing.min_element() > 0.0 && (self.corner + self.extent()).is_finite()
    }
}
