//! Giving a proxy its place in the source's scene: one more object, with a skin over the nodes that move.

use super::morphs::{Morphs, morphing_nodes};
use super::reference::Reference;
use super::shape::Shape;
use super::skeleton::{MOST_INFLUENCES, Skeleton};
use crate::mesh::carried::{Carried, Property, Table};
use crate::mesh::{Asset, Instance, Mesh, Primitive, Submesh};
use crate::scene::json::{self, list, list_mut, whole};
use crate::scene::{Column, ComponentType, GPU_INSTANCING, Part, Scene, animated_node};
use glam::{DMat4, DQuat};
use indexmap::IndexSet;
use serde_json::json;
use std::sync::Arc;

/// Those of the source's submeshes that are shown, with the largest first.
fn largest_submeshes(reference: &Reference) -> Vec<u32> {
    let mut areas = vec![0.0; reference.mesh.asset.appearance.submeshes.len()];
    for &face in &reference.faces {
        areas[reference.mesh.submesh_of(face as usize) as usize] +=
            reference.placed.triangle(face).area_normal().length();
    }
    let mut submeshes: Vec<_> = (0..areas.len() as u32).filter(|&own| areas[own as usize] > 0.0).collect();
    submeshes.sort_by(|&a, &b| areas[b as usize].total_cmp(&areas[a as usize]));
    submeshes
}

/// Its faces are all in one new submesh, after those of the source. It has no channels yet.
pub fn mesh_in_scene(shape: &Shape, reference: &Reference, warnings: &mut Vec<String>) -> Mesh {
    let source = &reference.mesh.asset;
    let positions = shape.positions.iter().map(|&position| reference.skeleton.to_model(position)).collect();
    let asset = Asset { carried: None, removable: Default::default(), ..source.clone() };
    let mut mesh = Mesh::bare(positions, shape.faces.clone(), asset);
    mesh.face_submeshes = vec![source.appearance.submeshes.len() as u32; mesh.faces.len()];
    let largest = largest_submeshes(reference);
    let mut submesh = Submesh { material: None, ..source.appearance.submeshes[largest[0] as usize].clone() };
    if let Some(mut scene) = source.scene.as_deref().cloned() {
        let world = scene.world_matrices(scene.rest_matrices());
        let can_host = |&node: &usize| {
            scene.all("nodes")[node]["extensions"][GPU_INSTANCING].is_null() && world[node].inverse().is_finite()
        };
        let host = largest.iter().filter_map(|&own| source.appearance.instance_of(own)?.node).find(can_host);
        let mut instance = Instance {
            mesh: json::push(&mut scene.json, "meshes", json!({ "name": "proxy", "primitives": [{}] })),
            world_from_mesh: host.map_or(DMat4::from_translation(source.origin), |node| world[node]),
            prototype: source.appearance.instances.len(),
            node: None,
        };
        let mut node = json!({ "name": "proxy", "mesh": instance.mesh });
        let mut properties = Vec::new();
        if let Some(skin) = add_skin(&mut scene, &mut properties, shape, &reference.skeleton, source.origin) {
            node["skin"] = skin.into();
            instance.world_from_mesh = DMat4::from_translation(source.origin);
        } else if host.is_none() {
            node["translation"] = json!(source.origin.to_array());
        }
        // A file with no nodes draws each of its meshes.
        if source.appearance.instances.iter().any(|own| own.node.is_some()) {
            let node = json::push(&mut scene.json, "nodes", node);
            attach(&mut scene, node, host);
            instance.node = Some(node);
        }
        let morphing = morphing_nodes(reference, &largest);
        let morphs = morphing.first().and_then(|&node| Morphs::of(node, shape, reference));
        if morphing.len() > usize::from(morphs.is_some()) {
            warnings.push(format!(
                "the proxy leaves out {} morph targets",
                if morphs.is_some() { "the smaller objects'" } else { "the" }
            ));
        }
        if let Some(morphs) = morphs {
            properties.extend(add_morphs(&mut scene, &mut mesh, &instance, morphs));
        }
        if !properties.is_empty() {
            let table = Table { rows: mesh.positions.len(), properties };
            mesh.asset.carried =
                Some(Arc::new(Carried::at_vertices(mesh.positions.clone(), mesh.faces.clone(), table)));
            mesh.face_sources = (0..mesh.faces.len() as u32).collect();
        }
        let primitive = Primitive {
            instance: instance.prototype,
            index: 0,
            has_normals: true,
            uv_sets: 1,
            colour_sets: 0,
            storage: Default::default(),
        };
        submesh = Submesh { object: "proxy".into(), primitive: Some(primitive), ..Submesh::default() };
        mesh.asset.scene = Some(Arc::new(scene));
        mesh.asset.appearance_mut().instances.push(instance);
    }
    let appearance = mesh.asset.appearance_mut();
    appearance.submeshes.push(submesh);
    (appearance.proxy_submeshes, appearance.bake_source) = (1, None);
    mesh
}

