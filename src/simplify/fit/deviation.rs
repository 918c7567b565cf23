//! How far a collapse would take its faces from a reference, which is the original or a much finer level.
//!
//! From the reference's side, each face holds the two points that are furthest from it, and each vertex the one that
//! is nearest, which is a tip if the vertex stands for one. A collapse hands them on to the faces that it leaves.
//! From the level's side, the farthest point is nearly always a vertex or the middle of an edge, so those are tried.

use super::fan_geometry::{FanGeometry, NearestFace};
use super::reference_surface::ReferenceSurface;
use crate::simplify::engine::{Collapse, Corner, FaceId, Patch, VertexId, WorkingMesh};
use glam::{Vec3A, Vec4};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

/// An edge is not measured if the vertex rises so little off its face's plane that the squared height is below this
/// share of the harmless squared distance.
const NEGLIGIBLE_RISE: f32 = 0.1;

/// The farthest first, with their squared distances in `w`. An empty place has a negative one.
#[derive(Clone, Copy)]
struct FarPoints([Vec4; 2]);

impl FarPoints {
    const NONE: Self = Self([Vec4::NEG_ONE; 2]);

    #[inline(always)]
    fn offer(&mut self, point: Vec4) {
        let [first, second] = self.0;
        if point.w > second.w {
            self.0 = if point.w > first.w { [point, first] } else { [first, point] };
        }
    }
}

#[derive(Clone, Copy)]
struct Anchor {
    point: Vec3A,
    /// A triangle of the reference near the vertex.
    hint: usize,
}

/// Between rounds, by the original's numbers.
pub struct Deviations {
    reference: ReferenceSurface,
    faces: FxHashMap<u32, FarPoints>,
    anchors: FxHashMap<u32, Anchor>,
}

#[derive(Default)]
pub struct DeviationMemory {
    faces: Vec<(u32, FarPoints)>,
    anchors: Vec<(u32, Anchor)>,
}

pub struct PatchDeviations {
    faces: IndexVec<FaceId, FarPoints>,
    anchors: IndexVec<VertexId, Anchor>,
    /// The rest is of the collapse that was measured last.
    fan: FanGeometry,
    points: Vec<Vec3A>,
    nearest: Vec<NearestFace>,
    hint: usize,
}

impl Deviations {
    /// The mesh as it is now becomes the reference.
    pub fn new(working: &WorkingMesh) -> Self {
        let reference = ReferenceSurface::new(working);
        Self { reference, faces: FxHashMap::default(), anchors: FxHashMap::default() }
    }

    pub fn begin_patch(&self, patch: &Patch) -> PatchDeviations {
        let anchor = |vertex: VertexId| {
            let own = Anchor { point: patch.position(vertex), hint: 0 };
            self.anchors.get(&patch.sources[vertex]).copied().unwrap_or(own)
        };
        PatchDeviations {
            faces: patch.faces.iter().map(|face| *self.faces.get(&face.source).unwrap_or(&FarPoints::NONE)).collect(),
            anchors: patch.owned_vertices().map(anchor).collect(),
            fan: FanGeometry::default(),
            points: Vec::new(),
            nearest: Vec::new(),
            hint: 0,
        }
    }

    pub fn remember(&mut self, memory: DeviationMemory) {
        self.faces.extend(memory.faces);
        self.anchors.extend(memory.anchors);
    }
}

impl PatchDeviations {
    /// For a collapse that has been placed, a squared distance above `harmless`, if it has one.
    #[inline(never)]
    pub fn measure(&mut self, all: &Deviations, patch: &Patch, collapse: &Collapse, harmless: f32) -> Option<f32> {
        self.points.clear();
        self.nearest.clear();
        let is_harmful = |distance_squared: &f32| *distance_squared > harmless;
        let position = collapse.position;
        let at_vertex = all.reference.nearest_or_within(position, self.anchors[collapse.edge.kept].hint, harmless);
        self.hint = at_vertex.triangle;
        let mut largest = at_vertex.distance_squared;
        let mut try_edge_to = |vertex: VertexId| {
            let middle = position.midpoint(patch.position(vertex));
            let nearest = all.reference.nearest_or_within(middle, at_vertex.triangle, largest.max(harmless));
            largest = largest.max(nearest.distance_squared);
        };
        for member in collapse.one_ring.faces() {
            // An edge that stays all but in its face's plane is as near as that face was.
            let rise = patch.faces[member.corner.face()].normal.dot(position - patch.position(member.next));
            let is_open = |halfedge: Corner| patch.twin(halfedge) == Corner::NONE;
            if rise * rise > NEGLIGIBLE_RISE * harmless || is_open(member.corner) {
                try_edge_to(member.next);
            }
            if is_open(member.corner.previous()) {
                try_edge_to(member.previous);
            }
        }
        Some(largest).filter(is_harmful).or_else(|| Some(self.hand_on_points(patch, collapse)).filter(is_harmful))
    }

    /// Finds the nearest new face for each of the points round a collapse, and returns the largest squared distance.
    fn hand_on_points(&mut self, patch: &Patch, collapse: &Collapse) -> f32 {
        let one_ring = &collapse.one_ring;
        self.points.extend([collapse.edge.kept, collapse.edge.removed].map(|vertex| self.anchors[vertex].point));
        let vanishing = collapse.vanishing.iter().map(|face| face.at_removed);
        for corner in one_ring.faces().iter().map(|member| member.corner).chain(vanishing) {
            let held = self.faces[corner.face()].0.into_iter().filter(|point| point.w >= 0.0);
            self.points.extend(held.map(Vec3A::from_vec4));
        }

        if one_ring.faces().is_empty() {
            return self.points.iter().map(|point| point.distance_squared(collapse.position)).fold(0.0, f32::max);
        }
        let rims = one_ring.faces().iter().map(|member| [patch.position(member.next), patch.position(member.previous)]);
        self.fan.place(collapse.position, rims);
        self.nearest.extend(self.points.iter().map(|&point| self.fan.nearest(point)));
        self.nearest.iter().map(|nearest| nearest.distance_squared).fold(0.0, f32::max)
    }

    /// For the collapse that was measured last. One that was taken although it was harmful hands nothing on.
    #[inline(never)]
    pub fn commit(&mut self, collapse: &Collapse) {
        let faces = collapse.one_ring.faces();
        for member in faces {
            self.faces[member.corner.face()] = FarPoints::NONE;
        }
        let from_vertex = |&index: &usize| self.points[index].distance_squared(collapse.position).to_bits();
        let Some(anchor) = (0..self.points.len()).min_by_key(from_vertex) else { return };
        self.anchors[collapse.edge.kept] = Anchor { point: self.points[anchor], hint: self.hint };
        for (index, (point, nearest)) in self.points.iter().zip(&self.nearest).enumerate() {
            if index != anchor {
                self.faces[faces[nearest.index].corner.face()].offer(point.extend(nearest.distance_squared));
            }
        }
    }

    pub fn end_patch(self, patch: &Patch) -> DeviationMemory {
        DeviationMemory {
            faces: patch.of_own_faces(self.faces),
            anchors: patch.survivors().map(|vertex| (patch.sources[vertex], self.anchors[vertex])).collect(),
        }
    }
}
