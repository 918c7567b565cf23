//! A glTF's images. They are kept as the model's textures, under the same numbers, decodable or not.

use super::buffers::{embedded, file_name};
use super::extensions;
use crate::io::error::ReadError;
use crate::io::input::InputFile;
use crate::io::options::TextureOptions;
use crate::io::recoding::{self, ImageRole};
use crate::io::textures::read_image_bytes;
use crate::mesh::Texture;
use crate::scene::Scene;
use crate::scene::json::{self, list_mut, whole};
use crate::words::excerpt;
use image::ImageFormat;
use rayon::prelude::*;
use serde_json::{Value, json};

/// The media type of the formats that glTF or one of its extensions allows.
fn media_type(bytes: &[u8]) -> Option<&'static str> {
    if bytes.starts_with(b"\xABKTX 20\xBB") {
        return Some("image/ktx2");
    }
    match image::guess_format(bytes).ok()? {
        ImageFormat::Dds => Some("image/vnd-ms.dds"),
        format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::WebP | ImageFormat::Avif) => {
            Some(format.to_mime_type())
        }
        _ => None,
    }
}

fn load(scene: &Scene, index: usize, model: &InputFile) -> Result<Texture, ReadError> {
    let image = &scene.all("images")[index];
    let name = image["name"].as_str().map_or_else(|| format!("image_{index}"), Into::into);
    let Some(uri) = image["uri"].as_str() else {
        return Ok(Texture { name, bytes: scene.views[scene.index("bufferViews", &image["bufferView"])?].clone() });
    };
    if let Some(bytes) = embedded(uri) {
        return Ok(Texture { name, bytes: bytes? });
    }
    // A model can name any file, and only an image may be copied into an export.
    let texture = read_image_bytes(&model.locate(&file_name(uri)).ok_or(ReadError::NotFound)?)?;
    if media_type(&texture.bytes).is_none() && texture.format().is_none() {
        return Err(ReadError::unsupported("it is not an image"));
    }
    Ok(texture)
}

/// Each image gets a copy of its buffer view, however many share that.
pub fn check_claims(scene: &Scene, most_reuse: usize) -> Result<(), ReadError> {
    let views = scene.all("images").iter().filter_map(|image| scene.views.get(whole(&image["bufferView"])?));
    if views.map(Vec::len).sum::<usize>() > (most_reuse * scene.byte_count()).max(64 << 20) {
        return Err(ReadError::over_limit("its images claim far more bytes than its buffers hold"));
    }
    Ok(())
}

