//! Materials as the library takes and gives them.

use super::pbr::{AlphaMode, PbrMaterial, TextureUse, to_linear, to_srgb};
use super::{Appearance, Map, Mesh, Texture};
use crate::NamedBytes;
use crate::error::{Error, Result};
use crate::words;
use glam::{Vec3, Vec4Swizzles};

/// A material in glTF's terms of metal and roughness. Each texture is an image file, such as a PNG or a JPEG, and goes
/// by the mesh's UVs.
///
/// This is the part of a material that most renderers need. A file that is written keeps the rest too, such as a
/// texture's transform and wrapping.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// It may be empty.
    pub name: String,
    /// Red, green and blue in sRGB, and alpha, from 0 to 1. It multiplies the colour texture.
    pub colour: [f32; 4],
    /// From 0 to 1.
    pub metallic: f32,
    /// From 0 to 1.
    pub roughness: f32,
    /// The light that it gives off, in sRGB. It multiplies the emissive texture.
    pub emissive: [f32; 3],
    /// Where alpha is below this, the surface is cut away. Without it, an alpha below 1 in `colour` blends.
    pub alpha_cutoff: Option<f32>,
    /// In sRGB.
    pub colour_texture: Option<NamedBytes>,
    /// In tangent space, with green running up the image.
    pub normal_texture: Option<NamedBytes>,
    /// With roughness in green and metal in blue.
    pub metallic_roughness_texture: Option<NamedBytes>,
    /// In red.
    pub occlusion_texture: Option<NamedBytes>,
    /// In sRGB.
    pub emissive_texture: Option<NamedBytes>,
}

impl Material {
    /// White, rough and opaque, with no textures.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            colour: [1.0; 4],
            metallic: 0.0,
            roughness: 1.0,
            emissive: [0.0; 3],
            alpha_cutoff: None,
            colour_texture: None,
            normal_texture: None,
            metallic_roughness_texture: None,
            occlusion_texture: None,
            emissive_texture: None,
        }
    }

    /// Adds it and its textures to a model's.
    pub(super) fn add_to(&self, appearance: &mut Appearance) -> Result<()> {
        let name = words::excerpt(&self.name);
        let mut numbers =
            self.colour.iter().chain(&self.emissive).chain([&self.metallic, &self.roughness]).chain(&self.alpha_cutoff);
        if !numbers.all(|number| number.is_finite()) {
            return Err(Error::Invalid(format!("the material {name} has a number that is not finite")));
        }
        let mut add = |file: &Option<NamedBytes>| {
            let Some(NamedBytes { name: file_name, bytes }) = file.clone() else { return Ok(None) };
            let texture = Texture { name: file_name, bytes };
            if !texture.is_decodable() {
                return Err(Error::Invalid(format!(
                    "the texture {} of {name} is not an image",
                    words::excerpt(&texture.name)
                )));
            }
            let index = appearance.textures.iter().position(|known| *known == texture).unwrap_or_else(|| {
                appearance.textures.push(texture);
                appearance.textures.len() - 1
            });
            Ok(Some(TextureUse::of_mtl(&Map { slot: String::new(), texture: index, options: Vec::new() })))
        };
        let [red, green, blue, alpha] = self.colour;
        let blending = if alpha < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque };
        let pbr = PbrMaterial {
            base_colour: Vec3::new(red, green, blue).map(to_linear).extend(alpha),
            base_colour_texture: add(&self.colour_texture)?,
            metallic: self.metallic,
            roughness: self.roughness,
            metallic_roughness_texture: add(&self.metallic_roughness_texture)?,
            normal_texture: add(&self.normal_texture)?,
            occlusion_texture: add(&self.occlusion_texture)?,
            emissive: Vec3::from(self.emissive).map(to_linear),
            emissive_texture: add(&self.emissive_texture)?,
            alpha_mode: self.alpha_cutoff.map_or(blending, AlphaMode::Mask),
            ..PbrMaterial::of_mtl(&Default::default())
        };
        appearance.materials.push(pbr.to_mtl(self.name.clone()));
        Ok(())
    }
}

impl Mesh {
    /// The materials that [`DrawCall::material`](crate::DrawCall::material) counts, each with a copy of its textures.
    pub fn materials(&self) -> Vec<Material> {
        let appearance = &self.asset.appearance;
        let of_submeshes = self.asset.pbr_materials();
        let file = |used: Option<TextureUse>| {
            let Texture { name, bytes } = &appearance.textures[used?.texture];
            Some(NamedBytes::new(name, &bytes[..]))
        };
        let material = |(index, source): (usize, &super::Material)| {
            let user = appearance.submeshes.iter().position(|submesh| submesh.material == Some(index));
            let pbr = user.map_or_else(|| PbrMaterial::of_mtl(source), |submesh| of_submeshes[submesh].clone());
            Material {
                name: source.name.clone(),
                colour: pbr.base_colour.xyz().map(to_srgb).extend(pbr.base_colour.w).into(),
                metallic: pbr.metallic,
                roughness: pbr.roughness,
                emissive: pbr.emissive.map(to_srgb).into(),
                alpha_cutoff: if let AlphaMode::Mask(cutoff) = pbr.alpha_mode { Some(cutoff) } else { None },
                colour_texture: file(pbr.base_colour_texture),
                normal_texture: file(pbr.normal_texture),
                metallic_roughness_texture: file(pbr.metallic_roughness_texture),
                occlusion_texture: file(pbr.occlusion_texture),
                emissive_texture: file(pbr.emissive_texture),
            }
        };
        appearance.materials.iter().enumerate().map(material).collect()
    }
}
