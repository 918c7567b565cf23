//! A scene that already is a chain: keeping one of its levels, and taking out the others.

use super::chain::{self, LOD, SCREEN_COVERAGE};
use super::{extensions, take_out, write_scene};
use crate::scene::json::{self, list, list_mut, members, whole};
use crate::scene::{Part, Scene, animated_node};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Leaves each object with this level, or with its last. Returns the most levels that any had, or 1.
pub fn keep_one(scene: &mut Scene, level: usize) -> usize {
    let objects = find(scene);
    let Some(count) = objects.iter().map(Vec::len).max() else { return 1 };
    let [accessors, materials] = [scene.used_accessors(), used_materials(scene)];
    for levels in &objects {
        let nodes = list_mut(&mut scene.json, "nodes");
        json::remove_extension(&mut nodes[levels[0]], LOD);
        if nodes[levels[0]].get_mut("extras").is_some_and(|own| json::remove(own, SCREEN_COVERAGE).is_some())
            && members(&nodes[levels[0]]["extras"]).next().is_none()
        {
            json::remove(&mut nodes[levels[0]], "extras");
        }
        nodes.swap(levels[0], levels[level.min(levels.len() - 1)]);
    }
    let mut gone = drop_levels(scene, objects.iter().flat_map(|levels| levels[1..].iter().copied()));
    gone.extend(restore_objects(scene, objects.iter().map(|levels| levels[0])));

    // Nodes keep their numbers, since an unknown extension may use them. Lodsmith's own levels are the last.
    for &node in &gone {
        list_mut(&mut scene.json, "nodes")[node] = json!({});
    }
    scene.detach(&gone);
    if let Some(nodes) = scene.json["nodes"].as_array_mut() {
        while !nodes.is_empty() && gone.contains(&(nodes.len() - 1)) {
            nodes.pop();
        }
    }
    let left = scene.used_accessors();
    take_out::free_accessors(scene, &accessors.difference(&left).copied().collect(), FxHashSet::default());
    let left = used_materials(scene);
    if left != materials {
        let stays = |material: &usize| left.contains(material) || !materials.contains(material);
        let kept = scene.keep_used_materials((0..scene.all("materials").len()).filter(stays).collect());
        scene.renumber_references(Part::Material, |old| kept.get_index_of(&old));
    }
    extensions::undeclare_if_unused(&mut scene.json, LOD);
    count
}

fn used_materials(scene: &Scene) -> FxHashSet<usize> {
    scene.primitives().filter_map(|primitive| whole(&primitive["material"])).collect()
}

/// For each object that has levels, their nodes, the finest first. No level lies inside another.
fn find(scene: &Scene) -> Vec<Vec<usize>> {
    let nodes = scene.all("nodes");
    let roots: FxHashSet<_> = scene.roots().into_iter().collect();
    let drawn = scene.drawn_nodes();
    let mut draws = vec![false; nodes.len()];
    for &node in drawn.iter().rev() {
        draws[node] = !nodes[node]["mesh"].is_null() || scene.children(node).any(|child| draws[child]);
    }

    let switched = drawn.iter().map(|&first| {
        let ids = list(&nodes[first]["extensions"][LOD]["ids"]).iter().filter_map(whole);
        [first].into_iter().chain(ids.filter(|id| roots.contains(id))).collect::<IndexSet<_>>().into_iter().collect()
    });
    let families = [scene.drawn_roots()].into_iter().chain(drawn.iter().map(|&node| scene.children(node).collect()));
    let named = families.flat_map(|siblings| named_levels(nodes, &siblings)).filter(|levels| draws[levels[0]]);

    let mut is_taken = vec![false; nodes.len()];
    let mut objects = Vec::new();
    for levels in switched.chain(named).filter(|levels: &Vec<usize>| levels.len() > 1) {
        if levels.iter().any(|&node| is_taken[node]) {
            continue;
        }
        // A finest level may hold objects with levels of their own.
        let lower = scene.descendants(&levels[1..]);
        if !lower.iter().any(|&node| is_taken[node] || node == levels[0]) {
            lower.into_iter().chain([levels[0]]).for_each(|node| is_taken[node] = true);
            objects.push(levels);
        }
    }
    objects
}

