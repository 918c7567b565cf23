//! What MTL's statements mean as metal and roughness, and the way back. The viewport, the bake and the exports all go
//! by this, so they agree.

use super::pbr::{AlphaMode, FLIP_V, PbrMaterial, TextureUse, Wrap, to_linear, to_linear_unclamped, to_srgb};
use super::{Map, Material};
use glam::{Affine2, Vec3, Vec4Swizzles};

/// `Ns` for a mirror. It falls with the square of the roughness, as Blender reads and writes it.
const HIGHEST_SHININESS: f32 = 1000.0;

impl TextureUse {
    pub fn of_mtl(map: &Map) -> Self {
        let [scale, offset] = [map.option_pair("-s", 1.0), map.option_pair("-o", 0.0)];
        let image_from_uv = FLIP_V * Affine2::from_scale_angle_translation(scale.into(), 0.0, offset.into());
        let wrap = if map.option("-clamp") == Some("on") { Wrap::Clamp } else { Wrap::Repeat };
        Self { texture: map.texture, uv_set: 0, image_from_uv, wrap: [wrap; 2], is_nearest: false }
    }

    /// `None` if it is turned, or goes by a further set of UVs.
    fn to_mtl(self, slot: &str) -> Option<Map> {
        let [across, skew_v, skew_u, up, u, v] = (FLIP_V * self.image_from_uv).to_cols_array();
        if self.uv_set > 0 || skew_u != 0.0 || skew_v != 0.0 {
            return None;
        }
        let mut options = String::new();
        if [across, up, u, v] != [1.0, 1.0, 0.0, 0.0] {
            options += &format!("-s {across} {up} -o {u} {v}");
        }
        if self.wrap == [Wrap::Clamp; 2] {
            options += " -clamp on";
        }
        Some(Map {
            slot: slot.into(),
            texture: self.texture,
            options: options.split_whitespace().map(Into::into).collect(),
        })
    }
}

impl Material {
    fn share(&self, keyword: &str) -> Option<f32> {
        self.number(keyword).map(|share| share.clamp(0.0, 1.0))
    }

    /// `Tr` is the opposite of `d`, but MeshLab writes 1 for a material that is opaque.
    pub fn opacity(&self) -> f32 {
        self.share("d").or(self.share("Tr").filter(|&clear| clear < 1.0).map(|clear| 1.0 - clear)).unwrap_or(1.0)
    }

    /// Whether its faces show through each other, so that their order matters.
    pub fn is_blended(&self) -> bool {
        PbrMaterial::of_mtl(self).alpha_mode == AlphaMode::Blend
    }

    pub fn roughness_map(&self) -> Option<&Map> {
        self.map("map_Pr").or(self.map("map_Ns").filter(|_| self.is_blenders()))
    }

    pub fn metal_map(&self) -> Option<&Map> {
        self.map("map_Pm").or(self.map("map_refl").or(self.map("refl")).filter(|_| self.is_blenders()))
    }

    fn roughness(&self) -> f32 {
        let of_shininess = |exponent: f32| 1.0 - (exponent / HIGHEST_SHININESS).clamp(0.0, 1.0).sqrt();
        self.share("Pr").or(self.number("Ns").map(of_shininess)).unwrap_or(0.7)
    }

    /// Without `Pm`, Blender writes it as `Ka`, under an `illum` that has reflections.
    fn metallic(&self) -> f32 {
        let reflects = self.is_blenders() && self.number("illum").is_some_and(|model| [3.0, 6.0].contains(&model));
        self.share("Pm").or(self.share("Ka").filter(|_| reflects)).unwrap_or(0.0)
    }

    /// The statements' maps that do not show in its [`PbrMaterial`].
    pub fn unrendered_maps(&self) -> impl Iterator<Item = &Map> {
        let is_packed = |map: &Map| [self.roughness_map(), self.metal_map()].contains(&Some(map));
        self.maps.iter().filter(move |map| match map.slot.as_str() {
            Map::COLOUR | "norm" | "map_Ke" => false,
            "map_Bump" => self.map(Map::NORMAL).or(self.map("norm")).is_none(),
            "map_d" => self.map(Map::COLOUR_WITH_ALPHA).is_none(),
            "map_Ka" => self.colour_map().is_none_or(|colour| colour.texture != map.texture),
            _ if is_packed(map) => self.map(Map::METAL_AND_ROUGHNESS).is_none(),
            slot => !slot.starts_with("gltf_"),
        })
    }
}

