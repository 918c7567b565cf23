//! A piece of the mesh with its own adjacency, which one thread simplifies.

use super::ids::{Corner, FaceId, VertexId, WedgeId};
use super::topology::TopologyPolicy;
use super::working_mesh::{LiveFace, Remainder};
use crate::mesh::{Attribute, NONE, Triangle};
use crate::progressive::Limit;
use glam::{Vec3A, Vec4};
use index_vec::IndexVec;
use std::ops::Range;

/// What runs along an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EdgeKind {
    Smooth,
    /// Normals or colours jump. Only the energy holds such a line, since models can be all seams.
    SoftSeam,
    /// UVs, material or group jump.
    Seam,
    Border,
}

impl EdgeKind {
    /// Whether the edge is part of a discontinuity curve, which must survive as a line.
    pub fn is_curve(self) -> bool {
        self >= Self::Seam
    }
}

/// What a vertex may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexKind {
    Free,
    /// It lies inside one seam or border, and can only be removed along it.
    Curve(EdgeKind),
    /// It stays where it is, though neighbours may collapse onto it.
    Pinned(Limit),
    /// Some of its faces reach into another patch, so it waits for a later round.
    Waiting,
    Removed,
}

/// The arrays have a spare fourth slot, so that a [`Corner`] indexes them without a bounds check.
#[derive(Clone, Copy)]
pub struct PatchFace {
    /// A unit vector, or zero if the face has no area.
    pub normal: Vec3A,
    pub vertices: [VertexId; 4],
    /// Each halfedge's twin, in the only other face on its edge.
    pub twins: [Corner; 4],
    pub edge_kinds: [EdgeKind; 4],
    pub area: f32,
    /// The index in the original, or `NONE` once the face is collapsed.
    pub source: u32,
}

pub struct PatchChannel {
    pub attribute: Attribute,
    pub values: IndexVec<WedgeId, Vec4>,
    pub sources: IndexVec<WedgeId, u32>,
    pub corners: IndexVec<FaceId, [WedgeId; 3]>,
    /// False for each vertex that may have several.
    pub(super) has_one_wedge: IndexVec<VertexId, bool>,
}

impl PatchChannel {
    pub fn wedge(&self, corner: Corner) -> WedgeId {
        self.corners[corner.face()][corner.slot()]
    }

    pub fn value(&self, corner: Corner) -> Vec4 {
        self.values[self.wedge(corner)]
    }
}

/// Where a vertex's corners are in [`Patch::ring_corners`].
#[derive(Clone, Copy, Default)]
pub(super) struct RingSpan {
    pub start: u32,
    pub end: u32,
}

impl RingSpan {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The vertices that the patch owns come first. After them stand copies of other patches' vertices,
/// one for each use, which only complete the faces that cross a cut.
pub struct Patch {
    pub positions: IndexVec<VertexId, Vec3A>,
    pub sources: IndexVec<VertexId, u32>,
    pub kinds: IndexVec<VertexId, VertexKind>,
    pub owned: usize,
    /// Each owned vertex's, or none.
    pub weights: IndexVec<VertexId, f32>,
    /// For a symmetric model, each owned vertex's mirror image or [`VertexId::NONE`].
    pub images: IndexVec<VertexId, VertexId>,
    pub faces: IndexVec<FaceId, PatchFace>,
    /// Each face's, or none if all are 0.
    pub(super) submeshes: IndexVec<FaceId, u32>,
    pub channels: Vec<PatchChannel>,
    pub topology: TopologyPolicy,
    pub(super) lock_border: bool,
    pub(super) is_height_field: bool,
    /// Each owned vertex's corners, in no order.
    pub(super) rings: IndexVec<VertexId, RingSpan>,
    pub(super) ring_corners: Vec<Corner>,
    /// Where the corners of very large rings were last seen among those.
    pub(super) places_in_large_rings: rustc_hash::FxHashMap<Corner, usize>,
}

impl Patch {
    /// Makes two halfedges each other's twins. Either may be `NONE`.
    pub(super) fn join_halfedges(&mut self, first: Corner, second: Corner, kind: EdgeKind) {
        for (halfedge, twin) in [(first, second), (second, first)] {
            if halfedge != Corner::NONE {
                let face = &mut self.faces[halfedge.face()];
                face.twins[halfedge.slot()] = twin;
                face.edge_kinds[halfedge.slot()] = kind;
            }
        }
    }

    pub fn ring(&self, vertex: VertexId) -> &[Corner] {
        &self.ring_corners[self.rings[vertex].range()]
    }

