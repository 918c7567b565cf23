//! glTF 2.0, as JSON or as GLB.
//!
//! It is read as plain JSON: the `gltf` crate panics on some broken files, and rounds a node's
//! place to `f32`, which would lose surveyed coordinates.

mod accessor;
mod materials;
mod read;
mod write;

pub use read::read;
pub use write::write;

use serde_json::Value;

const MAGIC: &[u8; 4] = b"glTF";
const JSON_CHUNK: &[u8; 4] = b"JSON";
const BINARY_CHUNK: &[u8; 4] = b"BIN\0";
const FLOAT: u64 = 5126;

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The entry of one of the file's lists that `index` names.
fn entry<'a>(root: &'a Value, kind: &str, index: &Value) -> Result<&'a Value, String> {
    let found = index.as_u64().and_then(|index| list(&root[kind]).get(index as usize));
    found.ok_or_else(|| {
        format!("it uses entry {} of its {kind}, which does not exist", crate::words::excerpt(&index.to_string()))
    })
}

fn numbers<const N: usize>(value: &Value, usual: [f64; N]) -> [f64; N] {
    std::array::from_fn(|index| value[index].as_f64().unwrap_or(usual[index]))
}

/// glTF's colours are linear, and Lodsmith's are sRGB.
fn to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.0 + 1.055 * (linear.powf(1.0 / 2.4) - 1.0) }
}

fn to_linear(srgb: f32) -> f32 {
    if srgb <= 0.040_45 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }.clamp(0.0, 1.0)
}
