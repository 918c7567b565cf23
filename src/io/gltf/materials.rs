//! A glTF's materials as MTL sees them, and other files' materials as glTF has them.

use super::extensions::{self, TEXTURE_TRANSFORM};
use super::images;
use crate::mesh::pbr::{AlphaMode, PbrMaterial, TextureUse, Wrap, to_linear, to_srgb};
use crate::mesh::{Attribute, Map, Material, Mesh, Texture};
use crate::scene::Scene;
use crate::scene::json::{self, members, numbers};
use crate::words::excerpt;
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

const PBR: &str = "pbrMetallicRoughness";
const SPECULAR: &str = "KHR_materials_specular";
const SHEEN: &str = "KHR_materials_sheen";
/// The `Ks` of an ordinary surface, as Blender reads and writes it.
const USUAL_SPECULAR: f32 = 0.5;

/// A number that MTL and an extension of glTF both have.
struct SharedNumber {
    keyword: &'static str,
    extension: &'static str,
    field: &'static str,
    /// Whether it says more than glTF's default does.
    is_telling: fn(f32) -> bool,
}

const fn shared(keyword: &'static str, extension: &'static str, field: &'static str) -> SharedNumber {
    SharedNumber { keyword, extension, field, is_telling: |number| number > 0.0 && number <= 1.0 }
}

/// The first of an extension decides whether it is used.
const SHARED_NUMBERS: [&[SharedNumber]; 3] = [
    // Many exporters write 0 or 1 where they know no index.
    &[SharedNumber { is_telling: |index| index > 1.0 && index != 1.5, ..shared("Ni", "KHR_materials_ior", "ior") }],
    &[
        shared("Pc", "KHR_materials_clearcoat", "clearcoatFactor"),
        shared("Pcr", "KHR_materials_clearcoat", "clearcoatRoughnessFactor"),
    ],
    &[shared("aniso", "KHR_materials_anisotropy", "anisotropyStrength")],
];

/// `textures` are the scene's images.
pub fn read(scene: &Scene, textures: &[Texture]) -> Vec<Material> {
    let is_decodable: Vec<_> = textures.iter().map(Texture::is_decodable).collect();
    let material = |(index, source): (usize, &Value)| {
        let name = source["name"].as_str().map_or_else(|| format!("material_{index}"), Into::into);
        let mut material = PbrMaterial::of_gltf(scene, source, &is_decodable).to_mtl(name);
        let extensions = &source["extensions"];
        let mut add = |keyword: &str, numbers: &[f32]| material.properties.push((keyword.into(), numbers.into()));
        let colour = |value: &Value, default: f64| {
            Vec3::from(numbers(value, [default; 3]).map(|own| own.clamp(0.0, 1.0) as f32))
        };
        for SharedNumber { keyword, extension, field, .. } in SHARED_NUMBERS.into_iter().flatten() {
            if let Some(number) = extensions[extension][field].as_f64() {
                add(keyword, &[number.clamp(0.0, 10.0) as f32]);
            }
        }
        if extensions[SPECULAR].is_object() {
            let factor = extensions[SPECULAR]["specularFactor"].as_f64().unwrap_or(1.0).clamp(0.0, 1.0) as f32;
            add(
                "Ks",
                &(colour(&extensions[SPECULAR]["specularColorFactor"], 1.0).map(to_srgb) * factor * USUAL_SPECULAR)
                    .to_array(),
            );
        }
        if extensions[SHEEN].is_object() {
            add("Ps", &[colour(&extensions[SHEEN]["sheenColorFactor"], 0.0).max_element()]);
        }
        material
    };
    scene.all("materials").iter().enumerate().map(material).collect()
}

/// What a material finds on the faces that show it.
#[derive(Clone, Copy)]
pub struct MaterialUse<'a> {
    /// The model's.
    pub textures: &'a [Texture],
    pub has_uvs: bool,
    /// Whether the vertices have colours that replace the material's.
    pub is_painted: bool,
}

impl<'a> MaterialUse<'a> {
    pub fn on(mesh: &'a Mesh) -> Self {
        let [has_uvs, is_painted] = [Attribute::Uv, Attribute::Colour].map(|own| mesh.channel(own).is_some());
        Self { textures: &mesh.asset.appearance.textures, has_uvs, is_painted }
    }
}

/// Adds to a new scene the materials of a model that is no glTF, with their textures.
pub struct MaterialWriter<'a> {
    scene: &'a mut Scene,
    /// By the model's numbers. `None` for one that cannot be decoded.
    images: FxHashMap<usize, Option<usize>>,
    /// By image, and by whether it is clamped.
    textures: FxHashMap<(usize, bool), usize>,
}

impl<'a> MaterialWriter<'a> {
    pub fn new(scene: &'a mut Scene) -> Self {
        Self { scene, images: FxHashMap::default(), textures: FxHashMap::default() }
    }

