//! The exact largest difference in height between a height field and a mesh over it.

use crate::mesh::Mesh;
use crate::terrain::HeightField;
use rayon::prelude::*;

fn face_errors(field: &HeightField, mesh: &Mesh) -> impl IndexedParallelIterator<Item = f64> {
    let points: Vec<_> = (0..mesh.positions.len()).map(|vertex| field.to_cells(mesh.world_position(vertex))).collect();
    let of_face = move |face: &[u32; 3]| {
        field.max_vertical_error(face.map(|vertex| points[vertex as usize]), field.grid.error_at)
    };
    mesh.faces.par_iter().map(of_face)
}

pub(super) fn largest(field: &HeightField, mesh: &Mesh) -> f64 {
    face_errors(field, mesh).reduce(|| 0.0, f64::max)
}

pub(super) fn faces_beyond(field: &HeightField, mesh: &Mesh, bound: f64) -> Vec<u32> {
    face_errors(field, mesh).enumerate().filter(|&(_, error)| error > bound).map(|(face, _)| face as u32).collect()
}

/// Whether the two have the same area seen from above. If not, some ground has no height to compare.
pub(super) fn covers(field: &HeightField, original: &Mesh, mesh: &Mesh) -> bool {
    let cells = |mesh: &Mesh| {
        let twice: f64 = (0..mesh.faces.len()).map(|face| mesh.area_normal(face).z.abs()).sum();
        twice / (2.0 * field.grid.spacing.element_product())
    };
    let whole = cells(original);
    (cells(mesh) - whole).abs() < 0.25 + 1e-7 * whole
}
