//! The signature, the tags and the first chunk of a `.pm`.

use crate::io::chunks::{self, Chunk};
use crate::io::error::ReadError;
use crate::mesh::{Appearance, Asset, Attribute, Grid};
use crate::progressive::{Block, Provenance};
use glam::DVec3;
use serde::{Deserialize, Serialize};
use std::ops::Not;

pub const SIGNATURE: &[u8; 8] = b"\x89LSPM\r\n\x1A";
/// The newest.
pub const VERSION: u32 = 3;

pub const HEAD: [u8; 4] = *b"HEAD";
pub const LEVELS: [u8; 4] = *b"LEVL";
pub const TEXTURE: [u8; 4] = *b"TEXR";
pub const WEIGHTS: [u8; 4] = *b"wght";
pub const SCENE: [u8; 4] = *b"SCEN";
pub const CARRIED: [u8; 4] = *b"CARR";
pub const BLOCK: [u8; 4] = *b"BLOK";
pub const GRID: [u8; 4] = *b"GRID";
pub const END: [u8; 4] = *b"DONE";

/// The `HEAD` chunk. Its field names, and those of the types in it, are part of the format.
#[derive(Serialize, Deserialize)]
pub struct PmHeader {
    /// At the finest level.
    pub faces: usize,
    pub attributes: Vec<Attribute>,
    pub origin: DVec3,
    pub grid: Option<Grid>,
    pub appearance: Appearance,
    #[serde(rename = "recipe")]
    pub provenance: Provenance,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<Block>,
    /// Whether those chunks follow the base mesh.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub has_scene: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    pub has_carried: bool,
    /// Whether the levels lack the copies of instanced meshes, which the reader makes.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub prototypes_only: bool,
}

impl PmHeader {
    pub fn new(faces: usize, attributes: &[Attribute], asset: &Asset, provenance: &Provenance) -> Self {
        Self {
            faces,
            attributes: attributes.into(),
            origin: asset.origin,
            grid: asset.grid,
            appearance: (*asset.appearance).clone(),
            provenance: provenance.clone(),
            blocks: Vec::new(),
            has_scene: asset.scene.is_some(),
            has_carried: asset.carried.is_some(),
            prototypes_only: false,
        }
    }

    /// The oldest version that can hold the file, so that earlier releases read all that they can.
    pub fn version(&self, has_flat_parts: bool) -> u32 {
        let has_further_sets = !self.attributes.is_sorted_by(|a, b| a < b);
        let is_asset = self.has_scene || self.has_carried || !self.appearance.instances.is_empty();
        if self.appearance.shares_prototypes_between_meshes() {
            3
        } else if is_asset || has_further_sets || has_flat_parts {
            2
        } else {
            1
        }
    }

    pub fn parse(chunk: &Chunk) -> Result<Self, ReadError> {
        if chunk.tag != HEAD {
            return Err(ReadError::malformed("its first chunk is not HEAD"));
        }
        let header: Self = serde_json::from_slice(chunk.payload).map_err(|error| {
            ReadError::malformed(format!("its header is broken: {}", crate::words::one_line(&error.to_string())))
        })?;
        let follows_parent = |(index, block): (usize, &Block)| block.parent.map_or(index == 0, |parent| parent < index);
        let is_tree = header.blocks.iter().enumerate().all(follows_parent);
        let has_sound_grid = header.grid.as_ref().map_or(header.blocks.is_empty(), Grid::is_sound);
        if header.appearance.is_consistent()
            && header.attributes.is_sorted_by(|a, b| a < b || (a == b && *a != Attribute::Normal))
            && is_tree
            && has_sound_grid
        {
            Ok(header)
        } else {
            Err(ReadError::malformed("its header contradicts itself"))
        }
    }

    pub fn asset(&self) -> Asset {
        Asset { origin: self.origin, grid: self.grid, appearance: self.appearance.clone().into(), ..Asset::default() }
    }
}

/// Whether the `.pm` that starts with these bytes holds a glTF's scene.
pub fn has_scene(bytes: &[u8]) -> bool {
    let header =
        || PmHeader::parse(&chunks::next(&mut chunks::after_start(bytes, SIGNATURE, VERSION, ".pm").ok()?).ok()??).ok();
    header().is_some_and(|header| header.has_scene)
}
