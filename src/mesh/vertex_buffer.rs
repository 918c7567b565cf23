//! One index for a position and its attributes together, as most formats want.

use super::{Channel, Mesh, NONE};
use rustc_hash::FxHashMap;

/// A mesh's vertices, repeated wherever one of the chosen channels has a seam.
pub(crate) struct VertexBuffer {
    /// For each output vertex, a corner (`3 * face + slot`) that has its position and values.
    pub corners: Vec<u32>,
    pub faces: Vec<[u32; 3]>,
}

impl VertexBuffer {
    /// The mesh's own vertices keep their indices, and the repeats follow.
    pub fn new(mesh: &Mesh, channels: &[&Channel]) -> Self {
        let wedges = |corner: u32| -> [u32; 3] {
            std::array::from_fn(|index| channels.get(index).map_or(0, |c| c.corners.as_flattened()[corner as usize]))
        };
        let mut corners = vec![NONE; mesh.positions.len()];
        let mut repeats = FxHashMap::default();
        let mut faces = mesh.faces.clone();
        for (corner, vertex) in (0..).zip(faces.as_flattened_mut()) {
            let first = corners[*vertex as usize];
            if first == NONE {
                corners[*vertex as usize] = corner;
            } else if !channels.is_empty() && wedges(first) != wedges(corner) {
                *vertex = *repeats.entry((*vertex, wedges(corner))).or_insert_with(|| {
                    corners.push(corner);
                    corners.len() as u32 - 1
                });
            }
        }
        Self { corners, faces }
    }
}
