//! A surface that many points are held against, each near the one before.

use crate::mesh::{Bvh, Nearest, Triangle};
use crate::simplify::engine::WorkingMesh;
use glam::Vec3A;
use rustc_hash::FxHashMap;

/// Beyond this, the tree is quicker.
const MOST_STEPS: usize = 10;

pub struct ReferenceSurface {
    tree: Bvh,
    /// For each of the tree's triangles, the one across from each corner, or itself.
    neighbours: Vec<[u32; 3]>,
}

impl ReferenceSurface {
    /// Of the mesh as it is now.
    pub fn new(working: &WorkingMesh) -> Self {
        let faces = working.face_count();
        let triangle = |nth: usize| Triangle(working.live_face(nth).map(|vertex| working.position(vertex)));
        let tree = Bvh::new(faces, triangle);
        let mut neighbours: Vec<_> = (0..faces as u32).map(|own| [own; 3]).collect();
        let mut unpaired = FxHashMap::default();
        for (own, &face) in (0..).zip(&tree.faces) {
            let [a, b, c] = working.live_face(face as usize);
            for (corner, (from, to)) in (0..).zip([(b, c), (c, a), (a, b)]) {
                match unpaired.remove(&(to, from)) {
                    Some((other, its_corner)) => {
                        neighbours[own as usize][corner as usize] = other;
                        neighbours[other as usize][its_corner as usize] = own;
                    }
                    None => _ = unpaired.insert((from, to), (own, corner as u32)),
                }
            }
        }
        Self { tree, neighbours }
    }

    /// As [`Bvh::nearest_or_within`]. It first walks from `hint` to the triangle under the point, which is nearly
    /// always within reach.
    #[inline]
    pub fn nearest_or_within(&self, point: Vec3A, hint: usize, enough_squared: f32) -> Nearest {
        let mut here = hint;
        let mut before = hint;
        for _ in 0..MOST_STEPS {
            let [a, b, c] = self.tree.triangles[here].0;
            let normal = (b - a).cross(c - a);
            let across = (point - a).cross(normal);
            let [v, w] = [-across.dot(c - a), across.dot(b - a)];
            let shares = Vec3A::new(normal.length_squared() - v - w, v, w);
            let next = self.neighbours[here][shares.min_position()] as usize;
            if shares.min_element() >= 0.0 || next == before || next == here {
                break;
            }
            before = std::mem::replace(&mut here, next);
        }
        self.tree.nearest_or_within(point, here, enough_squared)
    }
}
