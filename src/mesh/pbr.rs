//! Materials as a renderer wants them: glTF's metal and roughness, whatever file they came from.

use super::{Asset, Material};
use crate::scene::Scene;
use crate::scene::json::{numbers, whole};
use glam::{Affine2, Vec2, Vec3, Vec4};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum AlphaMode {
    Opaque,
    /// With its cutoff.
    Mask(f32),
    Blend,
}

/// A texture in one of a material's slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TextureUse {
    /// Among the model's textures. It may not be decodable.
    pub texture: usize,
    pub uv_set: usize,
    /// From a mesh's UVs, whose v runs up, to the image, from 0 to 1 with y running down.
    pub image_from_uv: Affine2,
    pub wrap: [Wrap; 2],
    /// Whether texels show as squares when they are magnified.
    pub is_nearest: bool,
}

/// Colours are linear.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PbrMaterial {
    pub base_colour: Vec4,
    pub base_colour_texture: Option<TextureUse>,
    pub metallic: f32,
    pub roughness: f32,
    /// With roughness in green and metal in blue.
    pub metallic_roughness_texture: Option<TextureUse>,
    pub normal_texture: Option<TextureUse>,
    pub normal_scale: f32,
    pub occlusion_texture: Option<TextureUse>,
    pub occlusion_strength: f32,
    pub emissive: Vec3,
    pub emissive_texture: Option<TextureUse>,
    pub alpha_mode: AlphaMode,
    pub is_double_sided: bool,
    pub is_unlit: bool,
    /// What an older file says in place of metal and roughness. The fields above come as near to it as they can.
    pub specular_glossiness: Option<SpecularGlossiness>,
}

/// Its diffuse texture is the material's base colour texture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpecularGlossiness {
    pub diffuse: Vec4,
    pub specular: Vec3,
    pub glossiness: f32,
    /// With the specular colour in sRGB, and glossiness in alpha.
    pub texture: Option<TextureUse>,
}

/// The base colour and the share of metal that reflect as these two colours do.
pub(crate) fn as_metal(diffuse: Vec3, specular: Vec3) -> (Vec3, f32) {
    /// What a surface that is no metal mirrors.
    const DIELECTRIC: f32 = 0.04;
    let brightness = |colour: Vec3| (colour * colour).dot(Vec3::new(0.299, 0.587, 0.114)).sqrt();
    let scattered = diffuse * (1.0 - specular.max_element());
    let mirrored = brightness(specular);
    // Both colours are linear in the base colour, so taking that out leaves a quadratic in the share of metal.
    let linear_term = brightness(scattered) / (1.0 - DIELECTRIC) + mirrored - 2.0 * DIELECTRIC;
    let root = (linear_term * linear_term - 4.0 * DIELECTRIC * (DIELECTRIC - mirrored)).max(0.0).sqrt();
    let metallic =
        if mirrored <= DIELECTRIC { 0.0 } else { ((root - linear_term) / (2.0 * DIELECTRIC)).clamp(0.0, 1.0) };
    let of_diffuse = scattered / ((1.0 - DIELECTRIC) * (1.0 - metallic)).max(1e-6);
    let of_specular = (specular - DIELECTRIC * (1.0 - metallic)) / metallic.max(1e-6);
    (of_diffuse.lerp(of_specular, metallic * metallic).clamp(Vec3::ZERO, Vec3::ONE), metallic)
}

pub(crate) const FLIP_V: Affine2 = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);

pub(crate) fn to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.0 + 1.055 * (linear.powf(1.0 / 2.4) - 1.0) }
}

pub(crate) fn to_linear(srgb: f32) -> f32 {
    to_linear_unclamped(srgb).clamp(0.0, 1.0)
}

/// A light can be brighter than white.
pub(crate) fn to_linear_unclamped(srgb: f32) -> f32 {
    if srgb <= 0.040_45 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }
}

impl Asset {
    /// One for each submesh.
    pub fn pbr_materials(&self) -> Vec<PbrMaterial> {
        let appearance = &self.appearance;
        let is_decodable = appearance.decodable_textures();
        let material = |submesh: u32| match self.scene.as_deref() {
            Some(scene) => PbrMaterial::of_gltf(scene, self.gltf_material(submesh), &is_decodable),
            None => PbrMaterial::of_mtl(appearance.material_of(submesh).unwrap_or(&Material::default())),
        };
        (0..appearance.submeshes.len() as u32).map(material).collect()
    }

    /// Null if the submesh has none, or the model is no glTF.
    pub fn gltf_material(&self, submesh: u32) -> &Value {
        let source = self.scene.as_deref().zip(self.appearance.submeshes[submesh as usize].material);
        source.and_then(|(scene, index)| scene.all("materials").get(index)).unwrap_or(&Value::Null)
    }
}

