//! The flat regions of an original, such as the base that a figure stands on.
//!
//! Points are spread evenly over the surface, and planes that several of them share are the candidates. Regions in
//! one plane count as one, as the feet of a chair should.

use super::held_planes::{HeldPlanes, Plane};
use crate::mesh::Triangle;
use crate::simplify::engine::WorkingMesh;
use glam::{DVec3, Vec3A};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// On a larger model, evenly spaced faces stand for the rest.
const MOST_FACES_LOOKED_AT: usize = 16_000;
const SAMPLES: usize = 2048;
const FEWEST_SAMPLES_IN_PLANE: usize = 4;
const MOST_REGIONS: usize = 96;
/// Of the diagonal: what is left of a plane in a file with six digits.
const TOLERANCE: f64 = 4e-6;
/// A region is held while it is as large as this many of a level's faces. A smaller one is a detail that the level
/// cannot afford.
const FEWEST_MEAN_FACES: f32 = 3.0;
const NO_REGION: u8 = u8::MAX;
const BLOCK: usize = 1 << 13;

struct FlatRegion {
    plane: Plane,
    area: f32,
}

/// In the engine's scaled units.
pub struct Flats {
    /// The largest first.
    regions: Vec<FlatRegion>,
    /// For each face of the original, or none.
    of_face: Vec<u8>,
    tolerance: f64,
    /// About that of the whole original.
    pub area: f32,
}

impl Flats {
    pub fn find(original: &WorkingMesh) -> Self {
        let mesh = original.mesh;
        let triangle = |face: usize| Triangle(mesh.faces[face].map(|vertex| original.position(vertex)));
        let tolerance = TOLERANCE * original.diagonal;

        // Sample the faces by area, and sort them by their planes, roughly.
        let stride = (mesh.faces.len() / MOST_FACES_LOOKED_AT) | 1;
        let looked_at = || (0..mesh.faces.len()).step_by(stride);
        let areas: Vec<_> =
            looked_at().map(|face| stride as f64 * 0.5 * f64::from(triangle(face).area_normal().length())).collect();
        let area: f64 = areas.iter().sum();
        let mut samples = Vec::with_capacity(SAMPLES);
        let spacing = area / SAMPLES as f64;
        let mut due = 0.5 * spacing;
        for (face, own) in looked_at().zip(areas) {
            due -= own;
            while due < 0.0 {
                due += spacing;
                samples.push((rough_plane(triangle(face)), face));
            }
        }
        samples.sort_unstable();
        let mut groups: Vec<_> =
            samples.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() >= FEWEST_SAMPLES_IN_PLANE).collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));

        // Fit each group's plane. One face alone is flat by nature, and is no region.
        let mut by_size = BTreeMap::new();
        for group in groups.into_iter().take(4 * MOST_REGIONS) {
            let triangles: Vec<_> = group.iter().map(|&(_, face)| triangle(face)).collect();
            let plane = plane_through(&triangles, tolerance);
            let inside = || triangles.iter().filter(|own| plane.holds(**own, tolerance));
            let count = inside().count();
            let is_one_face = inside().all(|own| Some(own) == inside().next());
            let is_known = |known: &FlatRegion| inside().all(|own| known.plane.holds(*own, tolerance));
            if count >= FEWEST_SAMPLES_IN_PLANE && !is_one_face && !by_size.values().any(is_known) {
                let key = (std::cmp::Reverse(count), by_size.len());
                by_size.insert(key, FlatRegion { plane, area: (count as f64 * spacing) as f32 });
            }
        }
        let regions = by_size.into_values().take(MOST_REGIONS).collect();
        let mut flats = Self { regions, of_face: Vec::new(), tolerance, area: area as f32 };
        if !flats.regions.is_empty() {
            let faces = (0..mesh.faces.len()).into_par_iter().with_min_len(BLOCK);
            flats.of_face = faces.map(|face| flats.region_holding(triangle(face)).unwrap_or(NO_REGION)).collect();
        }
        flats
    }

    /// Lets go of the regions that are too small for a level of this many faces.
    pub fn keep_those_for(&mut self, faces: usize) {
        let least_area = FEWEST_MEAN_FACES * self.area / faces as f32;
        self.regions.truncate(self.regions.partition_point(|region| region.area >= least_area));
    }

    pub fn is_empty(&self) -> bool {
        self.regions.is_empty()
    }

    /// The region whose plane a face of any level lies in.
    pub fn region_holding(&self, triangle: Triangle) -> Option<u8> {
        self.regions.iter().position(|region| region.plane.holds(triangle, self.tolerance)).map(|region| region as u8)
    }

    pub fn region_of(&self, source_face: u32) -> u8 {
        self.of_face[source_face as usize]
    }

    /// Those of the regions that are still held.
    pub fn planes(&self, regions: impl Iterator<Item = u8>) -> HeldPlanes {
        let mut present = 0u128;
        for region in regions.filter(|&region| usize::from(region) < self.regions.len()) {
            present |= 1 << region;
        }
        let mut planes = HeldPlanes::default();
        while present != 0 {
            planes.add(self.regions[present.trailing_zeros() as usize].plane);
            present &= present - 1;
        }
        planes
    }

    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }
}

/// The same for faces whose planes differ by the rounding of their corners.
fn rough_plane(triangle: Triangle) -> u64 {
    let normal = triangle.area_normal().normalize_or_zero();
    ((normal * 200.0).extend(normal.dot(triangle.0[0]) * 500.0) + 1e4 + 0.5)
        .to_array()
        .into_iter()
        .fold(0, |key, cell| key << 16 | u64::from(cell as u16))
}

/// The plane that most of some faces share. A small face knows its own only roughly, so the plane is laid through
/// corners that are far apart.
fn plane_through(triangles: &[Triangle], tolerance: f64) -> Plane {
    let own_plane = |triangle: &Triangle| Plane::through(triangle.0.map(Vec3A::as_dvec3));
    let held_by = |plane: &Plane, tolerance: f64| triangles.iter().filter(|own| plane.holds(**own, tolerance)).count();
    let seeds = triangles.iter().step_by(triangles.len().div_ceil(5)).map(own_plane);
    let seed = seeds.max_by_key(|seed| held_by(seed, tolerance)).expect("a group has faces");

    const ROUGHLY: f64 = 30.0;
    let near = triangles.iter().filter(|own| seed.holds(**own, ROUGHLY * tolerance));
    let corners: Vec<DVec3> = near.flat_map(|own| own.0).map(Vec3A::as_dvec3).collect();
    let furthest =
        |reach: &dyn Fn(DVec3) -> f64| corners.iter().copied().max_by(|&a, &b| reach(a).total_cmp(&reach(b)));
    let wide = || {
        let a = furthest(&|corner| corner.distance_squared(corners[0]))?;
        let b = furthest(&|corner| corner.distance_squared(a))?;
        let c = furthest(&|corner| (corner - a).cross(b - a).length_squared())?;
        let plane = Plane::through([a, b, c]);
        Some(if plane.normal.dot(seed.normal) > 0.0 { plane } else { Plane::through([a, c, b]) })
    };
    wide().filter(|wide| held_by(wide, tolerance) > held_by(&seed, tolerance)).unwrap_or(seed)
}
