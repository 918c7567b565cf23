//! A rough copy of a large mesh by vertex clustering, to look at while its levels are built (Rossignac
//! and Borrel, "Multi-Resolution 3D Approximations for Rendering Complex Scenes").

use crate::mesh::Mesh;
use rustc_hash::FxHashMap;

/// Along the diagonal: some 50,000 faces for a usual shape.
const CELLS: f64 = 160.0;

/// The vertices in each cell of a grid become the first of them. It may have any defect.
pub fn sketch(mesh: &Mesh) -> Option<Mesh> {
    let bounds = mesh.bounds();
    let mut first_in_cell = FxHashMap::default();
    let per_unit = (CELLS / bounds.diagonal()) as f32;
    let cell = |position: glam::Vec3| {
        ((glam::Vec3A::from(position) - bounds.min) * per_unit).to_array().map(|index| index as u8)
    };
    let representatives: Vec<u32> = (0..)
        .zip(&mesh.positions)
        .map(|(vertex, &position)| *first_in_cell.entry(cell(position)).or_insert(vertex))
        .collect();
    let mut rough = mesh.clone();
    for vertex in rough.faces.as_flattened_mut() {
        *vertex = representatives[*vertex as usize];
    }
    let left = (0..).zip(&rough.faces).filter(|(_, [a, b, c])| a != b && b != c && c != a);
    rough.reorder_faces(&left.map(|(face, _)| face).collect::<Vec<_>>());
    rough.paint.clear();
    rough.drop_unused_values();
    Some(rough).filter(|rough| !rough.faces.is_empty())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_sketch_has_far_fewer_faces_and_stays_within_a_cell() {
        let mesh = crate::shapes::torus(700, 250);
        let rough = super::sketch(&mesh).unwrap();
        let distance = crate::measure(&mesh, &rough, &Default::default()).unwrap();
        assert!(rough.faces.len() < mesh.faces.len() / 4 && distance.hausdorff < distance.diagonal / super::CELLS);
    }
}