/// Takes the images' bytes out of the scene. One that cannot be had keeps its address, and its texture is empty.
pub fn take(scene: &mut Scene, model: &InputFile, warnings: &mut Vec<String>) -> Vec<Texture> {
    let mut textures = Vec::new();
    for index in 0..scene.all("images").len() {
        let loaded = load(scene, index, model);
        let image = &mut list_mut(&mut scene.json, "images")[index];
        match loaded {
            Ok(texture) => {
                json::remove(image, "uri");
                textures.push(texture);
            }
            Err(cause) => {
                let address = image["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
                let name = address.map_or_else(|| format!("image_{index}"), |uri| file_name(uri).into());
                warnings.push(format!("left out the texture {}: {cause}", excerpt(&name)));
                textures.push(Texture { name, bytes: Vec::new() });
            }
        }
    }
    textures
}

/// Adds an image's bytes, as a PNG if glTF does not allow their format, and points `image` at them.
fn embed(scene: &mut Scene, image: &mut Value, texture: &Texture, may_stay: bool) -> Option<()> {
    let bytes = if may_stay { texture.bytes.clone() } else { texture.to_png().ok()?.bytes };
    let media_type = media_type(&bytes);
    json::set(image, "bufferView", scene.add_view(json!({}), bytes));
    if let Some(media_type) = media_type {
        json::set(image, "mimeType", media_type);
    }
    Some(())
}

/// The reverse of [`take`].
pub fn put_back(scene: &mut Scene, textures: &[Texture]) {
    for (index, texture) in textures.iter().enumerate().filter(|(_, texture)| !texture.bytes.is_empty()) {
        let Some(mut image) = scene.all("images").get(index).cloned() else { break };
        let may_stay = media_type(&texture.bytes).is_some() || texture.format().is_none();
        if embed(scene, &mut image, texture, may_stay).is_none() {
            embed(scene, &mut image, texture, true);
        }
        list_mut(&mut scene.json, "images")[index] = image;
    }
}

/// Adds an image from another kind of file, and returns its index. Without extensions, glTF holds only PNG and JPEG.
pub fn add(scene: &mut Scene, texture: &Texture) -> Option<usize> {
    let mut image = json!({ "name": texture.name });
    embed(scene, &mut image, texture, matches!(texture.format(), Some(ImageFormat::Png | ImageFormat::Jpeg)))?;
    Some(json::push(&mut scene.json, "images", image))
}

/// Those of a scene that is about to be written. One that is only named has no bytes.
pub fn all(scene: &Scene) -> Vec<Texture> {
    let image = |(index, own): (usize, &Value)| Texture {
        name: own["name"].as_str().map_or(format!("image_{index}"), Into::into),
        bytes: whole(&own["bufferView"]).and_then(|view| scene.views.get(view)).cloned().unwrap_or_default(),
    };
    scene.all("images").iter().enumerate().map(image).collect()
}

const WEBP: &str = "EXT_texture_webp";
const BASIS: &str = "KHR_texture_basisu";

/// Textures whose images have the same bytes get the first of those, and a WebP needs no fallback.
pub fn merge_repeats(scene: &mut Scene) {
    let images = all(scene);
    let mut firsts = rustc_hash::FxHashMap::default();
    let first_alike = |(index, image): (usize, &'_ Texture)| match image.bytes.is_empty() {
        true => index,
        false => *firsts.entry(image.bytes.clone()).or_insert(index),
    };
    let first_alike: Vec<_> = images.iter().enumerate().map(first_alike).collect();
    for texture in list_mut(&mut scene.json, "textures") {
        let source =
            whole(&json::remove_extension(texture, WEBP).unwrap_or_default()["source"]).or(whole(&texture["source"]));
        if let Some(&first) = source.and_then(|source| first_alike.get(source)) {
            texture["source"] = first.into();
        }
    }
}

/// For each image, what the materials use it for. `None` if none does, since it may then hold anything.
pub fn roles(scene: &Scene) -> Vec<Option<ImageRole>> {
    let mut roles = vec![None::<ImageRole>; scene.all("images").len()];
    for material in scene.all("materials") {
        for slot in json::texture_slots(material) {
            let name = slot.rsplit('/').next().unwrap_or_default();
            let is_base = ["baseColorTexture", "diffuseTexture"].contains(&name);
            let is_core =
                ["metallicRoughnessTexture", "normalTexture", "occlusionTexture", "emissiveTexture"].contains(&name);
            let is_opaque = material["alphaMode"].as_str().is_none_or(|mode| mode == "OPAQUE") && !scene.is_avatar();
            let own = ImageRole {
                is_colour: is_base || name == "emissiveTexture" || name.contains("Color"),
                needs_alpha: if is_base { !is_opaque } else { !is_core },
            };
            let Some(texture) = material.pointer(&slot).and_then(|info| scene.entry("textures", &info["index"]).ok())
            else {
                continue;
            };
            let sources =
                [texture, &texture["extensions"][WEBP], &texture["extensions"][BASIS]].map(|own| whole(&own["source"]));
            for image in sources.into_iter().flatten().filter(|&image| image < scene.all("images").len()) {
                let known = roles[image].unwrap_or(own);
                roles[image] = Some(ImageRole {
                    is_colour: known.is_colour && own.is_colour,
                    needs_alpha: known.needs_alpha || own.needs_alpha,
                });
            }
        }
    }
    roles
}

/// Gives the materials' images the size and the format that were asked for.
pub fn recode(scene: &mut Scene, options: TextureOptions) {
    let mut textures = all(scene);
    let recode = |(texture, role): (&mut Texture, Option<ImageRole>)| {
        role.into_iter().for_each(|role| recoding::apply(texture, role, options))
    };
    textures.par_iter_mut().zip(roles(scene)).with_max_len(1).for_each(recode);
    for (image, texture) in list_mut(&mut scene.json, "images").iter_mut().zip(textures) {
        if let Some((view, media_type)) = whole(&image["bufferView"]).zip(media_type(&texture.bytes)) {
            image["mimeType"] = media_type.into();
            scene.views[view] = texture.bytes;
        }
    }
    declare_formats(scene);
}

/// Once images have changed their formats, each texture must name its own in the right place.
pub fn declare_formats(scene: &mut Scene) {
    let types: Vec<_> = scene.all("images").iter().map(|image| image["mimeType"].clone()).collect();
    let extension_for = |image: usize| match types.get(image)?.as_str()? {
        "image/webp" => Some(WEBP),
        "image/ktx2" => Some(BASIS),
        _ => None,
    };
    let mut required = Vec::new();
    for texture in list_mut(&mut scene.json, "textures") {
        let in_extensions =
            [BASIS, WEBP].map(|name| json::remove_extension(texture, name).and_then(|own| whole(&own["source"])));
        let own = json::remove(texture, "source").as_ref().and_then(whole);
        let images: Vec<_> = own.into_iter().chain(in_extensions.into_iter().flatten()).collect();
        for &image in &images {
            match extension_for(image) {
                Some(name) => {
                    json::set(
                        texture,
                        "extensions",
                        Some(texture["extensions"].clone()).filter(Value::is_object).unwrap_or(json!({})),
                    );
                    texture["extensions"][name] = json!({ "source": image });
                    required.push((name, images.iter().all(|&own| extension_for(own).is_some())));
                }
                None => texture["source"] = image.into(),
            }
        }
    }
    for name in [WEBP, BASIS] {
        extensions::undeclare_if_unused(&mut scene.json, name);
    }
    for (name, is_required) in required {
        if is_required {
            extensions::require(&mut scene.json, name)
        } else {
            extensions::declare(&mut scene.json, name)
        }
    }
}
