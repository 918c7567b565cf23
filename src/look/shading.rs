//! What a point of a surface shows, in a form whose differences are those of a picture under any light.
//!
//! A matt surface of colour `c` (in sRGB) under a key light and some fill shows about `0.76 c` on average,
//! and turning its normal by a radian changes that by about a third, again on average over where the light is.

use super::texels::Texels;
use crate::mesh::pbr::{AlphaMode, PbrMaterial, TextureUse, to_srgb};
use crate::mesh::{Attribute, Mesh};
use glam::{Vec3, Vec3A, Vec4, Vec4Swizzles};
use rayon::prelude::*;
use std::convert::Infallible;
use std::sync::Arc;

pub(crate) const MEAN_LIGHT: f32 = 0.76;
pub(crate) const CHANGE_A_RADIAN: f32 = 0.35;
/// Even black reflects 2% of the light. This is that share's square in sRGB.
const BLACK_SQUARED: f32 = 0.029;
/// The squared difference between a surface and an unknown background.
const BACKGROUND_CONTRAST: f32 = 0.09;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Look {
    /// In sRGB, with how much of the background it covers in `w`.
    pub colour: Vec4,
    /// With its normal map's tilt added, in no particular frame.
    pub normal: Vec3A,
}

impl Look {
    pub const BACKGROUND: Self = Self { colour: Vec4::ZERO, normal: Vec3A::ZERO };

    /// The squared difference, from 0 to 1, that is to be expected between two pixels that show these.
    #[inline]
    pub fn difference(self, other: Self) -> f32 {
        let [own_colour, other_colour] = [self.colour, other.colour].map(Vec3A::from_vec4);
        // Normals that face apart leave one side unlit, and can differ no more.
        let turn_squared = self.normal.distance_squared(other.normal).min(2.0);
        let shading = CHANGE_A_RADIAN * CHANGE_A_RADIAN * turn_squared * own_colour.dot(other_colour);
        let on_surface = MEAN_LIGHT * MEAN_LIGHT / 3.0 * (own_colour.distance_squared(other_colour) + shading);
        let uncovered = self.colour.w - other.colour.w;
        on_surface * self.colour.w * other.colour.w + BACKGROUND_CONTRAST * uncovered * uncovered
    }

    pub fn flipped(self) -> Self {
        Self { normal: -self.normal, ..self }
    }
}

/// A texture that can be read, with the channel that has its UVs.
#[derive(Clone, Copy)]
struct Slot {
    usage: TextureUse,
    channel: usize,
}

struct SubmeshShading {
    /// In sRGB, with alpha.
    factor: Vec4,
    glow: Vec3A,
    colour_slot: Option<Slot>,
    glow_slot: Option<Slot>,
    normal_slot: Option<Slot>,
    normal_scale: f32,
    alpha_mode: AlphaMode,
    is_double_sided: bool,
    is_unlit: bool,
}

/// The materials of a model and of its levels, with their textures decoded.
pub(crate) struct Shading {
    submeshes: Vec<SubmeshShading>,
    /// By the model's numbers. Those that nothing here reads are not decoded.
    textures: Vec<Option<Texels>>,
    normal_channel: Option<usize>,
    colour_channel: Option<usize>,
}

impl Shading {
    /// A model's levels have its textures, which are decoded once.
    pub fn shared(mesh: &Mesh) -> Arc<Self> {
        let attributes: Vec<_> = mesh.channels.iter().map(|channel| channel.attribute as u8).collect();
        let Ok(shading) = mesh
            .asset
            .appearance
            .cache
            .get_or_make(crc32fast::hash(&attributes).into(), || Ok::<_, Infallible>(Self::new(mesh)));
        shading
    }

    fn new(mesh: &Mesh) -> Self {
        let channel = |attribute, set: usize| {
            (0..mesh.channels.len()).filter(|&own| mesh.channels[own].attribute == attribute).nth(set)
        };
        let slot =
            |usage: Option<TextureUse>| Some(Slot { usage: usage?, channel: channel(Attribute::Uv, usage?.uv_set)? });
        let shading = |material: PbrMaterial| SubmeshShading {
            factor: material.base_colour.xyz().map(to_srgb).extend(material.base_colour.w),
            glow: material.emissive.min(Vec3::ONE).map(to_srgb).into(),
            colour_slot: slot(material.base_colour_texture),
            glow_slot: slot(material.emissive_texture).filter(|_| material.emissive != Vec3::ZERO),
            normal_slot: slot(material.normal_texture),
            normal_scale: material.normal_scale,
            alpha_mode: material.alpha_mode,
            is_double_sided: material.is_double_sided,
            // A normal map will make up for whatever the shading of a model that is to be baked loses.
            is_unlit: material.is_unlit || mesh.asset.appearance.bake_source.is_some(),
        };
        let submeshes: Vec<_> = mesh.asset.pbr_materials().into_iter().map(shading).collect();
        let textures = &mesh.asset.appearance.textures;
        let mut is_read = vec![false; textures.len()];
        for slot in submeshes.iter().flat_map(|own| [own.colour_slot, own.glow_slot, own.normal_slot]).flatten() {
            is_read[slot.usage.texture] = true;
        }
        let textures = textures
            .par_iter()
            .zip(is_read)
            .with_max_len(1)
            .map(|(texture, is_read)| is_read.then(|| Texels::decode(texture))?);
        Self {
            textures: textures.collect(),
            submeshes,
            normal_channel: channel(Attribute::Normal, 0),
            colour_channel: channel(Attribute::Colour, 0),
        }
    }

