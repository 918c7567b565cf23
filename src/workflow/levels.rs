//! Getting a model's levels: the file's own where they will do, and new ones otherwise.

use crate::bake;
use crate::error::Result;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::{OtherMesh, PaneContent};
use crate::recipe::Finishing;
use crate::simplify::{self, Options};
use std::sync::Arc;
use std::time::Instant;

/// Where the levels that were asked for come from.
pub enum LevelSource {
    /// The file has them already.
    Stored(ProgressiveMesh),
    Build(Options),
    /// The original is the only level.
    Original,
    /// Another tool's mesh is the only level.
    Other(Arc<OtherMesh>),
}

pub struct TimedLevels {
    pub levels: ProgressiveMesh,
    /// `None` if nothing had to be built.
    pub build_seconds: Option<f64>,
}

/// A model without its seams, and how to get the levels that will be baked.
pub struct SeamlessModel {
    pub mesh: Mesh,
    pub source: LevelSource,
}

impl LevelSource {
    /// `stored` levels are reused if they are asked for by name, or were built with the same options and paint.
    pub fn choose(content: &PaneContent, stored: Option<&ProgressiveMesh>, paint: &[Paint]) -> Self {
        if let Some(stored) = stored {
            let is_same_build = *content == PaneContent::of_levels(stored) && paint == stored.paint();
            if *content == PaneContent::Stored || is_same_build {
                return Self::Stored(stored.clone());
            }
        }
        match content {
            PaneContent::Simplifier(options) => Self::Build(options.clone()),
            PaneContent::Other(other) => Self::Other(other.clone()),
            PaneContent::Original | PaneContent::Stored => Self::Original,
        }
    }

    /// `None` if `finishing` needs the seams, the model has none, or nobody knows how its levels were built.
    pub fn without_seams(&self, original: &Mesh, finishing: Finishing) -> Option<SeamlessModel> {
        let options = match self {
            Self::Build(options) => options.clone(),
            Self::Stored(levels) => Options::of(levels)?,
            Self::Original | Self::Other(_) => return None,
        };
        let has_seams = !original.channels.is_empty() || !original.face_submeshes.is_empty();
        // Under an energy that judges by looks, even a bare model's shading would count.
        let would_differ = original.asset.grid.is_none() && (has_seams || options.method().judges_by_looks());
        (finishing.makes_atlas() && would_differ)
            .then(|| SeamlessModel { mesh: bake::without_seams(original), source: Self::Build(options) })
    }

    /// `paint` stands in for the original's own.
    pub fn levels(&self, original: &Mesh, paint: &[Paint], progress: &Progress) -> Result<TimedLevels> {
        let start = Instant::now();
        let levels = match self {
            Self::Stored(levels) => levels.clone(),
            Self::Build(options) => simplify::build_painted(original, paint, options, progress)?,
            Self::Original => ProgressiveMesh::of_one_level(original),
            Self::Other(other) => ProgressiveMesh::of_one_level(&other.mesh),
        };
        let build_seconds = matches!(self, Self::Build(_)).then(|| start.elapsed().as_secs_f64());
        Ok(TimedLevels { levels, build_seconds })
    }
}
