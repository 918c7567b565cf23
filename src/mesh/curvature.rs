//! Where a surface bends or ends.

use super::{Mesh, edges};

/// What the edges at a vertex are like.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bend {
    pub on_border: bool,
    /// The largest angle between the normals of two faces that share an edge here.
    pub angle_radians: f32,
}

pub(crate) fn bends(mesh: &Mesh) -> Vec<Bend> {
    let normals: Vec<_> = (0..mesh.faces.len()).map(|face| mesh.area_normal(face).try_normalize()).collect();
    let mut bends = vec![Bend::default(); mesh.positions.len()];
    for edge in edges(&mesh.sorted_sides()) {
        let (from, to, face) = edge[0];
        let pair = edge.get(1).and_then(|other| normals[face as usize].zip(normals[other.2 as usize]));
        let angle = pair.map_or(0.0, |(a, b)| a.angle_between(b) as f32);
        for vertex in [from, to] {
            let bend = &mut bends[vertex as usize];
            bend.on_border |= edge.len() == 1;
            bend.angle_radians = bend.angle_radians.max(angle);
        }
    }
    bends
}
