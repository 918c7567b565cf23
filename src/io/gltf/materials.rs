//! A glTF's materials as MTL sees them, and other files' materials as glTF has them. What MTL has no word
//! for goes under a name that begins with `gltf_`.

use super::extensions::TEXTURE_TRANSFORM;
use crate::mesh::pbr::{to_linear, to_srgb};
use crate::mesh::{Map, Material, Texture};
use crate::scene::Scene;
use crate::scene::json::{numbers, whole};
use serde_json::{Value, json};

const PBR: &str = "pbrMetallicRoughness";

/// Each slot, with its name in glTF and whether that is under [`PBR`].
const SLOTS: [(&str, &str, bool); 5] = [
    (Map::COLOUR, "baseColorTexture", true),
    ("gltf_metallic_roughness", "metallicRoughnessTexture", true),
    ("norm", "normalTexture", false),
    ("gltf_occlusion", "occlusionTexture", false),
    ("map_Ke", "emissiveTexture", false),
];

/// One slot of a material, if MTL can say it.
fn map(scene: &Scene, is_decodable: &[bool], slot: &str, info: &Value) -> Option<Map> {
    let texture = scene.entry("textures", &info["index"]).ok()?;
    let sources = [&texture["source"], &texture["extensions"]["EXT_texture_webp"]["source"]];
    let texture = sources.into_iter().filter_map(whole).find(|&image| is_decodable.get(image) == Some(&true))?;
    let transform = &info["extensions"][TEXTURE_TRANSFORM];
    let uv_set = whole(&transform["texCoord"]).or(whole(&info["texCoord"])).unwrap_or(0);
    if uv_set > 0 || transform["rotation"].as_f64().is_some_and(|angle| angle != 0.0) {
        return None;
    }
    let [u, v] = numbers(&transform["offset"], [0.0; 2]);
    let [across, down] = numbers(&transform["scale"], [1.0; 2]);
    let options =
        if transform.is_object() { format!("-s {across} {down} -o {u} {}", 1.0 - down - v) } else { String::new() };
    Some(Map { slot: slot.into(), texture, options: options.split_whitespace().map(Into::into).collect() })
}

/// `textures` are the scene's images.
pub fn read(scene: &Scene, textures: &[Texture]) -> Vec<Material> {
    let is_decodable: Vec<_> = textures.iter().map(|texture| texture.format().is_some()).collect();
    let material = |(index, source): (usize, &Value)| {
        let map = |&(slot, name, is_pbr): &(&str, &str, bool)| {
            map(scene, &is_decodable, slot, if is_pbr { &source[PBR][name] } else { &source[name] })
        };
        let [red, green, blue, alpha] =
            numbers(&source[PBR]["baseColorFactor"], [1.0; 4]).map(|share| share.clamp(0.0, 1.0) as f32);
        let factor = |value: &Value, usual: f64| vec![value.as_f64().unwrap_or(usual).clamp(0.0, 1.0) as f32];
        let properties = [
            ("Pm", Some(factor(&source[PBR]["metallicFactor"], 1.0))),
            ("Pr", Some(factor(&source[PBR]["roughnessFactor"], 1.0))),
            (
                "Ke",
                source["emissiveFactor"].is_array().then(|| {
                    numbers(&source["emissiveFactor"], [0.0; 3]).map(|share| share.clamp(0.0, 1.0) as f32).into()
                }),
            ),
            ("d", (source["alphaMode"] == "BLEND").then(|| vec![alpha])),
            ("gltf_blend", (source["alphaMode"] == "BLEND").then(Vec::new)),
            ("gltf_cutoff", (source["alphaMode"] == "MASK").then(|| factor(&source["alphaCutoff"], 0.5))),
            ("gltf_two_sided", (source["doubleSided"] == true).then(Vec::new)),
        ];
        Material {
            name: source["name"].as_str().map_or_else(|| format!("material_{index}"), Into::into),
            colour: Some([red, green, blue].map(to_srgb)),
            properties: properties
                .into_iter()
                .filter_map(|(keyword, numbers)| Some((keyword.into(), numbers?)))
                .collect(),
            maps: SLOTS.iter().filter_map(map).collect(),
        }
    };
    scene.all("materials").iter().enumerate().map(material).collect()
}

/// `texture` gives a texture's index in the file, if it can be used.
pub fn to_json(
    material: &Material,
    warnings: &mut Vec<String>,
    mut texture: impl FnMut(usize) -> Option<usize>,
) -> Value {
    let share = |keyword: &str, usual: f32| {
        material.property(keyword).and_then(<[f32]>::first).map_or(usual, |share| share.clamp(0.0, 1.0))
    };
    // Beside a texture, OBJ exporters leave any colour and mean the texture alone. Only glTF's own materials have Pm.
    let colour = material.colour.filter(|_| material.colour_map().is_none() || material.property("Pm").is_some());
    let [red, green, blue] = colour.unwrap_or([1.0; 3]).map(to_linear);
    let opacity = share("d", 1.0 - share("Tr", 0.0));
    if material.property("Ks").is_some_and(|rgb| rgb.iter().any(|&share| share > 0.0)) {
        warnings.push("glTF cannot hold specular colours".into());
    }
    let mut own = json!({
        "name": material.name,
        PBR: { "baseColorFactor": [red, green, blue, opacity], "metallicFactor": share("Pm", 0.0), "roughnessFactor": share("Pr", 0.7) },
        "doubleSided": material.property("gltf_two_sided").is_some(),
    });
    if let Some(&[red, green, blue]) = material.property("Ke") {
        own["emissiveFactor"] = json!([red, green, blue].map(|share| share.clamp(0.0, 1.0)));
    }
    if material.property("gltf_cutoff").is_some() {
        (own["alphaMode"], own["alphaCutoff"]) = ("MASK".into(), share("gltf_cutoff", 0.5).into());
    } else if opacity < 1.0 || material.property("gltf_blend").is_some() {
        own["alphaMode"] = "BLEND".into();
    }
    for map in &material.maps {
        let slot = SLOTS.iter().find(|slot| slot.0 == map.slot);
        let Some((&(_, name, is_pbr), index)) = slot.and_then(|slot| Some((slot, texture(map.texture)?))) else {
            warnings.push(format!(
                "left out the {} of {}, which glTF cannot use here",
                crate::words::excerpt(&map.slot),
                crate::words::excerpt(&material.name)
            ));
            continue;
        };
        let (mut info, scale, [u, v]) =
            (json!({ "index": index }), map.option_pair("-s", 1.0), map.option_pair("-o", 0.0));
        if scale != [1.0; 2] || [u, v] != [0.0; 2] {
            info["extensions"] = json!({ TEXTURE_TRANSFORM: { "scale": scale, "offset": [u, 1.0 - scale[1] - v] } });
        }
        *if is_pbr { &mut own[PBR][name] } else { &mut own[name] } = info;
    }
    own
}
