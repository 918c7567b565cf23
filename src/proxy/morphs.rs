//! A proxy's morph targets. One mesh takes its weights from one node, so they are those of the largest object that has any.

use super::reference::Reference;
use super::shape::Shape;
use crate::mesh::Triangle;
use crate::scene::json::whole;
use crate::scene::{Pose, Scene};
use glam::Vec3;

/// Each is a pass over the whole source, and no face's expressions show from afar.
const MOST_TARGETS: usize = 64;

pub struct Morphs {
    /// The source's node that has them.
    pub node: usize,
    /// For each target and each of the proxy's vertices, in the model's space.
    pub displacements: Vec<Vec<Vec3>>,
    pub rest_weights: Vec<f32>,
}

/// Those of the shown submeshes that have morph targets, in the order of the submeshes.
pub fn morphing_nodes(reference: &Reference, submeshes: &[u32]) -> indexmap::IndexSet<usize> {
    let asset = &reference.mesh.asset;
    let has_targets = |scene: &Scene, node: usize| {
        whole(&scene.all("nodes")[node]["mesh"])
            .is_some_and(|mesh| Scene::morph_target_count(&scene.all("meshes")[mesh]) > 0)
    };
    let nodes = submeshes.iter().filter_map(|&submesh| asset.appearance.instance_of(submesh)?.node);
    nodes.filter(|&node| asset.scene.as_deref().is_some_and(|scene| has_targets(scene, node))).collect()
}

impl Morphs {
    /// Each vertex moves as the closest point of the source does. `None` if the node has too many targets.
    pub fn of(node: usize, shape: &Shape, reference: &Reference) -> Option<Self> {
        let Reference { mesh, skeleton, placed, .. } = reference;
        let rest = skeleton.poses.first()?;
        let rest_weights = Some(rest.morph_weights[node].clone()).filter(|own| own.len() <= MOST_TARGETS)?;
        let places: Vec<_> = shape.positions.iter().map(|&position| reference.closest(position)).collect();
        let of_target = |target: usize| {
            let mut pose: Pose = rest.clone();
            pose.morph_weights[node][target] += 1.0;
            let moved = skeleton.positions_in(mesh, reference.rig.as_ref(), Some(&pose));
            let displacement = |&(face, barycentrics): &(u32, Vec3)| {
                let corners =
                    placed.faces[face as usize].map(|own| moved[own as usize] - placed.positions[own as usize]);
                Vec3::from(Triangle(corners).at(barycentrics)) * skeleton.radius as f32
            };
            places.iter().map(displacement).map(|own| if own.is_finite() { own } else { Vec3::ZERO }).collect()
        };
        Some(Self { node, displacements: (0..rest_weights.len()).map(of_target).collect(), rest_weights })
    }
}
