//! How far a triangle is above or below a height field.
//!
//! Both are piecewise linear, so the largest error lies at a vertex of the triangle, at a sample under
//! it, or where one of its edges crosses an edge of the grid (Hoppe, "Smooth View-Dependent
//! Level-of-Detail Control and its Application to Terrain Rendering"). Coordinates are in cells.

use super::HeightField;
use crate::mesh::ErrorAt;
use glam::{DVec2, DVec3};

/// Samples this close to a triangle count as under it, whatever the rounding.
const NEAR: f64 = 1e-7;

/// The samples of one row that are under a triangle.
pub struct Span<'a> {
    pub row: i32,
    pub first_column: i32,
    pub heights: &'a [f32],
    /// The triangle's height over column 0, and its rise for each column.
    at_zero: f64,
    pub slope: f64,
}

impl Span<'_> {
    pub fn triangle_at(&self, column: i32) -> f64 {
        self.at_zero + self.slope * f64::from(column)
    }
}

impl HeightField {
    /// The height of the finest mesh, or NaN where it has no data. Points outside are clamped.
    #[inline]
    pub fn surface(&self, point: DVec2) -> f64 {
        let columns = self.grid.columns as i32;
        let rows = self.grid.rows as i32;
        let column = (point.x as i32).clamp(0, columns - 2);
        let row = (point.y as i32).clamp(0, rows - 2);
        let [u, v] = [point.x - f64::from(column), point.y - f64::from(row)].map(|share| share.clamp(0.0, 1.0));
        // Written without branches, which would be as good as random. Mirroring makes the diagonal rise.
        let is_mirrored = (column ^ row) & 1;
        let u = (u - f64::from(is_mirrored)).abs();
        let across = 1 - 2 * is_mirrored;
        let first = row * columns + column + is_mirrored;
        let corner = first + std::hint::select_unpredictable(u >= v, across, columns);
        let at = |index: i32| f64::from(self.heights[index as usize]);
        let more = 0.5 * (u + v + (u - v).abs());
        let less = 0.5 * (u + v - (u - v).abs());
        at(first) * (1.0 - more) + at(corner) * (more - less) + at(first + across + columns) * less
    }

