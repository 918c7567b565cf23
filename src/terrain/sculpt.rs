//! Changing the ground.

use super::HeightField;
use glam::DVec2;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SculptBrush {
    #[default]
    Raise,
    Lower,
    Crater,
    Footprints,
}

impl SculptBrush {
    /// How many radii apart a stroke puts its dabs.
    pub fn stride(self) -> f64 {
        match self {
            Self::Raise | Self::Lower => 0.25,
            Self::Crater => 2.5,
            Self::Footprints => 1.9,
        }
    }

    /// The change of height at full strength, in radii. `offset` is in radii too, with x along the stroke.
    fn displacement(self, offset: DVec2, is_left_foot: bool) -> f64 {
        let dome = |distance_squared: f64| (1.0 - distance_squared).max(0.0).powi(2);
        match self {
            Self::Raise => 0.1 * dome(offset.length_squared()),
            Self::Lower => -0.1 * dome(offset.length_squared()),
            Self::Crater => {
                0.16 * dome(((offset.length() - 0.7) / 0.3).powi(2))
                    - 0.5 * (1.0 - offset.length_squared() / 0.45).max(0.0)
            }
            Self::Footprints => {
                let offset = offset - DVec2::Y * if is_left_foot { 0.38 } else { -0.38 };
                let pad =
                    |middle: f64, size: DVec2| dome(((offset - DVec2::X * middle) / size).length_squared().powi(3));
                -0.2 * pad(0.28, DVec2::new(0.58, 0.33)).max(pad(-0.6, DVec2::new(0.3, 0.26)))
            }
        }
    }
}

/// One dab of a sculpting brush. Lengths are in the world's units.
#[derive(Clone, Copy)]
pub(crate) struct SculptDab {
    pub brush: SculptBrush,
    pub centre: DVec2,
    pub heading: DVec2,
    pub radius: f64,
    pub strength: f64,
    /// How many came before it in the stroke.
    pub count: usize,
}

impl SculptDab {
    /// The samples that it changes, with their new heights.
    pub fn changes(&self, field: &HeightField) -> Vec<(u32, f32)> {
        let grid = field.grid;
        let [first, last] = [-self.radius, self.radius].map(|reach| (self.centre + reach - grid.corner) / grid.spacing);
        let span = |axis: usize, count: usize| first[axis].ceil() as usize..((last[axis] + 1.0) as usize).min(count);
        let stroke_from_world = self.heading.normalize_or(DVec2::Y) * DVec2::new(1.0, -1.0);
        let is_left_foot = self.count.is_multiple_of(2);
        let mut changes = Vec::new();
        for row in span(1, grid.rows) {
            for column in span(0, grid.columns) {
                let offset = grid.place(DVec2::new(column as f64, row as f64)) - self.centre;
                let displacement =
                    self.brush.displacement(stroke_from_world.rotate(offset) / self.radius, is_left_foot);
                let height = field.height(column, row) + (displacement * self.radius * self.strength) as f32;
                if displacement != 0.0 && height.is_finite() {
                    changes.push(((row * grid.columns + column) as u32, height));
                }
            }
        }
        changes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Grid;

    #[test]
    fn a_crater_has_a_floor_and_a_rim_and_feet_alternate() {
        let flat = HeightField { grid: Grid::new([41, 41], DVec2::ONE), heights: vec![0.0; 41 * 41] };
        let at = |brush, count, [x, y]: [u32; 2]| {
            let dab =
                SculptDab { brush, centre: DVec2::splat(20.0), heading: DVec2::X, radius: 10.0, strength: 1.0, count };
            dab.changes(&flat).into_iter().find(|change| change.0 == 41 * y + x).map(|change| change.1.round())
        };
        assert_eq!([20, 27, 31].map(|x| at(SculptBrush::Crater, 0, [x, 20])), [Some(-5.0), Some(2.0), None]);
        assert_eq!([0, 1].map(|count| at(SculptBrush::Footprints, count, [23, 24])), [Some(-2.0), None]);
    }
}
