//! One material in the place of all a model's, as a proxy has it.

use super::groups::MaterialGroups;
use super::materials::{BakedMaterial, merged_materials};
use super::source::MapKind;
use crate::mesh::Mesh;
use serde_json::json;
use std::collections::BTreeSet;

pub struct MergedMaterial {
    pub groups: MaterialGroups,
    /// The colour is always among them, since it holds the cut-outs.
    pub maps: Vec<MapKind>,
    pub(super) materials: Vec<BakedMaterial>,
}

impl MergedMaterial {
    pub fn new(source: &Mesh, hidden: &BTreeSet<u32>, has_ambient_occlusion: bool) -> Self {
        let groups = MaterialGroups::as_one(&source.asset, hidden);
        let (mut materials, mut maps) = merged_materials(source, &groups, has_ambient_occlusion);
        let mut material = materials.remove(0);
        material.json["name"] = "proxy".into();
        if !maps.contains(&MapKind::BaseColour) {
            let pbr = &mut material.json["pbrMetallicRoughness"];
            crate::scene::json::remove(pbr, "baseColorFactor");
            pbr["baseColorTexture"] = json!({});
            material.slots.push(("/pbrMetallicRoughness/baseColorTexture".into(), maps.len()));
            maps.push(MapKind::BaseColour);
        }
        Self { groups, maps, materials: vec![material] }
    }

    /// Makes one copy for each entry of `is_double_sided`. Without a `cutoff` they are opaque.
    pub fn finish(&mut self, cutoff: Option<f32>, is_double_sided: &[bool]) {
        let mut material = self.materials.remove(0);
        if let Some(cutoff) = cutoff {
            material.json["alphaMode"] = "MASK".into();
            material.json["alphaCutoff"] = ((100.0 * f64::from(cutoff)).round() / 100.0).into();
        }
        for &is_double_sided in is_double_sided {
            material.json["doubleSided"] = is_double_sided.into();
            self.materials.push(material.clone());
            material.json["name"] = "proxy_fronts".into();
        }
    }
}
