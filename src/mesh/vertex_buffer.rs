//! One index for a position and its attributes together, as most formats want.

use super::{Channel, Mesh, NONE};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A mesh's vertices, repeated wherever one of the chosen channels has a seam.
pub(crate) struct VertexBuffer {
    /// For each output vertex, a corner (`3 * face + slot`) that has its position and values.
    pub corners: Vec<u32>,
    pub faces: Vec<[u32; 3]>,
}

impl VertexBuffer {
    /// The mesh's own vertices keep their indices, and the repeats follow.
    pub fn new(mesh: &Mesh, channels: &[&Channel]) -> Self {
        let wedges = |corner: u32| channels.iter().map(move |channel| channel.corners.as_flattened()[corner as usize]);
        let mut corners = vec![NONE; mesh.positions.len()];
        let mut repeats = FxHashMap::default();
        let mut faces = mesh.faces.clone();
        for (corner, vertex) in (0..).zip(faces.as_flattened_mut()) {
            let first = corners[*vertex as usize];
            if first == NONE {
                corners[*vertex as usize] = corner;
            } else if wedges(first).ne(wedges(corner)) {
                let key: SmallVec<[u32; 4]> = wedges(corner).collect();
                *vertex = *repeats.entry((*vertex, key)).or_insert_with(|| {
                    corners.push(corner);
                    corners.len() as u32 - 1
                });
            }
        }
        Self { corners, faces }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Attribute;
    use crate::shapes;
    use glam::Vec4;

    #[test]
    fn a_seam_in_the_last_of_many_channels_repeats_its_vertices() {
        let square = shapes::welded(shapes::plate(1, 1));
        let smooth = Channel { attribute: Attribute::Uv, values: vec![Vec4::ZERO; 6], corners: square.faces.clone() };
        let cut = Channel { corners: vec![[0, 1, 2], [3, 4, 5]], ..smooth.clone() };
        let mut channels = vec![&smooth; 6];
        assert_eq!(VertexBuffer::new(&square, &channels).corners.len(), 4);
        channels.push(&cut);
        assert_eq!(VertexBuffer::new(&square, &channels).corners.len(), 6);
    }
}