    /// Returns its index.
    pub fn add(&mut self, material: &Material, faces: MaterialUse, warnings: &mut Vec<String>) -> usize {
        let pbr = PbrMaterial::of_mtl(material);
        let mut own = Self::factors(&pbr, material, faces.is_painted);
        let specular_map = material.map("map_Ks").map(TextureUse::of_mtl);
        let slots = [
            (&[PBR, "baseColorTexture"][..], pbr.base_colour_texture),
            (&[PBR, "metallicRoughnessTexture"], pbr.metallic_roughness_texture),
            (&["normalTexture"], pbr.normal_texture),
            (&["occlusionTexture"], pbr.occlusion_texture),
            (&["emissiveTexture"], pbr.emissive_texture),
            (&["extensions", SPECULAR, "specularColorTexture"], specular_map),
        ];
        for (path, used) in slots.into_iter().filter_map(|(path, used)| Some((path, used?))) {
            match self.texture_info(used, faces) {
                Ok(info) => *path.iter().fold(&mut own, |parent, key| &mut parent[key]) = info,
                Err(cause) => {
                    let name = excerpt(&faces.textures[used.texture].name);
                    warnings.push(format!("left out the texture {name}, since {cause}"));
                }
            }
        }
        if own["normalTexture"].is_object() && pbr.normal_scale != 1.0 {
            own["normalTexture"]["scale"] = pbr.normal_scale.into();
        }

        let name = excerpt(&material.name);
        for map in material.unrendered_maps().filter(|map| map.slot != "map_Ks") {
            warnings.push(format!("left out the {} of {name}, which glTF cannot hold", excerpt(&map.slot)));
        }
        let changes_values = |map: &Map| {
            (map.option("-mm").is_some() && map.option_pair("-mm", 1.0) != [0.0, 1.0])
                || map.option_pair("-t", 0.0) != [0.0; 2]
        };
        if material.maps.iter().any(changes_values) {
            warnings.push(format!("left out the -mm or -t of a texture of {name}, which glTF cannot hold"));
        }
        let transformed = own.to_string().contains(TEXTURE_TRANSFORM).then_some(TEXTURE_TRANSFORM);
        for extension in members(&own["extensions"]).map(|(name, _)| name.as_str()).chain(transformed) {
            extensions::declare(&mut self.scene.json, extension);
        }
        json::push(&mut self.scene.json, "materials", own)
    }

    fn factors(pbr: &PbrMaterial, material: &Material, is_painted: bool) -> Value {
        // glTF multiplies a material's colour by the vertices'. In the other formats those replace it.
        let colour = if is_painted { Vec3::ONE.extend(pbr.base_colour.w) } else { pbr.base_colour };
        let mut own = json!({
            "name": material.name,
            PBR: { "baseColorFactor": colour.to_array(), "metallicFactor": pbr.metallic, "roughnessFactor": pbr.roughness },
            "doubleSided": pbr.is_double_sided,
        });
        match pbr.alpha_mode {
            AlphaMode::Opaque => {}
            AlphaMode::Mask(cutoff) => (own["alphaMode"], own["alphaCutoff"]) = ("MASK".into(), cutoff.into()),
            AlphaMode::Blend => own["alphaMode"] = "BLEND".into(),
        }
        let strength = pbr.emissive.max_element().max(1.0);
        if pbr.emissive != Vec3::ZERO {
            own["emissiveFactor"] = json!((pbr.emissive / strength).to_array());
        }

        let mut set = |extension: &str, field: &str, value: Value| own["extensions"][extension][field] = value;
        if strength > 1.0 + 1e-4 {
            set("KHR_materials_emissive_strength", "emissiveStrength", strength.into());
        }
        for of_extension in SHARED_NUMBERS {
            let told = |own: &'static SharedNumber| {
                Some((own, material.number(own.keyword).filter(|&number| (own.is_telling)(number))?))
            };
            for (SharedNumber { extension, field, .. }, number) in of_extension.iter().map_while(told) {
                set(extension, field, number.into());
            }
        }
        // A highlight cannot be stronger than that of an ordinary surface, only weaker or tinted.
        if let Some(specular) = material.rgb("Ks").filter(|_| material.map("map_Ks").is_none()) {
            let brightest = specular.max_element().max(0.0);
            if brightest < USUAL_SPECULAR - 1e-3 {
                set(SPECULAR, "specularFactor", (brightest / USUAL_SPECULAR).into());
            }
            if specular.min_element() < brightest && brightest > 0.0 {
                set(SPECULAR, "specularColorFactor", json!((specular / brightest).map(to_linear).to_array()));
            }
        }
        if let Some(sheen) = material.number("Ps").filter(|&sheen| sheen > 0.0) {
            set(SHEEN, "sheenColorFactor", json!(Vec3::splat(sheen.min(1.0)).to_array()));
            set(SHEEN, "sheenRoughnessFactor", 0.5.into());
        }
        // Other programs write a filter of 1 for materials that let nothing through.
        if let Some(share) = material.number("Tf").filter(|&share| material.is_blenders() && share > 0.0) {
            set("KHR_materials_transmission", "transmissionFactor", share.min(1.0).into());
        }
        own
    }

    fn texture_info(&mut self, used: TextureUse, faces: MaterialUse) -> Result<Value, &'static str> {
        if !faces.has_uvs {
            return Err("the model has no UVs");
        }
        let scene = &mut *self.scene;
        let add_image = || images::add(scene, &faces.textures[used.texture]);
        let image = self.images.entry(used.texture).or_insert_with(add_image).ok_or("it cannot be decoded")?;
        let is_clamped = used.wrap[0] == Wrap::Clamp;
        let index = *self.textures.entry((image, is_clamped)).or_insert_with(|| {
            let texture = json!({ "source": image, "sampler": scene.smooth_sampler(is_clamped) });
            json::push(&mut scene.json, "textures", texture)
        });

        // glTF's v runs down from the top.
        let mut info = json!({ "index": index });
        let offset = used.image_from_uv.transform_point2(Vec2::Y);
        let scale = used.image_from_uv.transform_vector2(Vec2::new(1.0, -1.0));
        if scale != Vec2::ONE || offset != Vec2::ZERO {
            info["extensions"] =
                json!({ TEXTURE_TRANSFORM: { "scale": scale.to_array(), "offset": offset.to_array() } });
        }
        Ok(info)
    }
}