/// Moves the marked faces of a proxy into a second submesh.
pub fn split_off(mesh: &mut Mesh, is_marked: &[bool]) {
    let appearance = mesh.asset.appearance_mut();
    let mut second = appearance.submeshes[appearance.submeshes.len() - 1].clone();
    second.primitive.iter_mut().for_each(|own| own.index = 1);
    appearance.submeshes.push(second);
    appearance.proxy_submeshes = 2;
    if let Some(own) =
        mesh.asset.scene.as_mut().and_then(|scene| list_mut(&mut Arc::make_mut(scene).json, "meshes").last_mut())
    {
        json::push(own, "primitives", own["primitives"][0].clone());
    }
    mesh.face_submeshes.iter_mut().zip(is_marked).for_each(|(submesh, &is_marked)| *submesh += u32::from(is_marked));
}

fn attach(scene: &mut Scene, node: usize, parent: Option<usize>) {
    let shown = whole(&scene.json["scene"]).unwrap_or(0);
    match parent {
        Some(parent) => _ = json::push(&mut list_mut(&mut scene.json, "nodes")[parent], "children", node),
        None => list_mut(&mut scene.json, "scenes")
            .iter_mut()
            .skip(shown)
            .take(1)
            .for_each(|own| _ = json::push(own, "nodes", node)),
    }
}

/// Whatever drives their node drives the proxy's too. Returns their displacements.
fn add_morphs(scene: &mut Scene, mesh: &mut Mesh, instance: &Instance, morphs: Morphs) -> Vec<Property> {
    let Morphs { node, displacements, rest_weights } = morphs;
    let names =
        scene.entry("meshes", &scene.all("nodes")[node]["mesh"]).map(|own| own["extras"]["targetNames"].clone());
    let own = &mut list_mut(&mut scene.json, "meshes")[instance.mesh];
    own["primitives"][0]["targets"] = vec![json!({}); displacements.len()].into();
    own["weights"] = json!(rest_weights);
    if let Some(names) = names.ok().filter(|own| own.is_array()) {
        own["extras"] = json!({ "targetNames": names });
    }
    scene.repeat_references(
        Part::DrawingNode,
        &[(node, [node].into_iter().chain(instance.node).collect())].into_iter().collect(),
    );
    // It was fitted with the rest weights applied.
    for (target, weight) in displacements.iter().zip(rest_weights) {
        mesh.positions.iter_mut().zip(target).for_each(|(position, moved)| *position -= weight * moved);
    }
    let mesh_from_world = instance.world_from_mesh.inverse().as_mat4();
    let property = |(target, all): (usize, Vec<glam::Vec3>)| {
        let column =
            Column::of_floats(3, all.into_iter().flat_map(|own| mesh_from_world.transform_vector3(own).to_array()));
        Property { name: "POSITION".into(), target: Some(target), column }
    };
    displacements.into_iter().enumerate().map(property).collect()
}

