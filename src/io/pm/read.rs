//! From a `.pm` file of either layout to a progressive mesh.

use super::blocks;
use super::stream::{self, Decoded, Layout};
use crate::io::error::ReadError;
use crate::progressive::ProgressiveMesh;

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, ReadError> {
    let decoded = decode(bytes)?;
    if let Some(cut_off) = decoded.cut_off {
        warnings.push(cut_off.to_string());
    }
    Ok(decoded.levels)
}

/// The levels up to a little past `enough` faces, which takes the model's. `None` unless the file is one sound stream.
pub fn read_start(bytes: &[u8], enough: impl Fn(usize) -> usize) -> Option<ProgressiveMesh> {
    match stream::read_past(bytes, enough).ok()? {
        Layout::Stream(decoded) => decoded.into_whole().ok(),
        Layout::Blocks => None,
    }
}

/// One that lies inside another file, and so must be whole.
pub fn read_inner(bytes: &[u8]) -> Result<ProgressiveMesh, ReadError> {
    decode(bytes)?.into_whole()
}

fn decode(bytes: &[u8]) -> Result<Decoded, ReadError> {
    match stream::read(bytes)? {
        Layout::Stream(decoded) => Ok(decoded),
        Layout::Blocks => blocks::read(bytes),
    }
}
