//! One index for a position and its attributes together, as most formats want.

use super::carried::{Resampled, Resampler, Table};
use super::{Channel, Mesh, NONE};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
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

    /// The vertices of one submesh's `corners` alone, in the order of their first use, with the values that they carry.
    pub fn select(&self, corners: &[u32], resampler: Option<&Resampler>) -> Resampled {
        let keys: Vec<u32> = corners.iter().map(|&corner| self.faces.as_flattened()[corner as usize]).collect();
        if let Some(resampler) = resampler {
            return resampler.resample(corners, &keys);
        }
        let mut used = IndexSet::<u32, FxBuildHasher>::default();
        let indices = keys.iter().map(|&key| used.insert_full(key).0 as u32).collect();
        Resampled {
            corners: used.iter().map(|&key| self.corners[key as usize]).collect(),
            indices,
            table: Table::default(),
        }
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
