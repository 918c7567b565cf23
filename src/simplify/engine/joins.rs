//! Joining parts whose borders nearly meet, when the topology is free (Garland and Heckbert's vertex pairs).
//!
//! A join removes no face, and so is no level of its own. It follows a collapse at the same vertex, and
//! lets the two borders simplify as one line from then on.

use super::edge::{Edge, PlacementConstraint};
use super::ids::{Corner, VertexId};
use super::patch::{Patch, VertexKind};
use crate::mesh::{Bvh, Triangle};
use crate::progressive::Limit;

/// Of the shortest edge at the vertex: a wider gap is meant to be there.
const WIDEST_GAP: f32 = 0.1;

/// The vertices of a patch's borders, as they were when the round began.
#[derive(Default)]
pub struct BorderVertices {
    vertices: Vec<VertexId>,
    tree: Option<Bvh>,
}

fn is_on_border(patch: &Patch, vertex: VertexId) -> bool {
    matches!(patch.kinds[vertex], VertexKind::Curve(_) | VertexKind::Pinned(Limit::Seams))
        && patch.ring(vertex).iter().any(|&leaving| patch.twin(leaving) == Corner::NONE)
}

impl BorderVertices {
    pub fn find(patch: &Patch) -> Self {
        let vertices: Vec<_> = patch.owned_vertices().filter(|&vertex| is_on_border(patch, vertex)).collect();
        let tree = (!vertices.is_empty())
            .then(|| Bvh::new(vertices.len(), |index| Triangle([patch.position(vertices[index]); 3])));
        Self { vertices, tree }
    }

    /// The join that would take a vertex onto a close one of another border.
    pub fn join_for(&self, patch: &Patch, vertex: VertexId) -> Option<Edge> {
        let tree = self.tree.as_ref().filter(|_| is_on_border(patch, vertex) && patch.image(vertex).is_none())?;
        let position = patch.position(vertex);
        let ring = patch.ring(vertex);
        let neighbours =
            ring.iter().flat_map(|corner| [corner.next(), corner.previous()]).map(|corner| patch.vertex(corner));
        let reach =
            WIDEST_GAP * neighbours.map(|other| patch.position(other).distance(position)).fold(f32::MAX, f32::min);
        // Across objects a join would tie together what their nodes move apart.
        let submesh = |own: VertexId| patch.submesh(patch.ring(own)[0].face());
        let mut candidates =
            tree.within(position, reach).into_iter().map(|index| self.vertices[tree.faces[index] as usize]);
        let partner = candidates.find(|&other| {
            other != vertex
                && patch.halfedge_between(vertex, other).is_none()
                && is_on_border(patch, other)
                && patch.image(other).is_none()
                && patch.position(other).distance(position) <= reach
                && submesh(other) == submesh(vertex)
                && patch.faces[patch.ring(other)[0].face()].normal.dot(patch.faces[ring[0].face()].normal) > 0.0
        })?;
        Some(Edge { kept: partner, removed: vertex, halfedge: ring[0], constraint: PlacementConstraint::Fixed })
    }
}
