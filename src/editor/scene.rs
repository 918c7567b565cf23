//! An open model with its panes, its camera, and the slider that they all follow.

use super::document::{Document, Source};
use super::job::Job;
use super::notices::{Notices, Tone};
use super::pane::{Built, Pane};
use super::settings::Settings;
use super::setup::{Content, Matching, OtherMesh, Setup};
use super::viewport::Camera;
use crate::compare::{COLOURS, Chart, Metric};
use crate::error::Result;
use crate::progress::Progress;
use crate::simplify::{self, Options, Target};
use eframe::egui;
use std::path::PathBuf;
use std::sync::Arc;

/// Play takes this long from one end to the other.
const SWEEP_SECONDS: f64 = 8.0;

pub struct Slider {
    /// The face count that is wanted. It outlives a rebuild, even one that cannot reach it.
    faces: f64,
    /// While playing: 1 towards the original, -1 away from it.
    play_direction: Option<f64>,
    /// Finds the face count for a typed error.
    search: Option<Job<usize>>,
}

impl Slider {
    fn at(faces: usize) -> Self {
        Self { faces: faces as f64, play_direction: None, search: None }
    }

    pub fn set(&mut self, faces: usize) {
        *self = Self::at(faces);
    }

    pub fn faces(&self) -> usize {
        self.faces.round() as usize
    }

    pub fn is_playing(&self) -> bool {
        self.play_direction.is_some()
    }
}

pub struct Scene {
    pub document: Arc<Document>,
    pub setup: Setup,
    /// As many as the setup shows.
    pub panes: Vec<Pane>,
    /// The pane that the controls apply to.
    pub active: usize,
    pub slider: Slider,
    pub camera: Camera,
    /// With the pane that it is for.
    loading_other: Option<Job<(usize, OtherMesh)>>,
}

impl Scene {
    /// The first pane shows the original until its levels are built, or else the file's own levels.
    pub fn load(source: Source, mut setup: Setup, progress: &Progress) -> Result<Self> {
        let (document, levels) = Document::load(source)?;
        let faces = document.mesh.faces.len();
        for (content, usual) in setup.contents.iter_mut().zip(Setup::default().contents) {
            if matches!(content, Content::Other(_)) {
                *content = usual;
            }
        }
        let first = match levels {
            Some(levels) => {
                setup.contents[0] = Content::Simplifier(Options::of(&levels).unwrap_or_default());
                Built::of_levels(setup.contents[0].clone(), &levels, faces, &document)
            }
            None => Built::new(Content::Original, faces, &document, progress)?,
        };
        let camera = Camera::new(document.placement.likely_up, &document.placement);
        Ok(Self {
            document,
            setup,
            panes: vec![Pane::showing(first)],
            active: 0,
            slider: Slider::at(faces),
            camera,
            loading_other: None,
        })
    }

    pub fn active(&self) -> Option<&Built> {
        self.panes[self.active].built.as_ref()
    }

    fn lead_index(&self) -> Option<usize> {
        [self.active].into_iter().chain(0..self.panes.len()).find(|&index| self.panes[index].simplified().is_some())
    }

    /// The pane whose levels the slider counts: the active one, if it has levels.
    pub fn lead(&self) -> Option<&Built> {
        self.panes[self.lead_index()?].simplified()
    }

    /// Each pane that has something to show, with its colour.
    pub fn built(&self) -> impl Iterator<Item = (&Built, [u8; 3])> {
        self.panes.iter().zip(COLOURS).filter_map(|(pane, colour)| Some((pane.built.as_ref()?, colour)))
    }

    pub fn chart(&self, settings: &Settings) -> Chart {
        let series = self.built().flat_map(|(built, colour)| built.series(colour)).collect();
        Chart { title: self.document.source.name(), series, metric: settings.metric, unit: settings.error_unit }
    }

    /// The fewest and the most faces that the slider offers.
    pub fn face_range(&self) -> [usize; 2] {
        let most = self.document.mesh.faces.len();
        [
            self.panes
                .iter()
                .filter_map(Pane::simplified)
                .map(|built| built.levels().face_count(0))
                .min()
                .unwrap_or(most),
            most,
        ]
    }

    pub fn is_animating(&self) -> bool {
        self.slider.is_playing() || self.built().any(|(built, _)| built.playback.is_moving())
    }

    /// What the user is waiting for, and how far along it is.
    pub fn work(&self) -> Option<(&'static str, f32)> {
        let mean = |fractions: Vec<f32>| {
            (!fractions.is_empty()).then(|| fractions.iter().sum::<f32>() / fractions.len() as f32)
        };
        let kinds = [
            ("Opening the mesh…", self.loading_other.as_ref().map(Job::fraction)),
            (
                "Building the levels…",
                mean(self.panes.iter().flat_map(|pane| &pane.building).map(Job::fraction).collect()),
            ),
            ("Polishing…", mean(self.panes.iter().flat_map(|pane| &pane.polishing).map(Job::fraction).collect())),
            ("Finding the level…", self.slider.search.as_ref().map(Job::fraction)),
        ];
        kinds.into_iter().find_map(|(label, fraction)| Some((label, fraction?)))
    }

