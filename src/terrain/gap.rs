//! How far a triangle is above or below a height field.
//!
//! Both are piecewise linear, so the largest gap lies at a corner of the triangle, at a sample under
//! it, or where one of its sides crosses an edge of the grid (Hoppe, "Smooth View-Dependent
//! Level-of-Detail Control and its Application to Terrain Rendering"). Coordinates are in cells.

use super::HeightField;
use glam::{DVec2, DVec3};

/// Samples this close to a triangle count as under it, whatever the rounding.
const NEAR: f64 = 1e-7;

impl HeightField {
    /// The height of the finest mesh, or NaN where it has no data. Points outside are clamped.
    pub fn surface(&self, point: DVec2) -> f64 {
        let last = DVec2::new(self.grid.columns as f64 - 1.0, self.grid.rows as f64 - 1.0);
        let point = point.clamp(DVec2::ZERO, last);
        let (column, row) = ((point.x as usize).min(self.grid.columns - 2), (point.y as usize).min(self.grid.rows - 2));
        let (u, v) = (point.x - column as f64, point.y - row as f64);
        let at = |right: usize, up: usize| f64::from(self.height(column + right, row + up));
        match ((column + row).is_multiple_of(2), u >= v, u + v <= 1.0) {
            (true, true, _) => at(0, 0) * (1.0 - u) + at(1, 0) * (u - v) + at(1, 1) * v,
            (true, false, _) => at(0, 0) * (1.0 - v) + at(0, 1) * (v - u) + at(1, 1) * u,
            (false, _, true) => at(0, 0) * (1.0 - u - v) + at(1, 0) * u + at(0, 1) * v,
            (false, _, false) => at(1, 1) * (u + v - 1.0) + at(1, 0) * (1.0 - v) + at(0, 1) * (1.0 - u),
        }
    }

    pub fn largest_gap(&self, [a, b, c]: [DVec3; 3]) -> f64 {
        let mut gap = 0f64;
        self.samples_under([a, b, c], |_, _, difference| gap = gap.max(difference.abs()));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            self.crossings(from, to, |_, difference| gap = gap.max(difference.abs()));
        }
        gap
    }

    /// Visits each sample under a triangle with its column, row and height above the triangle.
    pub fn samples_under(&self, corners: [DVec3; 3], mut visit: impl FnMut(usize, usize, f64)) {
        let [a, b, c] = corners;
        let normal = (b - a).cross(c - a);
        if normal.z == 0.0 {
            return;
        }
        let slope = -normal.truncate() / normal.z;
        let whole = |low: f64, high: f64, count: usize| {
            (low - NEAR).ceil().max(0.0) as usize..((high + NEAR + 1.0) as usize).min(count)
        };
        for row in whole(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), self.grid.rows) {
            let y = row as f64;
            let (mut left, mut right) = (f64::MAX, f64::MIN);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                if from.y != to.y && from.y.min(to.y) - NEAR <= y && y <= from.y.max(to.y) + NEAR {
                    let x = from.x + (to.x - from.x) * ((y - from.y) / (to.y - from.y)).clamp(0.0, 1.0);
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            let at_zero = a.z + slope.y * (y - a.y) - slope.x * a.x;
            for column in whole(left, right, self.grid.columns) {
                visit(column, row, f64::from(self.height(column, row)) - (at_zero + slope.x * column as f64));
            }
        }
    }

    /// Visits a segment's start and each place where it crosses an edge of the finest mesh, with
    /// the share of the way there and the ground's height above it.
    pub fn crossings(&self, from: DVec3, to: DVec3, mut visit: impl FnMut(f64, f64)) {
        let mut at = |share: f64| {
            let point = from + (to - from) * share;
            visit(share, self.surface(point.truncate()) - point.z);
        };
        at(0.0);
        // The edges lie on the lines where one of these is whole: x, y, (x + y) / 2, (x - y) / 2.
        let reach = (self.grid.columns + self.grid.rows) as f64;
        for across in [DVec2::X, DVec2::Y, DVec2::new(0.5, 0.5), DVec2::new(0.5, -0.5)] {
            let (start, end) = (from.truncate().dot(across), to.truncate().dot(across));
            let mut line = start.min(end).max(-reach).floor() + 1.0;
            while line < start.max(end).min(reach) {
                at((line - start) / (end - start));
                line += 1.0;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Grid;
    use glam::dvec3;

    /// Flat, with a spike of height 6 in the middle.
    fn spike() -> HeightField {
        let heights = (0..9).map(|index| if index == 4 { 6.0 } else { 0.0 }).collect();
        HeightField { grid: Grid { columns: 3, rows: 3, spacing: DVec2::ONE }, corner: DVec2::ZERO, heights }
    }

    #[test]
    fn a_sample_under_the_triangle_is_found() {
        assert_eq!(spike().largest_gap([DVec3::ZERO, dvec3(2.0, 0.0, 0.0), dvec3(1.0, 2.0, 0.0)]), 6.0);
    }

    #[test]
    fn a_side_that_cuts_the_slope_counts_though_every_sample_is_met() {
        // The side from (0, 0) to (2, 1) crosses the spike's diagonal edge at (4/3, 2/3).
        let gap = spike().largest_gap([DVec3::ZERO, dvec3(2.0, 0.0, 0.0), dvec3(2.0, 1.0, 0.0)]);
        assert!((gap - 4.0).abs() < 1e-12, "{gap}");
    }
}
