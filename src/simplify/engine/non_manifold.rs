//! Collapses that make no assumption about the surface round their edge: those along a non-manifold
//! edge, and all of them when the topology is free (Popović and Hoppe, "Progressive Simplicial Complexes").
//!
//! They read the two ends' rings in place of walking from twin to twin, and pair the halfedges afresh afterwards.

use super::collapse::Collapse;
use super::edge::{Edge, EdgeFace, PlacementConstraint};
use super::ids::{Corner, VertexId};
use super::patch::{EdgeKind, Patch, VertexKind};
use crate::mesh::{Attribute, Triangle};
use crate::progressive::Limit;
use glam::Vec3A;
use smallvec::SmallVec;

impl Patch {
    /// Whether a collapse cannot count on its edge having at most two faces, and its ends one fan each.
    #[inline(always)]
    pub(super) fn is_irregular(&self, edge: Edge) -> bool {
        self.topology.allows_non_manifold() || self.kinds[edge.removed] == VertexKind::Pinned(Limit::NonManifold)
    }

    /// All the faces that have both ends of an edge.
    pub fn faces_between(&self, edge: Edge) -> impl Iterator<Item = EdgeFace> {
        self.ring(edge.removed).iter().filter_map(move |&at_removed| {
            let at_kept =
                [at_removed.next(), at_removed.previous()].into_iter().find(|&own| self.vertex(own) == edge.kept)?;
            Some(EdgeFace { at_removed, at_kept })
        })
    }

    /// Any halfedge between two vertices, in either direction.
    pub(super) fn halfedge_between(&self, a: VertexId, b: VertexId) -> Option<Corner> {
        self.halfedges_with_neighbours(a).find_map(|(halfedge, neighbour)| (neighbour == b).then_some(halfedge))
    }

    /// Every halfedge that leaves or reaches a vertex, with its other end.
    fn halfedges_with_neighbours(&self, vertex: VertexId) -> impl Iterator<Item = (Corner, VertexId)> {
        self.ring(vertex).iter().flat_map(|&leaving| {
            let arriving = leaving.previous();
            [(leaving, self.vertex(leaving.next())), (arriving, self.vertex(arriving))]
        })
    }

    /// With free topology, only a lock or a cut holds a vertex.
    pub(super) fn orient_freely(&self, halfedge: Corner) -> Result<Edge, Option<Limit>> {
        use VertexKind::{Pinned, Removed, Waiting};
        let a = self.vertex(halfedge);
        let b = self.vertex(halfedge.next());
        let edge = |kept, removed, constraint| Ok(Edge { kept, removed, halfedge, constraint });
        match (self.kinds[a], self.kinds[b]) {
            (Waiting | Removed, _) | (_, Waiting | Removed) => Err(None),
            (Pinned(Limit::Locked), Pinned(Limit::Locked)) => Err(Some(Limit::Locked)),
            (Pinned(Limit::Locked), _) => edge(a, b, PlacementConstraint::Fixed),
            (_, Pinned(Limit::Locked)) => edge(b, a, PlacementConstraint::Fixed),
            _ => edge(a, b, PlacementConstraint::Anywhere),
        }
    }

    /// A vertex inside a line of non-manifold edges may be removed along it, as one inside a border may.
    pub(super) fn orient_along_spine(&self, halfedge: Corner) -> Option<Edge> {
        let a = self.vertex(halfedge);
        let b = self.vertex(halfedge.next());
        let edge = |kept, removed, constraint| Some(Edge { kept, removed, halfedge, constraint });
        match (self.is_inside_spine(a, b), self.is_inside_spine(b, a)) {
            (true, true) => edge(a, b, PlacementConstraint::OnEdge),
            (false, true) => edge(a, b, PlacementConstraint::Fixed),
            (true, false) => edge(b, a, PlacementConstraint::Fixed),
            (false, false) => None,
        }
    }

    /// Whether a vertex's faces are like the pages of a book, each running from the edge towards
    /// `neighbour` to one other edge, with no seam on any.
    pub(super) fn is_inside_spine(&self, vertex: VertexId, neighbour: VertexId) -> bool {
        if self.kinds[vertex] != VertexKind::Pinned(Limit::NonManifold) || self.has_mixed_winding(vertex) {
            return false;
        }
        let ring = self.ring(vertex);
        let mut far_end = None;
        let mut reached = 0;
        for &first in ring.iter().filter(|&&leaving| self.twin(leaving) == Corner::NONE) {
            let mut last = first;
            reached += 1;
            while self.twin(last.previous()) != Corner::NONE {
                if self.edge_kind(last.previous()).is_curve() {
                    return false;
                }
                last = self.twin(last.previous());
                reached += 1;
            }
            let other = match [self.vertex(first.next()), self.vertex(last.previous())] {
                [start, end] if start == neighbour && end != neighbour => end,
                [start, end] if end == neighbour && start != neighbour => start,
                _ => return false,
            };
            if *far_end.get_or_insert(other) != other {
                return false;
            }
        }
        reached == ring.len()
    }

