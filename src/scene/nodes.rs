//! Where a scene's nodes are, and which of them are drawn.

use super::document::Scene;
use super::error::SceneError;
use super::json::{self, list, list_mut, members, numbers, whole};
use glam::{DMat3, DMat4, DQuat, DVec3, DVec4};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

pub const GPU_INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// A node's place in its parent, in the three parts that an animation can change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NodeTransform {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
}

impl NodeTransform {
    pub fn of(node: &Value) -> Self {
        Self {
            translation: numbers(&node["translation"], [0.0; 3]).into(),
            rotation: unit_quaternion(numbers(&node["rotation"], [0.0, 0.0, 0.0, 1.0]).into()),
            scale: numbers(&node["scale"], [1.0; 3]).into(),
        }
    }

    /// The same for a node that may have a matrix instead.
    pub fn at_rest(node: &Value) -> Self {
        match node["matrix"].is_array() {
            true => Self::of_matrix(DMat4::from_cols_array(&numbers(&node["matrix"], DMat4::IDENTITY.to_cols_array()))),
            false => Self::of(node),
        }
    }

    /// A shear is lost, and so is the rotation of a matrix that squashes flat.
    pub fn of_matrix(matrix: DMat4) -> Self {
        let mut scale = DVec3::from([0, 1, 2].map(|axis| matrix.col(axis).truncate().length()));
        scale.x *= if matrix.determinant() < 0.0 { -1.0 } else { 1.0 };
        let rotation = DQuat::from_mat3(&(DMat3::from_mat4(matrix) * DMat3::from_diagonal(scale.recip())));
        Self { translation: matrix.w_axis.truncate(), rotation: unit_quaternion(rotation.into()), scale }
    }

