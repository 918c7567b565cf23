//! Collapses of a symmetric model, and of the two sides of a sheet. One that is its own image ends in the mirror's plane, and any
//! other is made together with its image, or not at all.

use super::collapse::Collapse;
use super::edge::{Edge, PlacementConstraint};
use super::ids::VertexId;
use super::legality::LegalityChecker;
use super::one_ring::OneRingFace;
use super::patch::Patch;
use super::rules::CollapseRules;
use crate::progressive::Limit;
use crate::simplify::symmetry::Pairing;
use PlacementConstraint::{Anywhere, At, Fixed, InPlane, OnEdge};

fn images(patch: &Patch, edge: Edge) -> [VertexId; 2] {
    [edge.kept, edge.removed].map(|vertex| patch.image(vertex).unwrap_or(VertexId::NONE))
}

/// A vertex with no image gives way to one that has, and a vertex off the plane to one in it.
pub fn restrict(patch: &Patch, mut edge: Edge, pairing: Pairing) -> Option<Edge> {
    let precedence = |vertex: VertexId| patch.image(vertex).map_or(0, |image| 1 + u8::from(image == vertex));
    if precedence(edge.kept) < precedence(edge.removed) {
        if !patch.is_reversible(edge) {
            return None;
        }
        edge = edge.reversed();
    }
    let [kept_image, removed_image] = images(patch, edge);
    let constraint = match edge.constraint {
        _ if removed_image == VertexId::NONE && kept_image != VertexId::NONE => Fixed,
        Anywhere if kept_image == edge.kept || kept_image == edge.removed => pairing.plane().map_or(Anywhere, InPlane),
        OnEdge if kept_image == edge.removed => At(patch.position(edge.kept).midpoint(patch.position(edge.removed))),
        OnEdge if kept_image == edge.kept => Fixed,
        constraint => constraint,
    };
    Some(Edge { constraint, ..edge })
}

/// Whether symmetry lets the removed vertex go onto the kept one.
pub fn may_go_onto_kept(patch: &Patch, edge: Edge) -> bool {
    if patch.images.is_empty() {
        return true;
    }
    let [kept_image, removed_image] = images(patch, edge);
    removed_image == VertexId::NONE
        || kept_image == edge.kept
        || (kept_image != VertexId::NONE && kept_image != edge.removed && removed_image != edge.removed)
}

/// The collapse that must follow this one, if any. Near the plane the two touch, so the first is
/// really made, and taken back once the second has been checked.
pub fn try_image(
    patch: &mut Patch,
    collapse: &Collapse,
    checker: &mut LegalityChecker,
    rules: &CollapseRules,
) -> Result<Option<Edge>, Limit> {
    let [kept, removed] = images(patch, collapse.edge);
    let is_alone = [VertexId::NONE, collapse.edge.kept, collapse.edge.removed].contains(&removed);
    let Some(pairing) = rules.pairing.filter(|_| !is_alone) else { return Ok(None) };
    let constraint = match collapse.edge.constraint {
        // The first collapse has already moved a vertex in the plane.
        _ if kept == collapse.edge.kept => Fixed,
        Fixed => Fixed,
        _ => At(pairing.image_of(collapse.position)),
    };
    if kept == VertexId::NONE {
        return Err(Limit::Symmetry);
    }
    let mut check = |patch: &Patch| {
        // The image must be an edge that may collapse the same way.
        let halfedge = patch.halfedge_between(removed, kept).ok_or(Limit::Symmetry)?;
        let allowed = patch.orient(halfedge).map_err(|limit| limit.unwrap_or(Limit::Symmetry))?;
        let is_on_edge = allowed.constraint == OnEdge && collapse.is_irregular;
        let may_move = allowed.constraint == Anywhere || allowed.constraint == collapse.edge.constraint || is_on_edge;
        if (allowed.kept != kept && !patch.is_reversible(allowed)) || (constraint != Fixed && !may_move) {
            return Err(Limit::Symmetry);
        }

        // It must pass the usual checks.
        let edge = Edge { kept, removed, halfedge, constraint };
        let mut image = Collapse::blank();
        rules.check_valence(patch, edge)?;
        image.plan(patch, edge)?;
        let here = patch.position(kept).as_dvec3();
        image.position = constraint.restrict(here, here).as_vec3a();
        checker.check_topology(patch, &image)?;
        checker.check_shape_or_last_faces(patch, &mut image, rules)?;
        Ok(Some(edge))
    };
    if !collapse.is_irregular {
        return with_applied(patch, collapse, check);
    }

    // An irregular collapse is not taken back. Where the topology is kept, the two must not touch instead.
    let touches = |member: &OneRingFace| [member.next, member.previous].iter().any(|own| [kept, removed].contains(own));
    if !rules.topology.allows_non_manifold()
        && (kept == collapse.edge.kept || collapse.one_ring.faces().iter().any(touches))
    {
        return Err(Limit::Symmetry);
    }
    check(patch)
}

fn with_applied<T>(patch: &mut Patch, collapse: &Collapse, look: impl FnOnce(&Patch) -> T) -> T {
    // Save all that the collapse changes. The twins of the vanishing faces are in these same rings.
    let Edge { kept, removed, .. } = collapse.edge;
    let around = patch.ring(kept).iter().chain(patch.ring(removed));
    let faces: Vec<_> = around.map(|corner| (corner.face(), patch.faces[corner.face()])).collect();
    let corners: Vec<Vec<_>> =
        patch.channels.iter().map(|channel| faces.iter().map(|&(face, _)| channel.corners[face]).collect()).collect();
    let values: Vec<_> =
        collapse.wedges.iter().map(|group| patch.channels[group.channel].values[group.survivor]).collect();
    let vertices = collapse
        .vanishing
        .iter()
        .flat_map(|face| [face.at_removed.next(), face.at_removed.previous()])
        .map(|corner| patch.vertex(corner));
    let rings: Vec<_> = vertices.map(|vertex| (vertex, patch.rings[vertex], patch.ring(vertex).to_vec())).collect();
    let position = patch.position(kept);
    let kind = patch.kinds[removed];
    let ring_corners = patch.ring_corners.len();

    patch.apply(collapse);
    let seen = look(patch);

    // Put it back.
    patch.positions[kept] = position;
    patch.kinds[removed] = kind;
    patch.ring_corners.truncate(ring_corners);
    for (vertex, ring, members) in rings {
        patch.rings[vertex] = ring;
        patch.ring_corners[ring.range()].copy_from_slice(&members);
    }
    for (group, value) in collapse.wedges.iter().zip(values) {
        patch.channels[group.channel].values[group.survivor] = value;
    }
    for (channel, corners) in patch.channels.iter_mut().zip(corners) {
        for (&(face, _), wedges) in faces.iter().zip(corners) {
            channel.corners[face] = wedges;
        }
    }
    for (id, face) in faces {
        patch.faces[id] = face;
    }
    seen
}
