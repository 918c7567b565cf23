//! Putting levels back into the scene that they came from.

use super::chain::{self, LevelNodes};
use super::images;
use super::write_primitive::{Layout, LevelWriter};
use crate::mesh::{Appearance, Mesh};
use crate::scene::json::{self, list, list_mut, whole};
use crate::scene::{Column, Part, Scene, animated_node, target_of};
use glam::DMat4;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

/// The name of the morph target that leads to the coarser level.
pub const COARSE_TARGET: &str = "coarse";

/// Several levels are a chain. They share everything but their meshes.
pub fn put_back(source: &Scene, levels: &[LevelWriter]) -> (Scene, Vec<LevelNodes>) {
    let mut scene = source.clone();
    let appearance = &levels[0].mesh.asset.appearance;
    let simplified: FxHashSet<usize> = appearance.instances.iter().map(|instance| instance.mesh).collect();

    // The first level takes the meshes' own places, and the others follow them.
    let mut levels_of_mesh = FxHashMap::<usize, Vec<usize>>::default();
    for (nth, level) in levels.iter().enumerate() {
        for (index, mut mesh) in level_meshes(&mut scene, source, level) {
            if levels.len() > 1 {
                chain::add_level_to_name(&mut mesh, "mesh", nth);
            }
            let place = if nth == 0 {
                list_mut(&mut scene.json, "meshes")[index] = mesh;
                index
            } else {
                json::push(&mut scene.json, "meshes", mesh)
            };
            levels_of_mesh.entry(index).or_default().push(place);
        }
    }
    if levels[0].morph_target.is_some() {
        add_morph_weight(&mut scene, source, &simplified);
    }
    let mut objects = Vec::new();
    let mut guest = None;
    if levels.len() > 1 {
        let placed = appearance.instances.iter().filter_map(|own| Some((own.node?, own.world_from_mesh))).collect();
        levels_of_mesh
            .retain(|_, meshes| meshes.iter().any(|&mesh| !list(&scene.all("meshes")[mesh]["primitives"]).is_empty()));
        guest = proxy_and_host(&scene, appearance).filter(|(_, host)| {
            whole(&scene.all("nodes")[*host]["mesh"]).is_some_and(|mesh| levels_of_mesh.contains_key(&mesh))
        });
        if let Some((proxy, _)) = guest {
            let own = whole(&scene.all("nodes")[proxy]["mesh"]).and_then(|mesh| levels_of_mesh.remove(&mesh)?.pop());
            json::set(&mut list_mut(&mut scene.json, "nodes")[proxy], "mesh", own);
        }
        objects = chain::add_level_nodes(&mut scene, &levels_of_mesh, &placed);
    }
    remove_empty_meshes(&mut scene);
    if let Some((proxy, host)) = guest {
        make_last_level(&mut scene, proxy, host);
    }
    images::put_back(&mut scene, &appearance.textures);
    (scene, objects)
}

/// The node of a proxy, and that of the object that it hangs on.
fn proxy_and_host(scene: &Scene, appearance: &Appearance) -> Option<(usize, usize)> {
    let proxy = appearance.instances.last().filter(|_| appearance.proxy_submeshes > 0)?.node?;
    Some((proxy, (0..scene.all("nodes").len()).find(|&node| scene.children(node).any(|child| child == proxy))?))
}

/// The other objects have nothing to draw at that level, so an engine that switches object by object shows it once.
fn make_last_level(scene: &mut Scene, proxy: usize, host: usize) {
    let Some(last) = scene.children(host).next_back() else { return };
    let mut node = list_mut(&mut scene.json, "nodes")[proxy].take();
    chain::hand_over_mesh(&mut node, &mut list_mut(&mut scene.json, "nodes")[last]);
    list_mut(&mut scene.json, "nodes")[proxy] = json!({});
    scene.repeat_references(Part::DrawingNode, &[(proxy, vec![last])].into_iter().collect());
    scene.detach(&[proxy].into_iter().collect());
}

/// Each mesh that was simplified, by its index in the source, with this level's primitives.
fn level_meshes(scene: &mut Scene, source: &Scene, level: &LevelWriter) -> std::collections::BTreeMap<usize, Value> {
    let Mesh { asset, .. } = level.mesh;
    let appearance = &asset.appearance;
    let primitives = || {
        appearance
            .submeshes
            .iter()
            .enumerate()
            .filter_map(|(submesh, own)| Some((submesh, own, own.primitive.as_ref()?)))
    };
    let mut written_prototypes = FxHashMap::default();
    for (submesh, _, primitive) in primitives().filter(|&(submesh, ..)| !appearance.is_copy(submesh as u32)) {
        let layout = Layout {
            mesh_from_model: appearance.instances[primitive.instance].world_from_mesh.inverse()
                * DMat4::from_translation(asset.origin),
            has_normals: primitive.has_normals,
            uv_sets: primitive.uv_sets,
            colour_sets: primitive.colour_sets,
            storage: &primitive.storage,
        };
        written_prototypes.extend(
            level.write(scene, submesh, layout).map(|written| ((primitive.instance, primitive.index), written)),
        );
    }

    // Meshes that shared their accessors in the source share those of their prototype.
    let mut meshes = std::collections::BTreeMap::new();
    let mut filled = FxHashSet::default();
    let mut prototypes_first: Vec<_> = primitives().collect();
    prototypes_first.sort_by_key(|&(submesh, ..)| appearance.is_copy(submesh as u32));
    for (_, described, primitive) in prototypes_first {
        let instance = &appearance.instances[primitive.instance];
        let mesh = meshes.entry(instance.mesh).or_insert_with(|| source.all("meshes")[instance.mesh].clone());
        let written = written_prototypes.get(&(instance.prototype, primitive.index));
        let Some(written) = written.filter(|_| filled.insert((instance.mesh, primitive.index))).cloned() else {
            continue;
        };
        let target = &mut list_mut(mesh, "primitives")[primitive.index];
        json::set(target, "attributes", written.attributes);
        json::set(target, "indices", written.indices);
        if let Some(material) = described.material {
            json::set(target, "material", material);
        }
        for (place, displacements) in list_mut(target, "targets").iter_mut().zip(written.targets) {
            *place = displacements;
        }
        if let Some(displacements) = written.level_target {
            json::push(target, "targets", displacements);
        }
    }
    for mesh in meshes.values_mut() {
        json::retain(mesh, "primitives", |primitive| !primitive["attributes"].is_null());
    }
    meshes
}

