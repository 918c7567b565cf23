//! From a glTF's materials to Phong's, with their images embedded. Metal and roughness go where Blender looks for them.

use super::DOUBLE_SIDED;
use super::objects::{Id, Objects};
use super::records::Record;
use super::write_geometry::uv_set_name;
use crate::io::gltf;
use crate::io::options::NormalMapConvention;
use crate::io::textures::safe_stem;
use crate::mesh::Texture;
use crate::mesh::pbr::{AlphaMode, FLIP_V, PbrMaterial, TextureUse, Wrap, to_linear, to_srgb};
use crate::scene::Scene;
use crate::words::{self, excerpt};
use glam::{Affine2, Vec3};
use image::{GrayImage, ImageFormat, Luma};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;
use std::path::Path;

/// What is made of an image for one slot. Factors go into the image, since most readers let a texture replace them.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Treatment {
    None,
    Tinted(Vec3),
    GreenFlipped,
    /// One component times a factor, with a word for the image's name.
    Grey(usize, f32, &'static str),
}

pub struct Materials {
    /// The scene's, each with its name.
    sources: Vec<(String, PbrMaterial)>,
    /// For faces that have none.
    plain: (String, PbrMaterial),
    images: Vec<Texture>,
    folder: String,
    normal_maps: NormalMapConvention,
    added: FxHashMap<Option<usize>, Id>,
    /// By what each was made of: its object, and the name of its file.
    videos: FxHashMap<String, Option<(Id, String)>>,
    /// In lower case.
    file_names: FxHashSet<String>,
    pub warnings: Vec<String>,
}

impl Materials {
    pub fn new(scene: &Scene, path: &Path, normal_maps: NormalMapConvention, warnings: &mut Vec<String>) -> Self {
        let images = gltf::images_of(scene);
        let is_decodable: Vec<_> = images.iter().map(Texture::is_decodable).collect();
        if is_decodable.contains(&false) {
            warnings.push("FBX cannot hold the textures that are missing or not decodable".into());
        }
        let source = |(index, own): (usize, &Value)| {
            let name =
                own["name"].as_str().filter(|name| !name.is_empty()).map_or(format!("material_{index}"), Into::into);
            (name, PbrMaterial::of_gltf(scene, own, &is_decodable))
        };
        Self {
            sources: scene.all("materials").iter().enumerate().map(source).collect(),
            plain: ("default".into(), PbrMaterial::of_gltf(scene, &Value::Null, &[])),
            folder: format!("{}.fbm", safe_stem(&words::file_name(path))),
            added: FxHashMap::default(),
            videos: FxHashMap::default(),
            file_names: FxHashSet::default(),
            warnings: Vec::new(),
            images,
            normal_maps,
        }
    }

    fn source(&self, material: Option<usize>) -> &(String, PbrMaterial) {
        material.and_then(|index| self.sources.get(index)).unwrap_or(&self.plain)
    }

    /// Readers disagree about the transforms of textures, so that of a set's first texture goes into the UVs.
    pub fn uv_transform(&self, material: Option<usize>, set: usize) -> Affine2 {
        let first = self.source(material).1.textures().find(|used| used.uv_set == set);
        first.map_or(Affine2::IDENTITY, |used| FLIP_V * used.image_from_uv)
    }

    pub fn add(&mut self, objects: &mut Objects, material: Option<usize>) -> Id {
        if let Some(&known) = self.added.get(&material) {
            return known;
        }
        let (name, pbr) = self.source(material).clone();
        let id = objects.add("Material", &name, ["Material", ""], |own| {
            own.with("Version", 102)
                .with("ShadingModel", "Phong")
                .with("MultiLayer", 0)
                .with_properties(properties(&pbr))
        });
        let tinted = |colour: Vec3| if colour == Vec3::ONE { Treatment::None } else { Treatment::Tinted(colour) };
        let is_directx = self.normal_maps == NormalMapConvention::DirectX;
        let surface = pbr.metallic_roughness_texture;
        let colour = tinted(pbr.base_colour.truncate());
        let slots = [
            ("DiffuseColor", pbr.base_colour_texture, colour),
            ("TransparentColor", pbr.base_colour_texture.filter(|_| pbr.alpha_mode != AlphaMode::Opaque), colour),
            ("NormalMap", pbr.normal_texture, if is_directx { Treatment::GreenFlipped } else { Treatment::None }),
            ("EmissiveColor", pbr.emissive_texture, tinted(pbr.emissive / glow(&pbr))),
            ("ShininessExponent", surface, Treatment::Grey(1, pbr.roughness, "roughness")),
            ("ReflectionFactor", surface.filter(|_| pbr.metallic > 0.0), Treatment::Grey(2, pbr.metallic, "metal")),
            ("AmbientColor", pbr.occlusion_texture, Treatment::Grey(0, 1.0, "occlusion")),
        ];
        for (property, used, treatment) in slots {
            let Some(used) = used else { continue };
            if FLIP_V * used.image_from_uv != self.uv_transform(material, used.uv_set) {
                self.warnings.push(format!("the textures of {} are all placed as its first is", excerpt(&name)));
            }
            if let Some(texture) = self.add_texture(objects, used, treatment) {
                objects.connect_to_property(texture, id, property);
            }
        }
        self.added.insert(material, id);
        id
    }

