//! Quadric error (Garland and Heckbert, "Surface Simplification Using Quadric Error Metrics").
//!
//! A vertex errs by its squared distance to the planes of its faces, each weighted by area, and to
//! planes that stand upright on its borders and seams. Attribute error is added to that.
//!
//! Two departures, which together take a third off the RMS error:
//! - Quadrics add up through a round, as in the paper, but each round starts afresh from the faces
//!   as they then are. Old planes pull vertices onto the surface, where faces then sag below it.
//! - The merged vertex is held to the plane on which the volume stays the same (Lindstrom and Turk,
//!   "Fast and Memory Efficient Polygonal Simplification").

use super::local_quadric::{SegmentError, element_sums};
use super::{HeldPlanes, LocalQuadric, Quadric, WedgeErrors, squared_length_of};
use crate::mesh::{Attribute, Channel};
use crate::simplify::engine::{
    Collapse, Corner, Edge, EdgeKind, Patch, PlacementConstraint, VertexId, WorkingMesh, lanes,
};
use glam::{DVec3, Vec3A, Vec4};
use index_vec::{IndexVec, index_vec};

/// A border's planes weigh this much times its squared length. Less lets holes creep open.
const BORDER_WEIGHT: f64 = 3.0;
/// Against the faces' planes. A penalty, unlike a constraint, gives way at a thin tip.
const VOLUME_WEIGHT: f64 = 10.0;
/// An estimate finds the least error on the edge itself. The best place off the edge has about this share of that.
const ALONG_EDGE: f32 = 0.7;
/// See [`Quadric::minimum`].
const REGULARISATION: f64 = 1e-6;
/// On a flat region every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f32 = 5e-7;

/// How much each term counts, where 1 is usual.
#[derive(Clone, Copy)]
pub struct PlaneWeights {
    pub border: f64,
    pub uv: f64,
    pub colour: f64,
    pub normal: f64,
}

pub struct PlaneError {
    border_weight: f32,
    channel_weights: Vec<f32>,
}

pub struct PatchQuadrics {
    /// Each about its own vertex.
    vertices: IndexVec<VertexId, LocalQuadric>,
    wedges: WedgeErrors,
}

pub struct FourEstimates {
    pub costs: Vec4,
    pub traces: Vec4,
}

/// The error of one collapse, by where its merged vertex goes.
pub struct CollapseError {
    quadric: Quadric,
    volume_change: Quadric,
    constraint: PlacementConstraint,
    ends: [DVec3; 2],
    along: Vec3A,
}

impl CollapseError {
    #[inline(always)]
    pub fn minimum(&self, planes: &HeldPlanes) -> Vec3A {
        let constrained = self.quadric + self.volume_change;
        planes.minimum(&constrained, self.constraint, self.ends, REGULARISATION / VOLUME_WEIGHT).as_vec3a()
    }

    #[inline(always)]
    pub fn at(&self, position: Vec3A) -> f32 {
        cost(self.quadric.at(position.as_dvec3()) as f32, self.along)
    }
}

impl PatchQuadrics {
    /// The heavier end pulls harder.
    #[inline(always)]
    fn ends(&self, patch: &Patch, edge: Edge) -> [LocalQuadric; 2] {
        let [kept, removed] = [self.vertices[edge.kept], self.vertices[edge.removed]];
        let Some(&weight) = patch.weights.get(edge.kept) else { return [kept, removed] };
        let share = weight / patch.weight(edge);
        [kept * share, removed * (2.0 - share).max(0.0)]
    }

    /// About the kept end.
    #[inline(always)]
    fn merged(&self, patch: &Patch, edge: Edge) -> LocalQuadric {
        let [kept, removed] = self.ends(patch, edge);
        kept + removed.moved(patch.position(edge.kept) - patch.position(edge.removed))
    }

    /// The least along the edge takes no 3 x 3 solve, and ranks edges nearly as the true least does.
    #[inline(always)]
    pub fn estimate(&self, patch: &Patch, edge: Edge) -> f32 {
        if matches!(edge.constraint, PlacementConstraint::Anywhere) {
            let [kept, removed] = self.ends(patch, edge);
            let along = patch.along(edge);
            let mut parabola = kept.towards(&removed, along).parabola();
            if !patch.channels.is_empty() {
                parabola.add_sums([self.wedges.along(patch, edge, along); 4]);
            }
            return cost(ALONG_EDGE * parabola.least().x, along);
        }
        self.full_estimate(patch, edge)
    }

    /// [`Self::estimate`] and [`Self::trace`] of four edges that may go anywhere, on a patch with no weights.
    #[inline(always)]
    pub fn estimate_four(&self, patch: &Patch, edges: [Edge; 4]) -> FourEstimates {
        let along = lanes(|lane| patch.along(edges[lane]));
        let segments = [
            self.segment_error(edges[0], along[0]),
            self.segment_error(edges[1], along[1]),
            self.segment_error(edges[2], along[2]),
            self.segment_error(edges[3], along[3]),
        ];
        let mut parabolas = SegmentError::parabolas_of_four(&segments);
        if !patch.channels.is_empty() {
            parabolas.add_sums([
                self.wedges.along(patch, edges[0], along[0]),
                self.wedges.along(patch, edges[1], along[1]),
                self.wedges.along(patch, edges[2], along[2]),
                self.wedges.along(patch, edges[3], along[3]),
            ]);
        }
        let errors = (ALONG_EDGE * parabolas.least()).max(Vec4::ZERO);
        let lengths_squared = element_sums(along.map(|along| along * along));
        FourEstimates {
            costs: errors + LENGTH_WEIGHT * (lengths_squared * lengths_squared),
            traces: SegmentError::traces_of_four(&segments),
        }
    }

