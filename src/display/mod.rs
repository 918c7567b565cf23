//! What a renderer needs to show levels, with no graphics library in it.

mod normals;
mod playback;
mod sketch;
mod uploads;

pub(crate) use playback::Playback;
pub(crate) use sketch::sketch;
pub(crate) use uploads::{ROW, Uploaded};
