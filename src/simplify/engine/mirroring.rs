//! Collapses of a symmetric model. One that is its own image ends in the mirror's plane, and any
//! other is made together with its image, or not at all.

use super::collapse::{Collapse, Edge, Freedom};
use super::legality::{Checker, Rules};
use super::patch::{Corner, Patch};
use crate::mesh::NONE;
use crate::progressive::Limit;
use crate::simplify::symmetry::Plane;

fn images(patch: &Patch, edge: Edge) -> [u32; 2] {
    [edge.kept, edge.removed].map(|vertex| patch.images[vertex as usize])
}

/// A vertex with no image gives way to one that has, and a vertex off the plane to one in it.
pub fn restrict(patch: &Patch, edge: Edge, plane: Plane) -> Option<Edge> {
    let standing = |vertex: u32| match patch.images[vertex as usize] {
        NONE => 0,
        image => 1 + u8::from(image == vertex),
    };
    let edge = match standing(edge.kept) < standing(edge.removed) {
        true if patch.is_reversible(edge) => edge.reversed(),
        true => return None,
        false => edge,
    };
    let [kept_image, removed_image] = images(patch, edge);
    let freedom = match edge.freedom {
        _ if removed_image == NONE && kept_image != NONE => Freedom::Stay,
        Freedom::Anywhere if kept_image == edge.kept || kept_image == edge.removed => Freedom::InPlane(plane),
        Freedom::OnEdge if kept_image == edge.removed => {
            Freedom::At(patch.position(edge.kept).midpoint(patch.position(edge.removed)))
        }
        Freedom::OnEdge if kept_image == edge.kept => Freedom::Stay,
        freedom => freedom,
    };
    Some(Edge { freedom, ..edge })
}

/// Whether symmetry lets the removed vertex go onto the kept one.
pub fn may_stay(patch: &Patch, edge: Edge) -> bool {
    if patch.images.is_empty() {
        return true;
    }
    let [kept_image, removed_image] = images(patch, edge);
    removed_image == NONE
        || kept_image == edge.kept
        || (kept_image != NONE && kept_image != edge.removed && removed_image != edge.removed)
}

/// The collapse that must follow this one, if any. Near the plane the two touch, so the first is
/// really made, and taken back once the second has been checked.
pub fn try_image(
    patch: &mut Patch,
    collapse: &Collapse,
    checker: &mut Checker,
    rules: &Rules,
) -> Result<Option<Edge>, Limit> {
    let [kept, removed] = images(patch, collapse.edge);
    let is_alone = [NONE, collapse.edge.kept, collapse.edge.removed].contains(&removed);
    let Some(plane) = rules.mirror.filter(|_| !is_alone) else { return Ok(None) };
    let freedom = match collapse.edge.freedom {
        // The first collapse has already moved a vertex in the plane.
        _ if kept == collapse.edge.kept => Freedom::Stay,
        Freedom::Stay => Freedom::Stay,
        _ => Freedom::At(plane.reflect(collapse.position)),
    };
    with_applied(patch, collapse, |patch| {
        let joins = |side: &Corner| [*side, side.next()].iter().any(|&end| patch.vertex(end) == kept);
        let side = patch.spokes(removed).find(joins).ok_or(Limit::Symmetry)?;
        let allowed = patch.orient(side, rules.height_field).map_err(|limit| limit.unwrap_or(Limit::Symmetry))?;
        let may_move = allowed.freedom == Freedom::Anywhere || allowed.freedom == collapse.edge.freedom;
        if (allowed.kept != kept && !patch.is_reversible(allowed)) || (freedom != Freedom::Stay && !may_move) {
            return Err(Limit::Symmetry);
        }
        let (edge, mut image) = (Edge { kept, removed, side, freedom }, Collapse::blank());
        rules.check_valence(patch, edge)?;
        image.plan(patch, edge)?;
        let here = patch.position(kept).as_dvec3();
        image.position = freedom.restrict(here, here).as_vec3a();
        checker.check_topology(patch, &image)?;
        checker.check_shape(patch, &mut image, rules)?;
        Ok(Some(edge))
    })
}

fn with_applied<T>(patch: &mut Patch, collapse: &Collapse, look: impl FnOnce(&Patch) -> T) -> T {
    let Edge { kept, removed, .. } = collapse.edge;
    // The sides of the dying faces are joined to faces of these same rings.
    let faces: Vec<_> = patch
        .ring(kept)
        .iter()
        .chain(patch.ring(removed))
        .map(|corner| (corner.face(), patch.faces[corner.face()]))
        .collect();
    let corners: Vec<Vec<_>> =
        patch.channels.iter().map(|channel| faces.iter().map(|&(face, _)| channel.corners[face]).collect()).collect();
    let values: Vec<_> =
        collapse.wedges.iter().map(|group| patch.channels[group.channel].values[group.survivor as usize]).collect();
    let tips = collapse
        .dying
        .iter()
        .flat_map(|(corner, _)| [corner.next(), corner.previous()])
        .map(|corner| patch.vertex(corner) as usize);
    let rings: Vec<_> = tips.map(|vertex| (vertex, patch.rings[vertex], patch.ring(vertex as u32).to_vec())).collect();
    let (position, role, arena) = (patch.position(kept), patch.roles[removed as usize], patch.ring_corners.len());

    patch.apply(collapse);
    let seen = look(patch);

    (patch.positions[kept as usize], patch.roles[removed as usize]) = (position, role);
    patch.ring_corners.truncate(arena);
    for (vertex, ring, members) in rings {
        patch.rings[vertex] = ring;
        patch.ring_corners[ring.0 as usize..ring.1 as usize].copy_from_slice(&members);
    }
    for (group, value) in collapse.wedges.iter().zip(values) {
        patch.channels[group.channel].values[group.survivor as usize] = value;
    }
    for (channel, corners) in patch.channels.iter_mut().zip(corners) {
        faces.iter().zip(corners).for_each(|(&(face, _), wedges)| channel.corners[face] = wedges);
    }
    faces.into_iter().for_each(|(index, face)| patch.faces[index] = face);
    seen
}
