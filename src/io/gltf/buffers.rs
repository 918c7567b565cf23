//! From a glTF's buffers, wherever they lie, to the bytes of each buffer view.

use super::container::Container;
use crate::io::error::ReadError;
use crate::io::textures::locate;
use crate::scene::Scene;
use crate::scene::json::{self, list_mut, whole};
use crate::words::excerpt;
use base64::Engine;
use serde_json::Value;
use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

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

fn load_buffer<'a>(buffer: &Value, binary: &'a [u8], folder: &Path) -> Result<Cow<'a, [u8]>, ReadError> {
    let Some(uri) = buffer["uri"].as_str() else { return Ok(Cow::Borrowed(binary)) };
    if let Some(bytes) = embedded(uri) {
        return Ok(bytes?.into());
    }
    // Any file can be read as numbers, so a buffer must be the model's own.
    let name = file_name(uri);
    let own_folder = folder.join(".").canonicalize()?;
    let path = locate(folder, &name)
        .filter(|path| path.canonicalize().is_ok_and(|path| path.starts_with(&own_folder)))
        .ok_or_else(|| ReadError::malformed(format!("its buffer {} is not in its folder", excerpt(&name))))?;
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(whole(&buffer["byteLength"]).unwrap_or(0) as u64).read_to_end(&mut bytes)?;
    Ok(bytes.into())
}

pub fn load(container: Container, folder: &Path) -> Result<Scene, ReadError> {
    let mut scene = Scene { json: container.json, views: Vec::new() };
    let buffers: Vec<_> = scene
        .all("buffers")
        .iter()
        .map(|buffer| load_buffer(buffer, container.binary, folder))
        .collect::<Result<_, _>>()?;
    let largest_buffer = buffers.iter().map(|buffer| buffer.len()).max().unwrap_or(0);
    let own_bytes: usize =
        buffers.iter().filter(|buffer| matches!(buffer, Cow::Owned(_))).map(|buffer| buffer.len()).sum();
    let mut room = MOST_OVERLAP * own_bytes.max(largest_buffer);

    let mut views = Vec::new();
    for (index, view) in scene.all("bufferViews").iter().enumerate() {
        let buffer = &buffers[scene.index("buffers", &view["buffer"])?];
        let start = whole(&view["byteOffset"]).unwrap_or(0);
        let bytes = buffer.get(start..start + whole(&view["byteLength"]).unwrap_or(0)).ok_or_else(|| {
            ReadError::truncated(format!("buffer view {index} runs past byte {} of its buffer", buffer.len()))
        })?;
        room = room
            .checked_sub(bytes.len())
            .ok_or_else(|| ReadError::over_limit("its buffer views claim far more bytes than its buffers hold"))?;
        views.push(bytes.to_vec());
    }

    scene.views = views;
    json::remove(&mut scene.json, "buffers");
    for view in list_mut(&mut scene.json, "bufferViews") {
        for key in ["buffer", "byteOffset", "byteLength"] {
            json::remove(view, key);
        }
    }
    Ok(scene)
}
