//! From a glTF's buffers, wherever they lie, to the plain bytes of each buffer view.

use super::budget::DecodeBudget;
use super::container::Container;
use super::{draco, extensions, meshopt};
use crate::io::error::ReadError;
use crate::io::input::InputFile;
use crate::scene::Scene;
use crate::scene::json::{self, list_mut, whole};
use crate::words::excerpt;
use base64::Engine;
use serde_json::Value;
use std::borrow::Cow;

/// Views may overlap, but together they may hold only this many times their buffers.
const MOST_OVERLAP: usize = 16;

/// The bytes of a `data:` URI, or `None` for any other.
pub fn embedded(uri: &str) -> Option<Result<Vec<u8>, ReadError>> {
    let text = uri.strip_prefix("data:")?.split_once(',').map_or("", |(_, text)| text);
    let bytes = base64::engine::general_purpose::STANDARD_NO_PAD.decode(text.trim_end_matches('='));
    Some(bytes.map_err(|error| ReadError::malformed(format!("its embedded data is broken: {error}"))))
}

pub fn file_name(uri: &str) -> Cow<'_, str> {
    percent_encoding::percent_decode_str(uri).decode_utf8_lossy()
}

fn load_buffer<'a>(buffer: &Value, binary: &'a [u8], model: &InputFile<'a>) -> Result<Cow<'a, [u8]>, ReadError> {
    // A fallback only repeats what is compressed, and need not exist.
    if meshopt::extension_of(buffer).is_some_and(|extension| extension["fallback"] == true) {
        return Ok(Cow::Borrowed(&[]));
    }
    let Some(uri) = buffer["uri"].as_str() else { return Ok(Cow::Borrowed(binary)) };
    if let Some(bytes) = embedded(uri) {
        return Ok(bytes?.into());
    }
    // Any file can be read as numbers, so a buffer must be the model's own.
    let name = file_name(uri);
    let file = model
        .locate(&name)
        .filter(|file| file.is_in_folder_of(model))
        .ok_or_else(|| ReadError::malformed(format!("its buffer {} is not in its folder", excerpt(&name))))?;
    file.read_start(whole(&buffer["byteLength"]).unwrap_or(0) as u64)
}

/// A scene with nothing compressed in it.
pub struct Unpacked {
    pub scene: Scene,
    /// The size of its buffers as the file has them.
    pub stored_bytes: usize,
    /// If it was compressed, the size of the buffers that lie beside the file.
    pub compressed_beside: Option<usize>,
}

pub fn load(container: Container, model: &InputFile) -> Result<Unpacked, ReadError> {
    let mut scene = Scene::new(container.json, Vec::new());
    let buffers: Vec<_> = scene
        .all("buffers")
        .iter()
        .map(|buffer| load_buffer(buffer, container.binary, model))
        .collect::<Result<_, _>>()?;
    let largest_buffer = buffers.iter().map(|buffer| buffer.len()).max().unwrap_or(0);
    let own_bytes: usize =
        buffers.iter().filter(|buffer| matches!(buffer, Cow::Owned(_))).map(|buffer| buffer.len()).sum();
    let stored_bytes = own_bytes.max(largest_buffer);
    let is_compressed = json::list(&scene.json["extensionsUsed"])
        .iter()
        .any(|name| extensions::COMPRESSIONS.iter().any(|own| name == own));
    let is_beside = |(buffer, _): &(&Value, _)| buffer["uri"].as_str().is_some_and(|uri| !uri.starts_with("data:"));
    let beside = scene.all("buffers").iter().zip(&buffers).filter(is_beside).map(|(_, bytes)| bytes.len()).sum();
    let mut room = MOST_OVERLAP * stored_bytes;
    let mut budget = DecodeBudget::for_stored_bytes(stored_bytes);

    let mut views = Vec::new();
    for (index, view) in scene.all("bufferViews").iter().enumerate() {
        let compression = meshopt::extension_of(view);
        let place = compression.unwrap_or(view);
        let buffer = &buffers[scene.index("buffers", &place["buffer"])?];
        let start = whole(&place["byteOffset"]).unwrap_or(0);
        let bytes = buffer.get(start..start + whole(&place["byteLength"]).unwrap_or(0)).ok_or_else(|| {
            ReadError::truncated(format!("buffer view {index} runs past byte {} of its buffer", buffer.len()))
        })?;
        room = room
            .checked_sub(bytes.len())
            .ok_or_else(|| ReadError::over_limit("its buffer views claim far more bytes than its buffers hold"))?;
        views.push(match compression {
            Some(extension) => meshopt::decode(extension, bytes, &mut budget)?,
            None => bytes.to_vec(),
        });
    }

    scene.views = views;
    json::remove(&mut scene.json, "buffers");
    for view in list_mut(&mut scene.json, "bufferViews") {
        for key in ["buffer", "byteOffset", "byteLength"] {
            json::remove(view, key);
        }
        for name in meshopt::NAMES {
            json::remove_extension(view, name);
        }
    }
    draco::decompress(&mut scene, &mut budget)?;
    for name in extensions::COMPRESSIONS {
        extensions::undeclare_if_unused(&mut scene.json, name);
    }
    Ok(Unpacked { scene, stored_bytes, compressed_beside: is_compressed.then_some(beside) })
}