    #[inline(always)]
    fn segment_error(&self, edge: Edge, along: Vec3A) -> SegmentError {
        self.vertices[edge.kept].towards(&self.vertices[edge.removed], along)
    }

    /// The least anywhere that the edge allows.
    #[inline(never)]
    pub fn full_estimate(&self, patch: &Patch, edge: Edge) -> f32 {
        let mut quadric = self.merged(patch, edge);
        self.wedges.add_estimate(patch, edge, &mut quadric);
        let ends = patch.end_points(edge);
        let quadric = quadric.to_quadric(ends[0]);
        cost(quadric.at(quadric.minimum(edge.constraint, ends, REGULARISATION)) as f32, patch.along(edge))
    }

    #[inline(always)]
    pub fn error_of(&self, patch: &Patch, collapse: &Collapse) -> CollapseError {
        let edge = collapse.edge;
        let ends = patch.end_points(edge);
        let mut quadric = self.merged(patch, edge);
        self.wedges.add_error(collapse, &mut quadric);
        let quadric = quadric.to_quadric(ends[0]);
        let volume_change = volume_change(collapse, ends);
        CollapseError { quadric, volume_change, constraint: edge.constraint, ends, along: patch.along(edge) }
    }

    /// Sets a collapse's position, and the values that suit it.
    #[inline(always)]
    pub fn place_at(&self, patch: &Patch, collapse: &mut Collapse, position: Vec3A) {
        collapse.place_and_blend(patch, position);
        if collapse.edge.constraint != PlacementConstraint::Fixed {
            self.wedges.fit_values(patch, collapse);
        }
    }

    /// The area that an edge's ends stand for, and more where a border or an attribute holds them.
    #[inline(always)]
    pub fn trace(&self, edge: Edge) -> f32 {
        self.vertices[edge.kept].trace() + self.vertices[edge.removed].trace()
    }

    #[inline]
    pub fn commit(&mut self, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;
        let moved = |vertex: VertexId, from: Vec3A| self.vertices[vertex].moved(collapse.position - from);
        self.vertices[kept] = moved(kept, collapse.ends[0]) + moved(removed, collapse.ends[1]);
        self.wedges.commit(collapse, &mut self.vertices[kept]);
    }
}

impl PlaneError {
    pub fn new(working: &WorkingMesh, weights: PlaneWeights) -> Self {
        let weight = |channel: &Channel| {
            let weight = match channel.attribute {
                Attribute::Uv => weights.uv,
                Attribute::Colour => weights.colour,
                Attribute::Normal => weights.normal,
            };
            (weight * squared_length_of(channel, working)) as f32
        };
        Self {
            border_weight: (weights.border * BORDER_WEIGHT) as f32,
            channel_weights: working.mesh.channels.iter().map(weight).collect(),
        }
    }

    pub fn begin_patch(&self, patch: &Patch) -> PatchQuadrics {
        let mut vertices: IndexVec<VertexId, _> = index_vec![LocalQuadric::default(); patch.positions.len()];
        for (id, face) in patch.faces.iter_enumerated() {
            let plane = LocalQuadric::plane(face.normal, face.area);
            for &vertex in face.vertices[..3].iter() {
                vertices[vertex] += plane;
            }
            if face.edge_kinds[..3] != [EdgeKind::Smooth; 3] {
                for halfedge in
                    Corner::all_of(id).into_iter().filter(|&halfedge| patch.edge_kind(halfedge) != EdgeKind::Smooth)
                {
                    let upright = self.upright_plane(patch, halfedge);
                    for end in [halfedge, halfedge.next()] {
                        vertices[patch.vertex(end)] += upright;
                    }
                }
            }
        }
        PatchQuadrics { wedges: WedgeErrors::new(patch, &self.channel_weights, &mut vertices.raw), vertices }
    }

    fn upright_plane(&self, patch: &Patch, halfedge: Corner) -> LocalQuadric {
        let [from, to] = patch.segment(halfedge);
        let outward = (to - from).cross(patch.faces[halfedge.face()].normal);
        // A seam gets a plane from each of its two faces.
        LocalQuadric::plane(
            outward,
            self.border_weight * if patch.edge_kind(halfedge) == EdgeKind::Border { 1.0 } else { 0.5 },
        )
    }
}

/// The squared change of volume, over the area so that it compares with the faces' planes.
#[inline]
fn volume_change(collapse: &Collapse, [kept, removed]: [DVec3; 2]) -> Quadric {
    let [at_kept, at_removed] = collapse.one_ring.vector_areas.map(|sum| sum.as_dvec3());
    let weight = VOLUME_WEIGHT / f64::from(collapse.one_ring.area).max(1e-30);
    Quadric::squared(at_kept + at_removed, -at_kept.dot(kept) - at_removed.dot(removed), weight)
}

#[inline(always)]
fn cost(error: f32, along: Vec3A) -> f32 {
    (if error > 0.0 { error } else { 0.0 }) + LENGTH_WEIGHT * along.length_squared().powi(2)
}
