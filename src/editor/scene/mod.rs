//! An open model with its panes, its camera, and the slider that they all follow.

mod land;
mod sky;
mod slider;
mod storing;
mod studio;
mod undoing;

pub use studio::{Knob, Studio};

use super::built::{Built, Order};
use super::document::Document;
use super::job::Job;
use super::notices::Notices;
use super::pane::Pane;
use super::settings::Settings;
use super::viewport::Camera;
use crate::compare::{COLOURS, Chart};
use crate::measure::DistanceQuery;
use crate::mesh::Paint;
use crate::project::{Content, OtherMesh, Setup};
use eframe::egui;
use serde::{Deserialize, Serialize};
use slider::Slider;
use std::path::PathBuf;
use std::sync::Arc;

/// What the left button does in a view, and which controls show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Levels,
    Paint,
    Fly,
    Sculpt,
}

/// One for each of the model's vertices, or none. It is replaced, never changed.
pub type SharedPaint = Arc<Vec<Paint>>;

pub struct Scene {
    pub document: Arc<Document>,
    pub setup: Setup,
    pub paint: SharedPaint,
    /// As many as the setup shows.
    pub panes: Vec<Pane>,
    /// What a pane shows while it has nothing of its own.
    sketch: Option<crate::display::Playback>,
    /// The pane that the controls apply to.
    pub active: usize,
    pub slider: Slider,
    pub camera: Camera,
    pub mode: Mode,
    pub studio: Studio,
    pub sky: sky::Sky,
    pub land: Option<land::Land>,
    pub history: undoing::History,
    /// Where Save writes.
    pub project_path: Option<PathBuf>,
    /// What a project says of the view, until the editor has taken it over.
    pub stored_view: Option<super::settings::ViewSettings>,
    /// The project was saved with its level polished, and that is still to be done.
    owes_polish: bool,
    /// The painted region, with the paint that it was taken from.
    region: Option<(SharedPaint, Option<Arc<DistanceQuery>>)>,
    /// With the pane that it is for.
    loading_other: Option<Job<(usize, OtherMesh)>>,
}

impl Scene {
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
        let regional = |(pane, colour): (&Pane, [u8; 3])| {
            let built = pane.built.as_ref()?;
            Some(pane.regional[0].as_ref()?.series(built.content().label() + ", painted region", colour, built.seconds))
        };
        let series = match self.region() {
            Some(_) => self.panes.iter().zip(COLOURS).filter_map(regional).collect(),
            None => self.built().flat_map(|(built, colour)| built.series(colour)).collect(),
        };
        Chart {
            title: self.document.name.clone(),
            series,
            metric: settings.view.metric,
            unit: settings.view.error_unit,
        }
    }

    /// What the plot measures against, if that is not the whole model.
    pub fn region(&self) -> Option<&Arc<DistanceQuery>> {
        self.region.as_ref()?.1.as_ref()
    }

    fn follow_region(&mut self, is_wanted: bool) {
        self.region.take_if(|(paint, _)| !is_wanted || !Arc::ptr_eq(paint, &self.paint));
        if is_wanted && self.region.is_none() {
            // The faint rim of a stroke does not count.
            let is_painted =
                |vertex: usize| self.paint.get(vertex).is_some_and(|paint| paint.is_locked() || paint.weight() > 1.5);
            self.region = Some((self.paint.clone(), self.document.distance_query.of_region(is_painted).map(Arc::new)));
        }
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
        self.slider.is_playing()
            || self.sky.is_touring
            || self.sky.pilots.iter().any(|pilot| pilot.is_busy())
            || self.built().any(|(built, _)| built.playback.is_moving())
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
            ("Getting ready to paint…", self.studio.is_preparing().then_some(0.0).filter(|_| self.mode == Mode::Paint)),
            (
                "Taking in the new ground…",
                self.land
                    .as_ref()
                    .filter(|land| land.is_ahead && land.before.is_empty() || land.remaking.is_some())
                    .map(|_| 0.0),
            ),
            ("Getting ready to fly…", self.sky.pilots.iter().any(|pilot| pilot.is_starting()).then_some(0.0)),
            ("Finding the level…", self.slider.search.as_ref().map(Job::fraction)),
        ];
        kinds.into_iter().find_map(|(label, fraction)| Some((label, fraction?)))
    }

    /// The controls go back to what each pane shows. Paint stays, and waits for a rebuild.
    pub fn cancel(&mut self) {
        (self.slider.search, self.loading_other, self.owes_polish) = (None, None, false);
        for (pane, content) in self.panes.iter_mut().zip(&mut self.setup.contents) {
            pane.polishing = None;
            if pane.building.take().is_some() {
                *content = pane.built.as_ref().map_or(Content::Original, |built| built.content().clone());
                pane.wanted = pane
                    .wanted
                    .take()
                    .filter(|_| pane.built.is_some())
                    .map(|order| Order { content: content.clone(), ..order });
            }
        }
    }

    pub fn rebuild(&mut self) {
        self.panes.iter_mut().filter(|pane| pane.is_stale()).for_each(|pane| pane.wanted = None);
    }

    pub fn follow_setup(&mut self, context: &egui::Context) {
        self.panes.resize_with(self.setup.panes, Pane::default);
        self.active = self.active.min(self.setup.panes - 1);
        self.sky.pilots.truncate(self.setup.panes);
        for (pane, content) in self.panes.iter_mut().zip(&self.setup.contents) {
            let order = Order { document: self.document.clone(), content: content.clone(), paint: self.paint.clone() };
            pane.want(order, self.slider.faces(), context);
        }
    }

    pub fn load_other(&mut self, context: &egui::Context, path: PathBuf) {
        let (origin, pane) = (self.document.mesh.common.origin, self.active);
        self.loading_other = Some(Job::start(context, move |_| Ok((pane, OtherMesh::load(&path, origin)?))));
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
        self.follow_land(context, notices);
        self.follow_setup(context);
        self.panes.iter_mut().for_each(|pane| pane.take_results(notices));
        self.sketch.take_if(|_| self.panes.iter().all(|pane| pane.built.is_some()));
        self.fly(context, seconds, settings);
        self.play(seconds);
        self.move_panes(settings.view.metric);
        self.follow_region(settings.view.painted_region);
        self.prepare_studio(context, settings);
        // Builds have the cores to themselves.
        let is_building = self.panes.iter().any(|pane| pane.building.is_some());
        let region = self.region().cloned();
        for index in 0..self.panes.len() {
            let (sampling, pane) = (self.sampling(settings), &mut self.panes[index]);
            pane.built.iter_mut().for_each(|built| built.playback.advance(seconds, settings.view.morph_seconds));
            pane.sample(sampling, context);
            if !is_building && !self.mode.is_airborne() {
                pane.measure(region.as_ref(), context);
            }
        }
        if !is_building && std::mem::take(&mut self.owes_polish) {
            self.panes[self.active].polish(context);
        }
    }
}