impl PbrMaterial {
    pub fn of_mtl(source: &Material) -> Self {
        let is_clamped = source.property(Material::CLAMPED).is_some();
        let used = |map: &Map| {
            let own = TextureUse::of_mtl(map);
            if is_clamped { TextureUse { wrap: [Wrap::Clamp; 2], ..own } } else { own }
        };
        let texture = |slot: &str| source.map(slot).map(used);
        // Beside a texture, most exporters leave any colour and mean the texture alone. Those that write Pm mean both.
        let colour = source.colour.filter(|_| source.colour_map().is_none() || source.property("Pm").is_some());
        let normal_map = source.map(Map::NORMAL).or(source.map("norm"));
        // A statement's map takes the place of its number.
        let packed = texture(Map::METAL_AND_ROUGHNESS);
        let unless_mapped =
            |map: Option<&Map>, number: f32| if packed.is_some() && map.is_some() { 1.0 } else { number };
        let unsaid_glow = if source.map("map_Ke").is_some() { Vec3::ONE } else { Vec3::ZERO };
        // MTL says nothing of back faces, and its programs draw both sides. A .pm of version 1 has a glTF's materials
        // in this form, with both its factors and no `Ns`.
        let was_gltf =
            ["Pm", "Pr"].iter().all(|keyword| source.property(keyword).is_some()) && source.property("Ns").is_none();
        Self {
            base_colour: Vec3::from(colour.unwrap_or([1.0; 3]).map(to_linear)).extend(source.opacity()),
            base_colour_texture: texture(Map::COLOUR_WITH_ALPHA).or(texture(Map::COLOUR)),
            metallic: unless_mapped(source.metal_map(), source.metallic()),
            roughness: unless_mapped(source.roughness_map(), source.roughness()),
            metallic_roughness_texture: packed,
            normal_texture: normal_map.map(used),
            normal_scale: normal_map.map_or(1.0, |map| map.option_pair("-bm", 1.0)[0]),
            occlusion_texture: texture(Map::OCCLUSION),
            occlusion_strength: 1.0,
            emissive: source
                .rgb("Ke")
                .map_or(unsaid_glow, |rgb| rgb.clamp(Vec3::ZERO, Vec3::splat(100.0)).map(to_linear_unclamped)),
            emissive_texture: texture("map_Ke"),
            alpha_mode: match source.share("gltf_cutoff") {
                Some(cutoff) => AlphaMode::Mask(cutoff),
                None if source.opacity() < 1.0 || source.property("gltf_blend").is_some() => AlphaMode::Blend,
                None => AlphaMode::Opaque,
            },
            is_double_sided: !was_gltf || source.property("gltf_two_sided").is_some(),
            is_unlit: false,
            specular_glossiness: None,
        }
    }

    pub fn to_mtl(&self, name: String) -> Material {
        let mut properties = vec![
            ("Pm", vec![self.metallic]),
            ("Pr", vec![self.roughness]),
            ("Ns", vec![HIGHEST_SHININESS * (1.0 - self.roughness).powi(2)]),
        ];
        if self.emissive != Vec3::ZERO || self.emissive_texture.is_some() {
            properties.push(("Ke", self.emissive.map(to_srgb).to_array().into()));
        }
        match self.alpha_mode {
            AlphaMode::Opaque => {}
            AlphaMode::Mask(cutoff) => properties.push(("gltf_cutoff", vec![cutoff])),
            AlphaMode::Blend => properties.extend([("d", vec![self.base_colour.w]), ("gltf_blend", Vec::new())]),
        }
        let slots = [
            (Map::COLOUR, self.base_colour_texture),
            (Map::METAL_AND_ROUGHNESS, self.metallic_roughness_texture),
            ("norm", self.normal_texture),
            (Map::OCCLUSION, self.occlusion_texture),
            ("map_Ke", self.emissive_texture),
        ];
        let mut maps: Vec<Map> = slots.into_iter().filter_map(|(slot, used)| used?.to_mtl(slot)).collect();
        if let Some(map) = maps.iter_mut().find(|map| map.slot == "norm" && self.normal_scale != 1.0) {
            map.options.extend(["-bm".into(), self.normal_scale.to_string()]);
        }
        Material {
            name,
            colour: Some(self.base_colour.xyz().map(to_srgb).into()),
            properties: properties.into_iter().map(|(keyword, numbers)| (keyword.into(), numbers)).collect(),
            maps,
        }
    }
}
