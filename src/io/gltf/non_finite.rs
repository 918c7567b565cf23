//! Values in a glTF that are not numbers. Faces that have such a position are dropped and counted elsewhere.

use crate::scene::json::{list, members, whole};
use crate::scene::{ComponentType, GPU_INSTANCING, Scene};
use crate::words::{self, excerpt};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde_json::Value;

/// Accessors may overlap, so no more than this many times the file's data is looked through.
const MOST_REUSE: usize = 64;

struct Scanner<'a> {
    scene: &'a Scene,
    known: FxHashMap<usize, bool>,
    /// How many more bytes may be decoded.
    room: usize,
}

impl Scanner<'_> {
    fn is_damaged(&mut self, reference: &Value) -> bool {
        let Some(index) = whole(reference) else { return false };
        *self.known.entry(index).or_insert_with(|| {
            let is_float =
                whole(&self.scene.all("accessors")[index]["componentType"]) == ComponentType::F32.gltf_code();
            let Some(Ok(column)) = (is_float && self.room > 0).then(|| self.scene.column(reference)) else {
                return false;
            };
            self.room = self.room.saturating_sub(column.bytes.len());
            column.bytes.as_chunks().0.iter().any(|&value| !f32::from_le_bytes(value).is_finite())
        })
    }
}

/// The scene must have been validated, and must still have its triangles.
pub fn warnings(scene: &Scene) -> Vec<String> {
    let mut scanner = Scanner { scene, known: FxHashMap::default(), room: MOST_REUSE * scene.byte_count() };
    let named = |kind: &str, index: usize, object: &Value| match object["name"].as_str() {
        Some(name) => format!("the {kind} {}", excerpt(name)),
        None => format!("{kind} {index}"),
    };

    let mut replaced = IndexSet::new();
    for primitive in scene.primitives() {
        let attributes = members(&primitive["attributes"]).filter(|(name, _)| *name != "POSITION");
        replaced.extend(attributes.filter(|(_, accessor)| scanner.is_damaged(accessor)).map(|(name, _)| excerpt(name)));
        if list(&primitive["targets"]).iter().flat_map(members).any(|(_, accessor)| scanner.is_damaged(accessor)) {
            replaced.insert("its morph targets".into());
        }
    }

    let mut unusable = Vec::new();
    for (index, animation) in scene.all("animations").iter().enumerate() {
        let mut keys = list(&animation["samplers"]).iter().flat_map(|sampler| [&sampler["input"], &sampler["output"]]);
        unusable
            .extend(keys.any(|accessor| scanner.is_damaged(accessor)).then(|| named("animation", index, animation)));
    }
    for (index, skin) in scene.all("skins").iter().enumerate() {
        let is_damaged = scanner.is_damaged(&skin["inverseBindMatrices"]);
        unusable.extend(is_damaged.then(|| format!("the bind matrices of {}", named("skin", index, skin))));
    }
    for (index, node) in scene.all("nodes").iter().enumerate() {
        let is_damaged =
            members(&node["extensions"][GPU_INSTANCING]["attributes"]).any(|(_, own)| scanner.is_damaged(own));
        unusable.extend(is_damaged.then(|| format!("the instances of {}", named("node", index, node))));
    }

    let replaced = (!replaced.is_empty())
        .then(|| format!("replaced values that are not finite numbers in {}", words::listed(replaced)));
    let unusable = (!unusable.is_empty()).then(|| {
        format!(
            "there are values that are not finite numbers in {}; they are not used, and pass through to a glTF",
            words::listed(unusable)
        )
    });
    replaced.into_iter().chain(unusable).collect()
}
