//! From a progressive mesh to a `.pm` file.

use super::asset_chunks;
use super::header::{BLOCK, CARRIED, END, GRID, HEAD, LEVELS, PmHeader, SCENE, SIGNATURE, TEXTURE, WEIGHTS};
use super::levels::LevelCodec;
use crate::io::chunks;
use crate::mesh::{Asset, Attribute, Paint};
use crate::progressive::{Blocks, ProgressiveMesh};
use glam::Vec4;
use rayon::prelude::*;
use std::io::{self, Write};

/// Small enough that a slow stream refines smoothly.
const CHUNK_BYTES: usize = 1 << 15;

pub fn write(progressive: &ProgressiveMesh, out: &mut dyn Write) -> io::Result<()> {
    let prototypes = progressive.history().prototypes.as_ref();
    let progressive = prototypes.unwrap_or(progressive);
    let history = progressive.history();
    let asset = progressive.asset();
    if let Some(blocks) = &history.blocks {
        return write_blocks(blocks, out);
    } else if !history.is_made_of_splits() {
        return Err(io::Error::other("a .pm holds vertex splits, which greedy insertion and subsampling do not make"));
    }
    let header = PmHeader {
        prototypes_only: prototypes.is_some(),
        ..PmHeader::new(progressive.finest_faces(), &history.attributes, asset, &history.provenance)
    };
    let has_flat_parts =
        history.layer_of(Attribute::Normal).is_some_and(|layer| history.layers[layer].values.contains(&Vec4::ZERO));
    chunks::write_start(out, SIGNATURE, header.version(has_flat_parts))?;
    chunks::write(out, HEAD, &serde_json::to_vec(&header)?)?;
    let mut records = Vec::new();
    let mut level = 0;
    for stretch in encode_levels(progressive, header.has_carried) {
        let mut start = 0;
        for end in stretch.ends {
            records.extend_from_slice(&stretch.records[start..end]);
            if level == 0 || level == progressive.finest_level() || records.len() >= CHUNK_BYTES {
                chunks::write(out, LEVELS, &records)?;
                records.clear();
            }
            // The base mesh goes before the textures, so that a stream shows something at once.
            if level == 0 {
                write_asset(asset, out)?;
            }
            start = end;
            level += 1;
        }
    }
    if !history.paint.is_empty() {
        chunks::write(out, WEIGHTS, &Paint::to_bytes(&history.paint))?;
    }
    chunks::write(out, END, &[])
}

fn write_asset(asset: &Asset, out: &mut dyn Write) -> io::Result<()> {
    if let Some(scene) = &asset.scene {
        chunks::write(out, SCENE, &asset_chunks::encode_scene(scene)?)?;
    }
    if let Some(carried) = &asset.carried {
        chunks::write(out, CARRIED, &asset_chunks::encode_carried(carried)?)?;
    }
    asset.appearance.textures.iter().try_for_each(|texture| chunks::write(out, TEXTURE, &texture.bytes))
}

/// The records of consecutive levels.
#[derive(Default)]
struct Stretch {
    records: Vec<u8>,
    ends: Vec<usize>,
}

/// A record depends only on the level before it, so threads can start anywhere and give the same bytes.
fn encode_levels(progressive: &ProgressiveMesh, has_sources: bool) -> Vec<Stretch> {
    /// Each has a copy of the mesh.
    const MOST_STRETCHES: usize = 3;
    let history = progressive.history();
    let levels = history.face_counts.len();
    let count = rayon::current_num_threads().min(MOST_STRETCHES).min(levels);
    // A later stretch first has to reach its level, and then misses the cache more, so it is shorter.
    let start_of = |nth: usize| (levels as f64 * (nth as f64 / count as f64).powf(0.7)).round() as usize;
    let encode = |nth: usize| {
        let mut codec = match start_of(nth).checked_sub(1) {
            None => LevelCodec::new(history, has_sources),
            Some(before) => {
                let mut cursor = progressive.cursor();
                cursor.seek(before);
                LevelCodec::after(cursor.layers, history, has_sources)
            }
        };
        let mut stretch = Stretch::default();
        for level in start_of(nth)..start_of(nth + 1) {
            codec.write_level(history, level, &mut stretch.records);
            stretch.ends.push(stretch.records.len());
        }
        stretch
    };
    (0..count).into_par_iter().map(encode).collect()
}

pub fn to_bytes(progressive: &ProgressiveMesh) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write(progressive, &mut bytes)?;
    Ok(bytes)
}

pub fn write_blocks(blocks: &Blocks, out: &mut dyn Write) -> io::Result<()> {
    /// Enough to keep the threads busy, with few blocks in memory at once.
    const BATCH: usize = 16;
    let header =
        PmHeader { blocks: blocks.list.clone(), ..PmHeader::new(blocks.faces, &[], &blocks.asset, &blocks.provenance) };
    chunks::write_start(out, SIGNATURE, header.version(false))?;
    chunks::write(out, HEAD, &serde_json::to_vec(&header)?)?;
    for texture in &blocks.asset.appearance.textures {
        chunks::write(out, TEXTURE, &texture.bytes)?;
    }
    let encode = |&index: &usize| {
        let block = (blocks.load)(index).map_err(io::Error::other)?;
        to_bytes(&block)
    };
    let indices: Vec<_> = (0..blocks.list.len()).collect();
    for batch in indices.chunks(BATCH) {
        let encoded: Vec<_> = batch.par_iter().map(encode).collect::<io::Result<_>>()?;
        for bytes in &encoded {
            chunks::write(out, BLOCK, bytes)?;
        }
    }
    let heights: Vec<_> = blocks.ground.heights.iter().flat_map(|height| height.to_le_bytes()).collect();
    chunks::write(out, GRID, &heights)?;
    chunks::write(out, END, &[])
}
