//! Keeping a mesh that changes from gaining self-intersections.

use super::intersection::PlacedFace;
use super::{Bounds, Bvh, Triangle};
use smallvec::{SmallVec, smallvec};

/// A tree of the faces as they first were, whose boxes grow as faces move. The caller keeps the faces, and numbers them.
#[derive(Clone)]
pub(crate) struct IntersectionGuard {
    tree: Bvh,
    /// For each of the tree's triangles, its own face and any that have come of it.
    faces_in_slot: Vec<SmallVec<[u32; 4]>>,
    slot_of_face: Vec<u32>,
}

/// Grazes are counted too, since another program may take them for intersections.
#[derive(Default)]
struct Pairs {
    all: usize,
    clear: usize,
}

impl IntersectionGuard {
    pub fn new(faces: &[u32], triangle: impl Fn(u32) -> Triangle + Sync) -> Self {
        let tree = Bvh::new(faces.len(), |index| triangle(faces[index]));
        let mut slot_of_face = vec![0; faces.iter().max().map_or(0, |&last| last as usize + 1)];
        let mut faces_in_slot = Vec::with_capacity(faces.len());
        for (slot, &index) in (0..).zip(&tree.faces) {
            slot_of_face[faces[index as usize] as usize] = slot;
            faces_in_slot.push(smallvec![faces[index as usize]]);
        }
        Self { tree, faces_in_slot, slot_of_face }
    }

    pub fn move_face(&mut self, face: u32, triangle: Triangle) {
        self.tree.grow(self.slot_of_face[face as usize] as usize, triangle);
    }

    /// Its number is higher than any before. It lies near the face `like`.
    pub fn add_face(&mut self, face: u32, like: u32, triangle: Triangle) {
        let slot = self.slot_of_face[like as usize];
        self.slot_of_face.resize(face as usize + 1, slot);
        self.faces_in_slot[slot as usize].push(face);
        self.move_face(face, triangle);
    }

    /// Whether the mesh has no more intersecting pairs with `new` in place of the `old` faces. `face` gives any face
    /// that is still there.
    pub fn allows(&self, old: &[u32], new: &[PlacedFace], face: impl Fn(u32) -> Option<PlacedFace>) -> bool {
        let count = |changed: &[PlacedFace]| {
            let mut pairs = Pairs::default();
            let mut count_with = |other: &PlacedFace, faces: &[PlacedFace]| {
                for crossing in faces.iter().filter_map(|own| own.crossing(other)) {
                    pairs.all += 1;
                    pairs.clear += usize::from(crossing.is_clear);
                }
            };
            for (index, own) in changed.iter().enumerate() {
                count_with(own, &changed[..index]);
            }
            let bounds = changed.iter().map(PlacedFace::bounds).fold(Bounds::EMPTY, Bounds::union);
            self.tree.visit_crossing(bounds, changed.iter().map(|own| own.triangle), |slot| {
                for &id in &self.faces_in_slot[slot] {
                    if let Some(other) = face(id).filter(|other| other.bounds().overlaps(bounds) && !old.contains(&id))
                    {
                        count_with(&other, changed);
                    }
                }
            });
            pairs
        };
        let after = count(new);
        if after.all == 0 {
            return true;
        }
        let before = count(&old.iter().filter_map(|&id| face(id)).collect::<Vec<_>>());
        after.all <= before.all && after.clear <= before.clear
    }
}