/// Siblings whose names differ only in `_LOD0`, `_LOD1` and so on.
fn named_levels(nodes: &[Value], siblings: &[usize]) -> Vec<Vec<usize>> {
    let mut objects = IndexMap::<&str, BTreeMap<usize, usize>>::new();
    for &node in siblings {
        if let Some((object, level)) = nodes[node]["name"].as_str().and_then(chain::split_level_name) {
            objects.entry(object).or_default().entry(level).or_insert(node);
        }
    }
    objects
        .into_values()
        .filter(|levels| levels.contains_key(&0))
        .map(|levels| levels.into_values().collect())
        .collect()
}

/// Takes the meshes out of these levels. Returns the nodes that can go, which are all but those round a skeleton.
fn drop_levels(scene: &mut Scene, levels: impl Iterator<Item = usize>) -> FxHashSet<usize> {
    let joints = scene.joints();
    let mut gone = FxHashSet::default();
    let mut meshes = FxHashSet::default();
    let mut nothing = None;
    for level in levels {
        let nodes = scene.descendants(&[level]);
        for &node in &nodes {
            if let Some(mesh) = whole(&scene.all("nodes")[node]["mesh"]) {
                meshes.insert(mesh);
                let nothing = *nothing.get_or_insert_with(|| json::push(&mut scene.json, "meshes", json!({})));
                list_mut(&mut scene.json, "nodes")[node]["mesh"] = nothing.into();
            }
        }
        if !nodes.iter().any(|node| joints.contains(node)) {
            gone.extend(nodes);
        }
    }
    for mesh in scene.all("nodes").iter().filter_map(|node| whole(&node["mesh"])) {
        meshes.remove(&mesh);
    }
    for mesh in meshes {
        list_mut(&mut scene.json, "meshes")[mesh] = json!({});
    }
    write_scene::remove_empty_meshes(scene);
    scene.retain_channels(|channel| animated_node(channel).is_none_or(|(node, _)| !gone.contains(&node)));
    gone
}

/// Takes the level's number out of the names. A level that only stands in for its parent gives its mesh back, and is
/// returned.
fn restore_objects(scene: &mut Scene, levels: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut parents = FxHashMap::default();
    for parent in 0..scene.all("nodes").len() {
        parents.extend(scene.children(parent).map(|child| (child, parent)));
    }
    let channels = scene.all("animations").iter().flat_map(|animation| list(&animation["channels"]));
    let moved = channels.filter_map(animated_node).filter(|(_, property)| !property.starts_with("weights"));
    let needed: FxHashSet<_> = moved.map(|(node, _)| node).chain(scene.joints()).collect();
    let plain_name = |object: &mut Value| {
        if let Some((name, _)) = object["name"].as_str().and_then(chain::split_level_name) {
            object["name"] = name.to_owned().into();
        }
    };

    let mut successors = FxHashMap::default();
    for level in levels {
        let Some(mesh) = whole(&scene.all("nodes")[level]["mesh"]) else {
            plain_name(&mut list_mut(&mut scene.json, "nodes")[level]);
            continue;
        };
        plain_name(&mut list_mut(&mut scene.json, "meshes")[mesh]);
        let nodes = list_mut(&mut scene.json, "nodes");
        plain_name(&mut nodes[level]);
        let mut rest = nodes[level].clone();
        chain::hand_over_mesh(&mut rest, &mut json!({}));
        let is_bare = members(&rest).all(|(key, _)| key == "name") && !needed.contains(&level);
        let is_its_own = |&&parent: &&usize| {
            let name = &nodes[parent]["name"];
            nodes[parent]["mesh"].is_null() && (name.is_null() || *name == nodes[level]["name"])
        };
        if let Some(&parent) = parents.get(&level).filter(is_its_own).filter(|_| is_bare) {
            chain::hand_over_mesh(&mut nodes[level].take(), &mut nodes[parent]);
            successors.insert(level, vec![parent]);
        }
    }
    scene.repeat_references(Part::DrawingNode, &successors);
    successors.into_keys().collect()
}
