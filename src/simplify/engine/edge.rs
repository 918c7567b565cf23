//! An edge with a direction of collapse, and where its merged vertex may go.

use super::ids::{Corner, VertexId};
use super::patch::{EdgeKind, Patch, VertexKind};
use crate::progressive::Limit;
use crate::simplify::symmetry::MirrorPlane;
use glam::{DVec3, Vec3A};
use smallvec::SmallVec;
use std::hint::select_unpredictable;

/// Where the merged vertex may go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PlacementConstraint {
    Anywhere,
    OnEdge,
    InPlane(MirrorPlane),
    At(Vec3A),
    /// The kept vertex and its values stay as they are.
    Fixed,
}

impl PlacementConstraint {
    /// The allowed point nearest to one on the edge, whose kept end is `kept`.
    pub fn restrict(self, point: DVec3, kept: DVec3) -> DVec3 {
        match self {
            Self::Anywhere | Self::OnEdge => point,
            Self::InPlane(plane) => plane.project(point),
            Self::At(position) => position.as_dvec3(),
            Self::Fixed => kept,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub kept: VertexId,
    pub removed: VertexId,
    /// One of the edge's halfedges, in either direction.
    pub halfedge: Corner,
    pub constraint: PlacementConstraint,
}

impl Edge {
    /// As a half-edge collapse.
    pub fn onto_kept(self) -> Self {
        Self { constraint: PlacementConstraint::Fixed, ..self }
    }

    pub fn reversed(self) -> Self {
        Self { kept: self.removed, removed: self.kept, ..self }
    }
}

/// A face on an edge, which vanishes when the edge collapses.
#[derive(Clone, Copy)]
pub struct EdgeFace {
    pub at_removed: Corner,
    pub at_kept: Corner,
}

impl EdgeFace {
    /// The face's third corner.
    pub(super) fn opposite(self) -> Corner {
        if self.at_removed.next() == self.at_kept { self.at_kept.next() } else { self.at_removed.next() }
    }

    /// The two halfedges that fall onto each other: the removed vertex's, then the kept's.
    pub(super) fn wings(self) -> [Corner; 2] {
        let Self { at_removed, at_kept } = self;
        select_unpredictable(
            at_removed.next() == at_kept,
            [at_removed.previous(), at_kept],
            [at_removed, at_kept.previous()],
        )
    }
}

impl Patch {
    /// What an edge's cost is multiplied by, and the weight of its merged vertex.
    pub fn weight(&self, edge: Edge) -> f32 {
        self.weights.get(edge.kept).map_or(1.0, |kept| kept.midpoint(self.weights[edge.removed]))
    }

    /// From the kept to the removed vertex.
    pub fn along(&self, edge: Edge) -> Vec3A {
        self.position(edge.removed) - self.position(edge.kept)
    }

    /// The positions of the kept and the removed vertex.
    pub fn end_points(&self, edge: Edge) -> [DVec3; 2] {
        [self.position(edge.kept).as_dvec3(), self.position(edge.removed).as_dvec3()]
    }

    /// The faces that a collapse of an edge removes.
    #[inline(always)]
    pub fn vanishing_faces(&self, edge: Edge) -> SmallVec<[EdgeFace; 2]> {
        if self.is_irregular(edge) { self.faces_between(edge).collect() } else { self.faces_on(edge).collect() }
    }

    /// For an edge with at most two.
    pub(super) fn faces_on(&self, edge: Edge) -> impl Iterator<Item = EdgeFace> {
        let face_of = move |halfedge: Corner| {
            select_unpredictable(
                self.vertex(halfedge) == edge.removed,
                EdgeFace { at_removed: halfedge, at_kept: halfedge.next() },
                EdgeFace { at_removed: halfedge.next(), at_kept: halfedge },
            )
        };
        [edge.halfedge, self.twin(edge.halfedge)].into_iter().filter(|&halfedge| halfedge != Corner::NONE).map(face_of)
    }

    /// Whether either end could be the one that is removed.
    pub(super) fn is_reversible(&self, edge: Edge) -> bool {
        use VertexKind::{Curve, Free};
        match (self.kinds[edge.kept], self.kinds[edge.removed]) {
            (Free, Free) | (Curve(_), Curve(_)) => true,
            (kept, _) if self.topology.crosses_seams() => kept != VertexKind::Pinned(Limit::Locked),
            _ => self.is_irregular(edge) && self.is_inside_spine(edge.kept, edge.removed),
        }
    }

    /// Which end of a halfedge may be removed, and where the other may then go. An edge that only has
    /// to wait for a later round is refused with no limit.
    #[inline(always)]
    pub(super) fn orient(&self, halfedge: Corner) -> Result<Edge, Option<Limit>> {
        use PlacementConstraint::{Anywhere, Fixed, OnEdge};
        use VertexKind::{Curve, Free, Pinned, Removed, Waiting};
        if self.topology.crosses_seams() {
            return self.orient_freely(halfedge);
        }
        let a = self.vertex(halfedge);
        let b = self.vertex(halfedge.next());
        let edge = |kept, removed, constraint| Ok(Edge { kept, removed, halfedge, constraint });
        let along_curve = self.edge_kind(halfedge).is_curve();
        let keeps_outline = self.is_height_field;
        match (self.kinds[a], self.kinds[b]) {
            (Free, Free) => edge(a, b, Anywhere),
            (Waiting | Removed, _) | (_, Waiting | Removed) => Err(None),
            (Pinned(_), Free) => edge(a, b, Fixed),
            (Free, Pinned(_)) => edge(b, a, Fixed),
            (Curve(_), Free) if keeps_outline => edge(a, b, Fixed),
            (Free, Curve(_)) if keeps_outline => edge(b, a, Fixed),
            (Curve(_), Free) => edge(a, b, Anywhere),
            (Free, Curve(_)) => edge(b, a, Anywhere),
            (Curve(_), Curve(_)) if along_curve && keeps_outline => edge(a, b, OnEdge),
            (Curve(_), Curve(_)) if along_curve => edge(a, b, Anywhere),
            (Pinned(_), Curve(_)) if along_curve => edge(a, b, Fixed),
            (Curve(_), Pinned(_)) if along_curve => edge(b, a, Fixed),
            (Curve(EdgeKind::Border), Curve(EdgeKind::Border)) => Err(Some(Limit::Topology)),
            (Curve(_), Curve(_)) => Err(Some(Limit::Seams)),
            (Pinned(limit), _) | (_, Pinned(limit)) => self.orient_along_spine(halfedge).ok_or(Some(limit)),
        }
    }
}
