//! From an FBX's skin clusters to a glTF's joints and weights.

use super::read::{LeftOut, NodePlaces, matrix};
use crate::scene::{Column, ComponentType, Scene, json};
use glam::DMat4;
use indexmap::IndexMap;
use serde_json::json;
use smallvec::SmallVec;

/// Four sets of four.
const MOST_INFLUENCES: usize = 16;

/// A mesh's joints, each once.
struct Joints<'a> {
    skin: &'a ufbx::SkinDeformer,
    /// By the bone's number: the bone, and its inverse bind matrix. A vertex that no bone holds stays with its mesh, so
    /// the mesh's own node may be the last, under no number.
    all: IndexMap<Option<u32>, (&'a ufbx::Node, DMat4)>,
}

impl<'a> Joints<'a> {
    fn of(node: &'a ufbx::Node, mesh: &'a ufbx::Mesh) -> Option<Self> {
        let skin = mesh.skin_deformers.iter().find(|skin| !skin.weights.is_empty())?;
        let mut all = IndexMap::new();
        for cluster in &skin.clusters {
            if let Some(bone) = cluster.bone_node.as_deref() {
                all.entry(Some(bone.element.typed_id)).or_insert((bone, matrix(&cluster.geometry_to_bone)));
            }
        }
        let mut joints = Self { skin, all };
        if mesh.vertex_indices.iter().any(|&vertex| joints.holding(vertex as usize).next().is_none()) {
            let is_a_bone = joints.all.contains_key(&Some(node.element.typed_id));
            joints.all.extend((!is_a_bone).then_some((None, (node, DMat4::IDENTITY))));
        }
        Some(joints).filter(|own| own.all.len() <= usize::from(u16::MAX))
    }

    /// Joints with their weights, the heaviest first.
    fn holding(&self, vertex: usize) -> impl Iterator<Item = (usize, f64)> {
        let range =
            self.skin.vertices.get(vertex).map_or(0..0, |own| own.weight_begin..own.weight_begin + own.num_weights);
        let weights = range.map(|index| &self.skin.weights[index as usize]).filter(|own| own.weight > 0.0);
        weights.filter_map(|own| {
            let bone = self.skin.clusters[own.cluster_index as usize].bone_node.as_deref()?;
            Some((self.all.get_index_of(&Some(bone.element.typed_id))?, own.weight))
        })
    }
}

pub fn joint_nodes<'a>(node: &'a ufbx::Node, mesh: &'a ufbx::Mesh) -> Vec<&'a ufbx::Node> {
    Joints::of(node, mesh).into_iter().flat_map(|joints| joints.all.into_values()).map(|(bone, _)| bone).collect()
}

/// Returns the skin's index, if the mesh has one. Meshes that are bound alike share theirs.
pub fn add(scene: &mut Scene, node: &ufbx::Node, mesh: &ufbx::Mesh, places: &NodePlaces) -> Option<usize> {
    let joints = Joints::of(node, mesh)?;
    let nodes = json!(Vec::from_iter(joints.all.values().map(|(bone, _)| places.of(bone))));
    let matrices =
        Column::of_floats(16, joints.all.values().flat_map(|(_, own)| own.to_cols_array().map(|own| own as f32)));
    let is_alike = |skin: &serde_json::Value| {
        skin["joints"] == nodes && scene.column(&skin["inverseBindMatrices"]).is_ok_and(|own| own == matrices)
    };
    if let Some(known) = scene.all("skins").iter().rposition(is_alike) {
        return Some(known);
    }
    let skin = json!({ "joints": nodes, "inverseBindMatrices": scene.add_accessor(&matrices) });
    Some(json::push(&mut scene.json, "skins", skin))
}

/// For each vertex of a mesh, its joints and their weights, which sum to 1.
pub struct Influences(Vec<SmallVec<[(u16, f32); 4]>>);

impl Influences {
    pub fn of(node: &ufbx::Node, mesh: &ufbx::Mesh, left_out: &mut LeftOut) -> Option<Self> {
        let joints = Joints::of(node, mesh)?;
        let is_linear =
            matches!(joints.skin.skinning_method, ufbx::SkinningMethod::Linear | ufbx::SkinningMethod::Rigid);
        let unread = [
            (
                mesh.skin_deformers.iter().filter(|skin| !skin.weights.is_empty()).count() > 1,
                "further skins of one mesh",
            ),
            (!is_linear, "dual quaternion skinning"),
            (joints.skin.max_weights_per_vertex > MOST_INFLUENCES, "bones beyond the 16 heaviest at a vertex"),
        ];
        left_out.extend(unread.into_iter().filter_map(|(has, what)| has.then_some(what)));
        let own_joint = joints.all.get_index_of(&None).or(joints.all.get_index_of(&Some(node.element.typed_id)));
        let of_vertex = |vertex: usize| {
            let mut influences = SmallVec::<[(usize, f64); 4]>::new();
            for (joint, weight) in joints.holding(vertex).take(MOST_INFLUENCES) {
                match influences.iter_mut().find(|(own, _)| *own == joint) {
                    Some((_, sum)) => *sum += weight,
                    None => influences.push((joint, weight)),
                }
            }
            if influences.is_empty() {
                influences.push((own_joint.unwrap_or(0), 1.0));
            }
            let sum: f64 = influences.iter().map(|(_, weight)| weight).sum();
            influences.into_iter().map(|(joint, weight)| (joint as u16, (weight / sum) as f32)).collect()
        };
        Some(Self((0..mesh.num_vertices).map(of_vertex).collect()))
    }

    /// The attributes of these vertices, with their names.
    pub fn columns(&self, vertices: &[usize]) -> Vec<(String, Column)> {
        let most = vertices.iter().map(|&vertex| self.0[vertex].len()).max().unwrap_or(0);
        let mut columns = Vec::new();
        for set in 0..most.div_ceil(4) {
            let mut joints = Column::new(ComponentType::U16, 4);
            let mut weights = Column::new(ComponentType::F32, 4);
            for &vertex in vertices {
                for nth in 4 * set..4 * set + 4 {
                    let (joint, weight) = self.0[vertex].get(nth).copied().unwrap_or_default();
                    joints.push(joint.into());
                    weights.push(weight.into());
                }
            }
            columns.extend([(format!("JOINTS_{set}"), joints), (format!("WEIGHTS_{set}"), weights)]);
        }
        columns
    }
}