    /// Whether two faces at a vertex disagree about which way is out. No walk round it can be trusted then.
    fn has_mixed_winding(&self, vertex: VertexId) -> bool {
        let runs_with_twin =
            |own: Corner| self.twin(own) != Corner::NONE && self.vertex(self.twin(own)) == self.vertex(own);
        self.halfedges_with_neighbours(vertex).any(|(halfedge, _)| runs_with_twin(halfedge))
    }

    /// The link condition for an edge with any number of faces.
    pub(super) fn check_link(&self, collapse: &Collapse) -> Result<(), Limit> {
        if self.has_mixed_winding(collapse.edge.kept) {
            return Err(Limit::NonManifold);
        }
        let mut opposite = SmallVec::<[VertexId; 4]>::new();
        for face in &collapse.vanishing {
            let vertex = self.vertex(face.opposite());
            let closes_a_loop = face.wings().iter().all(|&wing| self.edge_kind(wing).is_curve());
            if opposite.contains(&vertex) || closes_a_loop || self.has_mixed_winding(vertex) {
                return Err(Limit::NonManifold);
            }
            opposite.push(vertex);
        }
        for removed in collapse.one_ring.at_removed() {
            for kept in collapse.one_ring.at_kept() {
                let shared = [removed.next, removed.previous].map(|own| own == kept.next || own == kept.previous);
                let is_new = [removed.next, removed.previous].map(|own| !opposite.contains(&own));
                if shared == [true; 2] || (shared[0] && is_new[0]) || (shared[1] && is_new[1]) {
                    return Err(Limit::NonManifold);
                }
            }
        }
        Ok(())
    }

    /// Whether every face of the edge's connected part has one of its ends.
    pub(super) fn is_whole_part(&self, collapse: &Collapse) -> bool {
        let Edge { kept, removed, .. } = collapse.edge;
        let has_an_end =
            |corner: &Corner| self.faces[corner.face()].vertices.iter().any(|&own| own == kept || own == removed);
        let mut neighbours = [kept, removed].into_iter().flat_map(|end| self.halfedges_with_neighbours(end));
        neighbours.all(|(_, neighbour)| self.ring(neighbour).iter().all(has_an_end))
    }

    /// Gives the merged vertex's halfedges their twins, and it and the vertices `opposite` the edge their kinds.
    pub(super) fn relink(&mut self, kept: VertexId, opposite: &[VertexId]) {
        let mut halfedges: SmallVec<[(Corner, VertexId); 32]> = self.halfedges_with_neighbours(kept).collect();
        halfedges.sort_unstable_by_key(|&(halfedge, neighbour)| (neighbour, halfedge));
        for edge in halfedges.chunk_by(|(_, a), (_, b)| a == b) {
            match *edge {
                [(first, _), (second, _)] if self.vertex(first) != self.vertex(second) => {
                    self.join_halfedges(first, second, self.kind_between(first, second));
                }
                _ => {
                    for &(halfedge, _) in edge {
                        self.join_halfedges(halfedge, Corner::NONE, EdgeKind::Border);
                    }
                }
            }
        }
        for &vertex in opposite.iter().chain([&kept]) {
            if !matches!(self.kinds[vertex], VertexKind::Waiting | VertexKind::Pinned(Limit::Locked)) {
                self.kinds[vertex] = self.kind_from_ring(vertex);
            }
        }
    }

    /// Whether a collapse would take the last face of a locked vertex.
    pub(super) fn strands_a_lock(&self, collapse: &Collapse) -> bool {
        let is_locked = |vertex: VertexId| self.kinds[vertex] == VertexKind::Pinned(Limit::Locked);
        let loses_all = |vertex: VertexId| self.ring(vertex).iter().all(|corner| collapse.removes(corner.face()));
        let mut opposite = collapse.vanishing.iter().map(|face| self.vertex(face.opposite()));
        opposite.any(|vertex| is_locked(vertex) && loses_all(vertex))
            || (collapse.one_ring.faces().is_empty() && is_locked(collapse.edge.kept))
    }
}

impl Collapse {
    /// Where a seam has been crossed, a fitted UV can lie off its island. It goes to the nearest point that
    /// its own faces had, so that no face samples the texture between two islands.
    pub fn keep_uvs_on_islands(&mut self, patch: &Patch) {
        let Edge { kept, removed, .. } = self.edge;
        if [kept, removed].map(|end| patch.kinds[end]) == [VertexKind::Free; 2] {
            return;
        }
        for group in &mut self.wedges {
            let channel = &patch.channels[group.channel];
            if channel.attribute != Attribute::Uv {
                continue;
            }
            // Measured from the old value, so that a small island keeps its digits.
            let old = channel.values[group.survivor];
            let wanted = Vec3A::from_vec4(group.value - old);
            let corners = patch.ring(kept).iter().chain(patch.ring(removed));
            let closest = corners.filter(|&&corner| group.contains(channel.wedge(corner))).map(|corner| {
                let triangle =
                    Triangle(channel.corners[corner.face()].map(|wedge| Vec3A::from_vec4(channel.values[wedge] - old)));
                let (distance_squared, barycentrics) = triangle.closest(wanted);
                (distance_squared, triangle.at(barycentrics))
            });
            if let Some((_, uv)) = closest.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(away, _)| away > 0.0) {
                group.value = old + uv.extend(0.0);
            }
        }
    }
}
