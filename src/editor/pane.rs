//! One view of the model: a simplifier's levels, or a fixed mesh, with what has been measured of it.

use super::curve::Curve;
use super::document::Document;
use super::job::Job;
use super::notices::{Notices, Tone};
use super::playback::Playback;
use super::setup::Content;
use crate::compare::{Figures, Series};
use crate::error::Result;
use crate::measure::Heat;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify;
use eframe::egui;
use std::sync::Arc;
use std::time::Instant;

#[derive(Default)]
pub struct Pane {
    /// What was last asked for. `built` may still be of something earlier.
    pub wanted: Option<Content>,
    pub built: Option<Built>,
    pub building: Option<Job<Built>>,
    pub polishing: Option<Job<Option<Polished>>>,
    /// With the revision of the playback that it belongs to.
    heat: Option<(u64, Arc<Heat>)>,
    heating: Option<Job<(u64, Arc<Heat>)>>,
}

pub struct Built {
    pub content: Content,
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

fn still(mesh: &Mesh, document: &Document) -> Playback {
    Playback::new(&ProgressiveMesh::of_one_level(mesh), 0, document.placement.scale)
}

impl Built {
    pub fn of_levels(content: Content, levels: &ProgressiveMesh, faces: usize, document: &Document) -> Self {
        let playback = Playback::new(levels, levels.level_with_faces(faces), document.placement.scale);
        Self { content, playback, seconds: None, curve: Curve::new(levels), polished: None }
    }

    pub fn new(content: Content, faces: usize, document: &Document, progress: &Progress) -> Result<Self> {
        let (mesh, figures) = match &content {
            Content::Simplifier(options) => {
                // Builds take turns, so that their times can be compared.
                let turn = document.build_turn.lock();
                let start = Instant::now();
                let levels = simplify::build(&document.mesh, options, progress)?;
                drop(turn);
                return Ok(Self {
                    seconds: Some(start.elapsed().as_secs_f64()),
                    ..Self::of_levels(content, &levels, faces, document)
                });
            }
            Content::Original => (&document.mesh, Figures::with(document.gauge.zero(), &document.mesh)),
            Content::Other(other) => (&other.mesh, Figures::of(&document.gauge, &other.mesh, progress)?),
        };
        Ok(Self {
            playback: still(mesh, document),
            seconds: None,
            curve: Curve::of_point(figures),
            polished: None,
            content,
        })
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
        self.content.label() + if self.shown_polish().is_some() { ", polished" } else { "" }
    }

    /// Its curve, and its polished point if it has one.
    pub fn series(&self, colour: [u8; 3]) -> impl Iterator<Item = Series> {
        let (label, points) = (self.content.label(), self.curve.points.values().copied().collect());
        let polished = self.polished.as_ref().map(|polished| Series {
            label: format!("{label}, polished"),
            colour,
            seconds: self.seconds.map(|seconds| seconds + polished.seconds),
            points: vec![polished.figures],
        });
        [Series { label, colour, seconds: self.seconds, points }].into_iter().chain(polished)
    }
}

impl Pane {
    pub fn showing(built: Built) -> Self {
        Self { wanted: Some(built.content.clone()), built: Some(built), ..Self::default() }
    }

    /// What is built, if that has levels to scrub.
    pub fn simplified(&self) -> Option<&Built> {
        self.built.as_ref().filter(|built| built.content.options().is_some())
    }

    /// Starts to build `content` unless that is done or under way. Any other build is cancelled.
    pub fn want(&mut self, content: &Content, faces: usize, context: &egui::Context, document: &Arc<Document>) {
        if self.wanted.replace(content.clone()).as_ref() == Some(content) {
            return;
        }
        (self.building, self.polishing) = (None, None);
        if self.built.as_ref().is_none_or(|built| built.content != *content) {
            let (document, content) = (document.clone(), content.clone());
            self.building = Some(Job::start(context, move |progress| Built::new(content, faces, &document, progress)));
        }
    }

    pub fn polish(&mut self, context: &egui::Context, document: &Arc<Document>) {
        let Some((built, options)) =
            self.built.as_ref().and_then(|built| Some((built, built.content.options()?.clone())))
        else {
            return;
        };
        let (document, levels, level) = (document.clone(), built.levels().clone(), built.playback.level());
        self.polishing = Some(Job::start(context, move |progress| {
            let (start, before) = (Instant::now(), levels.mesh_at(level));
            let mesh = simplify::polish_with(&document.mesh, &document.gauge, &before, &options, progress)?;
            let (seconds, figures) = (start.elapsed().as_secs_f64(), Figures::of(&document.gauge, &mesh, progress)?);
            Ok((mesh != before).then(|| Polished {
                playback: still(&mesh, &document),
                figures,
                seconds,
                is_shown: true,
            }))
        }));
    }

    pub fn go_to(&mut self, faces: usize) {
        let Some(built) = &mut self.built else { return };
        let level = built.levels().level_with_faces(faces);
        if level != built.playback.level() {
            built.playback.go_to(level);
            (built.polished, self.polishing) = (None, None);
        }
    }

    pub fn take_results(&mut self, notices: &mut Notices) {
        if let Some(built) = Job::finished(&mut self.building).and_then(|result| notices.unless_failed(result)) {
            (self.built, self.polishing) = (Some(built), None);
        }
        match (Job::finished(&mut self.polishing).and_then(|result| notices.unless_failed(result)), &mut self.built) {
            (Some(None), _) => {
                notices.add(Tone::Warning, "the polish found no way to bring this level closer, so it is unchanged")
            }
            (Some(polished), Some(built)) => built.polished = polished,
            _ => {}
        }
        if let Some(Ok(heat)) = Job::finished(&mut self.heating) {
            self.heat = Some(heat);
        }
    }

    /// Starts whatever is still to be measured.
    pub fn measure(&mut self, wants_heat: bool, context: &egui::Context, document: &Arc<Document>) {
        let has_heat = self.heat().is_some();
        let Some(built) = &mut self.built else { return };
        let resting_at = (!built.playback.is_moving()).then(|| built.playback.level());
        built.curve.poll(context, document, built.playback.levels(), resting_at);
        if !wants_heat || resting_at.is_none() {
            self.heating = None;
        } else if !has_heat && self.heating.is_none() {
            let (document, shown) = (document.clone(), built.shown());
            let (levels, level, revision) = (shown.levels().clone(), shown.level(), shown.revision);
            self.heating = Some(Job::start(context, move |progress| {
                Ok((revision, Arc::new(document.gauge.heat(&levels.mesh_at(level), progress)?)))
            }));
        }
    }

    /// The heat of what is shown, once it is known.
    pub fn heat(&self) -> Option<&Arc<Heat>> {
        let (revision, heat) = self.heat.as_ref()?;
        (self.built.as_ref()?.shown().revision == *revision).then_some(heat)
    }
}
