//! What a pane has to show: a simplifier's levels or a fixed mesh, with its figures.

use super::curve::Curve;
use super::document::Document;
use crate::compare::{Figures, Series};
use crate::display::Playback;
use crate::error::Result;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::Content;
use crate::simplify;
use std::sync::Arc;
use std::time::Instant;

/// Everything that a build depends on.
#[derive(Clone)]
pub struct Order {
    pub document: Arc<Document>,
    pub content: Content,
    pub paint: Arc<Vec<Paint>>,
}

impl PartialEq for Order {
    fn eq(&self, other: &Self) -> bool {
        let has_same_paint = self.content.options().is_none() || Arc::ptr_eq(&self.paint, &other.paint);
        Arc::ptr_eq(&self.document, &other.document) && self.content == other.content && has_same_paint
    }
}

impl Order {
    /// The file's own levels, if they are what is asked for.
    pub fn stored(&self) -> Option<&ProgressiveMesh> {
        self.document.stored.as_ref().filter(|stored| self.content.is_met_by(stored, &self.paint))
    }
}

pub struct Built {
    pub order: Order,
    pub playback: Playback,
    /// `None` if Lodsmith did not just build it.
    pub seconds: Option<f64>,
    pub curve: Curve,
    pub polished: Option<Polished>,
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
    pub fn new(order: &Order, before: &Mesh, progress: &Progress) -> Result<Option<Self>> {
        let (start, document) = (Instant::now(), &order.document);
        let options = order.content.options().cloned().unwrap_or_default();
        let mesh =
            simplify::polish_with(&document.mesh, &order.paint, &document.distance_query, before, &options, progress)?;
        let (seconds, figures) =
            (start.elapsed().as_secs_f64(), Figures::of(&document.distance_query, &mesh, progress)?);
        let playback = Playback::new(&ProgressiveMesh::of_one_level(&mesh), 0, document.placement.scale);
        Ok((mesh != *before).then_some(Self { playback, figures, seconds, is_shown: true }))
    }
}

impl Built {
    pub fn new(order: Order, faces: usize, progress: &Progress) -> Result<Self> {
        let (document, mut seconds) = (&order.document, None);
        let levels = match (order.stored(), &order.content) {
            (Some(stored), _) => stored.clone(),
            (_, Content::Simplifier(options)) => {
                // Builds take turns, so that their times can be compared.
                let _turn = document.build_turn.lock();
                let start = Instant::now();
                let levels = simplify::build_painted(&document.mesh, &order.paint, options, progress)?;
                seconds = Some(start.elapsed().as_secs_f64());
                levels
            }
            (_, Content::Other(other)) => ProgressiveMesh::of_one_level(&other.mesh),
            (_, Content::Original | Content::Stored) => ProgressiveMesh::of_one_level(&document.mesh),
        };
        let playback = Playback::new(&levels, levels.level_with_faces(faces), document.placement.scale);
        let curve = Curve::new(&document.distance_query, &levels, !matches!(order.content, Content::Other(_)));
        Ok(Self { order, playback, seconds, curve, polished: None })
    }

    pub fn content(&self) -> &Content {
        &self.order.content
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

    /// The figures of what is shown, and whether they were measured there.
    pub fn figures(&self) -> Option<(Figures, bool)> {
        self.shown_polish().map(|polished| (polished.figures, true)).or_else(|| self.curve.at(self.playback.faces()))
    }

    pub fn seconds_taken(&self) -> Option<f64> {
        Some(self.seconds? + self.shown_polish().map_or(0.0, |polished| polished.seconds))
    }

    pub fn label(&self) -> String {
        self.content().label() + if self.shown_polish().is_some() { ", polished" } else { "" }
    }

    /// Whether each vertex of what is shown stands for one of the original's.
    pub fn knows_sources(&self) -> bool {
        self.shown_polish().is_none() && !matches!(self.content(), Content::Other(_))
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
