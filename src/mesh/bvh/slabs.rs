//! A tighter bound than a box for points that are far from a surface.
//!
//! A tilted patch's box reaches far out of the patch's plane. From a point that is about equally far from much of the
//! surface, as those of a very coarse level are, thousands of boxes then seem nearer than the nearest face.

use super::{Bvh, Subtree};
use crate::mesh::Bounds;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

/// Larger nodes are few, and seldom flat.
const MOST_TRIANGLES: usize = 4096;
/// How many of a node's triangles choose its normal.
const NORMALS_TRIED: usize = 8;

/// The space between two parallel planes that holds a node's triangles. Heights count from the centre of its box.
#[derive(Clone, Copy)]
pub(super) struct Slab {
    /// A unit vector, or zero for no bound.
    normal: Vec3,
    middle: f32,
    half_thickness: f32,
    /// Of the box's sphere.
    radius: f32,
}

impl Slab {
    const NONE: Self = Self { normal: Vec3::ZERO, middle: 0.0, half_thickness: 0.0, radius: f32::MAX };

    /// No triangle of the node is nearer.
    #[inline(always)]
    pub fn distance_squared(&self, bounds: Bounds, point: Vec3A) -> f32 {
        let normal = Vec3A::from(self.normal);
        let offset = point - bounds.centre();
        let height = offset.dot(normal);
        let above = ((height - self.middle).abs() - self.half_thickness).max(0.0);
        let beside = ((offset - normal * height).length() - self.radius).max(0.0);
        above * above + beside * beside
    }
}

impl Bvh {
    /// Makes far searches quicker, with the same answers. The tree must not grow afterwards.
    pub fn add_slabs(&mut self) {
        let tops = self.root().descend(|subtree| subtree.triangles().len() <= MOST_TRIANGLES);
        let of_top = |&top: &Subtree| {
            let nodes = top.descend(Subtree::is_leaf).into_iter();
            nodes.map(|subtree| (subtree.node, self.slab_of(subtree))).collect::<Vec<_>>()
        };
        let found: Vec<_> = tops.par_iter().filter(|top| top.triangles().len() <= MOST_TRIANGLES).map(of_top).collect();
        self.slabs = vec![Slab::NONE; self.boxes.len()];
        for (node, slab) in found.into_iter().flatten() {
            self.slabs[node as usize] = slab;
        }
    }

    fn slab_of(&self, subtree: Subtree) -> Slab {
        let triangles = &self.triangles[subtree.triangles()];
        let bounds = self.boxes[subtree.node as usize];
        let tried = triangles.iter().step_by(triangles.len() / NORMALS_TRIED + 1);
        let normal = tried.map(|triangle| triangle.area_normal()).sum::<Vec3A>().normalize_or_zero();
        let centre = bounds.centre();
        let mut low = Vec3A::MAX;
        let mut high = Vec3A::MIN;
        for triangle in triangles {
            let heights = Vec3A::from(triangle.0.map(|corner| (corner - centre).dot(normal)));
            low = low.min(heights);
            high = high.max(heights);
        }
        let [low, high] = [low.min_element(), high.max_element()];
        let radius = 0.5 * bounds.min.distance(bounds.max);
        Slab { normal: normal.into(), middle: low.midpoint(high), half_thickness: 0.5 * (high - low), radius }
    }
}
