//! Sampling one surface and finding how far the samples are from another.

use crate::mesh::{Bvh, Mesh, Triangle};
use glam::{DVec3, Vec3, Vec3A};
use rayon::prelude::*;

/// Work is split into chunks of a fixed size, so that sums do not depend on the number of threads.
pub(super) const CHUNK: usize = 2048;

/// The space that both surfaces are measured in: the original's, scaled to about unit size.
#[derive(Clone, Copy)]
pub(super) struct UnitSpace {
    pub origin: DVec3,
    pub scale: f64,
}

impl UnitSpace {
    pub fn positions(self, mesh: &Mesh) -> Vec<Vec3A> {
        let shift = mesh.asset.origin - self.origin;
        mesh.positions.iter().map(|position| ((position.as_dvec3() + shift) * self.scale).as_vec3a()).collect()
    }
}

/// A surface that is ready both to be sampled by area and to be searched for closest points.
pub(super) struct SurfaceBvh {
    pub tree: Bvh,
    /// For each of the tree's triangles, a bit for each corner that is the first use of its vertex.
    pub first_uses: Vec<u8>,
    /// The area of the tree's triangles up to and including each.
    cumulative_area: Vec<f64>,
}

/// A point on one of a tree's triangles, with its squared distance to the other surface.
#[derive(Clone, Copy)]
pub(super) struct DistanceSample {
    pub triangle: usize,
    pub barycentrics: Vec3,
    pub distance_squared: f32,
}

impl SurfaceBvh {
    pub fn new(mesh: &Mesh, space: UnitSpace) -> Self {
        let positions = space.positions(mesh);
        let tree = Bvh::new(mesh.faces.len(), |face| Triangle(mesh.faces[face].map(|v| positions[v as usize])));
        let mut is_seen = vec![false; positions.len()];
        let mut first_uses = Vec::with_capacity(tree.faces.len());
        let mut cumulative_area = Vec::with_capacity(tree.faces.len());
        let mut area = 0.0;
        for (&face, triangle) in tree.faces.iter().zip(&tree.triangles) {
            let is_first =
                mesh.faces[face as usize].map(|vertex| !std::mem::replace(&mut is_seen[vertex as usize], true));
            first_uses.push(u8::from(is_first[0]) | u8::from(is_first[1]) << 1 | u8::from(is_first[2]) << 2);
            area += f64::from(triangle.area_normal().length());
            cumulative_area.push(area);
        }
        Self { tree, first_uses, cumulative_area }
    }

    /// `count` points spread evenly by area, each with its distance to `other`.
    pub fn sample_distances(&self, count: usize, other: &Bvh) -> Vec<DistanceSample> {
        let total = self.cumulative_area.last().copied().unwrap_or(0.0);
        let sample_chunk = |start: usize| {
            let mut hint = 0;
            (start..count.min(start + CHUNK)).map(move |index| {
                let area = (index as f64 + 0.5) / count as f64 * total;
                let triangle =
                    self.cumulative_area.partition_point(|&sum| sum < area).min(self.cumulative_area.len() - 1);
                let barycentrics = even_barycentrics(index);
                let nearest = other.nearest(self.tree.triangles[triangle].at(barycentrics), hint);
                hint = nearest.triangle;
                DistanceSample { triangle, barycentrics, distance_squared: nearest.distance_squared }
            })
        };
        (0..count).into_par_iter().step_by(CHUNK).flat_map_iter(sample_chunk).collect()
    }
}

/// The `index`th point of a sequence that covers a triangle evenly: steps by the inverse powers of
/// the plastic number, folded from the unit square.
pub(crate) fn even_barycentrics(index: usize) -> Vec3 {
    let [u, v] =
        [0.754_877_666_246_692_7, 0.569_840_290_998_053_2].map(|step| (0.5 + step * index as f64).fract() as f32);
    let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
    Vec3::new(1.0 - u - v, u, v)
}
