//! A rough figure for how far each vertex's region has moved from the original, which costs almost nothing to keep.
//!
//! A collapse moves a face by no more than its merged vertex is from that face's plane (Ronfard and Rossignac,
//! "Full-Range Approximation of Triangulated Polyhedra"). The largest such step, squared, is added to a share of
//! the drift that the edge's ends had.

use crate::simplify::engine::{Collapse, Edge, Patch, Vec3x4, VertexId, lanes};
use glam::{Vec3A, Vec4};
use index_vec::IndexVec;

/// The share of a vertex's drift that the next collapse inherits. It is below 1 because successive collapses move the
/// surface inwards and outwards, and so partly cancel.
const CARRIED_SHARE: f32 = 0.4;

/// Between rounds, for each of the original's vertices.
pub struct Drifts(Vec<f32>);

pub struct PatchDrifts {
    of_vertex: IndexVec<VertexId, f32>,
    /// Of the collapse that was measured last.
    latest: f32,
}

/// By the original's numbers.
pub type DriftMemory = Vec<(u32, f32)>;

impl Drifts {
    pub fn none(vertices: usize) -> Self {
        Self(vec![0.0; vertices])
    }

    pub fn begin_patch(&self, patch: &Patch) -> PatchDrifts {
        let of_vertex = patch.owned_vertices().map(|vertex| self.0[patch.sources[vertex] as usize]).collect();
        PatchDrifts { of_vertex, latest: 0.0 }
    }

    pub fn remember(&mut self, memory: DriftMemory) {
        for (vertex, drift) in memory {
            self.0[vertex as usize] = drift;
        }
    }
}

impl PatchDrifts {
    /// What an edge's collapse starts with.
    #[inline(always)]
    pub fn carried(&self, edge: Edge) -> f32 {
        CARRIED_SHARE * self.of_vertex[edge.kept].max(self.of_vertex[edge.removed])
    }

    #[inline(always)]
    pub fn carried_by_four(&self, edges: [Edge; 4]) -> Vec4 {
        let at_kept = Vec4::from(lanes(|lane| self.of_vertex[edges[lane].kept]));
        CARRIED_SHARE * at_kept.max(lanes(|lane| self.of_vertex[edges[lane].removed]).into())
    }

    /// With the merged vertex at `position`.
    #[inline(always)]
    pub fn measure(&mut self, patch: &Patch, collapse: &Collapse, position: Vec3A) -> f32 {
        let mut largest = Vec4::ZERO;
        for members in collapse.one_ring.fours() {
            let normals = Vec3x4::of(members, |member| patch.faces[member.corner.face()].normal);
            let heights = normals.dot(Vec3x4::of(members, |member| position - patch.position(member.next)));
            largest = largest.max(heights * heights);
        }
        let mut step = largest.max_element();
        for face in &collapse.vanishing {
            step = step.max(patch.faces[face.at_kept.face()].normal.dot(position - collapse.ends[0]).powi(2));
        }
        self.latest = self.carried(collapse.edge) + step;
        self.latest
    }

    /// For the collapse that was measured last.
    #[inline(always)]
    pub fn commit(&mut self, collapse: &Collapse) {
        self.of_vertex[collapse.edge.kept] = self.latest;
    }

    pub fn end_patch(self, patch: &Patch) -> DriftMemory {
        patch.survivors().map(|vertex| (patch.sources[vertex], self.of_vertex[vertex])).collect()
    }
}