    pub fn max_vertical_error(&self, [a, b, c]: [DVec3; 3], error_at: ErrorAt) -> f64 {
        let mut error = 0f64;
        self.samples_under([a, b, c], |_, _, difference| error = error.max(difference.abs()));
        if error_at == ErrorAt::Surface {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                error = error.max((self.surface(from.truncate()) - from.z).abs());
                self.crossings(from, to, |_, difference| error = error.max(difference.abs()));
            }
        }
        error
    }

    /// Visits each sample under a triangle with its column, row and height above the triangle.
    #[inline]
    pub fn samples_under(&self, corners: [DVec3; 3], mut visit: impl FnMut(usize, usize, f64)) {
        self.spans_under(corners, |span| {
            for (column, &height) in (span.first_column..).zip(span.heights) {
                visit(column as usize, span.row as usize, f64::from(height) - span.triangle_at(column));
            }
        });
    }

    /// The same, a row at a time.
    #[inline]
    pub fn spans_under(&self, [mut a, mut b, mut c]: [DVec3; 3], mut visit: impl FnMut(Span)) {
        // Casts round towards zero, and are much quicker than `floor`.
        let steps = |low: f64, high: f64, count: usize| {
            ((low + (1.0 - NEAR)) as i32).max(0)..((high + (1.0 + NEAR)) as i32).min(count as i32)
        };
        // Sort the vertices from the bottom up.
        if a.y > b.y {
            std::mem::swap(&mut a, &mut b);
        }
        if b.y > c.y {
            std::mem::swap(&mut b, &mut c);
        }
        if a.y > b.y {
            std::mem::swap(&mut a, &mut b);
        }
        let rows = steps(a.y, c.y, self.grid.rows);
        let normal = (b - a).cross(c - a);
        if rows.is_empty() || normal.z == 0.0 {
            return;
        }
        // Scan each row between the long edge and one of the two short ones.
        let slope = normal.truncate() * (-1.0 / normal.z);
        let [long, lower, upper] = [(a, c), (a, b), (b, c)]
            .map(|(from, to)| if to.y > from.y { (to.x - from.x) / (to.y - from.y) } else { 0.0 });
        for row in rows {
            let y = f64::from(row).clamp(a.y, c.y);
            let first = a.x + long * (y - a.y);
            let second = b.x + if y < b.y { lower } else { upper } * (y - b.y);
            let at_zero = a.z + slope.y * (f64::from(row) - a.y) - slope.x * a.x;
            let heights = &self.heights[row as usize * self.grid.columns..];
            let [left, right] = if first < second { [first, second] } else { [second, first] };
            let columns = steps(left, right, self.grid.columns);
            if !columns.is_empty() {
                let heights = &heights[columns.start as usize..columns.end as usize];
                visit(Span { row, first_column: columns.start, heights, at_zero, slope: slope.x });
            }
        }
    }

    /// Visits each point where a segment crosses an edge of the finest mesh, with the share of the
    /// way there and the ground's height above it.
    #[inline]
    pub fn crossings(&self, from: DVec3, to: DVec3, mut visit: impl FnMut(f64, f64)) {
        let width = self.grid.columns as isize;
        let reach = (self.grid.columns + self.grid.rows) as f64;
        // The edges lie on the lines where one of x, y, (x + y) / 2 and (x - y) / 2 is whole. Each kind
        // has the axis that runs along it, and the steps of index to the next line and to the next sample.
        let mut cross = |across: DVec2, axis: usize, to_line: isize, to_sample: isize| {
            let start = from.truncate().dot(across);
            let end = to.truncate().dot(across);
            let [low, high] =
                if start < end { [start, end] } else { [end, start] }.map(|value| value.clamp(-reach, reach) + reach);
            let per_line = (end - start).recip();
            for line in (low + 1.0) as i32 - reach as i32..(high + (1.0 - NEAR)) as i32 - reach as i32 {
                let share = (f64::from(line) - start) * per_line;
                let along = from[axis] + (to[axis] - from[axis]) * share;
                let before = (along - NEAR) as i32;
                let index = line as isize * to_line + before as isize * to_sample;
                if let (Some(&first), Some(&second)) =
                    (self.heights.get(index as usize), self.heights.get((index + to_sample) as usize))
                {
                    let ground =
                        f64::from(first) + (f64::from(second) - f64::from(first)) * (along - f64::from(before));
                    visit(share, ground - from.z - (to.z - from.z) * share);
                }
            }
        };
        cross(DVec2::X, 1, 1, width);
        cross(DVec2::Y, 0, width, 1);
        cross(DVec2::new(0.5, 0.5), 0, 2 * width, 1 - width);
        cross(DVec2::new(0.5, -0.5), 0, -2 * width, 1 + width);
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
        HeightField { grid: Grid::new([3, 3], DVec2::ONE), heights }
    }

    #[test]
    fn a_sample_under_the_triangle_is_found() {
        assert_eq!(
            spike().max_vertical_error([DVec3::ZERO, dvec3(2.0, 0.0, 0.0), dvec3(1.0, 2.0, 0.0)], ErrorAt::Samples),
            6.0
        );
    }

    #[test]
    fn an_edge_that_cuts_the_slope_counts_though_every_sample_is_met() {
        // The edge from (0, 0) to (2, 1) crosses the spike's diagonal edge at (4/3, 2/3).
        let error =
            spike().max_vertical_error([DVec3::ZERO, dvec3(2.0, 0.0, 0.0), dvec3(2.0, 1.0, 0.0)], ErrorAt::Surface);
        assert!((error - 4.0).abs() < 1e-12, "{error}");
    }
}
