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
