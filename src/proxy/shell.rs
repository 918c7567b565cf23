//! The outside of a model as one closed surface: voxels, a flood from outside, and Gibson's "Constrained Elastic
//! Surface Nets".

use super::reference::Reference;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify::{self, Options, Topology};
use glam::{UVec3, Vec3, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Voxels along a side.
const SIDE: usize = 88;
/// Empty voxels round the unit ball, so that no dilation reaches the border.
const PADDING: usize = 5;
const VOXEL: f32 = 2.0 / (SIDE - 2 * PADDING) as f32;
const STRIDES: [usize; 3] = [1, SIDE, SIDE * SIDE];
/// Gaps of up to twice this many voxels are closed, and parts that thin are left to cards.
const CLOSING: usize = 1;
/// How much of the way to the source a vertex goes. The two sides of a sheet must stay apart.
const SNAPPING: f32 = 0.85;

#[derive(Clone)]
pub struct Voxels(Vec<bool>);

fn cell_of(index: usize) -> UVec3 {
    UVec3::from(STRIDES.map(|stride| (index / stride % SIDE) as u32))
}

impl Voxels {
    /// Those of the surface, and all that it encloses.
    pub fn solid(reference: &Reference) -> Self {
        let mut surface = vec![false; SIDE.pow(3)];
        for &face in &reference.faces {
            let triangle = reference.placed.triangle(face);
            let steps = (triangle.squared_edge_lengths().sqrt() / VOXEL).ceil().clamp(1.0, 4.0 * SIDE as f32) as usize;
            for (second, third) in (0..=steps).flat_map(|second| (0..=steps - second).map(move |third| (second, third)))
            {
                let barycentrics =
                    Vec3::new((steps - second - third) as f32, second as f32, third as f32) / steps as f32;
                let cell = (triangle.at(barycentrics).clamp(Vec3A::NEG_ONE, Vec3A::ONE) / VOXEL + 0.5 * SIDE as f32)
                    .as_uvec3();
                let voxel = &mut surface[cell.x as usize + SIDE * (cell.y as usize + SIDE * cell.z as usize)];
                *voxel = *voxel || reference.covers(face, barycentrics);
            }
        }
        Self(surface).spread(true, CLOSING).filled().spread(false, CLOSING)
    }

    /// Without its thin parts.
    pub fn thick_parts(&self) -> Self {
        self.clone().spread(false, CLOSING).spread(true, CLOSING)
    }

    /// A dilation if the `value` is true, and else an erosion, by a cube.
    fn spread(mut self, value: bool, voxels: usize) -> Self {
        for stride in STRIDES.into_iter().cycle().take(3 * voxels) {
            let before = self.0.clone();
            for index in stride..before.len() - stride {
                if before[index - stride] == value || before[index + stride] == value {
                    self.0[index] = value;
                }
            }
        }
        self
    }

    fn filled(self) -> Self {
        let mut solid = vec![true; self.0.len()];
        let mut front = vec![0usize];
        solid[0] = false;
        while let Some(index) = front.pop() {
            // A step that wraps round lands in the padding, which is outside too.
            for other in STRIDES.into_iter().flat_map(|stride| [index.wrapping_sub(stride), index + stride]) {
                if self.0.get(other) == Some(&false) && std::mem::take(&mut solid[other]) {
                    front.push(other);
                }
            }
        }
        Self(solid)
    }

    /// A quad between each solid voxel and each empty one beside it. A vertex is named by the voxel above it.
    fn surface_net(&self) -> (Vec<Vec3A>, Vec<[u32; 3]>) {
        let mut vertices = FxHashMap::<usize, u32>::default();
        let mut sums = Vec::<glam::Vec4>::new();
        let mut faces = Vec::new();
        for (axis, stride) in STRIDES.into_iter().enumerate() {
            let [across, up] = [1, 2].map(|turn| STRIDES[(axis + turn) % 3]);
            for index in (stride..self.0.len()).filter(|&index| self.0[index] != self.0[index - stride]) {
                let middle = (cell_of(index).as_vec3() + 0.5 - 0.5 * Vec3::AXES[axis] - 0.5 * SIDE as f32) * VOXEL;
                let [a, b, c, d] = [index, index + across, index + across + up, index + up].map(|corner| {
                    let vertex = *vertices.entry(corner).or_insert(sums.len() as u32);
                    sums.resize(sums.len().max(vertex as usize + 1), glam::Vec4::ZERO);
                    sums[vertex as usize] += middle.extend(1.0);
                    vertex
                });
                faces.extend(if self.0[index] { [[a, c, b], [a, d, c]] } else { [[a, b, c], [a, c, d]] });
            }
        }
        (sums.into_iter().map(|sum| Vec3A::from_vec4(sum / sum.w)).collect(), faces)
    }

    /// Every level of their surface, in the unit ball. `None` if there is no solid voxel.
    pub fn levels(&self, reference: &Reference, progress: &Progress) -> Result<Option<ProgressiveMesh>> {
        let (positions, faces) = self.surface_net();
        let snapped = |&position: &Vec3A| {
            let (face, barycentrics) = reference.closest(position);
            let way = (reference.placed.triangle(face).at(barycentrics) - position).clamp_length_max(1.5 * VOXEL);
            (position + SNAPPING * way).as_dvec3().to_array()
        };
        let Ok(mut mesh) = Mesh::new(&positions.par_iter().map(snapped).collect::<Vec<_>>(), &faces) else {
            return Ok(None);
        };
        if reference.is_painted() {
            let weight = |vertex: usize| {
                let (face, barycentrics) = reference.closest(mesh.world_position(vertex).as_vec3a());
                reference.paint_on(face, barycentrics)
            };
            let weights: Vec<_> = (0..mesh.positions.len()).into_par_iter().map(weight).collect();
            mesh.set_weights(&weights)?;
        }
        let options = Options { topology: Some(Topology::Free), prune: true, ..Options::default() };
        simplify::build(&mesh, &options, progress).map(Some)
    }
}
