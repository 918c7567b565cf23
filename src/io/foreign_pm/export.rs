//! What writing either format takes.

use super::corner_table::{CornerTable, next, previous};
use super::error::EncodeError;
use crate::io::error::ReadError;
use crate::io::losses::foreign_pm_losses;
use crate::mesh::Mesh;
use crate::progressive::{History, ProgressiveMesh};
use glam::{DVec3, Vec3, Vec4};

/// What both formats demand. Returns how to turn a position into the `f32` that they store.
pub fn check_fit(
    levels: &ProgressiveMesh,
    finest: &Mesh,
    warnings: &mut Vec<String>,
) -> Result<impl Fn(Vec4) -> Vec3 + use<>, EncodeError> {
    let layer = &levels.history().layers[0];
    let is_one_split = |level: usize| {
        layer.wedges_of(level).len() == 1 && levels.face_count(level) - levels.face_count(level - 1) <= 2
    };
    if !levels.is_made_of_splits() || !(1..=levels.finest_level()).all(is_one_split) {
        return Err(EncodeError::NotSingleSplits);
    }
    if !is_oriented_manifold(finest) {
        return Err(EncodeError::NonManifold);
    }
    let rounding = finest.rounding_in_f32();
    if rounding > 1e-4 {
        return Err(EncodeError::TooFarFromOrigin);
    }
    if rounding > 0.0 {
        warnings.push("that format holds f32 positions, so they were rounded".into());
    }
    if !finest.paint.is_empty() {
        warnings.push("that format cannot hold weights".into());
    }
    warnings.extend(foreign_pm_losses(finest));
    let origin = finest.asset.origin;
    Ok(move |position: Vec4| (position.truncate().as_dvec3() + origin).as_vec3())
}

/// Whether no halfedge repeats, and each vertex's faces make one fan.
fn is_oriented_manifold(mesh: &Mesh) -> bool {
    let mut table = CornerTable::default();
    for &face in &mesh.faces {
        if table.add_face(face).is_err() {
            return false;
        }
    }
    let mut corner_counts = vec![0; mesh.positions.len()];
    let mut some_corner = vec![0; mesh.positions.len()];
    for (corner, &vertex) in (0..).zip(&table.vertices) {
        corner_counts[vertex as usize] += 1;
        some_corner[vertex as usize] = corner;
    }
    let fan_size = |corner: u32| {
        let end = table.fan(corner, CornerTable::clockwise).last().unwrap_or(corner);
        table.fan(end, CornerTable::counter_clockwise).count()
    };
    some_corner.into_iter().map(fan_size).eq(corner_counts)
}

/// The split that makes a level.
pub struct VertexSplit {
    pub new: u32,
    pub old: u32,
    /// The new face that runs from the old vertex to the new.
    pub forward: Option<SplitFace>,
    /// The one that runs back.
    pub backward: Option<SplitFace>,
}

#[derive(Clone, Copy)]
pub struct SplitFace {
    pub face: usize,
    /// Its third vertex.
    pub tip: u32,
}

pub fn split_of(history: &History, level: usize) -> VertexSplit {
    let layer = &history.layers[0];
    let new = layer.wedges_of(level).start as u32;
    let old = layer.splits.parents[new as usize];
    let vertex = |corner: u32| layer.corners.as_flattened()[corner as usize];
    let face_along = |ends: [u32; 2]| {
        let mut corners = 3 * history.face_counts[level - 1]..3 * history.face_counts[level];
        let corner = corners.find(|&corner| [vertex(corner), vertex(next(corner))] == ends)?;
        Some(SplitFace { face: corner as usize / 3, tip: vertex(previous(corner)) })
    };
    VertexSplit { new, old, forward: face_along([old, new]), backward: face_along([new, old]) }
}

/// Reads the file back, so that a wrong one is never written.
pub fn verified(
    bytes: Vec<u8>,
    finest: &Mesh,
    read: fn(&[u8], &mut Vec<String>) -> Result<ProgressiveMesh, ReadError>,
) -> Result<Vec<u8>, EncodeError> {
    let copy = read(&bytes, &mut Vec::new())?.mesh_at(usize::MAX);
    // A figure that depends on every face, and not on how they are numbered.
    let signature = |mesh: &Mesh| {
        let offset = |&vertex: &u32| mesh.world_position(vertex as usize) - finest.asset.origin;
        let of_face = |face: &[u32; 3]| face.iter().map(offset).sum::<DVec3>().length();
        mesh.faces.iter().map(of_face).sum::<f64>() / mesh.faces.len() as f64
    };
    let is_same = copy.faces.len() == finest.faces.len()
        && (signature(&copy) - signature(finest)).abs() < 1e-3 * finest.bounds().diagonal();
    if is_same { Ok(bytes) } else { Err(EncodeError::ReadsBackDifferently) }
}
