//! A small writer of GLB files, for the samples that are whole scenes.

use crate::Outcome;
use serde_json::{Value, json};
use std::path::Path;

const VERTICES: u32 = 34_962;
const INDICES: u32 = 34_963;
const FLOAT: u32 = 5126;
const SHORT: u32 = 5123;

pub struct GlbBuilder {
    pub json: Value,
    binary: Vec<u8>,
}

impl GlbBuilder {
    pub fn new() -> Self {
        Self { json: json!({ "asset": { "version": "2.0", "generator": "Lodsmith's samples" } }), binary: Vec::new() }
    }

    /// Adds to one of the file's lists, and returns the entry's index.
    pub fn add(&mut self, kind: &str, entry: Value) -> usize {
        let mut entries = self.json[kind].as_array().cloned().unwrap_or_default();
        let index = entries.len();
        entries.push(entry);
        self.json[kind] = entries.into();
        index
    }

    fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    fn floats<const N: usize>(&mut self, rows: impl IntoIterator<Item = [f64; N]>, target: Option<u32>) -> usize {
        let rows: Vec<_> = rows.into_iter().map(|row| row.map(|value| value as f32)).collect();
        let bytes: Vec<_> = rows.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
        let kind = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        let bounds = |pick: fn(f32, f32) -> f32| -> Value {
            (0..N).map(|component| rows.iter().map(|row| row[component]).reduce(pick)).collect()
        };
        let accessor = json!({
            "bufferView": self.view(&bytes, target), "componentType": FLOAT, "type": kind, "count": rows.len(),
            "min": bounds(f32::min), "max": bounds(f32::max),
        });
        self.add("accessors", accessor)
    }

    pub fn attribute<const N: usize>(&mut self, rows: impl IntoIterator<Item = [f64; N]>) -> usize {
        self.floats(rows, Some(VERTICES))
    }

    /// For skins and animations.
    pub fn data<const N: usize>(&mut self, rows: impl IntoIterator<Item = [f64; N]>) -> usize {
        self.floats(rows, None)
    }

    fn shorts(&mut self, values: &[u16], kind: &str, count: usize, target: u32) -> usize {
        let bytes: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        let view = self.view(&bytes, Some(target));
        self.add("accessors", json!({ "bufferView": view, "componentType": SHORT, "type": kind, "count": count }))
    }

    pub fn joints(&mut self, rows: &[[u16; 4]]) -> usize {
        self.shorts(rows.as_flattened(), "VEC4", rows.len(), VERTICES)
    }

    pub fn indices(&mut self, faces: &[[u16; 3]]) -> usize {
        self.shorts(faces.as_flattened(), "SCALAR", 3 * faces.len(), INDICES)
    }

    pub fn texture(&mut self, name: &str, image: &image::RgbImage) -> image::ImageResult<usize> {
        use image::codecs::png::{CompressionType, FilterType, PngEncoder};
        let mut png = Vec::new();
        image.write_with_encoder(PngEncoder::new_with_quality(
            &mut png,
            CompressionType::Best,
            FilterType::Adaptive,
        ))?;
        let view = self.view(&png, None);
        let source = self.add("images", json!({ "name": name, "bufferView": view, "mimeType": "image/png" }));
        Ok(self.add("textures", json!({ "source": source })))
    }

    pub fn save(mut self, path: &Path) -> Outcome {
        self.json["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        let mut text = serde_json::to_vec(&self.json)?;
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let mut file = [*b"glTF", word(2), word(28 + text.len() + self.binary.len())].concat();
        for (kind, payload) in [(*b"JSON", &text), (*b"BIN\0", &self.binary)] {
            file.extend([word(payload.len()), kind].concat());
            file.extend(payload);
        }
        Ok(std::fs::write(path, file)?)
    }
}
