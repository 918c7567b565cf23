//! Looking things up in a glTF's JSON, and the constants of its container.

use crate::io::error::ReadError;
use serde_json::Value;

pub const MAGIC: &[u8; 4] = b"glTF";
pub const JSON_CHUNK: &[u8; 4] = b"JSON";
pub const BINARY_CHUNK: &[u8; 4] = b"BIN\0";
pub const FLOAT: u64 = 5126;

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The entry of one of the file's lists that `index` names.
pub fn entry<'a>(root: &'a Value, kind: &str, index: &Value) -> Result<&'a Value, ReadError> {
    let found = index.as_u64().and_then(|index| list(&root[kind]).get(index as usize));
    found.ok_or_else(|| {
        ReadError::malformed(format!(
            "it uses entry {} of its {kind}, which does not exist",
            crate::words::excerpt(&index.to_string())
        ))
    })
}

pub fn numbers<const N: usize>(value: &Value, usual: [f64; N]) -> [f64; N] {
    std::array::from_fn(|index| value[index].as_f64().unwrap_or(usual[index]))
}
