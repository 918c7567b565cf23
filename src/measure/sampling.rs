//! Sampling one surface and finding how far the samples are from another.

use crate::mesh::{Bvh, Mesh, Triangle};
use glam::{DVec3, Vec3, Vec3A};
use rayon::prelude::*;

/// Work is split into blocks of a fixed size, so that sums do not depend on the number of threads.
pub(super) const BLOCK: usize = 2048;

/// The frame that both surfaces are measured in: the original's, scaled to about unit size.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub origin: DVec3,
    pub scale: f64,
}

impl Frame {
    pub fn positions(self, mesh: &Mesh) -> Vec<Vec3A> {
        let shift = mesh.common.origin - self.origin;
        mesh.positions.iter().map(|position| ((position.as_dvec3() + shift) * self.scale).as_vec3a()).collect()
    }
}

/// A surface that is ready both to be sampled and to be searched.
pub(super) struct Indexed {
    pub tree: Bvh,
    /// For each of the tree's triangles, a bit for each corner that is the first use of its vertex.
    pub first_uses: Vec<u8>,
    /// The area of the tree's triangles up to and including each.
    running_area: Vec<f64>,
}

/// A point on one of a tree's triangles, with its squared distance to the other surface.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub triangle: usize,
    pub weights: Vec3,
    pub distance_squared: f32,
}

impl Indexed {
    pub fn new(mesh: &Mesh, frame: Frame) -> Self {
        let positions = frame.positions(mesh);
        let tree = Bvh::new(mesh.faces.len(), |face| Triangle(mesh.faces[face].map(|v| positions[v as usize])));
        let mut seen = vec![false; positions.len()];
        let first_uses = |&face: &u32| {
            let fresh = mesh.faces[face as usize].map(|v| !std::mem::replace(&mut seen[v as usize], true));
            u8::from(fresh[0]) | u8::from(fresh[1]) << 1 | u8::from(fresh[2]) << 2
        };
        let mut area = 0.0;
        let running_area = tree.triangles.iter().map(|triangle| {
            area += f64::from(triangle.area_normal().length());
            area
        });
        Self { first_uses: tree.faces.iter().map(first_uses).collect(), running_area: running_area.collect(), tree }
    }

    /// `count` points spread evenly by area, each with its distance to `other`.
    pub fn probes(&self, count: usize, other: &Bvh) -> Vec<Probe> {
        let total = self.running_area.last().copied().unwrap_or(0.0);
        let probe_block = |start: usize| {
            let mut hint = 0;
            (start..count.min(start + BLOCK)).map(move |index| {
                let area = (index as f64 + 0.5) / count as f64 * total;
                let triangle = self.running_area.partition_point(|&sum| sum < area).min(self.running_area.len() - 1);
                let weights = even_barycentrics(index);
                let nearest = other.nearest(self.tree.triangles[triangle].at(weights), hint);
                hint = nearest.triangle;
                Probe { triangle, weights, distance_squared: nearest.distance_squared }
            })
        };
        (0..count).into_par_iter().step_by(BLOCK).flat_map_iter(probe_block).collect()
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