    pub fn matrix(self) -> DMat4 {
        DMat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

pub(super) fn unit_quaternion(components: DVec4) -> DQuat {
    DQuat::from_vec4(components.normalize_or(DVec4::W))
}

/// The scene must have been validated, so that its nodes are trees.
impl Scene {
    /// Each node's place in its parent, with no animation playing.
    pub fn rest_matrices(&self) -> Vec<DMat4> {
        let of_node = |node: &Value| {
            DMat4::from_cols_array(&numbers(&node["matrix"], NodeTransform::of(node).matrix().to_cols_array()))
        };
        self.all("nodes").iter().map(of_node).collect()
    }

    /// Each node's place in the world, given each one's in its parent.
    pub fn world_matrices(&self, mut matrices: Vec<DMat4>) -> Vec<DMat4> {
        for parent in self.descendants(&self.roots()) {
            for child in self.children(parent) {
                matrices[child] = matrices[parent] * matrices[child];
            }
        }
        matrices
    }

    pub fn children(&self, node: usize) -> impl DoubleEndedIterator<Item = usize> {
        list(&self.all("nodes")[node]["children"]).iter().filter_map(whole)
    }

    /// The nodes that have no parent.
    pub fn roots(&self) -> Vec<usize> {
        let mut has_parent = vec![false; self.all("nodes").len()];
        for child in (0..has_parent.len()).flat_map(|node| self.children(node)) {
            has_parent[child] = true;
        }
        (0..has_parent.len()).filter(|&node| !has_parent[node]).collect()
    }

    /// These nodes and all under them, each before its children.
    pub fn descendants(&self, nodes: &[usize]) -> Vec<usize> {
        let mut pending: Vec<_> = nodes.iter().rev().copied().collect();
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            found.push(node);
            pending.extend(self.children(node).rev());
        }
        found
    }

    /// The nodes of the scene that is shown first. In a file with no scenes, all of them.
    pub fn drawn_nodes(&self) -> Vec<usize> {
        self.descendants(&self.drawn_roots())
    }

    pub fn drawn_roots(&self) -> Vec<usize> {
        match self.all("scenes").get(whole(&self.json["scene"]).unwrap_or(0)) {
            Some(shown) => list(&shown["nodes"]).iter().filter_map(whole).collect(),
            None => self.roots(),
        }
    }

    /// Takes these nodes from their parents and out of every scene.
    pub fn detach(&mut self, nodes: &FxHashSet<usize>) {
        for (kind, key) in [("nodes", "children"), ("scenes", "nodes")] {
            for holder in list_mut(&mut self.json, kind) {
                json::retain(holder, key, |child| whole(child).is_none_or(|child| !nodes.contains(&child)));
            }
        }
    }

    /// Those of all the skins.
    pub fn joints(&self) -> FxHashSet<usize> {
        self.all("skins").iter().flat_map(|skin| list(&skin["joints"])).filter_map(whole).collect()
    }

    /// Where `CESIUM_RTC` puts the scene, along the scene's own axes. The extension has z up.
    pub fn rtc_centre(&self) -> DVec3 {
        let [x, y, z] = numbers(&self.json["extensions"]["CESIUM_RTC"]["center"], [0.0; 3]);
        DVec3::new(x, z, 0.0 - y)
    }

    /// Puts all that the scenes show under new nodes, which are turned.
    pub fn turn(&mut self, rotation: DQuat) {
        // A file with no nodes draws each mesh as it is, and needs nodes to be turned by.
        if self.all("scenes").is_empty() && self.all("nodes").iter().all(|node| node["mesh"].is_null()) {
            for mesh in 0..self.all("meshes").len() {
                json::push(&mut self.json, "nodes", json!({ "mesh": mesh }));
            }
        }
        let roots = self.roots();
        if self.all("scenes").is_empty() && !roots.is_empty() {
            json::push(&mut self.json, "scenes", json!({ "nodes": roots }));
        }
        let mut scenes_of_root = IndexMap::<usize, Vec<usize>>::new();
        for (index, scene) in list_mut(&mut self.json, "scenes").iter_mut().enumerate() {
            for root in list(&json::remove(scene, "nodes").unwrap_or_default()).iter().filter_map(whole) {
                scenes_of_root.entry(root).or_default().push(index);
            }
        }
        // A node has one parent, so only roots that are in the same scenes can share theirs.
        let mut groups = IndexMap::<Vec<usize>, Vec<usize>>::new();
        for (root, scenes) in scenes_of_root {
            groups.entry(scenes).or_default().push(root);
        }
        for (scenes, roots) in groups {
            let parent = json!({ "name": "up", "rotation": rotation.to_array(), "children": roots });
            let parent = json::push(&mut self.json, "nodes", parent);
            for scene in scenes {
                json::push(&mut list_mut(&mut self.json, "scenes")[scene], "nodes", parent);
            }
        }
    }

    /// For each joint of a skin, what takes a mesh to the world if that joint alone holds it.
    pub fn joint_matrices(&self, skin: &Value, world_matrices: &[DMat4]) -> Result<Vec<DMat4>, SceneError> {
        let joints = list(&skin["joints"]).iter().filter_map(whole);
        let mut matrices: Vec<_> = joints.map(|node| world_matrices[node]).collect();
        if !skin["inverseBindMatrices"].is_null() {
            let components: Vec<_> = self.column(&skin["inverseBindMatrices"])?.components().collect();
            for (matrix, inverse_bind) in matrices.iter_mut().zip(components.as_chunks().0) {
                *matrix *= DMat4::from_cols_array(inverse_bind);
            }
        }
        Ok(matrices)
    }

    /// Where a node draws its mesh, in its own space: once, unless it has [`GPU_INSTANCING`].
    pub fn instance_matrices(&self, node: &Value) -> Result<Vec<DMat4>, SceneError> {
        let mut transforms: Option<Vec<NodeTransform>> = None;
        for (name, accessor) in members(&node["extensions"][GPU_INSTANCING]["attributes"]) {
            let column = self.column(accessor)?;
            let transforms = transforms.get_or_insert_with(|| vec![NodeTransform::of(&Value::Null); column.rows()]);
            if transforms.len() != column.rows() {
                return Err(SceneError::UnevenInstances);
            }
            for (row, transform) in transforms.iter_mut().enumerate() {
                match name.as_str() {
                    "TRANSLATION" => transform.translation = column.vector(row).truncate(),
                    "ROTATION" => transform.rotation = unit_quaternion(column.vector(row)),
                    "SCALE" => transform.scale = column.vector(row).truncate(),
                    _ => {}
                }
            }
        }
        Ok(transforms.map_or(vec![DMat4::IDENTITY], |all| all.into_iter().map(NodeTransform::matrix).collect()))
    }
}
