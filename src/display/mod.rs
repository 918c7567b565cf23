//! What a renderer needs to show levels, with no graphics library in it.

mod normals;
mod playback;
mod posed;
mod shown;
mod sketch;
mod uploads;

pub(crate) use playback::Playback;
pub(crate) use posed::{PosedLevel, RiggedLevel, posed_positions};
pub(crate) use shown::{DrawnSides, ShownSurface, SurfaceHit};
pub(crate) use sketch::sketch;
pub(crate) use uploads::{ROW, UploadPart, UploadProgress, Uploaded};
