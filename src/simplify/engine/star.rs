//! The faces that a collapse reshapes, gathered once for its cost, its checks and the change itself.

use super::collapse::Edge;
use super::patch::{Corner, Patch};
use glam::{Vec3A, Vec4};

/// A face round the edge that outlives the collapse.
#[derive(Clone, Copy)]
pub struct Petal {
    /// The corner that goes to the merged vertex.
    pub corner: Corner,
    pub next: u32,
    pub previous: u32,
    /// The side from `next` to `previous`, as seen from the face beyond it.
    pub outside: Corner,
}

#[derive(Default)]
pub struct Star {
    /// The removed vertex's, the kept vertex's, and copies of the last to fill a group of four.
    petals: Vec<Petal>,
    at_removed: usize,
    count: usize,
    /// Each petal's unit normal and area afterwards. The shape check fills them in.
    pub(super) shapes: Vec<Vec4>,
    /// The sum of area times normal over the kept vertex's faces, and over the rest of the removed's.
    pub vector_areas: [Vec3A; 2],
    /// Of all those faces.
    pub area: f32,
}

impl Star {
    /// Which faces vanish is hard to predict, so all are written, and those are written over.
    pub(super) fn gather(&mut self, patch: &Patch, edge: Edge) {
        let (kept_ring, removed_ring) = (patch.ring(edge.kept), patch.ring(edge.removed));
        let room = kept_ring.len() + removed_ring.len() + 4;
        if self.petals.len() < room {
            self.petals.resize(room, Petal { corner: Corner::NONE, next: 0, previous: 0, outside: Corner::NONE });
            self.shapes.resize(room, Vec4::ZERO);
        }
        let (petals, mut count, mut area) = (&mut self.petals[..], 0, 0.0);
        let mut add = |ring: &[Corner], other_end: u32, dying_share: f32| {
            let mut vector_area = Vec3A::ZERO;
            for &corner in ring {
                let (face, next_slot) = (&patch.faces[corner.face()], corner.next().slot());
                let (next, previous) = (face.vertices[next_slot], face.vertices[corner.previous().slot()]);
                let lives = (next != other_end) & (previous != other_end);
                petals[count] = Petal { corner, next, previous, outside: face.twins[next_slot] };
                count += usize::from(lives);
                let counted = face.area * [dying_share, 1.0][usize::from(lives)];
                (vector_area, area) = (vector_area + face.normal * counted, area + counted);
            }
            (vector_area, count)
        };
        (self.vector_areas[1], self.at_removed) = add(removed_ring, edge.kept, 0.0);
        (self.vector_areas[0], self.count) = add(kept_ring, edge.removed, 1.0);
        self.area = area;
        let last = petals[self.count.saturating_sub(1)];
        petals[self.count..][..3].fill(last);
    }

    pub fn petals(&self) -> &[Petal] {
        &self.petals[..self.count]
    }

    pub fn at_removed(&self) -> &[Petal] {
        &self.petals[..self.at_removed]
    }

    pub fn at_kept(&self) -> &[Petal] {
        &self.petals[self.at_removed..self.count]
    }

    /// The petals with their shapes.
    pub(super) fn in_fours(&mut self) -> impl Iterator<Item = (&[Petal; 4], &mut [Vec4; 4])> {
        self.petals[..self.count + 3].as_chunks().0.iter().zip(self.shapes.as_chunks_mut().0)
    }
}