    pub fn is_double_sided(&self, submesh: u32) -> bool {
        self.submeshes[submesh as usize].is_double_sided
    }

    pub fn is_opaque(&self, submesh: u32) -> bool {
        self.submeshes[submesh as usize].alpha_mode == AlphaMode::Opaque
    }

    /// `value` gives a channel's value at the point.
    #[inline(always)]
    pub fn look(&self, submesh: u32, face_normal: Vec3A, value: impl Fn(usize) -> Vec4) -> Look {
        self.look_in_frame(submesh, face_normal, value, |normal, mapped, _| normal + mapped.with_z(0.0))
    }

    /// `tilt` gets the smooth normal, and the normal map's value and slot.
    #[inline(always)]
    fn look_in_frame(
        &self,
        submesh: u32,
        face_normal: Vec3A,
        value: impl Fn(usize) -> Vec4,
        tilt: impl Fn(Vec3A, Vec3A, &Slot) -> Vec3A,
    ) -> Look {
        let material = &self.submeshes[submesh as usize];
        let texel = |slot: &Option<Slot>| {
            let slot = slot.as_ref()?;
            Some(self.textures[slot.usage.texture].as_ref()?.at(value(slot.channel).xy(), &slot.usage))
        };

        let mut colour = material.factor;
        if let Some(texel) = texel(&material.colour_slot) {
            colour *= texel;
        }
        if let Some(channel) = self.colour_channel {
            colour *= value(channel);
        }
        let glow = texel(&material.glow_slot).map_or(material.glow, |texel| material.glow * Vec3A::from_vec4(texel));
        let coverage = match material.alpha_mode {
            AlphaMode::Opaque => 1.0,
            AlphaMode::Mask(cutoff) => f32::from(colour.w >= cutoff),
            AlphaMode::Blend => colour.w,
        };
        let colour = (colour * colour + (glow * glow).extend(0.0) + BLACK_SQUARED).sqrt().with_w(coverage);

        if material.is_unlit {
            return Look { colour, normal: Vec3A::ZERO };
        }
        let mut normal = self
            .normal_channel
            .map_or(face_normal, |channel| Vec3A::from_vec4(value(channel)).normalize_or(face_normal));
        if let Some((texel, slot)) = texel(&material.normal_slot).zip(material.normal_slot.as_ref()) {
            let steepness = Vec3A::new(material.normal_scale, material.normal_scale, 1.0);
            normal = tilt(normal, (Vec3A::from_vec4(texel) * 2.0 - 1.0) * steepness, slot);
        }
        Look { colour, normal }
    }

    /// At a point of a mesh that this was made for, or of a level of it.
    pub fn look_on(&self, mesh: &Mesh, face: usize, barycentrics: Vec3) -> Look {
        let face_normal = mesh.area_normal(face).normalize_or_zero().as_vec3a();
        self.look(mesh.submesh_of(face), face_normal, |channel| mesh.channels[channel].at(face, barycentrics))
    }

    /// The same with a normal map read in its face's tangent frame, which takes longer.
    pub fn shown_on(&self, mesh: &Mesh, face: usize, barycentrics: Vec3) -> Look {
        let face_normal = mesh.area_normal(face).normalize_or_zero().as_vec3a();
        let tilt = |normal: Vec3A, mapped: Vec3A, slot: &Slot| {
            let [a, b, c] = mesh.triangle(face).0;
            let [at_a, at_b, at_c] = mesh.channels[slot.channel].of_face(face);
            let [to_b, to_c] = [at_b, at_c].map(|uv| slot.usage.image_from_uv.transform_vector2((uv - at_a).xy()));
            // An image's y runs down, and a normal map's green points up.
            let handedness = -to_b.perp_dot(to_c).signum();
            let along_u = ((c - a) * to_b.y - (b - a) * to_c.y) * handedness;
            let Some(tangent) = along_u.reject_from_normalized(normal).try_normalize() else { return normal };
            let outside = normal.dot(face_normal).signum();
            tangent * mapped.x + normal.cross(tangent) * (mapped.y * handedness * outside) + normal * mapped.z
        };
        let value = |channel: usize| mesh.channels[channel].at(face, barycentrics);
        self.look_in_frame(mesh.submesh_of(face), face_normal, value, tilt)
    }
}
