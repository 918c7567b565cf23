//! Whether a collapse keeps the mesh sound. Cost plays no part here.

use super::cards::cuts_a_card;
use super::collapse::Collapse;
use super::edge::Edge;
use super::ids::{Corner, FaceId, VertexId};
use super::one_ring::OneRingFace;
use super::patch::{EdgeKind, Patch};
use super::rules::{CollapseRules, SHARPEST_COSINE};
use crate::measure::FOLD_COSINE;
use crate::mesh::Triangle;
use crate::progressive::Limit;
use glam::Vec3A;
use index_vec::{IndexVec, index_vec};

/// A face's index in the one-ring, which holds only while `stamp` is the current one.
#[derive(Clone, Copy, Default)]
struct FaceStamp {
    stamp: u32,
    index: u32,
}

/// Scratch space for the checks, which a counter resets in constant time.
pub struct LegalityChecker {
    stamp: u32,
    vertex_stamps: IndexVec<VertexId, u32>,
    face_stamps: IndexVec<FaceId, FaceStamp>,
}

impl LegalityChecker {
    pub fn new(patch: &Patch) -> Self {
        Self {
            stamp: 0,
            vertex_stamps: index_vec![0; patch.owned],
            face_stamps: index_vec![FaceStamp::default(); patch.faces.len()],
        }
    }

    /// The link condition (Dey, Edelsbrunner, Guha and Nekhayev, "Topology Preserving Edge
    /// Contraction"), with seams held to it as borders are.
    pub fn check_topology(&mut self, patch: &Patch, collapse: &Collapse) -> Result<(), Limit> {
        if patch.topology.allows_non_manifold() {
            return match (cuts_a_card(patch, collapse), patch.strands_a_lock(collapse)) {
                (true, _) => Err(Limit::Shape),
                (_, true) => Err(Limit::Locked),
                _ => Ok(()),
            };
        } else if collapse.is_irregular {
            return patch.check_link(collapse);
        }
        let one_ring = &collapse.one_ring;
        let Edge { kept, removed, .. } = collapse.edge;
        self.stamp += 1;
        let stamp = self.stamp;
        let stamps = self.vertex_stamps.as_mut_slice();

        // Mark the removed vertex's neighbours, except those opposite the edge.
        for member in one_ring.at_removed() {
            stamps[member.next] = stamp;
            stamps[member.previous] = stamp;
        }
        let mut opposite = [VertexId::NONE; 2];
        for (vertex, face) in opposite.iter_mut().zip(&collapse.vanishing) {
            let [first, second] = face.wings().map(|wing| patch.edge_kind(wing));
            if first.is_curve() && second.is_curve() {
                return Err(if first.min(second) == EdgeKind::Border { Limit::Topology } else { Limit::Seams });
            }
            let [a, b, c, _] = patch.faces[face.at_removed.face()].vertices;
            *vertex = VertexId::from_raw(a.raw() ^ b.raw() ^ c.raw() ^ kept.raw() ^ removed.raw());
            stamps[*vertex] = 0;
        }

        // The kept vertex may share no other neighbour, and no edge.
        let is_shared = |member: &OneRingFace| (stamps[member.next] == stamp) | (stamps[member.previous] == stamp);
        let spans_opposite =
            |member: &OneRingFace| opposite.contains(&member.next) && opposite.contains(&member.previous);
        let is_tetrahedron = matches!(one_ring.at_removed(), [only] if spans_opposite(only))
            && one_ring.at_kept().iter().any(spans_opposite);
        if opposite[0] == opposite[1] || one_ring.at_kept().iter().any(is_shared) || is_tetrahedron {
            return Err(Limit::Topology);
        }
        Ok(())
    }

    /// With free topology, the last few faces of a part may turn as they must.
    #[inline(always)]
    pub fn check_shape_or_last_faces(
        &mut self,
        patch: &Patch,
        collapse: &mut Collapse,
        rules: &CollapseRules,
    ) -> Result<(), Limit> {
        match self.check_shape(patch, collapse, rules) {
            Err(Limit::Shape) if rules.topology.lets_parts_vanish() && patch.is_whole_part(collapse) => {
                self.check_shape(patch, collapse, &rules.allowing_any_turn())
            }
            result => result,
        }
    }

    /// No face may turn over, lose its area or fold against a neighbour, unless it already had.
    pub fn check_shape(&mut self, patch: &Patch, collapse: &mut Collapse, rules: &CollapseRules) -> Result<(), Limit> {
        let position = collapse.position;
        if !position.is_finite() {
            return Err(Limit::Shape);
        }
        if !rules.in_plan && rules.passes_easily(patch, collapse) {
            return Ok(());
        }
        self.stamp += 1;
        let one_ring = &mut collapse.one_ring;
        let moving = if position == collapse.ends[0] { one_ring.at_removed() } else { one_ring.faces() }.len();
        for index in 0..one_ring.faces().len() {
            let OneRingFace { corner, next, previous, .. } = one_ring.faces()[index];
            let old = &patch.faces[corner.face()];
            let triangle = Triangle([position, patch.position(next), patch.position(previous)]);
            let (normal, area) = if index < moving {
                rules.check_face(triangle, old.normal, || patch.triangle(corner.face()))?
            } else {
                (old.normal, old.area)
            };
            self.face_stamps[corner.face()] = FaceStamp { stamp: self.stamp, index: index as u32 };
            one_ring.shapes[index] = normal.extend(area);
        }
        if rules.in_plan || rules.topology.allows_folds() { Ok(()) } else { self.check_folds(patch, collapse, moving) }
    }

    fn check_folds(&self, patch: &Patch, collapse: &Collapse, moving: usize) -> Result<(), Limit> {
        let old_normal = |halfedge: Corner| patch.faces[halfedge.face()].normal;
        let new_normal = |halfedge: Corner| match self.face_stamps[halfedge.face()] {
            FaceStamp { stamp, index } if stamp == self.stamp => {
                Vec3A::from_vec4(collapse.one_ring.shapes[index as usize])
            }
            _ => old_normal(halfedge),
        };
        let old_cosine = |halfedge: Corner| old_normal(halfedge).dot(old_normal(patch.twin(halfedge)));
        let worsens = |new: f32, old: f32| new < old && old > FOLD_COSINE as f32 - 1e-3;

        // The edges of the faces that move.
        for (member, &shape) in collapse.one_ring.faces()[..moving].iter().zip(&collapse.one_ring.shapes) {
            for halfedge in [member.corner, member.corner.next(), member.corner.previous()] {
                let twin = patch.twin(halfedge);
                if twin != Corner::NONE
                    && let cosine = Vec3A::from_vec4(shape).dot(new_normal(twin))
                    && cosine < SHARPEST_COSINE
                    && !collapse.removes(twin.face())
                    && worsens(cosine, old_cosine(halfedge))
                {
                    return Err(Limit::Shape);
                }
            }
        }

        // The edges that close over the vanishing faces.
        for face in &collapse.vanishing {
            let [first, second] = face.wings().map(|wing| patch.twin(wing));
            if first != Corner::NONE
                && second != Corner::NONE
                && let cosine = new_normal(first).dot(new_normal(second))
                && cosine < SHARPEST_COSINE
                && worsens(cosine, old_cosine(first).min(old_cosine(second)))
            {
                return Err(Limit::Shape);
            }
        }
        Ok(())
    }
}
