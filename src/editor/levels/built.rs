//! What a pane has to show: a simplifier's levels or a fixed mesh, with its figures.

use super::curve::{CurveReading, ErrorCurve};
use super::finished::{Finished, KeptFinish};
use crate::compare::Series;
use crate::display::Playback;
use crate::editor::document::Document;
use crate::editor::maps::DecodedMaps;
use crate::error::Result;
use crate::mesh::Paint;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::PaneContent;
use crate::simplify::{Original, Target, preview_paint};
use crate::workflow::{LevelSource, Pipeline, Subject};
use std::sync::Arc;

/// Everything that a build depends on.
#[derive(Clone)]
pub struct BuildRequest {
    pub document: Arc<Document>,
    pub subject: Arc<Subject>,
    pub content: PaneContent,
    pub paint: Arc<Vec<Paint>>,
    /// A typed error whose levels are built alone, which is much quicker than building them all.
    pub head_start: Option<Target>,
}

impl PartialEq for BuildRequest {
    fn eq(&self, other: &Self) -> bool {
        self.has_same_pipeline(other) && self.head_start == other.head_start
    }
}

impl BuildRequest {
    pub fn has_same_pipeline(&self, other: &Self) -> bool {
        let has_same_paint = self.content.options().is_none() || Arc::ptr_eq(&self.paint, &other.paint);
        self.has_same_simplifier(other) && has_same_paint
    }

    /// They may differ in paint.
    pub fn has_same_simplifier(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.subject, &other.subject) && self.content == other.content
    }

    pub fn new_pipeline(&self) -> Arc<Pipeline> {
        Pipeline::new(self.subject.clone(), self.paint.clone(), &self.content).into()
    }

    /// `earlier` are the levels of the same request with other paint.
    pub fn preview(&self, earlier: &ProgressiveMesh, faces: usize, progress: &Progress) -> Result<Option<Playback>> {
        let LevelSource::Build(options) = self.level_source() else { return Ok(None) };
        let levels = preview_paint(earlier, &self.subject.paint(&self.paint), &options, faces, progress)?;
        Ok(levels.map(|levels| Playback::new(&levels, levels.level_with_faces(faces), self.document.extent.scale)))
    }

    pub fn level_source(&self) -> LevelSource {
        self.subject.level_source(&self.content, &self.paint)
    }
}

pub struct BuiltLevels {
    pub request: BuildRequest,
    /// It gave these levels, and it makes whatever is finished or exported from them.
    pub pipeline: Arc<Pipeline>,
    /// What they are measured against.
    pub original: Arc<Original>,
    pub playback: Playback,
    /// `None` if Lodsmith did not just build it.
    pub seconds: Option<f64>,
    pub curve: ErrorCurve,
    /// The polished or baked form of the level that the slider is at.
    pub finished: Option<Arc<Finished>>,
    /// Whether the level is shown as it was before that.
    pub shows_before: bool,
    /// Those of any level, the latest at the end.
    pub kept: Vec<KeptFinish>,
    /// What new paint will make of the level, while that is being built. It is only ever looked at.
    pub preview: Option<Playback>,
    /// Another tool's mesh has images of its own.
    own_maps: Option<Arc<DecodedMaps>>,
}

impl BuiltLevels {
    pub fn new(request: BuildRequest, pipeline: Arc<Pipeline>, faces: usize, progress: &Progress) -> Result<Self> {
        let document = &request.document;
        // Builds take turns, so that their times can be compared.
        let turn = matches!(pipeline.source(), LevelSource::Build(_)).then(|| document.build_turn.lock());
        let set = match request.head_start {
            Some(bound) => pipeline.levels_for(bound.into(), progress)?,
            None => pipeline.all_levels(progress)?,
        };
        drop(turn);
        let levels = &set.levels;
        let playback = Playback::new(levels, levels.level_with_faces(faces), document.extent.scale);
        let original = match pipeline.source() {
            LevelSource::Stored(_) | LevelSource::Other(_) => document.original.clone(),
            LevelSource::Build(_) | LevelSource::Original => request.subject.original().clone(),
        };
        let curve =
            ErrorCurve::new(&original.distance_query, levels, !matches!(request.content, PaneContent::Other(_)));
        let own_maps = match &request.content {
            PaneContent::Other(other) => Some(DecodedMaps::of(&other.mesh, &mut Vec::new()).into()),
            _ => None,
        };
        Ok(Self {
            request,
            pipeline,
            original,
            playback,
            seconds: set.build.map(|build| build.seconds),
            curve,
            finished: None,
            shows_before: false,
            kept: Vec::new(),
            preview: None,
            own_maps,
        })
    }

    pub fn content(&self) -> &PaneContent {
        &self.request.content
    }

    pub fn levels(&self) -> &ProgressiveMesh {
        self.playback.levels()
    }

    pub fn shown_finish(&self) -> Option<&Finished> {
        self.finished.as_deref().filter(|_| !self.shows_before && self.preview.is_none())
    }

    /// Those of what is shown, if they are not the document's.
    pub fn own_maps(&self) -> Option<&Arc<DecodedMaps>> {
        let baked = self.shown_finish().and_then(|finished| finished.baked.as_ref());
        baked.map(|baked| &baked.maps).or(self.own_maps.as_ref())
    }

    pub fn shown(&self) -> &Playback {
        self.preview.as_ref().unwrap_or_else(|| self.exported())
    }

    pub fn exported(&self) -> &Playback {
        self.shown_finish().map_or(&self.playback, |finished| &finished.playback)
    }

    /// The figures of what is shown.
    pub fn figures(&self) -> Option<CurveReading> {
        match self.shown_finish() {
            Some(finished) => Some(CurveReading { figures: finished.figures, is_measured: true }),
            None => self.curve.at(self.playback.faces()),
        }
    }

    pub fn seconds_taken(&self) -> Option<f64> {
        Some(self.seconds? + self.shown_finish().map_or(0.0, |finished| finished.seconds))
    }

    pub fn label(&self) -> String {
        let label = self.content().label();
        self.shown_finish().map_or(label.clone(), |finished| format!("{label}, {}", finished.steps().participle()))
    }

    /// Whether each vertex of what is shown stands for one of the original's.
    pub fn knows_sources(&self) -> bool {
        self.shown_finish().is_none()
            && self.request.head_start.is_none()
            && self.request.subject.hidden.submeshes().is_empty()
            && !matches!(self.content(), PaneContent::Other(_))
    }

    pub fn keep(&mut self, finish: KeptFinish) {
        /// Each bake holds its textures.
        const MOST_KEPT: usize = 8;
        self.kept.drain(..self.kept.len().saturating_sub(MOST_KEPT - 1));
        self.kept.push(finish);
    }

    /// Its curve, and a point for each level that has been finished.
    pub fn series(&self, colour: [u8; 3]) -> impl Iterator<Item = Series> {
        let label = self.content().label();
        let curve = self.curve.series(label.clone(), colour, self.seconds);
        let finished = self.kept.iter().map(move |KeptFinish { finished, .. }| Series {
            label: format!("{label}, {}", finished.steps().participle()),
            colour,
            seconds: self.seconds.map(|seconds| seconds + finished.seconds),
            points: vec![finished.figures],
        });
        [curve].into_iter().chain(finished)
    }
}
