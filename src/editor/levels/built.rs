//! What a pane has to show: a simplifier's levels or a fixed mesh, with its figures.

use super::curve::{CurveReading, ErrorCurve};
use crate::compare::{Figures, Series};
use crate::display::Playback;
use crate::editor::document::Document;
use crate::editor::maps::DecodedMaps;
use crate::error::Result;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::PaneContent;
use crate::workflow::{Finisher, Finishing, LevelSource};
use std::sync::Arc;

/// Everything that a build depends on.
#[derive(Clone)]
pub struct BuildRequest {
    pub document: Arc<Document>,
    pub content: PaneContent,
    pub paint: Arc<Vec<Paint>>,
}

impl PartialEq for BuildRequest {
    fn eq(&self, other: &Self) -> bool {
        let has_same_paint = self.content.options().is_none() || Arc::ptr_eq(&self.paint, &other.paint);
        Arc::ptr_eq(&self.document, &other.document) && self.content == other.content && has_same_paint
    }
}

impl BuildRequest {
    pub fn level_source(&self) -> LevelSource {
        LevelSource::choose(&self.content, self.document.stored.as_ref(), &self.paint)
    }
}

pub struct BuiltLevels {
    pub request: BuildRequest,
    pub playback: Playback,
    /// `None` if Lodsmith did not just build it.
    pub seconds: Option<f64>,
    pub curve: ErrorCurve,
    pub polished: Option<Polished>,
    /// Another tool's mesh has images of its own.
    pub own_maps: Option<Arc<DecodedMaps>>,
}

/// It lasts until the slider leaves its level.
pub struct Polished {
    pub playback: Playback,
    pub figures: Figures,
    pub seconds: f64,
    /// If not, the level is shown as it was before.
    pub is_shown: bool,
}

impl Polished {
    /// `None` if the polish changes nothing.
    pub fn new(request: &BuildRequest, before: Mesh, progress: &Progress) -> Result<Option<Self>> {
        let document = &request.document;
        let finisher = Finisher {
            original: &document.original,
            paint: &request.paint,
            options: &request.content.options().cloned().unwrap_or_default(),
        };
        let finished = finisher.finish(before, Finishing::POLISH, None, progress)?;
        let Some(outcome) = finished.polish.filter(|outcome| outcome.has_improved) else { return Ok(None) };
        let figures = Figures::of(document.distance_query(), &finished.mesh, progress)?.and_picture(
            &document.original,
            &finished.mesh,
            progress,
        )?;
        let playback = Playback::new(&ProgressiveMesh::of_one_level(&finished.mesh), 0, document.extent.scale);
        Ok(Some(Self { playback, figures, seconds: outcome.seconds, is_shown: true }))
    }
}

impl BuiltLevels {
    pub fn new(request: BuildRequest, faces: usize, progress: &Progress) -> Result<Self> {
        let document = &request.document;
        let source = request.level_source();
        // Builds take turns, so that their times can be compared.
        let turn = matches!(source, LevelSource::Build(_)).then(|| document.build_turn.lock());
        let timed = source.levels(document.mesh(), &request.paint, progress)?;
        drop(turn);
        let levels = timed.levels;
        let playback = Playback::new(&levels, levels.level_with_faces(faces), document.extent.scale);
        let curve =
            ErrorCurve::new(document.distance_query(), &levels, !matches!(request.content, PaneContent::Other(_)));
        let own_maps = match &request.content {
            PaneContent::Other(other) => Some(DecodedMaps::of(&other.mesh, &mut Vec::new()).into()),
            _ => None,
        };
        Ok(Self { request, playback, seconds: timed.build_seconds, curve, polished: None, own_maps })
    }

    pub fn content(&self) -> &PaneContent {
        &self.request.content
    }

    pub fn levels(&self) -> &ProgressiveMesh {
        self.playback.levels()
    }

    fn shown_polish(&self) -> Option<&Polished> {
        self.polished.as_ref().filter(|polished| polished.is_shown)
    }

    pub fn shown(&self) -> &Playback {
        self.shown_polish().map_or(&self.playback, |polished| &polished.playback)
    }

    /// The figures of what is shown.
    pub fn figures(&self) -> Option<CurveReading> {
        match self.shown_polish() {
            Some(polished) => Some(CurveReading { figures: polished.figures, is_measured: true }),
            None => self.curve.at(self.playback.faces()),
        }
    }

    pub fn seconds_taken(&self) -> Option<f64> {
        Some(self.seconds? + self.shown_polish().map_or(0.0, |polished| polished.seconds))
    }

    pub fn label(&self) -> String {
        self.content().label() + if self.shown_polish().is_some() { ", polished" } else { "" }
    }

    /// Whether each vertex of what is shown stands for one of the original's.
    pub fn knows_sources(&self) -> bool {
        self.shown_polish().is_none() && !matches!(self.content(), PaneContent::Other(_))
    }

    /// Its curve, and its polished point if it has one.
    pub fn series(&self, colour: [u8; 3]) -> impl Iterator<Item = Series> {
        let label = self.content().label();
        let polished = self.polished.as_ref().map(|polished| Series {
            label: format!("{label}, polished"),
            colour,
            seconds: self.seconds.map(|seconds| seconds + polished.seconds),
            points: vec![polished.figures],
        });
        [self.curve.series(label, colour, self.seconds)].into_iter().chain(polished)
    }
}
