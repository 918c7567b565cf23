//! Choosing a level for a target.

use crate::error::Result;

use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify::{self, Original, Target};

/// The face count of the level that [`Chain::extract`](super::Chain::extract) takes for `target`, for a caller that
/// has the original indexed already and needs no mesh.
pub fn faces_within(
    levels: &ProgressiveMesh,
    target: Target,
    original: &Original,
    progress: &Progress,
) -> Result<usize> {
    let level = simplify::choose_level(levels, target, || original, progress)?;
    Ok(levels.face_count(level))
}

/// What to tell the user, if no level has as few as `faces`.
pub fn shortfall(levels: &ProgressiveMesh, faces: usize) -> Option<String> {
    (faces < levels.face_count(0)).then(|| simplify::shortfall(levels))
}
