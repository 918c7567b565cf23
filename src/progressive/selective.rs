//! A level with one region from a finer level: a cut through the forest of vertex splits.

use super::{Layer, ProgressiveMesh, inherit};
use crate::mesh::{Channel, Mesh, drop_unused};

pub(crate) struct MixedLevel {
    /// Faces may fold where its two levels meet. It has no paint.
    pub mesh: Mesh,
    /// The number of each of its vertices in the levels.
    pub vertices: Vec<u32>,
}

/// For each wedge up to `count`, the one among the first `roots` that it splits from, or else its oldest ancestor.
fn ancestors(layer: &Layer, roots: usize, count: usize) -> Vec<u32> {
    let mut ancestors: Vec<u32> = (0..roots as u32).collect();
    inherit(&mut ancestors, count, &layer.splits.parents, |wedge| wedge as u32);
    ancestors
}

impl ProgressiveMesh {
    /// Level `coarse`, refined round the chosen vertices by about `added_faces`, but never past level `finest`.
    pub(crate) fn refined_at(
        &self,
        coarse: usize,
        finest: usize,
        added_faces: usize,
        is_chosen: impl Fn(usize) -> bool,
    ) -> MixedLevel {
        let history = &self.0;
        let geometry = &history.layers[0];
        let coarse_vertices = geometry.wedge_count(coarse);

        // A coarse vertex is refined if any of those that it stands for is chosen.
        let roots = ancestors(geometry, coarse_vertices, geometry.values.len());
        let mut is_root_refined = vec![false; roots.len()];
        for (vertex, &root) in roots.iter().enumerate() {
            is_root_refined[root as usize] |= is_chosen(vertex);
        }
        let is_refined = |vertex: u32| is_root_refined[roots[vertex as usize] as usize];

        // Go up until the region has had its share.
        let mut splits_left = added_faces / 2;
        let mut fine = coarse;
        while fine < finest && splits_left > 0 {
            fine += 1;
            splits_left -= usize::from(geometry.wedges_of(fine).any(|vertex| is_refined(vertex as u32)));
        }
        let mut cursor = self.cursor();
        cursor.seek(coarse);
        let coarse_values: Vec<_> = cursor.layers.iter().map(|layer| layer.values.clone()).collect();
        cursor.seek(fine);

        // Elsewhere each corner falls back to its ancestor, and the faces that this closes go.
        let fine_faces = &cursor.layers[0].corners;
        let is_kept = |&face: &usize| {
            let [a, b, c] =
                fine_faces[face].map(|vertex| if is_refined(vertex) { vertex } else { roots[vertex as usize] });
            a != b
                && b != c
                && c != a
                && [a, b, c].iter().all(|&own| (own as usize) < coarse_vertices || is_refined(own))
        };
        let kept: Vec<_> = (0..fine_faces.len()).filter(is_kept).collect();
        let mix = |index: usize| {
            let state = &cursor.layers[index];
            let ancestors = ancestors(&history.layers[index], coarse_values[index].len(), state.values.len());
            let mut values = state.values.clone();
            let mut wedge_at = |face: usize, slot: usize| {
                let own = state.corners[face][slot];
                if is_refined(fine_faces[face][slot]) {
                    return own;
                }
                let ancestor = ancestors[own as usize] as usize;
                values[ancestor] = *coarse_values[index].get(ancestor).unwrap_or(&values[ancestor]);
                ancestor as u32
            };
            let corners: Vec<_> = kept.iter().map(|&face| [0, 1, 2].map(|slot| wedge_at(face, slot))).collect();
            (values, corners)
        };

        let (positions, mut faces) = mix(0);
        let mut vertices: Vec<u32> = (0..positions.len() as u32).collect();
        drop_unused(&mut vertices, &mut faces);
        let channel = |(index, &attribute)| {
            let (mut values, mut corners) = mix(index);
            drop_unused(&mut values, &mut corners);
            Channel { attribute, values, corners }
        };
        let of_kept = |all: &[u32]| kept.iter().map_while(|&face| all.get(face).copied()).collect();
        let mesh = Mesh {
            channels: (1..).zip(&history.attributes).map(channel).collect(),
            face_submeshes: of_kept(&history.face_submeshes),
            face_sources: of_kept(&history.face_sources),
            ..Mesh::bare(
                vertices.iter().map(|&vertex| positions[vertex as usize].truncate()).collect(),
                faces,
                history.asset.clone(),
            )
        };
        MixedLevel { mesh, vertices }
    }
}
