//! The triangle bintree over a grid of any size (Duchaineau and others, "ROAMing Terrain").
//!
//! Squares whose size is a power of two cover the grid, and what lies outside it counts as a
//! *void*, like a sample with no data.
//! Each sample that is no corner of those squares is the centre of one *diamond*: the two right
//! triangles that share a base there, and are split together.

use super::{GridRect, HeightField};
use glam::DVec3;
use rayon::prelude::*;

/// A column and a row.
pub(crate) type GridPoint = [i32; 2];

/// Larger diamonds take their bound from their children, so that an edit never scans the whole grid.
const LARGEST_SCANNED: i32 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bintree {
    /// Of each square, in cells.
    root_size: i32,
    /// Of the squares together, in samples.
    columns: i32,
    rows: i32,
}

#[derive(Clone, Copy)]
pub(crate) struct Diamond {
    pub centre: GridPoint,
    /// In cells: half the width of its square, or half its base.
    pub radius: i32,
    pub base: [GridPoint; 2],
    /// The first is to the left of the base.
    pub apexes: [GridPoint; 2],
}

impl Bintree {
    pub fn over(field: &HeightField) -> Self {
        let cells = field.whole()[1].map(|cells| cells as u32);
        let covering = |size: u32| cells.map(|cells| cells.next_multiple_of(size));
        let is_snug = |&size: &u32| {
            covering(size).map(f64::from).iter().product::<f64>() <= 1.3 * f64::from(cells[0]) * f64::from(cells[1])
        };
        let size = (0..=cells[0].min(cells[1]).ilog2()).rev().map(|power| 1 << power).find(is_snug).unwrap_or(1);
        let [columns, rows] = covering(size).map(|cells| cells as i32 + 1);
        Self { root_size: size as i32, columns, rows }
    }

    /// How many indices there are. Many are never used.
    pub fn len(&self) -> usize {
        self.first_index(self.root_size.ilog2() + 1) as usize
    }

    /// Each size of diamond has a block of indices, half as long as the last, so that a coarse mesh's lie close in memory.
    fn first_index(&self, power: u32) -> u32 {
        let span = 2 * (self.columns * self.rows) as u32;
        span - (span >> power) + power
    }

    #[inline]
    pub fn index(&self, [x, y]: GridPoint) -> u32 {
        let power = (x | y | self.root_size).trailing_zeros();
        self.first_index(power) + ((y >> power) * (((self.columns - 1) >> power) + 1) + (x >> power)) as u32
    }

    pub fn place(&self, index: u32) -> GridPoint {
        let power = (0..self.root_size.ilog2())
            .find(|&power| index < self.first_index(power + 1))
            .unwrap_or(self.root_size.ilog2());
        let nth = (index - self.first_index(power)) as i32;
        let width = ((self.columns - 1) >> power) + 1;
        [(nth % width) << power, (nth / width) << power]
    }

    pub fn contains(&self, [x, y]: GridPoint) -> bool {
        (0..self.columns).contains(&x) && (0..self.rows).contains(&y)
    }

    pub fn is_centre(&self, point: GridPoint) -> bool {
        self.contains(point) && (point[0] | point[1]) & (self.root_size - 1) != 0
    }

    pub fn diamond(&self, centre @ [x, y]: GridPoint) -> Diamond {
        let radius = 1 << (x | y).trailing_zeros();
        let [dx, dy] = match (x & radius != 0, y & radius != 0) {
            (true, true) if (x ^ y) & (2 * radius) == 0 => [radius, radius],
            (true, true) => [radius, -radius],
            (true, false) => [radius, 0],
            (false, _) => [0, radius],
        };
        Diamond {
            centre,
            radius,
            base: [[x - dx, y - dy], [x + dx, y + dy]],
            apexes: [[x - dy, y + dx], [x + dy, y - dx]],
        }
    }

    /// The diamonds that must be split before this one.
    pub fn parents(&self, centre: GridPoint) -> impl Iterator<Item = GridPoint> {
        self.diamond(centre).apexes.into_iter().filter(|&apex| self.is_centre(apex))
    }

    #[inline]
    pub fn children(&self, [x, y]: GridPoint) -> impl Iterator<Item = GridPoint> + use<> {
        let tree = *self;
        let radius = 1 << (x | y).trailing_zeros();
        let half = radius >> 1;
        let is_square = x & y & radius != 0;
        let children = if is_square {
            [[x - radius, y], [x + radius, y], [x, y - radius], [x, y + radius]]
        } else {
            [[x - half, y - half], [x + half, y - half], [x - half, y + half], [x + half, y + half]]
        };
        let count = if is_square || half > 0 { 4 } else { 0 };
        children.into_iter().take(count).filter(move |&child| tree.contains(child))
    }

