//! The faces that a collapse reshapes, gathered once for its cost, its checks and the change itself.

use super::edge::Edge;
use super::ids::{Corner, VertexId};
use super::patch::Patch;
use glam::{Vec3A, Vec4};

/// A face round the edge that outlives the collapse.
#[derive(Clone, Copy)]
pub struct OneRingFace {
    /// The corner that goes to the merged vertex.
    pub corner: Corner,
    pub next: VertexId,
    pub previous: VertexId,
    /// The twin of the halfedge from `next` to `previous`.
    pub outside: Corner,
}

impl OneRingFace {
    const BLANK: Self =
        Self { corner: Corner::NONE, next: VertexId::NONE, previous: VertexId::NONE, outside: Corner::NONE };
}

#[derive(Default)]
pub struct OneRing {
    /// The removed vertex's, the kept vertex's, and copies of the last to fill a group of four.
    faces: Vec<OneRingFace>,
    at_removed: usize,
    count: usize,
    /// Each face's unit normal and area afterwards. The shape check fills them in.
    pub(super) shapes: Vec<Vec4>,
    /// The sum of area times normal over the kept vertex's faces, and over the rest of the removed's.
    pub vector_areas: [Vec3A; 2],
    /// Of all those faces.
    pub area: f32,
}

impl OneRing {
    /// Which faces vanish is hard to predict, so all are written, and those are written over.
    pub(super) fn gather(&mut self, patch: &Patch, edge: Edge) {
        let kept_ring = patch.ring(edge.kept);
        let removed_ring = patch.ring(edge.removed);
        let room = kept_ring.len() + removed_ring.len() + 4;
        if self.faces.len() < room {
            self.faces.resize(room, OneRingFace::BLANK);
            self.shapes.resize(room, Vec4::ZERO);
        }
        let faces = &mut self.faces[..];
        let mut count = 0;
        let mut area = 0.0;
        let mut add = |ring: &[Corner], other_end: VertexId, vanishing_share: f32| {
            let mut vector_area = Vec3A::ZERO;
            for &corner in ring {
                let face = &patch.faces[corner.face()];
                let next_slot = corner.next().slot();
                let next = face.vertices[next_slot];
                let previous = face.vertices[corner.previous().slot()];
                let survives = (next != other_end) & (previous != other_end);
                faces[count] = OneRingFace { corner, next, previous, outside: face.twins[next_slot] };
                count += usize::from(survives);
                let counted = face.area * [vanishing_share, 1.0][usize::from(survives)];
                vector_area += face.normal * counted;
                area += counted;
            }
            (vector_area, count)
        };
        (self.vector_areas[1], self.at_removed) = add(removed_ring, edge.kept, 0.0);
        (self.vector_areas[0], self.count) = add(kept_ring, edge.removed, 1.0);
        self.area = area;
        let last = faces[self.count.saturating_sub(1)];
        faces[self.count..][..3].fill(last);
    }

    pub fn faces(&self) -> &[OneRingFace] {
        &self.faces[..self.count]
    }

    pub fn at_removed(&self) -> &[OneRingFace] {
        &self.faces[..self.at_removed]
    }

    pub fn at_kept(&self) -> &[OneRingFace] {
        &self.faces[self.at_removed..self.count]
    }

    /// The last group is filled with copies of the last face.
    pub fn fours(&self) -> &[[OneRingFace; 4]] {
        self.faces[..self.count + 3].as_chunks().0
    }

    /// The same, with their shapes.
    pub(super) fn in_fours(&mut self) -> impl Iterator<Item = (&[OneRingFace; 4], &mut [Vec4; 4])> {
        self.faces[..self.count + 3].as_chunks().0.iter().zip(self.shapes.as_chunks_mut().0)
    }
}
