//! What morph targets, which artists call shape keys, do to a mesh. A model at rest may hide much of it.

use super::rig::Rig;
use super::{Bounds, Mesh};
use crate::scene::{Pose, Scene};
use glam::Vec3A;
use rayon::prelude::*;

/// The diagonal of a connected part's box.
#[derive(Clone, Copy)]
pub(crate) struct PartSize {
    pub at_rest: f64,
    /// Under any one shape key, or at rest.
    pub largest: f64,
}

/// A mesh that has shape keys, ready to take each of them. Its skin and its nodes stay at rest.
pub(crate) struct KeyedMesh {
    pub rig: Rig,
    /// For each of the rig's vertices.
    pub rest: Vec<Vec3A>,
}

impl KeyedMesh {
    pub fn new(mesh: &Mesh) -> Option<Self> {
        let rig = mesh.asset.scene.as_deref().is_some_and(Scene::has_morph_targets).then(|| Rig::new(mesh))??;
        Some(Self { rest: rig.vertices.iter().map(|own| mesh.positions[own.vertex as usize].into()).collect(), rig })
    }

    pub fn positions(&self, pose: &Pose) -> Vec<Vec3A> {
        self.rig
            .deformations(pose)
            .iter()
            .zip(&self.rest)
            .map(|(deformation, rest)| rest + deformation.offset)
            .collect()
    }
}

impl Mesh {
    /// `part_of` has each vertex's part, of which there are `count`.
    pub(crate) fn part_sizes(&self, part_of: &[u32], count: usize) -> Vec<PartSize> {
        let diagonals = |points: &mut dyn Iterator<Item = (u32, Vec3A)>| {
            let mut boxes = vec![Bounds::EMPTY; count];
            for (vertex, point) in points {
                let own = &mut boxes[part_of[vertex as usize] as usize];
                *own = own.union(Bounds::of([point]));
            }
            boxes.iter().map(|own| own.diagonal()).collect::<Vec<_>>()
        };
        let at_rest = diagonals(&mut (0..).zip(self.positions.iter().map(|&position| position.into())));
        let mut largest = at_rest.clone();
        if let Some((keyed, scene)) = KeyedMesh::new(self).zip(self.asset.scene.as_deref()) {
            let under = |pose: &Pose| {
                diagonals(&mut keyed.rig.vertices.iter().map(|own| own.vertex).zip(keyed.positions(pose)))
            };
            let larger = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
            largest = scene.shape_key_poses().par_iter().map(under).reduce(|| at_rest.clone(), larger);
        }
        at_rest.into_iter().zip(largest).map(|(at_rest, largest)| PartSize { at_rest, largest }).collect()
    }

    /// Those of parts that lie shrunk at rest until a shape key brings them out, as tears or a blush do. Their shape at
    /// rest says nothing of what they need.
    pub(crate) fn vertices_of_unfolding_parts(&self) -> Vec<u32> {
        const LEAST_GROWTH: f64 = 5.0;
        if !self.asset.scene.as_deref().is_some_and(Scene::has_morph_targets) {
            return Vec::new();
        }
        let (part_of, count) = self.connected_components([]);
        let sizes = self.part_sizes(&part_of, count);
        let unfolds = |vertex: &u32| {
            let PartSize { at_rest, largest } = sizes[part_of[*vertex as usize] as usize];
            largest > LEAST_GROWTH * at_rest
        };
        (0..self.positions.len() as u32).filter(unfolds).collect()
    }
}
