//! From a progressive mesh to a `.pm` file.

use super::levels::Codec;
use super::{END, HEAD, Head, LEVELS, SIGNATURE, TEXTURE, VERSION, WEIGHTS};
use crate::io::chunks;
use crate::mesh::Paint;
use crate::progressive::ProgressiveMesh;
use std::io::{self, Write};

/// Small enough that a slow stream refines smoothly.
const CHUNK_BYTES: usize = 1 << 15;

pub fn write(progressive: &ProgressiveMesh, out: &mut dyn Write) -> io::Result<()> {
    let (history, common) = (&progressive.0, &progressive.0.common);
    if let Some(blocks) = &history.blocks {
        return super::write_blocks(blocks, out);
    } else if !history.is_made_of_splits() {
        return Err(io::Error::other("a .pm holds vertex splits, which greedy insertion and subsampling do not make"));
    }
    let head = Head::new(progressive.original_faces(), &history.attributes, common, &history.provenance);
    chunks::write_start(out, SIGNATURE, VERSION)?;
    chunks::write(out, HEAD, &serde_json::to_vec(&head)?)?;
    let (mut codec, mut records) = (Codec::new(history), Vec::new());
    for level in 0..=progressive.finest_level() {
        codec.write_level(history, level, &mut records);
        if level == 0 || level == progressive.finest_level() || records.len() >= CHUNK_BYTES {
            chunks::write(out, LEVELS, &records)?;
            records.clear();
        }
        // The base mesh goes before the textures, so that a stream shows something at once.
        if level == 0 {
            common.appearance.textures.iter().try_for_each(|texture| chunks::write(out, TEXTURE, &texture.bytes))?;
        }
    }
    if !history.paint.is_empty() {
        chunks::write(out, WEIGHTS, &Paint::to_bytes(&history.paint))?;
    }
    chunks::write(out, END, &[])
}

pub fn to_bytes(progressive: &ProgressiveMesh) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write(progressive, &mut bytes).map(|()| bytes)
}