    /// `None` for the base of a finest triangle.
    pub fn middle(a: GridPoint, b: GridPoint) -> Option<GridPoint> {
        ((a[0] ^ b[0] | a[1] ^ b[1]) & 1 == 0).then(|| [(a[0] + b[0]) >> 1, (a[1] + b[1]) >> 1])
    }

    /// The coarsest triangles, counter-clockwise from the apex, along a path that snakes over the grid.
    pub fn roots(&self) -> impl Iterator<Item = [GridPoint; 3]> + use<> {
        let size = self.root_size;
        let across = (self.columns - 1) / self.root_size;
        (0..across * ((self.rows - 1) / size)).flat_map(move |nth| {
            let row = nth / across;
            let is_back = nth / across % 2 == 1;
            let column = if is_back { across - 1 - nth % across } else { nth % across };
            let [a, b, c, d] = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [(column + x) * size, (row + y) * size]);
            let [left, right] = if (column + row) % 2 == 0 { [[d, a, c], [b, c, a]] } else { [[a, b, d], [c, d, b]] };
            if is_back { [right, left] } else { [left, right] }
        })
    }

    /// Visits the triangles that have data, in the order of a space-filling curve, when exactly
    /// the diamonds that `is_split` names are split.
    pub fn for_each_face(
        &self,
        field: &HeightField,
        is_split: impl Fn(GridPoint) -> bool,
        mut visit: impl FnMut([GridPoint; 3]),
    ) {
        let mut pending = Vec::new();
        for root in self.roots() {
            pending.push((root, false));
            while let Some((corners @ [apex, left, right], is_reversed)) = pending.pop() {
                if let Some(centre) = Self::middle(left, right).filter(|&centre| is_split(centre)) {
                    let halves = [[centre, apex, left], [centre, right, apex]];
                    let [first, second] = if is_reversed { [halves[1], halves[0]] } else { halves };
                    pending.extend([(second, !is_reversed), (first, !is_reversed)]);
                } else if corners.iter().all(|&corner| field.at(corner).is_finite()) {
                    visit(corners);
                }
            }
        }
    }

    /// For each diamond, how far its two triangles are from the ground at most: infinitely far
    /// where they reach over a void.
    pub fn thicknesses(&self, field: &HeightField) -> Vec<f32> {
        let mut thicknesses = vec![0.0; self.len()];
        self.update(field, [[0, 0], [self.columns as usize, self.rows as usize]], &mut thicknesses);
        thicknesses
    }

    /// Each diamond's error times the highest of its samples' importances, which may be infinite.
    pub fn weighted(&self, field: &HeightField, mut errors: Vec<f32>, importances: &[f32]) -> Vec<f32> {
        let mut highest = vec![0.0; self.len()];
        self.fill_upwards(field.whole(), &mut highest, |Diamond { centre: centre @ [x, y], .. }, known| {
            let own =
                if field.at(centre).is_nan() { 0.0 } else { importances[y as usize * field.grid.columns + x as usize] };
            self.children(centre).map(|child| known[self.index(child) as usize]).fold(own, f32::max)
        });
        for (error, importance) in errors.iter_mut().zip(highest) {
            *error = if error.max(importance).is_finite() { *error * importance } else { f32::INFINITY };
        }
        errors
    }

    /// Brings up to date the diamonds that reach into an area.
    pub fn update(&self, field: &HeightField, area: GridRect, thicknesses: &mut [f32]) {
        self.fill_upwards(area, thicknesses, |diamond, known| {
            if diamond.radius <= LARGEST_SCANNED {
                return self.exact_thickness(field, diamond);
            }
            let children =
                self.children(diamond.centre).map(|child| known[self.index(child) as usize]).fold(0.0, f32::max);
            let heights = [diamond.centre, diamond.base[0], diamond.base[1]].map(|point| field.at(point));
            let own = (heights[0] - heights[1].midpoint(heights[2])).abs();
            match heights.iter().filter(|height| height.is_nan()).count() {
                0 => children + own,
                3 => children,
                _ => f32::INFINITY,
            }
        });
    }

    /// Sets a value for each diamond that reaches into an area, children first.
    fn fill_upwards(&self, [first, last]: GridRect, values: &mut [f32], value: impl Fn(Diamond, &[f32]) -> f32 + Sync) {
        for radius in (0..self.root_size.ilog2()).map(|power| 1 << power) {
            let span = |axis: usize, count: i32| {
                ((first[axis] as i32 - radius).max(0) + radius - 1) / radius
                    ..(last[axis] as i32 + radius).min(count - 1) / radius + 1
            };
            for odd_coordinates in [1, 2] {
                let of_row = |y: i32| {
                    let centres = span(0, self.columns)
                        .filter(|x| x % 2 + y % 2 == odd_coordinates)
                        .map(|x| [x * radius, y * radius]);
                    centres.map(|centre| (self.index(centre), value(self.diamond(centre), values))).collect::<Vec<_>>()
                };
                let rows: Vec<_> = span(1, self.rows).into_par_iter().with_min_len(32).map(of_row).collect();
                for (index, value) in rows.into_iter().flatten() {
                    values[index as usize] = value;
                }
            }
        }
    }

    /// A bintree's triangles are made of finest ones, so the samples say it all.
    fn exact_thickness(&self, field: &HeightField, Diamond { centre: [x, y], radius, base, apexes }: Diamond) -> f32 {
        let middle = field.at(base[0]).midpoint(field.at(base[1]));
        let along = [base[1][0] - x, base[1][1] - y];
        let per_length = 1.0 / (along[0] * along[0] + along[1] * along[1]) as f32;
        let rise = (field.at(base[1]) - middle) * per_length;
        let [left, right] = apexes.map(|apex| (field.at(apex) - middle) * per_length);
        let mut thickness = 0f32;
        let mut has_void = false;
        let mut has_data = false;
        for dy in (-radius).max(-y)..=radius.min(self.rows - 1 - y) {
            let width = if along.contains(&0) { radius - dy.abs() } else { radius };
            for dx in (-width).max(-x)..=width.min(self.columns - 1 - x) {
                let forward = dx * along[0] + dy * along[1];
                let aside = dy * along[0] - dx * along[1];
                let lift = if aside == 0 { 0.0 } else { aside.abs() as f32 * if aside > 0 { left } else { right } };
                let height = field.at([x + dx, y + dy]);
                thickness = thickness.max((height - middle - rise * forward as f32 - lift).abs());
                has_void |= height.is_nan();
                has_data |= !height.is_nan();
            }
        }
        if has_void && has_data { f32::INFINITY } else { thickness }
    }
}

