//! Cutting the mesh into patches of about equal size.

use super::working_mesh::WorkingMesh;
use crate::mesh::Bounds;
use glam::{EulerRot, Mat3A, Vec3A};
use rayon::prelude::*;

/// At most this many vertices a patch, so that its working data stays in a 1 MB cache.
const PATCH_VERTICES: usize = 4096;
/// Below this, a second core gains less than a cut costs.
const FEWEST_VERTICES_CUT: usize = 2000;
/// How many vertices of each patch-to-be are used to place the cuts.
const SAMPLES_A_PATCH: usize = 48;
/// Faces are sorted into patches in blocks of this many, one task a block.
const FACE_BLOCK: usize = 1 << 16;

pub struct Partition {
    /// The vertices that each patch owns.
    pub vertices: Vec<Vec<u32>>,
    /// For each block of the mesh's faces and each patch, the faces with a vertex in the patch.
    face_blocks: Vec<Vec<Vec<u32>>>,
    /// Each live vertex's index if the patches' vertices stood end to end.
    pub ordinals: Vec<u32>,
    /// The ordinal of each patch's first vertex.
    pub starts: Vec<u32>,
}

/// A plane of a k-d tree, whose nodes are numbered from 1 as in a heap.
#[derive(Clone, Copy, Default)]
struct SplitPlane {
    normal: Vec3A,
    offset: f32,
}

impl Partition {
    pub fn new(working: &WorkingMesh, round: usize, single: bool) -> Self {
        let fewest = if working.vertices.len() > FEWEST_VERTICES_CUT { 2 } else { 1 };
        let count =
            if single { 1 } else { working.vertices.len().div_ceil(PATCH_VERTICES).next_power_of_two().max(fewest) };
        let cuts = place_cuts(working, count, round);
        let patch_of = |&vertex: &u32| {
            let position = working.site(vertex);
            let mut node = 1;
            while node < count {
                node = 2 * node + usize::from(position.dot(cuts[node].normal) >= cuts[node].offset);
            }
            (node - count) as u32
        };
        let owners: Vec<u32> = working.vertices.par_iter().with_min_len(PATCH_VERTICES).map(patch_of).collect();
        let mut vertices = vec![Vec::new(); count];
        let mut ordinals = vec![0; working.mesh.positions.len()];
        for (&vertex, &owner) in working.vertices.iter().zip(&owners) {
            vertices[owner as usize].push(vertex);
            ordinals[vertex as usize] = owner;
        }

        let sort_block = |(block, faces): (usize, &[super::working_mesh::LiveFace])| {
            let mut lists = vec![Vec::new(); count];
            for (index, face) in ((block * FACE_BLOCK) as u32..).zip(faces) {
                let [a, b, c] = face.vertices.map(|vertex| ordinals[vertex as usize] as usize);
                lists[a].push(index);
                if b != a {
                    lists[b].push(index);
                }
                if c != a && c != b {
                    lists[c].push(index);
                }
            }
            lists
        };
        let face_blocks = working.faces.par_chunks(FACE_BLOCK).enumerate().map(sort_block).collect();

        let mut starts = Vec::new();
        let mut next = 0;
        for owned in &vertices {
            starts.push(next);
            for (ordinal, &vertex) in (next..).zip(owned) {
                ordinals[vertex as usize] = ordinal;
            }
            next += owned.len() as u32;
        }
        Self { vertices, face_blocks, ordinals, starts }
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Indices into the mesh's live faces, in runs.
    pub fn faces(&self, patch: usize) -> impl Iterator<Item = &Vec<u32>> {
        self.face_blocks.iter().map(move |lists| &lists[patch])
    }
}

fn place_cuts(working: &WorkingMesh, patches: usize, round: usize) -> Vec<SplitPlane> {
    // Turning the axes by unrelated angles keeps one round's cuts away from the last one's.
    let turn = (round + 1) as f32;
    // Ground is cut in plan, so that its heights play no part.
    let tilt = if working.mesh.asset.grid.is_some() { 0.0 } else { turn };
    let axes = Mat3A::from_euler(EulerRot::ZXY, 0.9 * turn, 0.37 * tilt, 0.53 * tilt);
    let stride = (working.vertices.len() / (patches * SAMPLES_A_PATCH)).max(1) | 1;
    let sample = |&vertex: &u32| axes * working.site(vertex);
    let mut samples: Vec<_> = working.vertices.iter().step_by(stride).map(sample).collect();
    let mut cuts = vec![SplitPlane::default(); patches];
    let mut pending = vec![(1, samples.as_mut_slice())];
    while let Some((node, points)) = pending.pop() {
        if node >= patches || points.is_empty() {
            continue;
        }
        let bounds = Bounds::of(points.iter().copied());
        let axis = (bounds.max - bounds.min).max_position();
        let middle = points.len() / 2;
        points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
        cuts[node] = SplitPlane { normal: axes.row(axis), offset: points[middle][axis] };
        let (low, high) = points.split_at_mut(middle);
        pending.extend([(2 * node, low), (2 * node + 1, high)]);
    }
    cuts
}
