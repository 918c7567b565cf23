//! A glTF's images. They are kept as the model's textures, under the same numbers, decodable or not.

use super::buffers::{embedded, file_name};
use crate::io::error::ReadError;
use crate::io::input::InputFile;
use crate::io::textures::read_image_bytes;
use crate::mesh::Texture;
use crate::scene::Scene;
use crate::scene::json::{self, list_mut, whole};
use crate::words::excerpt;
use image::ImageFormat;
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
