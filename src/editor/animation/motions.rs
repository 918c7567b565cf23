//! The ways in which a scene can move.

use crate::mesh::Asset;
use crate::scene::{Animation, Pose, Scene};
use crate::words;
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct Motions {
    scene: Arc<Scene>,
    pub clips: Vec<Clip>,
    pub morph_targets: Vec<MorphTarget>,
}

pub struct Clip {
    pub name: String,
    pub animation: Animation,
}

/// One target of one glTF mesh.
pub struct MorphTarget {
    pub name: String,
    /// Those that draw the mesh. Never empty.
    nodes: Vec<usize>,
    index: usize,
}

/// What the user has chosen to see.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PoseChoice {
    /// `None` is the rest pose.
    pub clip: Option<usize>,
    pub seconds: f64,
    /// The morph targets that were set by hand, which the clip then leaves alone.
    pub morph_weights: BTreeMap<usize, f32>,
}

fn name_or(name: &Value, kind: &str, index: usize) -> String {
    name.as_str().filter(|name| !name.is_empty()).map_or_else(|| format!("{kind} {}", index + 1), words::one_line)
}

impl Motions {
    /// `None` if nothing can move the model.
    pub fn of(asset: &Asset) -> Option<Self> {
        let scene = asset.scene.clone().filter(|_| asset.can_move())?;
        let clip = |(index, own): (usize, &Value)| Clip {
            name: name_or(&own["name"], "Animation", index),
            animation: scene.animation(index),
        };
        let clips = scene.all("animations").iter().enumerate().map(clip).collect();

        let mut nodes_of_mesh = BTreeMap::<usize, Vec<usize>>::new();
        for instance in &asset.appearance.instances {
            if let Some(node) = instance.node {
                nodes_of_mesh.entry(instance.mesh).or_default().push(node);
            }
        }
        nodes_of_mesh.retain(|&mesh, _| Scene::morph_target_count(&scene.all("meshes")[mesh]) > 0);
        let mut morph_targets = Vec::new();
        for (&mesh_index, nodes) in &nodes_of_mesh {
            let mesh = &scene.all("meshes")[mesh_index];
            for index in 0..Scene::morph_target_count(mesh) {
                let mut name = name_or(&mesh["extras"]["targetNames"][index], "Target", index);
                if nodes_of_mesh.len() > 1 {
                    name = format!("{}: {name}", name_or(&mesh["name"], "Mesh", mesh_index));
                }
                morph_targets.push(MorphTarget { name, nodes: nodes.clone(), index });
            }
        }
        Some(Self { scene, clips, morph_targets })
    }

    /// `own_scene` is that of a level. A proxy's has a few more nodes, after those of the model.
    pub fn pose(&self, choice: &PoseChoice, own_scene: Option<&Scene>) -> Pose {
        let scene =
            own_scene.filter(|own| own.all("nodes").len() > self.scene.all("nodes").len()).unwrap_or(&self.scene);
        let mut pose = match choice.clip {
            Some(clip) => self.clips[clip].animation.pose(scene, choice.seconds),
            None => scene.rest_pose(),
        };
        for (&target, &weight) in &choice.morph_weights {
            let MorphTarget { nodes, index, .. } = &self.morph_targets[target];
            for &node in nodes {
                if let Some(own) = pose.morph_weights[node].get_mut(*index) {
                    *own = weight;
                }
            }
        }
        pose
    }
}

impl MorphTarget {
    pub fn weight_in(&self, pose: &Pose) -> f32 {
        pose.morph_weights[self.nodes[0]].get(self.index).copied().unwrap_or(0.0)
    }
}
