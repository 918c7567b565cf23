//! The nodes of a chain: one for each level of each object, as siblings or under `MSFT_lod`.

use super::extensions;
use crate::scene::json::{self, list, list_mut, whole};
use crate::scene::{GPU_INSTANCING, Part, Scene};
use glam::{DMat4, DVec3};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

pub const LOD: &str = "MSFT_lod";
/// In a node's extras: for each level, the least share of the screen at which it is drawn.
pub const SCREEN_COVERAGE: &str = "MSFT_screencoverage";
/// The screen that sizes in pixels are taken to be on.
pub const SCREEN: [f64; 2] = [1920.0, 1080.0];

/// The nodes that draw one object.
pub struct LevelNodes {
    /// The finest first.
    pub nodes: Vec<usize>,
    /// Of the ball round the finest level's box, in the model's units.
    pub radius: f64,
}

/// When a model's levels take over from each other.
#[derive(Clone, Copy)]
pub struct Switching<'a> {
    /// For each level, the size in pixels of the model's longest side from which down it is good enough.
    pub screen_sizes: &'a [u32],
    pub longest_side: f64,
}

pub fn name_of_level(name: &str, level: usize) -> String {
    format!("{name}_LOD{level}")
}

/// The name of the object and the number of the level, for a name such as `rock_LOD2`.
pub fn split_level_name(name: &str) -> Option<(&str, usize)> {
    let (object, suffix) = name.rsplit_once('_')?;
    let (word, digits) = suffix.split_at_checked(3)?;
    let is_level = word.eq_ignore_ascii_case("lod") && digits.bytes().all(|digit| digit.is_ascii_digit());
    Some((object, digits.parse().ok().filter(|_| is_level)?))
}

pub fn add_level_to_name(object: &mut Value, unnamed: &str, level: usize) {
    let name = name_of_level(object["name"].as_str().filter(|name| !name.is_empty()).unwrap_or(unnamed), level);
    json::set(object, "name", name);
}

/// Takes off a node all that belongs with its mesh, and gives that to another.
pub fn hand_over_mesh(from: &mut Value, to: &mut Value) {
    for key in ["mesh", "skin", "weights"] {
        if let Some(value) = json::remove(from, key) {
            to[key] = value;
        }
    }
    for name in [GPU_INSTANCING, "EXT_instance_features"] {
        if let Some(extension) = json::remove_extension(from, name) {
            if !to["extensions"].is_object() {
                to["extensions"] = json!({});
            }
            to["extensions"][name] = extension;
        }
    }
}

/// A node keeps its name, its place and its animations, and hands its mesh to one child for each level. `meshes` has
/// the levels of each mesh, and `placed` says where a node draws its own.
pub fn add_level_nodes(
    scene: &mut Scene,
    meshes: &FxHashMap<usize, Vec<usize>>,
    placed: &FxHashMap<usize, DMat4>,
) -> Vec<LevelNodes> {
    let mut children_of = FxHashMap::default();
    let mut boxes = FxHashMap::default();
    let mut objects = Vec::new();
    for parent in 0..scene.all("nodes").len() {
        let Some(levels) = whole(&scene.all("nodes")[parent]["mesh"]).and_then(|mesh| meshes.get(&mesh)) else {
            continue;
        };
        let mesh_name = scene.all("meshes")[levels[0]]["name"].as_str().unwrap_or_default();
        let unnamed = split_level_name(mesh_name).map_or("model", |(name, _)| name).to_owned();
        let node = &mut list_mut(&mut scene.json, "nodes")[parent];
        let mut template = json!({ "name": node["name"] });
        hand_over_mesh(node, &mut template);
        let mut nodes = Vec::new();
        for (level, &mesh) in levels.iter().enumerate() {
            let mut child = template.clone();
            add_level_to_name(&mut child, &unnamed, level);
            child["mesh"] = mesh.into();
            nodes.push(json::push(&mut scene.json, "nodes", child));
            json::push(&mut list_mut(&mut scene.json, "nodes")[parent], "children", nodes[level]);
        }
        let size = *boxes.entry(levels[0]).or_insert_with(|| box_size(scene, levels[0]));
        let radius = 0.5 * placed.get(&parent).unwrap_or(&DMat4::IDENTITY).transform_vector3(size).length();
        children_of.insert(parent, nodes.clone());
        objects.push(LevelNodes { nodes, radius });
    }
    scene.repeat_references(Part::DrawingNode, &children_of);
    scene.repeat_references(Part::Mesh, meshes);
    objects
}

/// In the mesh's own space.
pub fn box_size(scene: &Scene, mesh: usize) -> DVec3 {
    let [mut min, mut max] = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    for primitive in list(&scene.all("meshes")[mesh]["primitives"]) {
        let Ok(positions) = scene.column(&primitive["attributes"]["POSITION"]) else { continue };
        for position in (0..positions.rows()).map(|row| positions.vector(row).truncate()) {
            (min, max) = (min.min(position), max.max(position));
        }
    }
    (max - min).max(DVec3::ZERO)
}

/// Leaves only each object's first level in the scene. All the objects switch at the same distance, so that their
/// levels, which were made to fit each other, are seen together.
pub fn hang_levels_on_first(scene: &mut Scene, objects: &[LevelNodes], switching: Switching) {
    for LevelNodes { nodes, radius } in objects {
        let first = &mut list_mut(&mut scene.json, "nodes")[nodes[0]];
        first["extensions"][LOD] = json!({ "ids": nodes[1..] });
        first["extras"][SCREEN_COVERAGE] = coverages(*radius, switching).into();
    }
    scene.detach(&objects.iter().flat_map(|object| object.nodes[1..].iter().copied()).collect());
    if !objects.is_empty() {
        extensions::declare(&mut scene.json, LOD);
    }
}

/// They fall strictly, from at most 1 to 0: the last level is never culled.
fn coverages(radius: f64, Switching { screen_sizes, longest_side }: Switching) -> Vec<f64> {
    const LEAST: f64 = 1e-9;
    let mut most: f64 = 1.0;
    let coverage = |&pixels: &u32| {
        let on_screen = radius * f64::from(pixels) / longest_side;
        let share = (std::f64::consts::PI * on_screen.powi(2) / (SCREEN[0] * SCREEN[1])).max(LEAST).min(most);
        most = 0.9 * share;
        share
    };
    screen_sizes[1..].iter().map(coverage).chain([0.0]).collect()
}
