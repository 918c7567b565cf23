//! The paint that the simplifier gets: the brush's, times each object's weight.

use crate::mesh::{Mesh, Paint};
use crate::project::Objects;
use std::collections::BTreeMap;

/// Each vertex's paint from its object alone, or none if no object has any. A vertex between two
/// objects takes the heavier weight, and is locked if either is kept whole.
pub fn spread_over_vertices(mesh: &Mesh, objects: &Objects, by_object: &BTreeMap<usize, Paint>) -> Vec<Paint> {
    if by_object.is_empty() {
        return Vec::new();
    }
    let of_submesh: Vec<_> =
        objects.of_submesh.iter().map(|object| by_object.get(object).copied().unwrap_or(Paint::NEUTRAL)).collect();
    let mut paint = vec![Paint::new(0.0, false); mesh.positions.len()];
    for (face, vertices) in mesh.faces.iter().enumerate() {
        let own = of_submesh[mesh.submesh_of(face) as usize];
        for &vertex in vertices {
            let known = &mut paint[vertex as usize];
            *known = Paint::new(known.weight().max(own.weight()), known.is_locked() || own.is_locked());
        }
    }
    paint
}

/// Either list may be empty.
pub fn effective_paint(brushed: &[Paint], of_objects: &[Paint]) -> Vec<Paint> {
    let product = |vertex: usize| {
        let [a, b] = [brushed, of_objects].map(|paint| paint.get(vertex).copied().unwrap_or(Paint::NEUTRAL));
        Paint::new(a.weight() * b.weight(), a.is_locked() || b.is_locked())
    };
    (0..brushed.len().max(of_objects.len())).map(product).collect()
}