impl TextureUse {
    pub fn of_gltf(scene: &Scene, info: &Value, is_decodable: &[bool]) -> Option<Self> {
        const NEAREST: usize = 9728;
        let texture = scene.entry("textures", &info["index"]).ok()?;
        let in_extension = |name: &str| &texture["extensions"][name]["source"];
        let sources = [&texture["source"], in_extension("EXT_texture_webp"), in_extension("KHR_texture_basisu")];
        let sampler = scene.entry("samplers", &texture["sampler"]).unwrap_or(&Value::Null);
        let wrap = |axis: &str| match whole(&sampler[axis]) {
            Some(33_071) => Wrap::Clamp,
            Some(33_648) => Wrap::Mirror,
            _ => Wrap::Repeat,
        };
        let transform = &info["extensions"]["KHR_texture_transform"];
        let pair = |key: &str, default: f64| Vec2::from(numbers(&transform[key], [default; 2]).map(|own| own as f32));
        let angle = -transform["rotation"].as_f64().unwrap_or(0.0) as f32;
        Some(Self {
            texture: sources.into_iter().filter_map(whole).find(|&image| is_decodable.get(image) == Some(&true))?,
            uv_set: whole(&transform["texCoord"]).or(whole(&info["texCoord"])).unwrap_or(0),
            image_from_uv: Affine2::from_scale_angle_translation(pair("scale", 1.0), angle, pair("offset", 0.0))
                * FLIP_V,
            wrap: ["wrapS", "wrapT"].map(wrap),
            is_nearest: whole(&sampler["magFilter"]) == Some(NEAREST),
        })
    }
}

impl PbrMaterial {
    pub fn textures(&self) -> impl Iterator<Item = &TextureUse> {
        let slots = [
            &self.base_colour_texture,
            &self.metallic_roughness_texture,
            &self.normal_texture,
            &self.occlusion_texture,
            &self.emissive_texture,
        ];
        slots.into_iter().flatten()
    }

    pub fn of_gltf(scene: &Scene, source: &Value, is_decodable: &[bool]) -> Self {
        let pbr = &source["pbrMetallicRoughness"];
        let extensions = &source["extensions"];
        // Older files have a diffuse colour in place of the base colour.
        let diffuse = &extensions["KHR_materials_pbrSpecularGlossiness"];
        let is_diffuse = diffuse.is_object();
        let texture = |info: &Value| TextureUse::of_gltf(scene, info, is_decodable);
        let number = |value: &Value, default: f32| value.as_f64().map_or(default, |own| own.clamp(-1e6, 1e6) as f32);
        let colour = if is_diffuse { &diffuse["diffuseFactor"] } else { &pbr["baseColorFactor"] };
        let emissive =
            Vec3::from(numbers(&source["emissiveFactor"], [0.0; 3]).map(|share| share.clamp(0.0, 1.0) as f32));
        let base_colour = Vec4::from(numbers(colour, [1.0; 4]).map(|share| share.clamp(0.0, 1.0) as f32));
        let specular_glossiness = is_diffuse.then(|| SpecularGlossiness {
            diffuse: base_colour,
            specular: numbers(&diffuse["specularFactor"], [1.0; 3]).map(|share| share.clamp(0.0, 1.0) as f32).into(),
            glossiness: number(&diffuse["glossinessFactor"], 1.0).clamp(0.0, 1.0),
            texture: texture(&diffuse["specularGlossinessTexture"]),
        });
        // Factors alone can be converted here. Textures would have to be converted texel by texel, as a bake does.
        let is_plain = |own: &SpecularGlossiness| own.texture.is_none() && diffuse["diffuseTexture"].is_null();
        let converted = specular_glossiness.filter(is_plain).map(|own| as_metal(own.diffuse.truncate(), own.specular));
        Self {
            specular_glossiness,
            base_colour: converted.map_or(base_colour, |(colour, _)| colour.extend(base_colour.w)),
            base_colour_texture: texture(if is_diffuse {
                &diffuse["diffuseTexture"]
            } else {
                &pbr["baseColorTexture"]
            }),
            metallic: converted.map_or_else(
                || number(&pbr["metallicFactor"], if is_diffuse { 0.0 } else { 1.0 }).clamp(0.0, 1.0),
                |(_, metallic)| metallic,
            ),
            roughness: match is_diffuse && pbr.is_null() && diffuse["specularGlossinessTexture"].is_null() {
                true => 1.0 - number(&diffuse["glossinessFactor"], 1.0).clamp(0.0, 1.0),
                false => number(&pbr["roughnessFactor"], 1.0).clamp(0.0, 1.0),
            },
            metallic_roughness_texture: texture(&pbr["metallicRoughnessTexture"]),
            normal_texture: texture(&source["normalTexture"]),
            normal_scale: number(&source["normalTexture"]["scale"], 1.0),
            occlusion_texture: texture(&source["occlusionTexture"]),
            occlusion_strength: number(&source["occlusionTexture"]["strength"], 1.0).clamp(0.0, 1.0),
            emissive: emissive
                * number(&extensions["KHR_materials_emissive_strength"]["emissiveStrength"], 1.0).max(0.0),
            emissive_texture: texture(&source["emissiveTexture"]),
            alpha_mode: match source["alphaMode"].as_str() {
                Some("MASK") => AlphaMode::Mask(number(&source["alphaCutoff"], 0.5)),
                Some("BLEND") => AlphaMode::Blend,
                _ => AlphaMode::Opaque,
            },
            is_double_sided: source["doubleSided"] == true,
            is_unlit: extensions["KHR_materials_unlit"].is_object(),
        }
    }
}