/// Its joints and weights are added to the `properties`. `None` if nothing moves it.
fn add_skin(
    scene: &mut Scene,
    properties: &mut Vec<Property>,
    shape: &Shape,
    skeleton: &Skeleton,
    origin: glam::DVec3,
) -> Option<usize> {
    let held = || {
        shape.influences.iter().flatten().filter(|own| own.weight > 0.0).map(|own| skeleton.joints[own.joint as usize])
    };
    held().flatten().next()?;
    // It has all the joints of the skeletons that it uses, in their order, as an engine expects of one character's levels.
    let used: IndexSet<usize> = held().flatten().collect();
    let skins = scene.all("skins").iter().map(|skin| Vec::from_iter(list(&skin["joints"]).iter().filter_map(whole)));
    let mut joints: IndexSet<usize> =
        skins.filter(|own| own.iter().any(|node| used.contains(node))).flatten().collect();
    joints.retain(|&node| skeleton.joints.contains(&Some(node)));
    joints.extend(used);
    let has_still_parts = held().any(|joint| joint.is_none());
    let root = common_root(scene, &joints, has_still_parts);
    joints.extend(has_still_parts.then_some(root));

    let world = scene.world_matrices(scene.rest_matrices());
    let inverse_bind = |&node: &usize| (world[node].inverse() * DMat4::from_translation(origin)).as_mat4();
    let exactly_affine = |matrix: glam::Mat4| glam::Mat4::from(glam::Affine3A::from_mat4(matrix)).to_cols_array();
    let matrices = scene.add_accessor(&Column::of_floats(16, joints.iter().map(inverse_bind).flat_map(exactly_affine)));
    let [mut numbers, mut weights] =
        [ComponentType::U16, ComponentType::F32].map(|own| Column::new(own, MOST_INFLUENCES));
    for influences in &shape.influences {
        let mut held = influences.iter().filter(|own| own.weight > 0.0);
        for influence in (0..MOST_INFLUENCES).map(|_| held.next()) {
            let node = influence.map(|own| skeleton.joints[own.joint as usize].unwrap_or(root));
            numbers.push(node.and_then(|node| joints.get_index_of(&node)).unwrap_or(0) as f64);
            weights.push(influence.map_or(0.0, |own| own.weight.into()));
        }
    }
    let columns = [("JOINTS_0", numbers), ("WEIGHTS_0", weights)];
    properties.extend(columns.map(|(name, column)| Property { name: name.into(), target: None, column }));
    let skin = json!({ "name": "proxy", "joints": Vec::from_iter(joints), "inverseBindMatrices": matrices });
    Some(json::push(&mut scene.json, "skins", skin))
}

/// glTF wants a skin's joints under one root. If the scene has none, or none that `must_be_still` and is, it gets one.
fn common_root(scene: &mut Scene, joints: &IndexSet<usize>, must_be_still: bool) -> usize {
    let holds_all = |scene: &Scene, root: usize| {
        scene.descendants(&[root]).iter().filter(|&own| joints.contains(own)).count() == joints.len()
    };
    let channels = scene.all("animations").iter().flat_map(|clip| list(&clip["channels"]));
    let is_still =
        |node: usize| !joints.contains(&node) && channels.clone().filter_map(animated_node).all(|(own, _)| own != node);
    if let Some(root) =
        scene.roots().into_iter().find(|&root| holds_all(scene, root) && (!must_be_still || is_still(root)))
    {
        return root;
    }
    let first_new = scene.all("nodes").len();
    scene.turn(DQuat::IDENTITY);
    for node in list_mut(&mut scene.json, "nodes").iter_mut().skip(first_new) {
        *node = json!({ "name": "root", "children": node["children"] });
    }
    scene.roots().into_iter().find(|&root| holds_all(scene, root)).unwrap_or(first_new)
}
