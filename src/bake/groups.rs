//! Which materials become one. Only what a texture cannot say keeps two apart: the alpha mode, whether the back is
//! drawn, and the settings of extensions.

use crate::mesh::Asset;
use crate::mesh::pbr::{AlphaMode, PbrMaterial};
use crate::scene::json;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// These only say in another way what the baked maps hold.
const FOLDED_EXTENSIONS: [&str; 2] = ["KHR_materials_emissive_strength", "KHR_materials_pbrSpecularGlossiness"];

pub struct MaterialGroup {
    /// What its members have in common, as a glTF material. The textures of its extensions name no image.
    pub template: Value,
    pub submeshes: Vec<u32>,
    pub is_opaque: bool,
    /// The same for groups that differ only in their backs.
    front: usize,
}

pub struct MaterialGroups {
    pub groups: Vec<MaterialGroup>,
    pub of_submesh: Vec<usize>,
    /// For each submesh.
    pub materials: Vec<PbrMaterial>,
}

impl MaterialGroups {
    pub fn new(asset: &Asset) -> Self {
        let materials = asset.pbr_materials();
        let mut fronts = IndexSet::new();
        let mut groups = IndexMap::new();
        let mut of_submesh = Vec::new();
        for (submesh, material) in (0..).zip(&materials) {
            let mut template = front_template(material, asset.gltf_material(submesh));
            let (front, _) = fronts.insert_full(template.to_string());
            template["doubleSided"] = material.is_double_sided.into();
            let is_opaque = material.alpha_mode == AlphaMode::Opaque;
            let entry = groups.entry((front, material.is_double_sided));
            of_submesh.push(entry.index());
            entry
                .or_insert(MaterialGroup { template, submeshes: Vec::new(), is_opaque, front })
                .submeshes
                .push(submesh);
        }
        Self { groups: groups.into_values().collect(), of_submesh, materials }
    }

    /// All but the `hidden` submeshes in one group, which is unlit only if they all are.
    pub fn as_one(asset: &Asset, hidden: &BTreeSet<u32>) -> Self {
        let materials = asset.pbr_materials();
        let mut submeshes: Vec<_> = (0..materials.len() as u32).filter(|own| !hidden.contains(own)).collect();
        submeshes.sort_by_key(|&own| materials[own as usize].is_unlit);
        let is_unlit = submeshes.iter().all(|&own| materials[own as usize].is_unlit);
        let template = if is_unlit { json!({ "extensions": { "KHR_materials_unlit": {} } }) } else { json!({}) };
        let group = MaterialGroup { template, submeshes, is_opaque: true, front: 0 };
        Self { groups: vec![group], of_submesh: vec![0; materials.len()], materials }
    }

    pub fn of(&self, submesh: u32) -> &MaterialGroup {
        &self.groups[self.of_submesh[submesh as usize]]
    }

    /// Whether one's texels would look right on the other. Those of glass would not on skin.
    pub fn look_alike(&self, submesh: u32, other: u32) -> bool {
        self.of(submesh).front == self.of(other).front
    }
}

fn front_template(material: &PbrMaterial, source: &Value) -> Value {
    let mut template = match material.alpha_mode {
        AlphaMode::Opaque => json!({}),
        AlphaMode::Mask(cutoff) => json!({ "alphaMode": "MASK", "alphaCutoff": cutoff }),
        AlphaMode::Blend => json!({ "alphaMode": "BLEND" }),
    };
    if source["extensions"].is_object() {
        template["extensions"] = source["extensions"].clone();
        template["extensions"].sort_all_objects();
    }
    // Its own levels of detail go by the numbers of other materials.
    for name in FOLDED_EXTENSIONS.into_iter().chain(["MSFT_lod"]) {
        json::remove_extension(&mut template, name);
    }
    for slot in json::texture_slots(&template) {
        if let Some(info) = template.pointer_mut(&slot) {
            *info = json!({ "index": 0 });
        }
    }
    template
}
