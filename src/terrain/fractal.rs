//! Seeded fractal ground, flat or round: octaves of gradient noise, partly folded into ridges, with
//! the detail gathered on high ground (after Musgrave's ridged multifractal).

use super::HeightField;
use crate::error::{Error, Result};
use crate::mesh::{Attribute, Grid, MAX_FACES, Mesh, RawMesh};
use crate::progress::Progress;
use glam::{DVec2, DVec3, Vec3, vec3};
use noise::{NoiseFn, Perlin};
use rayon::prelude::*;

const TERRAIN_WIDTH_METRES: f64 = 16_384.0;
const PLANET_RADIUS: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fractal {
    pub seed: u32,
    /// How many mountain ranges fit across.
    pub features: f64,
    /// The rest are from 0 to 1.
    pub relief: f64,
    pub roughness: f64,
    pub ridges: f64,
    pub sea_level: f64,
}

impl Fractal {
    pub const TERRAIN: Self =
        Self { seed: 1, features: 4.0, relief: 0.5, roughness: 0.5, ridges: 0.7, sea_level: 0.15 };
    pub const PLANET: Self = Self { sea_level: 0.4, ..Self::TERRAIN };

    /// The height above the sea, up to about 1, and negative under it. `point` moves by 1 across the
    /// model, and `samples` across it limit the detail.
    pub fn sampler(self, samples: usize) -> impl Fn(DVec3) -> f64 + Sync {
        let noise = Perlin::new(self.seed);
        let octaves = (samples as f64 / self.features / 2.0).log2().ceil().clamp(1.0, 14.0) as usize;
        let turn = glam::DMat3::from_axis_angle(DVec3::new(0.36, 0.48, 0.8), 1.1) * 2.0;
        move |point| {
            let at = |point: DVec3| noise.get(point.to_array());
            let mut point = point * self.features + DVec3::new(0.31, 0.57, 0.43);
            let land = 0.5 + 0.62 * at(point * 0.55 + 7.3) + 0.2 * at(point * 1.3 + 3.1);
            let mut sum = 0.0;
            let mut amplitude = 1.0;
            for _ in 0..octaves {
                let value = at(point);
                let shape = (0.5 + 0.5 * value) * (1.0 - self.ridges) + (1.0 - value.hypot(0.03)).powi(2) * self.ridges;
                sum += (shape - 0.45) * amplitude;
                amplitude *= (0.28 + 0.32 * self.roughness) * (0.75 + 0.5 * shape);
                point = turn * point + 1.7;
            }
            0.62 * land + sum * (0.12 + 0.42 * land.max(0.0).powi(2)) - self.sea_level
        }
    }

    pub fn terrain(self, size: [usize; 2], progress: &Progress) -> Result<HeightField> {
        let longest = size[0].max(size[1]);
        let grid = Grid::new(size, DVec2::splat(TERRAIN_WIDTH_METRES / (longest as f64 - 1.0)));
        if !grid.is_sound() {
            return Err(Error::Invalid(format!(
                "a terrain needs from 2 x 2 to {} samples",
                crate::words::grouped(MAX_FACES / 2)
            )));
        }
        let height = self.sampler(longest);
        let mut heights = vec![0.0; size[0] * size[1]];
        heights.par_chunks_mut(size[0]).enumerate().try_for_each(|(row, heights)| {
            for (column, own) in heights.iter_mut().enumerate() {
                let point = DVec3::new(column as f64, row as f64, 0.0) / (longest - 1) as f64;
                *own = (height(point).max(0.0) * self.relief * 0.34 * TERRAIN_WIDTH_METRES) as f32;
            }
            progress.check()
        })?;
        Ok(HeightField { grid, heights })
    }

    /// The six faces of a cube, each `size` samples across, blown out.
    pub fn planet(self, size: usize, progress: &Progress) -> Result<Mesh> {
        if !(2..=4097).contains(&size) {
            return Err(Error::Invalid("a planet needs from 2 to 4,097 samples a side".into()));
        }
        let height = self.sampler(2 * size);
        let cells = size - 1;
        // The tangent evens out the cells' sizes, and exact ends make the cube's faces meet.
        let along = |step: usize| {
            let share = (2.0 * step as f64 - cells as f64) / cells as f64;
            if share.abs() == 1.0 { share } else { (share * std::f64::consts::FRAC_PI_4).tan() }
        };
        let sample = |index: usize| {
            let face = index / (size * size);
            let u = along(index % size);
            let v = along(index / size % size);
            let axis = face / 2;
            let sign = if face.is_multiple_of(2) { 1.0 } else { -1.0 };
            let mut point = DVec3::ZERO;
            point[axis] = sign;
            point[(axis + 1) % 3] = sign * u;
            point[(axis + 2) % 3] = v;
            let up = point.normalize();
            let height = height(point.normalize() * 0.5);
            (up * PLANET_RADIUS * (1.0 + 0.2 * self.relief * height.max(0.0)), ground_colour(height, up.y).extend(1.0))
        };
        let (points, colours) = (0..6 * size * size).into_par_iter().map(sample).unzip();
        progress.check()?;
        let quads = (0..6 * size * size).filter(|index| index % size < cells && index / size % size < cells);
        let faces = quads
            .flat_map(|a| [[a, a + 1, a + size + 1], [a, a + size + 1, a + size]])
            .map(|face| face.map(|index| index as u32));
        let mut raw = RawMesh { points, faces: faces.collect(), ..RawMesh::default() };
        raw.add_vertex_values(Attribute::Colour, colours);
        raw.weld(&mut Vec::new()).map_err(Error::invalid)
    }
}

/// For a height from [`Fractal::sampler`]. Snow comes lower towards the poles, at a `latitude` of ±1.
pub(crate) fn ground_colour(height: f64, latitude: f64) -> Vec3 {
    let blend = |from: Vec3, to: Vec3, [start, end]: [f64; 2], value: f64| {
        from.lerp(to, ((value - start) / (end - start)).clamp(0.0, 1.0) as f32)
    };
    let sea = blend(vec3(0.09, 0.22, 0.45), vec3(0.2, 0.5, 0.66), [-0.12, 0.0], height);
    let mut colour = blend(sea, vec3(0.8, 0.75, 0.55), [-0.004, 0.004], height);
    colour = blend(colour, vec3(0.3, 0.5, 0.24), [0.006, 0.03], height);
    colour = blend(colour, vec3(0.55, 0.47, 0.37), [0.12, 0.3], height);
    blend(colour, Vec3::splat(0.96), [0.4, 0.5], height + 0.75 * latitude.powi(12))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::Defects;

    #[test]
    fn a_seed_decides_the_ground_and_a_planet_is_closed() {
        let terrain = |seed| Fractal { seed, ..Fractal::TERRAIN }.terrain([33, 20], &Progress::default()).unwrap();
        assert!(terrain(1) == terrain(1) && terrain(1) != terrain(2));
        let planet = Fractal::PLANET.planet(12, &Progress::default()).unwrap();
        assert_eq!(Defects::of(&planet), Defects { separate_parts: 1, euler_number: 2, ..Defects::default() });
    }
}