    fn add_texture(&mut self, objects: &mut Objects, used: TextureUse, treatment: Treatment) -> Option<Id> {
        let key = format!("{} {treatment:?}", used.texture);
        if !self.videos.contains_key(&key) {
            let video = self.add_video(objects, used.texture, treatment);
            self.videos.insert(key.clone(), video);
        }
        let (video, file) = self.videos[&key].as_ref()?;
        let name = safe_stem(file);
        let wraps = ["WrapModeU", "WrapModeV"].into_iter().zip(used.wrap);
        let wraps = wraps.map(|(name, wrap)| Record::choice(name, (wrap == Wrap::Clamp).into()));
        let properties =
            wraps.chain([Record::text("UVSet", &uv_set_name(used.uv_set)), Record::switch("UseMaterial", "")]);
        let id = objects.add("Texture", &name, ["Texture", ""], |own| {
            own.with("Type", "TextureVideoClip")
                .with("Version", 202)
                .with("TextureName", &*format!("{name}\0\x01Texture"))
                .with_properties(properties)
                .with("Media", &*format!("{name}\0\x01Video"))
                .with("FileName", &**file)
                .with("RelativeFilename", &**file)
        });
        objects.connect(*video, id);
        Some(id)
    }

    fn add_video(&mut self, objects: &mut Objects, image: usize, treatment: Treatment) -> Option<(Id, String)> {
        let source = &self.images[image];
        let complain =
            |cause: &_| self.warnings.push(format!("left out the texture {}: {cause}", excerpt(&source.name)));
        let image = treated(source, treatment).inspect_err(complain).ok()?;
        let stem = safe_stem(&image.name);
        let extension = if image.format() == Some(ImageFormat::Jpeg) { "jpg" } else { "png" };
        let mut names = (1..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}_{number}") });
        let name = names.find(|name| self.file_names.insert(name.to_lowercase()))?;
        let file = format!("{}/{name}.{extension}", self.folder);
        let id = objects.add("Video", &name, ["Video", "Clip"], |own| {
            own.with("Type", "Clip")
                .with_properties([Record::property("Path", "KString", "XRefUrl", "").field(&*file)])
                .with("UseMipMap", 0)
                .with("Filename", &*file)
                .with("RelativeFilename", &*file)
                .with("Content", &image.bytes[..])
        });
        Some((id, file))
    }
}

/// The factor that leaves the emitted colour at most 1.
fn glow(pbr: &PbrMaterial) -> f32 {
    pbr.emissive.max_element().max(1.0)
}

fn properties(pbr: &PbrMaterial) -> Vec<Record> {
    let colour = |name: &str, colour: Vec3| Record::numbers(name, "Color", &colour.as_dvec3().to_array());
    let number = |name: &str, number: f32| Record::numbers(name, "Number", &[number.into()]);
    let unless_textured =
        |texture: Option<TextureUse>, colour: Vec3| if texture.is_some() { Vec3::ONE } else { colour };
    let opacity = if pbr.alpha_mode == AlphaMode::Blend { pbr.base_colour.w } else { 1.0 };
    let shininess = (10.0 * (1.0 - pbr.roughness)).powi(2);
    let mut properties = vec![
        colour("DiffuseColor", unless_textured(pbr.base_colour_texture, pbr.base_colour.truncate())),
        number("DiffuseFactor", 1.0),
        colour("AmbientColor", Vec3::ZERO),
        colour("EmissiveColor", unless_textured(pbr.emissive_texture, pbr.emissive / glow(pbr))),
        number("EmissiveFactor", glow(pbr)),
        colour("TransparentColor", Vec3::splat(if opacity < 1.0 { 1.0 } else { 0.0 })),
        number("TransparencyFactor", 1.0 - opacity),
        Record::double("Opacity", opacity.into()),
        colour("SpecularColor", Vec3::ONE),
        number("SpecularFactor", 0.25),
        Record::double("Shininess", shininess.into()),
        number("ShininessExponent", shininess),
        number("ReflectionFactor", pbr.metallic),
        Record::property("NormalMap", "Vector3D", "Vector", "").field(0.0).field(0.0).field(0.0),
        Record::double("BumpFactor", pbr.normal_scale.into()),
    ];
    properties.extend(pbr.is_double_sided.then(|| Record::switch(DOUBLE_SIDED, "U")));
    properties
}

/// As a PNG or a JPEG.
fn treated(source: &Texture, treatment: Treatment) -> Result<Texture, crate::mesh::TextureError> {
    let named = |word: &str| format!("{}_{word}.png", safe_stem(&source.name));
    match treatment {
        Treatment::None if matches!(source.format(), Some(ImageFormat::Png | ImageFormat::Jpeg)) => Ok(source.clone()),
        Treatment::None => source.to_png(),
        Treatment::GreenFlipped => source.with_green_flipped(),
        Treatment::Tinted(tint) => {
            let table = |factor: f32| -> [u8; 256] {
                std::array::from_fn(|value| (255.0 * to_srgb(factor * to_linear(value as f32 / 255.0)) + 0.5) as u8)
            };
            let tables = tint.to_array().map(table);
            let mut image = source.decode()?;
            for pixel in image.pixels_mut() {
                pixel.0.iter_mut().zip(&tables).for_each(|(value, table)| *value = table[usize::from(*value)]);
            }
            Texture::of_image(named("tinted"), image)
        }
        Treatment::Grey(component, factor, word) => {
            let image = source.decode()?;
            let grey = |x, y| Luma([(f32::from(image[(x, y)][component]) * factor + 0.5) as u8]);
            Texture::of_image(named(word), GrayImage::from_fn(image.width(), image.height(), grey))
        }
    }
}
