//! A glTF's binary data, with every range checked.

use super::json::{FLOAT, entry, list};
use crate::io::error::ReadError;
use crate::io::textures::locate;
use crate::words::excerpt;
use base64::Engine;
use glam::DVec4;
use serde_json::Value;
use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

pub struct GltfBuffers<'a> {
    pub root: &'a Value,
    buffers: Vec<Cow<'a, [u8]>>,
}

/// The bytes of a `data:` URI, or `None` for any other.
pub fn embedded(uri: &str) -> Option<Result<Vec<u8>, ReadError>> {
    let text = uri.strip_prefix("data:")?.split_once(',').map_or("", |(_, text)| text);
    Some(
        base64::engine::general_purpose::STANDARD_NO_PAD
            .decode(text.trim_end_matches('='))
            .map_err(|error| ReadError::malformed(format!("its embedded data is broken: {error}"))),
    )
}

pub fn file_name(uri: &str) -> Cow<'_, str> {
    percent_encoding::percent_decode_str(uri).decode_utf8_lossy()
}

fn count(value: &Value) -> usize {
    value.as_u64().map_or(0, |count| count.min(1 << 40) as usize)
}

impl<'a> GltfBuffers<'a> {
    pub fn new(root: &'a Value, binary: &'a [u8], folder: &Path) -> Result<Self, ReadError> {
        let load = |buffer: &Value| {
            let Some(uri) = buffer["uri"].as_str() else { return Ok(Cow::Borrowed(binary)) };
            embedded(uri)
                .unwrap_or_else(|| {
                    // Any file can be read as numbers, so a buffer must be the model's own.
                    let name = file_name(uri);
                    let is_inside = |path: &std::path::PathBuf| {
                        path.canonicalize()
                            .ok()
                            .zip(folder.join(".").canonicalize().ok())
                            .is_some_and(|(path, folder)| path.starts_with(folder))
                    };
                    let path = locate(folder, &name).filter(is_inside).ok_or_else(|| {
                        ReadError::malformed(format!("its buffer {} is not in its folder", excerpt(&name)))
                    })?;
                    let mut bytes = Vec::new();
                    std::fs::File::open(path)
                        .and_then(|file| file.take(count(&buffer["byteLength"]) as u64).read_to_end(&mut bytes))?;
                    Ok(bytes)
                })
                .map(Cow::Owned)
        };
        Ok(Self { root, buffers: list(&root["buffers"]).iter().map(load).collect::<Result<_, ReadError>>()? })
    }

    pub fn bytes(&self) -> usize {
        self.buffers.iter().map(|buffer| buffer.len()).sum()
    }

    /// With its stride, or 0.
    pub fn view(&self, index: &Value) -> Result<(&[u8], usize), ReadError> {
        let view = entry(self.root, "bufferViews", index)?;
        entry(self.root, "buffers", &view["buffer"])?;
        let (buffer, start) = (&self.buffers[count(&view["buffer"])], count(&view["byteOffset"]));
        let bytes = buffer.get(start..start + count(&view["byteLength"]));
        Ok((
            bytes.ok_or_else(|| {
                ReadError::truncated(format!("buffer view {index} runs past byte {} of its buffer", buffer.len()))
            })?,
            count(&view["byteStride"]).min(256),
        ))
    }

    /// `place` has a view and an offset, and `kind` a type.
    fn items(&self, place: &Value, kind: &Value, width: usize, items: usize) -> Result<Vec<DVec4>, ReadError> {
        type ComponentReader = fn(&[u8]) -> f64;
        let (size, full, read): (usize, f64, ComponentReader) = match kind["componentType"].as_u64() {
            Some(5120) => (1, 127.0, |bytes| (bytes[0] as i8).into()),
            Some(5121) => (1, 255.0, |bytes| bytes[0].into()),
            Some(5122) => (2, 32_767.0, |bytes| i16::from_le_bytes([bytes[0], bytes[1]]).into()),
            Some(5123) => (2, 65_535.0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]).into()),
            Some(5125) => (4, 1.0, |bytes| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into()),
            Some(FLOAT) => (4, 1.0, |bytes| f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into()),
            _ => return Err(ReadError::malformed("an accessor has an unknown component type")),
        };
        let (bytes, stride) = self.view(&place["bufferView"])?;
        let (start, stride, full) = (
            count(&place["byteOffset"]),
            stride.max(size * width),
            if kind["normalized"] == true { full } else { 1.0 },
        );
        if items > 0 && start + (items - 1) * stride + size * width > bytes.len() {
            return Err(ReadError::truncated(format!(
                "an accessor claims {items} items, which {} bytes cannot hold",
                bytes.len()
            )));
        }
        let item = |at: usize| {
            DVec4::from_array(std::array::from_fn(|axis| {
                if axis < width { read(&bytes[at + axis * size..]) / full } else { f64::from(axis == 3) }
            }))
        };
        Ok((0..items).map(|nth| item(start + nth * stride)).collect())
    }

    /// Missing components are 0, and a missing fourth is 1.
    pub fn values(&self, index: &Value) -> Result<Vec<DVec4>, ReadError> {
        let accessor = entry(self.root, "accessors", index)?;
        let width = 1 + ["SCALAR", "VEC2", "VEC3", "VEC4"]
            .iter()
            .position(|name| accessor["type"] == *name)
            .ok_or(ReadError::malformed("an accessor of a mesh is no scalar or vector"))?;
        let (items, sparse) = (count(&accessor["count"]), &accessor["sparse"]);
        let mut values = match accessor["bufferView"] {
            Value::Null if !sparse.is_object() || items > 65_536 + self.bytes() => {
                return Err(ReadError::malformed(format!("accessor {index} claims {items} items, and has no data")));
            }
            Value::Null => vec![DVec4::W; items],
            _ => self.items(accessor, accessor, width, items)?,
        };
        if sparse.is_object() {
            let places = self.items(&sparse["indices"], &sparse["indices"], 1, count(&sparse["count"]))?;
            for (place, value) in places.iter().zip(self.items(&sparse["values"], accessor, width, places.len())?) {
                *values
                    .get_mut(place.x as usize)
                    .ok_or(ReadError::malformed("a sparse accessor has an index out of range"))? = value;
            }
        }
        Ok(values)
    }
}
