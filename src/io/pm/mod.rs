//! Lodsmith's `.pm` format, as `docs/pm-format.md` specifies it.

mod levels;
mod read;
mod write;

pub use read::read;
pub use write::{to_bytes, write};

use crate::mesh::{Appearance, Attribute, Grid};
use crate::progressive::Recipe;
use glam::DVec3;
use serde::{Deserialize, Serialize};

const SIGNATURE: &[u8; 8] = b"\x89LSPM\r\n\x1A";
const VERSION: u32 = 1;

const HEAD: [u8; 4] = *b"HEAD";
const LEVELS: [u8; 4] = *b"LEVL";
const TEXTURE: [u8; 4] = *b"TEXR";
const WEIGHTS: [u8; 4] = *b"wght";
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
    recipe: Recipe,
}
