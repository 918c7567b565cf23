//! Which parts of a level nobody can see, from any side and in any of its usual poses.

use super::groups::MaterialGroups;
use crate::error::Result;
use crate::look::{Camera, PosedMesh, facing_area, rasterise, typical_poses, view_direction};
use crate::mesh::rig::Rig;
use crate::mesh::{Mesh, NONE, Triangle, UnionFind};
use crate::progress::Progress;
use rayon::prelude::*;
use std::collections::BTreeSet;

const VIEWS: usize = 96;
const SIDE: usize = 256;
/// In pixels. A corner this far behind what its pixel shows still counts as seen.
const TOLERANCE: f32 = 1.5;
/// Of the area. A smaller patch would cost more in gutters than it frees.
const SMALLEST_PATCH: f64 = 0.01;

/// What one view shows.
struct Sight {
    is_seen: Vec<bool>,
    /// In pixels: the fronts of faces, less their backs.
    fronts_over_backs: i64,
}

/// For each face of a level as it is drawn. It is empty if the model seems to be meant for looking at from inside.
pub fn unseen_faces(
    level: &Mesh,
    groups: &MaterialGroups,
    hidden: &BTreeSet<u32>,
    progress: &Progress,
) -> Result<Vec<bool>> {
    let scale = level.bounds().unit_scale();
    let rig = Rig::new(level);
    let posed: Vec<_> = match rig.as_ref().zip(level.asset.scene.as_deref()) {
        Some((rig, scene)) => typical_poses(scene, 6)
            .iter()
            .map(|pose| PosedMesh::new(level, rig, &rig.deformations(pose), scale))
            .collect(),
        None => vec![PosedMesh::unposed(level, scale)],
    };
    let look = |view: usize| {
        progress.check()?;
        // Half of the views are of the rest pose.
        let pose = if view.is_multiple_of(2) { 0 } else { view / 2 % posed.len() };
        Ok(sight(level, &posed[pose], view, groups, hidden))
    };
    let sights: Vec<_> = (0..VIEWS).into_par_iter().map(look).collect::<Result<_>>()?;
    // A room that was scanned from within shows only the backs of its walls.
    if sights.iter().map(|sight| sight.fronts_over_backs).sum::<i64>() < 0 {
        return Ok(Vec::new());
    }
    let mut is_vertex_seen = vec![false; level.positions.len()];
    for (_, face) in level.faces.iter().enumerate().filter(|&(face, _)| sights.iter().any(|sight| sight.is_seen[face]))
    {
        face.iter().for_each(|&vertex| is_vertex_seen[vertex as usize] = true);
    }
    let is_unseen: Vec<_> =
        level.faces.iter().map(|face| !face.iter().any(|&vertex| is_vertex_seen[vertex as usize])).collect();
    Ok(without_small_patches(level, is_unseen))
}

fn sight(level: &Mesh, posed: &PosedMesh, view: usize, groups: &MaterialGroups, hidden: &BTreeSet<u32>) -> Sight {
    let (centre, radius) = posed.bounding_ball();
    let camera = Camera::new(view_direction(view, VIEWS), centre, 1.02 * radius, SIDE);
    let projected = |face: usize| Triangle(posed.triangle(face).0.map(|corner| camera.project(corner)));
    let is_drawn = |face: usize| {
        let submesh = level.submesh_of(face);
        !hidden.contains(&submesh)
            && (groups.materials[submesh as usize].is_double_sided || facing_area(projected(face)) > 0.0)
    };
    let covers = |face: usize| {
        let group = groups.of(level.submesh_of(face));
        group.is_opaque
            && !level.asset.removable.contains_key(&level.submesh_of(face))
            && group.template["extensions"]["KHR_materials_transmission"].is_null()
    };

    let mut nearest = vec![(f32::INFINITY, NONE); SIDE * SIDE];
    for face in (0..level.faces.len()).filter(|&face| covers(face) && is_drawn(face)) {
        rasterise(projected(face), face as u32, SIDE, |pixel, fragment| {
            if fragment.depth < nearest[pixel].0 {
                nearest[pixel] = (fragment.depth, fragment.face);
            }
        });
    }

    // A face that is too small for any pixel's centre, or covers none, is judged by its middle.
    let shows = |face: usize| {
        let middle = projected(face).at(glam::Vec3::splat(1.0 / 3.0));
        is_drawn(face) && camera.pixel(middle).is_none_or(|pixel| middle.z <= nearest[pixel].0 + TOLERANCE)
    };
    let mut sight = Sight { is_seen: (0..level.faces.len()).map(shows).collect(), fronts_over_backs: 0 };
    for &(_, face) in nearest.iter().filter(|&&(_, face)| face != NONE) {
        sight.is_seen[face as usize] = true;
        sight.fronts_over_backs += if facing_area(projected(face as usize)) > 0.0 { 1 } else { -1 };
    }
    sight
}

fn without_small_patches(level: &Mesh, is_unseen: Vec<bool>) -> Vec<bool> {
    let unseen = || level.faces.iter().enumerate().filter(|&(face, _)| is_unseen[face]);
    let mut links = UnionFind::new(level.positions.len());
    for (_, &[a, b, c]) in unseen() {
        links.join(a, b);
        links.join(a, c);
    }
    let (patch_of, count) = links.numbered();
    let area = |face: usize| level.area_normal(face).length();
    let mut areas = vec![0.0; count];
    unseen().for_each(|(face, vertices)| areas[patch_of[vertices[0] as usize] as usize] += area(face));
    let least = SMALLEST_PATCH * (0..level.faces.len()).map(area).sum::<f64>();
    level
        .faces
        .iter()
        .zip(&is_unseen)
        .map(|(face, &is_unseen)| is_unseen && areas[patch_of[face[0] as usize] as usize] >= least)
        .collect()
}
