//! Lodsmith's `.pm` format, as `docs/pm-format.md` specifies it.

mod blocks;
mod levels;
mod read;
mod write;

pub use blocks::{open_blocks, write_blocks};
pub use read::{cut_off, read, read_inner, unless_vast};
pub use write::{to_bytes, write};

use super::chunks::Chunk;
use crate::mesh::{Appearance, Attribute, Common, Grid};
use crate::progressive::{Block, Provenance};
use glam::DVec3;
use serde::{Deserialize, Serialize};

pub const SIGNATURE: &[u8; 8] = b"\x89LSPM\r\n\x1A";
const VERSION: u32 = 1;

const HEAD: [u8; 4] = *b"HEAD";
const LEVELS: [u8; 4] = *b"LEVL";
const TEXTURE: [u8; 4] = *b"TEXR";
const WEIGHTS: [u8; 4] = *b"wght";
const BLOCK: [u8; 4] = *b"BLOK";
const GRID: [u8; 4] = *b"GRID";
const END: [u8; 4] = *b"DONE";

/// The `HEAD` chunk. Its field names, and those of the types in it, are part of the format.
#[derive(Serialize, Deserialize)]
struct Head {
    /// At the finest level.
    faces: usize,
    attributes: Vec<Attribute>,
    origin: DVec3,
    grid: Option<Grid>,
    appearance: Appearance,
    #[serde(rename = "recipe")]
    provenance: Provenance,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    blocks: Vec<Block>,
}

impl Head {
    fn new(faces: usize, attributes: &[Attribute], common: &Common, provenance: &Provenance) -> Self {
        Self {
            faces,
            attributes: attributes.into(),
            origin: common.origin,
            grid: common.grid,
            appearance: (*common.appearance).clone(),
            provenance: provenance.clone(),
            blocks: Vec::new(),
        }
    }

    fn parse(chunk: &Chunk) -> Result<Self, String> {
        if chunk.tag != HEAD {
            return Err("its first chunk is not HEAD".into());
        }
        let head: Self = serde_json::from_slice(chunk.payload)
            .map_err(|error| format!("its header is broken: {}", crate::words::one_line(&error.to_string())))?;
        let is_tree = head
            .blocks
            .iter()
            .enumerate()
            .all(|(index, block)| block.parent.map_or(index == 0, |parent| parent < index));
        let has_sound_grid = head.grid.as_ref().map_or(head.blocks.is_empty(), Grid::is_sound);
        if head.appearance.is_consistent() && head.attributes.is_sorted_by(|a, b| a < b) && is_tree && has_sound_grid {
            Ok(head)
        } else {
            Err("its header contradicts itself".into())
        }
    }

    fn common(&self) -> Common {
        Common { origin: self.origin, grid: self.grid, appearance: self.appearance.clone().into() }
    }
}