impl HeightField {
    /// NaN outside the grid.
    #[inline]
    pub fn at(&self, [x, y]: GridPoint) -> f32 {
        if (x as usize) < self.grid.columns && (y as usize) < self.grid.rows {
            self.height(x as usize, y as usize)
        } else {
            f32::NAN
        }
    }

    pub fn position_at(&self, [x, y]: GridPoint, origin: DVec3) -> glam::Vec3 {
        self.position(x as usize, y as usize, origin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::ErrorAt;
    use crate::shapes;

    #[test]
    fn every_thickness_is_a_true_bound_and_a_small_one_is_exact() {
        let field = shapes::hills(129, 129, 3, 2.0);
        let tree = Bintree::over(&field);
        let thicknesses = tree.thicknesses(&field);
        for diamond in (0..129 * 129)
            .map(|sample| tree.place(tree.index([sample % 129, sample / 129])))
            .filter(|&point| tree.is_centre(point))
            .map(|centre| tree.diamond(centre))
        {
            let position = |point: GridPoint| field.position_at(point, DVec3::ZERO).as_dvec3();
            let halves = diamond
                .apexes
                .into_iter()
                .filter(|&apex| tree.contains(apex))
                .map(|apex| [apex, diamond.base[0], diamond.base[1]].map(position));
            let error = halves.map(|half| field.max_vertical_error(half, ErrorAt::Surface)).fold(0.0, f64::max);
            let spare = f64::from(thicknesses[tree.index(diamond.centre) as usize]) - error;
            assert!(
                spare > -1e-4 && (spare < 1e-4 || diamond.radius > LARGEST_SCANNED),
                "{:?}: {spare}",
                diamond.centre
            );
        }
    }

    #[test]
    fn an_update_of_the_touched_area_gives_what_starting_afresh_gives() {
        let mut field = shapes::hills(150, 140, 1, 1.0);
        let tree = Bintree::over(&field);
        let mut thicknesses = tree.thicknesses(&field);
        field.heights[64 * 150 + 31] += 9.0;
        tree.update(&field, [[31, 64]; 2], &mut thicknesses);
        assert!(thicknesses == tree.thicknesses(&field));
    }
}
