//! The exact largest difference in height between a height field and a mesh over it.

use crate::mesh::Mesh;
use crate::terrain::HeightField;
use rayon::prelude::*;

pub(super) fn largest(field: &HeightField, mesh: &Mesh) -> f64 {
    let points: Vec<_> = (0..mesh.positions.len()).map(|vertex| field.to_cells(mesh.world_position(vertex))).collect();
    let of_face = |face: &[u32; 3]| field.largest_gap(face.map(|vertex| points[vertex as usize]), field.grid.error_at);
    mesh.faces.par_iter().map(of_face).reduce(|| 0.0, f64::max)
}
