//! MTL and glTF keep the same things in different images. These make each kind from the other.

use crate::io::textures::safe_stem;
use crate::mesh::pbr::{AlphaMode, PbrMaterial};
use crate::mesh::{Map, Material, Texture};
use crate::words::excerpt;
use glam::Vec3;
use image::{GrayImage, Luma, Rgba, RgbaImage, imageops};
use std::collections::HashMap;

/// From black to white, a height map rises by this share of its width, times its `-bm`.
const BUMP_HEIGHT: f32 = 0.01;
/// A cut-out has no more of its texels than this between clear and opaque.
const MOST_SOFT_TEXELS: f32 = 0.15;

/// Adds the images that it makes to a model's textures. Materials that want the same one share it.
pub struct MapMaker<'a> {
    textures: &'a mut Vec<Texture>,
    warnings: &'a mut Vec<String>,
    /// By what they were made of.
    made: HashMap<String, Option<MadeMap>>,
}

#[derive(Clone, Copy)]
struct MadeMap {
    texture: usize,
    /// For one with alpha, whether nearly all of that is clear or opaque.
    is_cut_out: bool,
}

impl<'a> MapMaker<'a> {
    pub fn new(textures: &'a mut Vec<Texture>, warnings: &'a mut Vec<String>) -> Self {
        Self { textures, warnings, made: HashMap::new() }
    }

    /// After reading an MTL.
    pub fn add_gltf_maps(&mut self, material: &mut Material) {
        let source = material.clone();
        let mut add = |slot: &str, made: Option<MadeMap>, like: &Map| {
            material.maps.extend(made.map(|made| Map {
                slot: slot.into(),
                texture: made.texture,
                options: like.options.clone(),
            }));
        };
        if let Some(bump) = source.map("map_Bump").filter(|_| source.map("norm").is_none()) {
            add(Map::NORMAL, self.once(("normal", bump), |own| own.normal_map(bump)), bump);
        }
        let sources @ [roughness, metal] = [source.roughness_map(), source.metal_map()];
        if let Some(first) = roughness.or(metal) {
            add(Map::METAL_AND_ROUGHNESS, self.once(("packed", sources), |own| own.packed(roughness, metal)), first);
        }
        if let Some(opacity) = source.map("map_d") {
            let colour = source.colour_map();
            let made = self.once(("alpha", colour, opacity), |own| own.with_alpha(colour, opacity));
            add(Map::COLOUR_WITH_ALPHA, made, colour.unwrap_or(opacity));
            material.properties.extend(made.map(|made| match made.is_cut_out && source.opacity() == 1.0 {
                true => ("gltf_cutoff".into(), vec![0.5]),
                false => ("gltf_blend".into(), Vec::new()),
            }));
        }
    }

    /// Before writing an MTL. Whatever it had statements for already is left alone.
    pub fn add_mtl_maps(&mut self, material: &mut Material) {
        let source = material.clone();
        let pbr = PbrMaterial::of_mtl(&source);
        let mut add = |slot: &str, map: Map| material.maps.push(Map { slot: slot.into(), ..map });
        // Blender reads no `norm`.
        if let Some(normal) = source.map("norm").filter(|_| source.map("map_Bump").is_none()) {
            add("map_Bump", normal.clone());
        }
        let has_own_alpha = source.property("gltf_blend").is_some() || matches!(pbr.alpha_mode, AlphaMode::Mask(_));
        if let Some(colour) = source.colour_map().filter(|_| has_own_alpha && source.map("map_d").is_none())
            && self.decode(colour).is_some_and(|image| has_alpha(&image))
        {
            add("map_d", colour.clone());
        }
        let Some(packed) =
            source.map(Map::METAL_AND_ROUGHNESS).filter(|_| source.roughness_map().or(source.metal_map()).is_none())
        else {
            return;
        };
        for (slot, word, component, factor) in
            [("map_Pr", "roughness", 1, pbr.roughness), ("map_Pm", "metal", 2, pbr.metallic)]
        {
            let split = |own: &mut Self| {
                let image = own.decode(packed)?;
                let grey = |x, y| Luma([(f32::from(image[(x, y)][component]) * factor + 0.5) as u8]);
                own.add(packed, word, GrayImage::from_fn(image.width(), image.height(), grey))
            };
            if let Some(made) = self.once((word, packed.texture, factor), split) {
                add(slot, Map { texture: made.texture, ..packed.clone() });
            }
        }
    }

    fn once(
        &mut self,
        recipe: impl std::fmt::Debug,
        make: impl FnOnce(&mut Self) -> Option<MadeMap>,
    ) -> Option<MadeMap> {
        let key = format!("{recipe:?}");
        if !self.made.contains_key(&key) {
            let made = make(self);
            self.made.insert(key.clone(), made);
        }
        self.made[&key]
    }

    fn decode(&mut self, map: &Map) -> Option<RgbaImage> {
        let texture = &self.textures[map.texture];
        let complain =
            |cause: &_| self.warnings.push(format!("cannot use the texture {}: {cause}", excerpt(&texture.name)));
        texture.decode().inspect_err(complain).ok().filter(|image| !image.is_empty())
    }