    /// The controls go back to what each pane shows.
    pub fn cancel(&mut self) {
        (self.slider.search, self.loading_other) = (None, None);
        for (pane, content) in self.panes.iter_mut().zip(&mut self.setup.contents) {
            pane.polishing = None;
            if pane.building.is_some() {
                *content = pane.built.as_ref().map_or(Content::Original, |built| built.content.clone());
            }
        }
    }

    pub fn follow_setup(&mut self, context: &egui::Context) {
        self.panes.resize_with(self.setup.panes, Pane::default);
        self.active = self.active.min(self.setup.panes - 1);
        for (pane, content) in self.panes.iter_mut().zip(&self.setup.contents) {
            pane.want(content, self.slider.faces(), context, &self.document);
        }
    }

    pub fn load_other(&mut self, context: &egui::Context, path: PathBuf) {
        let (document, pane) = (self.document.clone(), self.active);
        self.loading_other = Some(Job::start(context, move |_| Ok((pane, OtherMesh::load(&path, &document)?))));
    }

    pub fn advance(&mut self, context: &egui::Context, seconds: f32, settings: &Settings, notices: &mut Notices) {
        if let Some(faces) = Job::finished(&mut self.slider.search).and_then(|result| notices.unless_failed(result)) {
            self.slider.set(faces);
        }
        if let Some((pane, other)) =
            Job::finished(&mut self.loading_other).and_then(|result| notices.unless_failed(result))
        {
            self.slider.set(other.mesh.faces.len());
            self.setup.contents[pane] = Content::Other(Arc::new(other));
        }
        self.follow_setup(context);
        self.panes.iter_mut().for_each(|pane| pane.take_results(notices));
        self.play(seconds);
        self.move_panes(settings.metric);
        // Builds have the cores to themselves.
        let is_building = self.panes.iter().any(|pane| pane.building.is_some());
        for pane in &mut self.panes {
            pane.built.iter_mut().for_each(|built| built.playback.advance(seconds, settings.morph_seconds));
            if !is_building {
                pane.measure(settings.heat_map, context, &self.document);
            }
        }
    }

    fn play(&mut self, seconds: f32) {
        let [fewest, most] = self.face_range().map(|faces| faces as f64);
        if let Some(direction) = &mut self.slider.play_direction {
            let faces = self.slider.faces * (most / fewest).powf(*direction * f64::from(seconds) / SWEEP_SECONDS);
            self.slider.faces = faces.clamp(fewest, most);
            if faces != self.slider.faces {
                *direction = if faces < fewest { 1.0 } else { -1.0 };
            }
        }
    }

    fn move_panes(&mut self, metric: Metric) {
        let Some(lead) = self.lead_index() else { return };
        self.panes[lead].go_to(self.slider.faces());
        let figures = self.lead().and_then(Built::figures).filter(|_| self.setup.matching == Matching::Error);
        for (_, pane) in self.panes.iter_mut().enumerate().filter(|&(index, _)| index != lead) {
            let matched = figures
                .and_then(|(figures, _)| pane.built.as_ref()?.curve.faces_with(metric, metric.of(&figures.distance)));
            pane.go_to(matched.unwrap_or(self.slider.faces()));
        }
    }

    /// With panes matched by error, the slider takes over the new pane's own face count.
    pub fn activate(&mut self, index: usize) {
        self.active = index.min(self.panes.len() - 1);
        if let Some(lead) = self.lead().filter(|_| self.setup.matching == Matching::Error) {
            self.slider.set(lead.playback.faces());
        }
    }

    pub fn lead_faces(&self) -> usize {
        self.lead().map_or(self.document.mesh.faces.len(), |lead| lead.playback.faces())
    }

    pub fn toggle_play(&mut self) {
        let was_playing = self.slider.is_playing();
        self.slider.set(self.lead_faces());
        self.slider.play_direction = (!was_playing).then_some(-1.0);
    }

    pub fn step(&mut self, by: isize) {
        if let Some(levels) = self.lead().map(Built::levels) {
            self.slider.set(levels.face_count(levels.level_with_faces(self.slider.faces()).saturating_add_signed(by)));
        }
    }

    pub fn aim(&mut self, context: &egui::Context, target: Target, notices: &mut Notices) {
        let lead = notices.unless_failed(target.validate()).and(self.lead());
        let Some((document, levels)) = lead.map(|lead| (self.document.clone(), lead.levels().clone())) else { return };
        if let Some(faces) = target.faces(&levels) {
            if faces < levels.face_count(0) {
                notices.add(Tone::Warning, &simplify::shortfall(&levels));
            }
            return self.slider.set(faces.min(levels.original_faces()));
        }
        self.slider.set(self.slider.faces());
        self.slider.search = Some(Job::start(context, move |progress| {
            Ok(levels.face_count(simplify::choose_level(&levels, target, || &document.gauge, progress)?))
        }));
    }
}