    /// One halfedge for each edge at a vertex.
    pub fn halfedges_at(&self, vertex: VertexId) -> impl Iterator<Item = Corner> {
        let ring = self.ring(vertex);
        let arriving = ring.iter().map(|corner| corner.previous());
        ring.iter().copied().chain(arriving.filter(|&halfedge| self.twin(halfedge) == Corner::NONE))
    }

    pub fn vertex(&self, corner: Corner) -> VertexId {
        self.faces[corner.face()].vertices[corner.slot()]
    }

    pub fn twin(&self, halfedge: Corner) -> Corner {
        self.faces[halfedge.face()].twins[halfedge.slot()]
    }

    pub fn edge_kind(&self, halfedge: Corner) -> EdgeKind {
        self.faces[halfedge.face()].edge_kinds[halfedge.slot()]
    }

    pub fn position(&self, vertex: VertexId) -> Vec3A {
        self.positions[vertex]
    }

    /// The positions that a halfedge runs from and to.
    pub fn segment(&self, halfedge: Corner) -> [Vec3A; 2] {
        [halfedge, halfedge.next()].map(|corner| self.position(self.vertex(corner)))
    }

    pub fn triangle(&self, face: FaceId) -> Triangle {
        let [a, b, c, _] = self.faces[face].vertices;
        Triangle([self.position(a), self.position(b), self.position(c)])
    }

    /// A face's vertices, by their indices in the original.
    #[inline(always)]
    pub(super) fn source_vertices(&self, face: &PatchFace) -> [u32; 3] {
        let [a, b, c, _] = face.vertices;
        [self.sources[a], self.sources[b], self.sources[c]]
    }

    pub fn submesh(&self, face: FaceId) -> u32 {
        self.submeshes.get(face).copied().unwrap_or(0)
    }

    /// A vertex's image, if it has one that is still there.
    pub(super) fn image(&self, vertex: VertexId) -> Option<VertexId> {
        self.images
            .get(vertex)
            .copied()
            .filter(|&image| image != VertexId::NONE && self.kinds[image] != VertexKind::Removed)
    }

    pub fn owns(&self, vertex: VertexId) -> bool {
        vertex.index() < self.owned
    }

    pub fn owned_vertices(&self) -> impl Iterator<Item = VertexId> + use<> {
        (0..self.owned).map(VertexId::new)
    }

    /// The owned vertices that are still there.
    pub fn survivors(&self) -> impl Iterator<Item = VertexId> {
        indices_where(self.owned, |vertex| !matches!(self.kinds.raw[vertex], VertexKind::Removed)).map(VertexId::new)
    }

    /// The values of the live faces that cross no cut, each with the face's index in the original.
    pub fn of_own_faces<T>(&self, values: IndexVec<FaceId, T>) -> Vec<(u32, T)> {
        let is_own =
            |face: &PatchFace| face.source != NONE && face.vertices[..3].iter().all(|&vertex| self.owns(vertex));
        let own = self.faces.iter().zip(values).filter(|(face, _)| is_own(face));
        own.map(|(face, value)| (face.source, value)).collect()
    }

    /// A face that crosses a cut is handed back by the patch that owns its first vertex.
    pub(super) fn remainder(&self) -> Remainder {
        let is_ours = |face: &PatchFace| (face.source != NONE) & self.owns(face.vertices[0]);
        let ours = indices_where(self.faces.len(), |face| is_ours(&self.faces.raw[face]));
        let live = |face: &PatchFace| LiveFace { vertices: self.source_vertices(face), source: face.source };
        let paired = self.survivors().take(self.images.len());
        Remainder {
            vertices: self.survivors().map(|vertex| self.sources[vertex]).collect(),
            images: paired.map(|vertex| self.image(vertex).map_or(NONE, |image| self.sources[image])).collect(),
            faces: ours.map(|face| live(&self.faces.raw[face])).collect(),
        }
    }
}

/// About half of a patch outlives a round, so a branch on each item would often be guessed wrong.
fn indices_where(count: usize, holds: impl Fn(usize) -> bool) -> impl Iterator<Item = usize> {
    let mut indices = vec![0; count];
    let mut found = 0;
    for index in 0..count {
        indices[found] = index as u32;
        found += usize::from(holds(index));
    }
    indices.truncate(found);
    indices.into_iter().map(|index| index as usize)
}

pub fn normal_and_area(area_normal: Vec3A) -> (Vec3A, f32) {
    let length = area_normal.length();
    (if length > 1e-18 { area_normal / length } else { Vec3A::ZERO }, 0.5 * length)
}