    fn add(&mut self, source: &Map, word: &str, image: impl Into<image::DynamicImage>) -> Option<MadeMap> {
        let name = format!("{}_{word}.png", safe_stem(&self.textures[source.texture].name));
        self.textures.push(Texture::of_image(name, image).ok()?);
        Some(MadeMap { texture: self.textures.len() - 1, is_cut_out: false })
    }

    /// `map_Bump` was meant for heights, but Blender and most game artists put a normal map there.
    fn normal_map(&mut self, bump: &Map) -> Option<MadeMap> {
        let image = self.decode(bump)?;
        let is_normal = |pixel: &&Rgba<u8>| {
            let decoded = Vec3::from([0, 1, 2].map(|axis| f32::from(pixel[axis]) / 127.5 - 1.0));
            pixel[2] > pixel[0].min(pixel[1]) && (decoded.length() - 1.0).abs() < 0.25
        };
        // The room between a map's islands may be black.
        let is_used = |pixel: &&Rgba<u8>| pixel.0[..3] != [0; 3];
        if 2 * image.pixels().filter(is_normal).count() > image.pixels().filter(is_used).count() {
            return Some(MadeMap { texture: bump.texture, is_cut_out: false });
        }
        let heights = one_component(&image, bump, false);
        let (width, height) = heights.dimensions();
        let at = |x: u32, y: u32| f32::from(heights[(x % width, y % height)][0]) / 255.0;
        let normal = |x: u32, y: u32| {
            let rightwards = (at(x + 1, y) - at(x + width - 1, y)) * width as f32;
            let downwards = (at(x, y + 1) - at(x, y + height - 1)) * width as f32;
            let normal = Vec3::new(-rightwards, downwards, 2.0 / BUMP_HEIGHT).normalize();
            image::Rgb((normal * 127.5 + 128.0).to_array().map(|steps| steps as u8))
        };
        self.add(bump, "normal", image::RgbImage::from_fn(width, height, normal))
    }

    fn packed(&mut self, roughness: Option<&Map>, metal: Option<&Map>) -> Option<MadeMap> {
        let first = roughness.or(metal)?;
        let mut packed = RgbaImage::from_pixel(1, 1, Rgba([u8::MAX; 4]));
        for (component, map) in [(1, roughness), (2, metal)] {
            if let Some(map) = map {
                put_component(&mut packed, component, one_component(&self.decode(map)?, map, false));
            }
        }
        self.warn_if_apart(roughness, metal);
        self.add(first, "surface", packed)
    }

    fn with_alpha(&mut self, colour: Option<&Map>, opacity: &Map) -> Option<MadeMap> {
        let source = self.decode(opacity)?;
        let is_own_colour =
            colour.is_some_and(|colour| colour.texture == opacity.texture) && opacity.option("-imfchan").is_none();
        // Blender names the colour texture even if that has no alpha, and then means no cut-out.
        let alphas = one_component(&source, opacity, is_own_colour || has_alpha(&source));
        let soft = alphas.iter().filter(|alpha| (26..230).contains(*alpha)).count();
        let is_cut_out = soft as f32 <= MOST_SOFT_TEXELS * alphas.len() as f32;
        if is_own_colour {
            return Some(MadeMap { texture: opacity.texture, is_cut_out });
        }
        let mut image = match colour {
            Some(colour) => self.decode(colour)?,
            None => RgbaImage::from_pixel(1, 1, Rgba([u8::MAX; 4])),
        };
        put_component(&mut image, 3, alphas);
        self.warn_if_apart(colour, Some(opacity));
        Some(MadeMap { is_cut_out, ..self.add(colour.unwrap_or(opacity), "alpha", image)? })
    }

    /// Two maps that become one image can only be placed in one way.
    fn warn_if_apart(&mut self, first: Option<&Map>, second: Option<&Map>) {
        let place = |map: &Map| [map.option_pair("-s", 1.0), map.option_pair("-o", 0.0)];
        if let Some((first, second)) = first.zip(second).filter(|(first, second)| place(first) != place(second)) {
            self.warnings.push(format!("a {} is shown with the -s and -o of its {}", second.slot, first.slot));
        }
    }
}

fn has_alpha(image: &RgbaImage) -> bool {
    image.pixels().any(|pixel| pixel[3] < u8::MAX)
}

/// The one that `-imfchan` names, or else the alpha or the luminance.
fn one_component(image: &RgbaImage, map: &Map, prefers_alpha: bool) -> GrayImage {
    let named = map.option("-imfchan").map(|name| ["r", "g", "b", "m"].iter().position(|own| *own == name));
    match named.unwrap_or(prefers_alpha.then_some(3)) {
        Some(component) => GrayImage::from_fn(image.width(), image.height(), |x, y| Luma([image[(x, y)][component]])),
        None => imageops::grayscale(image),
    }
}

/// The smaller image is enlarged to fit the other.
fn put_component(image: &mut RgbaImage, component: usize, mut values: GrayImage) {
    let [width, height] = [image.width().max(values.width()), image.height().max(values.height())];
    if image.dimensions() != (width, height) {
        *image = imageops::resize(image, width, height, imageops::FilterType::Triangle);
    }
    if values.dimensions() != (width, height) {
        values = imageops::resize(&values, width, height, imageops::FilterType::Triangle);
    }
    for (pixel, &value) in image.pixels_mut().zip(values.iter()) {
        pixel[component] = value;
    }
}
