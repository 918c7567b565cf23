//! Buffer views that `EXT_meshopt_compression` or `KHR_meshopt_compression` holds.

use super::budget::DecodeBudget;
use crate::io::error::ReadError;
use crate::scene::json::whole;
use crate::words::excerpt;
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use serde_json::Value;

pub const NAMES: [&str; 2] = ["KHR_meshopt_compression", WRITTEN_NAME];
/// The older of the two, which more viewers know.
pub const WRITTEN_NAME: &str = "EXT_meshopt_compression";

/// The extension of a buffer or a buffer view, under either name.
pub fn extension_of(object: &Value) -> Option<&Value> {
    NAMES.iter().find_map(|name| object["extensions"].get(name))
}

fn broken() -> ReadError {
    ReadError::malformed("its meshopt-compressed data is broken")
}

pub fn decode(extension: &Value, compressed: &[u8], budget: &mut DecodeBudget) -> Result<Vec<u8>, ReadError> {
    let count = whole(&extension["count"]).ok_or_else(broken)?;
    let stride = whole(&extension["byteStride"]).ok_or_else(broken)?;
    budget.spend(count, stride)?;
    match extension["mode"].as_str().unwrap_or_default() {
        "ATTRIBUTES" if (4..=256).contains(&stride) && stride.is_multiple_of(4) => {
            let mut bytes = vec![0; count * stride];
            vertexcodec::decode_vertex_buffer(&mut bytes, count, stride, compressed).map_err(|_| broken())?;
            unfilter(&mut bytes, extension["filter"].as_str().unwrap_or("NONE"), stride)?;
            Ok(bytes)
        }
        mode @ ("TRIANGLES" | "INDICES") if matches!(stride, 2 | 4) => {
            let mut indices = vec![0u32; count];
            let decoded = match mode {
                "INDICES" => indexcodec::decode_index_sequence(&mut indices, compressed),
                _ if count.is_multiple_of(3) => indexcodec::decode_index_buffer(&mut indices, compressed),
                _ => return Err(broken()),
            };
            decoded.map_err(|_| broken())?;
            Ok(indices.into_iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect())
        }
        mode => Err(ReadError::malformed(format!("meshopt has no mode {} for items of {stride} bytes", excerpt(mode)))),
    }
}

pub fn unfilter(bytes: &mut [u8], filter: &str, stride: usize) -> Result<(), ReadError> {
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(bytemuck::cast_slice_mut(bytes)),
        ("OCTAHEDRAL", 8) => as_words(bytes, i16::from_le_bytes, i16::to_le_bytes, vertexfilter::decode_filter_oct16),
        ("QUATERNION", 8) => as_words(bytes, i16::from_le_bytes, i16::to_le_bytes, vertexfilter::decode_filter_quat),
        ("EXPONENTIAL", _) => as_words(bytes, u32::from_le_bytes, u32::to_le_bytes, vertexfilter::decode_filter_exp),
        ("COLOR", 4) => vertexfilter::decode_filter_color8(bytes),
        ("COLOR", 8) => as_words(bytes, u16::from_le_bytes, u16::to_le_bytes, vertexfilter::decode_filter_color16),
        _ => {
            let filter = excerpt(filter);
            return Err(ReadError::malformed(format!("meshopt has no filter {filter} for items of {stride} bytes")));
        }
    }
    Ok(())
}

/// Runs a filter over bytes that need not be aligned for its words.
fn as_words<Word, const N: usize>(
    bytes: &mut [u8],
    read: fn([u8; N]) -> Word,
    write: fn(Word) -> [u8; N],
    filter: fn(&mut [Word]),
) {
    let places = bytes.as_chunks_mut().0;
    let mut words: Vec<_> = places.iter().copied().map(read).collect();
    filter(&mut words);
    for (place, word) in places.iter_mut().zip(words) {
        *place = write(word);
    }
}
