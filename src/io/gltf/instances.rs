//! Where a glTF draws each of its meshes.

use crate::mesh::Instance;
use crate::scene::json::{list, members, whole};
use crate::scene::{Scene, SceneError};
use glam::DMat4;
use rustc_hash::FxHashMap;
use serde_json::Value;

/// The instances of the scene that is shown first, or with no nodes each mesh once. A mesh that every
/// node squashes flat could not be put back in its own space, and has none.
pub fn find(scene: &Scene) -> Result<Vec<Instance>, SceneError> {
    let instance = |node, mesh, world_from_mesh| Instance { node, mesh, world_from_mesh, prototype: 0 };
    let world = scene.world_matrices(scene.rest_matrices());
    let bind_spaces = bind_spaces(scene, &world)?;
    let mut instances = Vec::new();
    for index in scene.drawn_nodes() {
        let node = &scene.all("nodes")[index];
        let Some(mesh) = whole(&node["mesh"]) else { continue };
        let has_joints = |primitive: &Value| !primitive["attributes"]["JOINTS_0"].is_null();
        // A skinned mesh is placed by its joints, and not by its node.
        match whole(&node["skin"]).filter(|_| list(&scene.all("meshes")[mesh]["primitives"]).iter().any(has_joints)) {
            Some(skin) => instances.push(instance(Some(index), mesh, bind_spaces[skin])),
            None => {
                let matrices = scene.instance_matrices(node)?;
                instances.extend(matrices.into_iter().map(|matrix| instance(Some(index), mesh, world[index] * matrix)));
            }
        }
    }
    if instances.is_empty() && scene.all("scenes").is_empty() {
        instances.extend((0..scene.all("meshes").len()).map(|mesh| instance(None, mesh, DMat4::IDENTITY)));
    }

    // The largest instance of a mesh is its prototype, which keeps the most digits.
    let size = |instance: &Instance| {
        Some(instance.world_from_mesh).filter(|&own| is_invertible(own)).map(|own| own.determinant().abs())
    };
    let mut is_usable = vec![false; scene.all("meshes").len()];
    for instance in &instances {
        is_usable[instance.mesh] |= size(instance).is_some();
    }
    instances.retain(|instance| is_usable[instance.mesh] && instance.world_from_mesh.is_finite());
    let shape_of = shapes(scene, &instances);
    let mut prototypes = FxHashMap::default();
    for (index, instance) in instances.iter().enumerate() {
        let prototype = prototypes.entry(shape_of[instance.mesh]).or_insert(index);
        if size(instance) > size(&instances[*prototype]).map(|largest| 1.001 * largest) {
            *prototype = index;
        }
    }
    for instance in &mut instances {
        instance.prototype = prototypes[&shape_of[instance.mesh]];
    }
    Ok(instances)
}

/// For each mesh, the first that has the very same accessors, as one that differs only in its materials does.
fn shapes(scene: &Scene, instances: &[Instance]) -> Vec<usize> {
    // A bake gives each mesh a prototype of its own again, which it could not do for one that is squashed flat.
    let mut may_share = vec![true; scene.all("meshes").len()];
    for instance in instances {
        may_share[instance.mesh] &= is_invertible(instance.world_from_mesh);
    }
    let is_shared_as_it_is = |name: &str| {
        matches!(name, "POSITION" | "NORMAL" | "TANGENT") || name.starts_with("TEXCOORD_") || name.starts_with("COLOR_")
    };
    let is_plain = |primitive: &Value| {
        primitive["targets"].is_null() && members(&primitive["attributes"]).all(|(name, _)| is_shared_as_it_is(name))
    };
    let mut firsts = FxHashMap::default();
    let shape = |(index, mesh): (usize, &Value)| {
        let primitives = list(&mesh["primitives"]);
        if !may_share[index] || !primitives.iter().all(is_plain) {
            return index;
        }
        let key: Vec<_> =
            primitives.iter().map(|own| ["attributes", "indices", "mode"].map(|key| own[key].to_string())).collect();
        *firsts.entry(key).or_insert(index)
    };
    scene.all("meshes").iter().enumerate().map(shape).collect()
}

fn is_invertible(matrix: DMat4) -> bool {
    matrix.is_finite() && matrix.determinant().is_normal() && matrix.inverse().is_finite()
}

/// For each skin, where its joints put a mesh in the pose that it was bound in. All the joints agree on
/// that if the nodes rest in that pose; if not, the most that agree decide.
pub fn bind_spaces(scene: &Scene, world: &[DMat4]) -> Result<Vec<DMat4>, SceneError> {
    /// Bounds the work on a vast skeleton.
    const MOST_VOTERS: usize = 256;
    let agree = |a: &DMat4, b: &DMat4| {
        a.abs_diff_eq(*b, 1e-3 * a.to_cols_array().into_iter().take(15).map(f64::abs).fold(0.0, f64::max))
    };
    // Skins that bind a joint alike are pieces of one character, and must stay together.
    let mut by_joint = FxHashMap::<usize, (DMat4, DMat4)>::default();
    let mut spaces = Vec::new();
    for skin in scene.all("skins") {
        let joints: Vec<_> =
            list(&skin["joints"]).iter().filter_map(whole).zip(scene.joint_matrices(skin, world)?).collect();
        let shared =
            joints.iter().find_map(|(joint, matrix)| by_joint.get(joint).filter(|(known, _)| agree(known, matrix)));
        let voters: Vec<_> =
            joints.iter().map(|&(_, matrix)| matrix).filter(|&own| is_invertible(own)).take(MOST_VOTERS).collect();
        let votes = |matrix: &DMat4| voters.iter().filter(|other| agree(matrix, other)).count();
        let chosen = shared.map(|&(_, space)| space).or_else(|| voters.iter().rev().copied().max_by_key(votes));
        let space = chosen.filter(|space| !agree(&DMat4::IDENTITY, space)).unwrap_or(DMat4::IDENTITY);
        by_joint.extend(joints.into_iter().map(|(joint, matrix)| (joint, (matrix, space))));
        spaces.push(space);
    }
    Ok(spaces)
}
