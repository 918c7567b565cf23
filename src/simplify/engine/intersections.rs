//! Refusing collapses that would add a self-intersection. The patch must be the whole mesh.

use super::collapse::Collapse;
use super::edge::Edge;
use super::ids::{FaceId, VertexId};
use super::patch::Patch;
use crate::mesh::{IntersectionGuard, NONE, PlacedFace, Triangle};
use glam::Vec3A;
use smallvec::SmallVec;

/// How far a merged vertex is tried along its normal, in mean lengths of its edges. Outwards first, which thickens a wall.
const DETOURS: [f32; 8] = [0.02, -0.02, 0.05, -0.05, 0.1, -0.1, 0.2, -0.2];

/// An edge, and where its merged vertex goes.
pub(super) type Merge = (Edge, Vec3A);

impl Patch {
    pub(super) fn intersection_guard(&self) -> IntersectionGuard {
        let faces: Vec<_> = self.faces.indices().map(FaceId::raw).collect();
        IntersectionGuard::new(&faces, |face| self.triangle(FaceId::from_raw(face)))
    }

    /// A face as it would be after some merges, unless it is gone by then.
    fn face_after(&self, face: u32, merges: &[Merge]) -> Option<PlacedFace> {
        let face = &self.faces[FaceId::from_raw(face)];
        if face.source == NONE {
            return None;
        }
        let mut corners = [0, 1, 2].map(|slot| (face.vertices[slot], self.position(face.vertices[slot])));
        for &(Edge { kept, removed, .. }, position) in merges {
            for corner in corners.iter_mut().filter(|(vertex, _)| [kept, removed].contains(vertex)) {
                *corner = (kept, position);
            }
        }
        let vertices @ [a, b, c] = corners.map(|(vertex, _)| VertexId::raw(vertex));
        (a != b && b != c && c != a)
            .then(|| PlacedFace { vertices, triangle: Triangle(corners.map(|(_, place)| place)) })
    }

    /// Whether some merges, made as one step, add none.
    pub(super) fn stays_clear(&self, guard: &IntersectionGuard, merges: &[Merge]) -> bool {
        let corners = merges.iter().flat_map(|(edge, _)| self.ring(edge.kept).iter().chain(self.ring(edge.removed)));
        let mut old: SmallVec<[u32; 32]> = corners.map(|corner| corner.face().raw()).collect();
        old.sort_unstable();
        old.dedup();
        let new: SmallVec<[PlacedFace; 16]> = old.iter().filter_map(|&face| self.face_after(face, merges)).collect();
        guard.allows(&old, &new, |face| self.face_after(face, &[]))
    }

    /// Must come after [`Patch::apply`].
    pub(super) fn follow_with(&self, guard: &mut IntersectionGuard, collapse: &Collapse) {
        for face in collapse.one_ring.faces().iter().map(|member| member.corner.face()) {
            guard.move_face(face.raw(), self.triangle(face));
        }
    }

    /// The nearest place off a collapse's own that adds none.
    pub(super) fn detour(&self, guard: &IntersectionGuard, collapse: &Collapse) -> Option<Vec3A> {
        let faces = collapse.one_ring.faces();
        let lengths = faces.iter().map(|member| self.position(member.next).distance(collapse.position));
        let [at_kept, at_removed] = collapse.one_ring.vector_areas;
        let step = (at_kept + at_removed).try_normalize()? * lengths.sum::<f32>() / faces.len().max(1) as f32;
        let mut places = DETOURS.into_iter().map(|share| collapse.position + step * share);
        places.find(|&place| self.stays_clear(guard, &[(collapse.edge, place)]))
    }
}
