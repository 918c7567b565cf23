//! The materials of a baked level, and the maps that they need. What is the same all over stays a factor.

use super::groups::{MaterialGroup, MaterialGroups};
use super::source::MapKind;
use crate::mesh::pbr::PbrMaterial;
use crate::mesh::{Attribute, Mesh};
use crate::scene::json;
use glam::{Affine2, Vec2};
use serde_json::{Value, json};

const PBR: &str = "pbrMetallicRoughness";

#[derive(Clone)]
pub struct BakedMaterial {
    /// As a glTF has it.
    pub json: Value,
    /// The pointers in `json` that are to name one of the bake's textures, each with its number.
    pub slots: Vec<(String, usize)>,
    /// The submesh whose material this is, but for the normal map.
    pub like_submesh: Option<u32>,
}

impl BakedMaterial {
    /// `spread` takes the UVs to where they lie in that map.
    pub fn with_new_normal_map(source: &Mesh, submesh: u32, texture: usize, spread: Affine2) -> Self {
        let mut json = source.asset.gltf_material(submesh).clone();
        json["normalTexture"] = json!({});
        if spread != Affine2::IDENTITY {
            // glTF's v runs down from the top.
            let top_left = spread.transform_point2(Vec2::Y);
            let transform = json!({ "scale": spread.transform_vector2(Vec2::ONE).to_array(), "offset": [top_left.x, 1.0 - top_left.y] });
            json["normalTexture"]["extensions"] = json!({ "KHR_texture_transform": transform });
        }
        Self { json, slots: vec![("/normalTexture".into(), texture)], like_submesh: Some(submesh) }
    }

    /// With its slots filled, where the bake's textures are numbered from `first_texture`.
    pub fn completed(&self, first_texture: usize) -> Value {
        let mut material = self.json.clone();
        for (slot, texture) in &self.slots {
            if let Some(info) = material.pointer_mut(slot) {
                json::set(info, "index", first_texture + texture);
            }
        }
        material
    }
}

fn members<'a>(groups: &'a MaterialGroups, group: &'a MaterialGroup) -> impl Iterator<Item = &'a PbrMaterial> + Clone {
    group.submeshes.iter().map(|&submesh| &groups.materials[submesh as usize])
}

pub fn brightest_emission(groups: &MaterialGroups, group: &MaterialGroup) -> f32 {
    members(groups, group).map(|material| material.emissive.max_element()).fold(0.0, f32::max)
}

/// One for each group, and the maps that they use.
pub fn merged_materials(
    source: &Mesh,
    groups: &MaterialGroups,
    has_ambient_occlusion: bool,
) -> (Vec<BakedMaterial>, Vec<MapKind>) {
    let mut maps = vec![MapKind::Normal];
    let mut materials = Vec::new();
    for (index, group) in groups.groups.iter().enumerate() {
        let (mut json, wanted) = describe(source, groups, group, has_ambient_occlusion);
        let mut names =
            group.submeshes.iter().filter_map(|&own| source.asset.appearance.material_of(own)).map(|own| &own.name);
        json["name"] = match names.next().filter(|&first| names.all(|name| name == first)) {
            Some(only) => only.clone(),
            None if index == 0 => "baked".into(),
            None => format!("baked_{}", index + 1),
        }
        .into();
        let number = |(slot, kind): (String, MapKind)| {
            let known = maps.iter().position(|own| *own == kind);
            maps.extend(known.is_none().then_some(kind));
            (slot, known.unwrap_or(maps.len() - 1))
        };
        materials.push(BakedMaterial { json, slots: wanted.into_iter().map(number).collect(), like_submesh: None });
    }
    (materials, maps)
}

/// A group's material, and the map that each of its slots wants.
fn describe(
    source: &Mesh,
    groups: &MaterialGroups,
    group: &MaterialGroup,
    has_ambient_occlusion: bool,
) -> (Value, Vec<(String, MapKind)>) {
    let appearance = &source.asset.appearance;
    let first = &groups.materials[group.submeshes[0] as usize];
    let any = |test: &dyn Fn(&PbrMaterial) -> bool| members(groups, group).any(test);
    let has_glossy_texture = |own: &PbrMaterial| own.specular_glossiness.is_some_and(|glossy| glossy.texture.is_some());
    let varies_in_gloss = |own: &PbrMaterial| {
        has_glossy_texture(own) || (own.specular_glossiness.is_some() && own.base_colour_texture.is_some())
    };
    let mut json = group.template.clone();
    // A clear coat does not follow the normal map, so it needs one of its own to show the lost detail.
    if let Some(coat) = json.pointer_mut("/extensions/KHR_materials_clearcoat").filter(|coat| coat.is_object()) {
        json::set(coat, "clearcoatNormalTexture", json!({}));
    }
    let mut wanted: Vec<_> =
        json::texture_slots(&json).into_iter().map(|slot| (slot.clone(), MapKind::Extension(slot))).collect();
    let mut want = |json: &mut Value, path: &[&str], kind: MapKind| {
        *path.iter().fold(json, |parent, key| &mut parent[key]) = json!({});
        wanted.push((format!("/{}", path.join("/")), kind));
    };

    let is_painted = |&submesh: &u32| {
        let primitive = appearance.submeshes[submesh as usize].primitive.as_ref();
        source.channel(Attribute::Colour).is_some() && primitive.is_none_or(|own| own.colour_sets > 0)
    };
    let has_colour = |&submesh: &u32| appearance.material_of(submesh).is_some_and(|own| own.colour.is_some());
    if group.submeshes.iter().any(is_painted)
        || any(&|own| {
            own.base_colour_texture.is_some() || has_glossy_texture(own) || own.base_colour != first.base_colour
        })
    {
        want(&mut json, &[PBR, "baseColorTexture"], MapKind::BaseColour);
    } else if group.submeshes.iter().any(has_colour) || first.base_colour.w < 1.0 {
        json[PBR]["baseColorFactor"] = json!(first.base_colour.to_array());
    }
    if first.is_unlit {
        return (json, wanted);
    }

    want(&mut json, &["normalTexture"], MapKind::Normal);
    let factors = |own: &PbrMaterial| [own.metallic, own.roughness];
    if any(&|own| own.metallic_roughness_texture.is_some() || varies_in_gloss(own) || factors(own) != factors(first)) {
        want(&mut json, &[PBR, "metallicRoughnessTexture"], MapKind::Surface);
    } else {
        json[PBR]["metallicFactor"] = first.metallic.into();
        json[PBR]["roughnessFactor"] = first.roughness.into();
    }
    if has_ambient_occlusion || any(&|own| own.occlusion_texture.is_some()) {
        want(&mut json, &["occlusionTexture"], MapKind::Surface);
    }

    let brightest = brightest_emission(groups, group);
    if brightest > 0.0 {
        let varies = any(&|own| own.emissive_texture.is_some() || own.emissive != first.emissive);
        let emissive = if varies { glam::Vec3::splat(brightest) } else { first.emissive };
        json["emissiveFactor"] = json!((emissive / brightest.max(1.0)).to_array());
        if brightest > 1.0 {
            json["extensions"]["KHR_materials_emissive_strength"]["emissiveStrength"] = brightest.into();
        }
        if varies {
            want(&mut json, &["emissiveTexture"], MapKind::Emissive);
        }
    }
    (json, wanted)
}
