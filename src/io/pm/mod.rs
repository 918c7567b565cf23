//! Lodsmith's `.pm` format, as `docs/pm-format.md` specifies it.

mod asset_chunks;
mod blocks;
mod header;
mod levels;
mod read;
mod skim;
mod stream;
mod varint;
mod write;

pub use blocks::open_blocks;
pub use header::{SIGNATURE, has_scene};
pub use read::{read, read_inner, read_start};
pub use stream::check_range;
pub use write::{to_bytes, write, write_blocks};
