//! What a change of paint will do to a level, long before a large model is built again.
//!
//! The build starts from a level that is a little finer than the one shown, and much finer where the paint has changed.

use super::{Options, build_painted};
use crate::error::Result;
use crate::mesh::Paint;
use crate::progress::Progress;
use crate::progressive::{MixedLevel, ProgressiveMesh};

/// The start's faces over those shown. The margin is for paint that gives faces away.
const START: f64 = 1.1;
/// The faces that the changed region adds, and those of the finest level that it draws on, over the start's.
const ADDED: f64 = 0.35;
const FINEST: usize = 8;
/// This many take no time to speak of.
const FEWEST_START_FACES: usize = 16_000;
/// A preview is worth its time only if the model has this many times the start's faces.
const LEAST_GAIN: usize = 4;

/// Levels up to a little past `faces`, much like those that `paint` will give. `None` if the build itself is about as
/// quick, or needs the whole model.
pub(crate) fn preview_paint(
    levels: &ProgressiveMesh,
    paint: &[Paint],
    options: &Options,
    faces: usize,
    progress: &Progress,
) -> Result<Option<ProgressiveMesh>> {
    let start_faces = ((START * faces as f64) as usize).max(FEWEST_START_FACES).max(levels.face_count(0));
    let needs_whole_model = levels.asset().grid.is_some() || levels.asset().appearance.has_copies();
    if needs_whole_model || levels.finest_faces() < LEAST_GAIN * start_faces {
        return Ok(None);
    }
    let source = |vertex: usize| levels.sources().get(vertex).map_or(vertex, |&source| source as usize);
    let at = |paint: &[Paint], vertex: usize| paint.get(vertex).copied().unwrap_or(Paint::NEUTRAL);
    let MixedLevel { mesh, vertices } = levels.refined_at(
        levels.level_with_faces(start_faces),
        levels.level_with_faces(FINEST * start_faces),
        (ADDED * start_faces as f64) as usize,
        |vertex| at(paint, source(vertex)) != at(levels.paint(), vertex),
    );
    let own_paint: Vec<_> = vertices.iter().map_while(|&vertex| paint.get(source(vertex as usize)).copied()).collect();
    let mut preview = build_painted(&mesh, &own_paint, options, progress)?;
    for own in &mut preview.history_mut().sources {
        *own = source(vertices[*own as usize] as usize) as u32;
    }
    Ok(Some(preview))
}