/// The geomorph is one more morph target, so every list of morph weights needs one more zero.
fn add_morph_weight(scene: &mut Scene, source: &Scene, simplified: &FxHashSet<usize>) {
    let old_count = |mesh: usize| Scene::morph_target_count(&source.all("meshes")[mesh]);
    for index in (0..source.all("meshes").len()).filter(|index| simplified.contains(index)) {
        let mut mesh = scene.all("meshes")[index].clone();
        let count = old_count(index);
        if Scene::morph_target_count(&mesh) == count {
            continue;
        }
        // A primitive with no positions is never drawn, and can have no target. Points and lines stay where they are.
        json::retain(&mut mesh, "primitives", |primitive| !primitive["attributes"]["POSITION"].is_null());
        for primitive in list_mut(&mut mesh, "primitives").iter_mut().filter(|own| list(&own["targets"]).len() == count)
        {
            let rows = scene.column(&primitive["attributes"]["POSITION"]).map_or(0, |positions| positions.rows());
            json::push(
                primitive,
                "targets",
                json!({ "POSITION": scene.add_attribute(&Column::of_floats(3, vec![0.0; 3 * rows])) }),
            );
        }
        let weights = (0..=count).map(|target| mesh["weights"][target].as_f64().unwrap_or(0.0));
        let names = (0..count).map(|target| {
            mesh["extras"]["targetNames"][target].as_str().map_or(format!("target_{target}"), Into::into)
        });
        let names: Vec<String> = names.chain([COARSE_TARGET.into()]).collect();
        let weights: Vec<f64> = weights.collect();
        json::set(&mut mesh, "weights", weights);
        if mesh["extras"].is_null() {
            json::set(&mut mesh, "extras", json!({}));
        }
        json::set(&mut mesh["extras"], "targetNames", names);
        list_mut(&mut scene.json, "meshes")[index] = mesh;
    }

    // So do the nodes that have their own weights, and the animations of them.
    let grown_from = |scene: &Scene, node: usize| {
        let mesh = whole(&source.all("nodes").get(node)?["mesh"])?;
        Some(old_count(mesh))
            .filter(|&count| count > 0 && Scene::morph_target_count(&scene.all("meshes")[mesh]) > count)
    };
    for node in 0..source.all("nodes").len() {
        if grown_from(scene, node).is_some() && source.all("nodes")[node]["weights"].is_array() {
            json::push(&mut list_mut(&mut scene.json, "nodes")[node], "weights", 0.0);
        }
    }
    for (index, animation) in source.all("animations").iter().enumerate() {
        for channel in list(&animation["channels"]) {
            let node = animated_node(channel).filter(|&(_, property)| property == "weights");
            let Some(count) = node.and_then(|(node, _)| grown_from(scene, node)) else { continue };
            let sampler = whole(&channel["sampler"]).unwrap_or(0);
            let Ok(keys) = source.column(&animation["samplers"][sampler]["output"]) else { continue };
            let keys: Vec<f32> = keys.components().map(|weight| weight as f32).collect();
            let widened = keys.chunks(count).flat_map(|weights| weights.iter().copied().chain([0.0]));
            let output = scene.add_accessor(&Column::of_floats(1, widened));
            let animation = &mut list_mut(&mut scene.json, "animations")[index];
            json::set(&mut list_mut(animation, "samplers")[sampler], "output", output);
        }
    }
}

/// glTF allows no mesh without primitives. Its nodes stay, with nothing to draw.
pub fn remove_empty_meshes(scene: &mut Scene) {
    let mut new_indices = Vec::new();
    let mut count = 0;
    json::retain(&mut scene.json, "meshes", |mesh| {
        let stays = !list(&mesh["primitives"]).is_empty();
        new_indices.push(stays.then_some(count));
        count += usize::from(stays);
        stays
    });
    scene.renumber_references(Part::Mesh, |mesh| *new_indices.get(mesh)?);
    let mut emptied = FxHashSet::default();
    for (index, node) in list_mut(&mut scene.json, "nodes").iter_mut().enumerate() {
        match whole(&node["mesh"]).map(|mesh| new_indices[mesh]) {
            Some(Some(mesh)) => json::set(node, "mesh", mesh),
            Some(None) => {
                chain::hand_over_mesh(node, &mut json!({}));
                emptied.insert(index);
            }
            None => {}
        }
    }
    if !emptied.is_empty() {
        scene.renumber_references(Part::DrawingNode, |node| (!emptied.contains(&node)).then_some(node));
        scene.retain_channels(|channel| {
            target_of(channel, Part::DrawingNode).is_none_or(|node| !emptied.contains(&node))
        });
    }
}
