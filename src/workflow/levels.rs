//! Getting a model's levels: the file's own where they will do, and new ones otherwise.

use crate::error::Result;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::{OtherMesh, PaneContent};
use crate::simplify::{self, Options, Original};
use crate::warning::{Warning, WarningKind};
use std::sync::{Arc, OnceLock};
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

#[derive(Clone, Copy)]
pub struct BuildTime {
    pub energy: &'static str,
    pub seconds: f64,
}

impl BuildTime {
    pub fn of<T>(options: &Options, build: impl FnOnce() -> Result<T>) -> Result<(T, Self)> {
        let start = Instant::now();
        Ok((build()?, Self { energy: options.method().name, seconds: start.elapsed().as_secs_f64() }))
    }
}

/// The levels of one build, with what they are measured and finished against.
pub struct LevelSet {
    pub levels: ProgressiveMesh,
    /// `None` if nothing had to be built.
    pub build: Option<BuildTime>,
    /// Unless it was given, it is the finest level, and is made when it is first needed.
    original: OnceLock<Arc<Original>>,
}

impl LevelSet {
    pub(super) fn built(options: &Options, build: impl FnOnce() -> Result<ProgressiveMesh>) -> Result<Self> {
        let (levels, time) = BuildTime::of(options, build)?;
        Ok(Self { build: Some(time), ..Self::given(levels) })
    }

    fn given(levels: ProgressiveMesh) -> Self {
        Self { levels, build: None, original: OnceLock::new() }
    }

    pub(super) fn against(self, original: Arc<Original>) -> Self {
        Self { original: original.into(), ..self }
    }

    pub(super) fn original(&self) -> &Original {
        get_or_make::<Arc<_>>(&self.original, || Original::of_levels(&self.levels).into())
    }

    /// What the build could not do as asked.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let texts = self.build.map(|_| self.levels.warnings().to_vec());
        Warning::all_of(WarningKind::IgnoredSetting, texts.unwrap_or_default())
    }
}

/// No lock is held while it is made, since a thread that waits in the pool may take up work that wants it too.
pub(super) fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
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

    /// `None` if nobody knows how its levels were built.
    pub(super) fn options(&self) -> Option<Options> {
        match self {
            Self::Build(options) => Some(options.clone()),
            Self::Stored(levels) => Options::of(levels),
            Self::Original | Self::Other(_) => None,
        }
    }

    /// `paint` stands in for the original's own. Stored levels do not ask for the original, which would cost as much
    /// memory again.
    pub fn levels<'a>(
        &self,
        original: impl FnOnce() -> &'a Mesh,
        paint: &[Paint],
        progress: &Progress,
    ) -> Result<LevelSet> {
        match self {
            Self::Stored(levels) => Ok(LevelSet::given(levels.clone())),
            Self::Build(options) => {
                let original = original();
                LevelSet::built(options, || simplify::build_painted(original, paint, options, progress))
            }
            Self::Original => Ok(LevelSet::given(ProgressiveMesh::of_one_level(original()))),
            Self::Other(other) => Ok(LevelSet::given(ProgressiveMesh::of_one_level(&other.mesh))),
        }
    }
}
