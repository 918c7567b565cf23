//! What to tell someone who exports a level for a printer.

use crate::error::Result;
use crate::measure::added_intersections;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::{io, words};
use std::path::Path;

/// For an STL, if the level passes through itself where its original does not.
pub fn intersection_warning<'a>(
    level: &Mesh,
    original: impl FnOnce() -> &'a Mesh,
    path: &Path,
    progress: &Progress,
) -> Result<Option<String>> {
    if io::extension(path) != "stl" || level.asset.grid.is_some() {
        return Ok(None);
    }
    let added = added_intersections(level, original, progress)?;
    Ok((added > 0).then(|| {
        format!(
            "the level of {} has {} that its source lacks; --no-intersections (No intersections in the editor) prevents that",
            words::faces(level.faces.len()),
            words::counted(added, "self-intersection", "self-intersections"),
        )
    }))
}
