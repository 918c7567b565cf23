//! An open document with all that the user has done to it, and how they are looking at it.

use super::history::UndoHistory;
use crate::compare::COLOURS;
use crate::display::{Playback, ShownSurface};
use crate::editor::animation::state::AnimationState;
use crate::editor::chain::state::ChainState;
use crate::editor::document::{Document, DocumentSource, SharedPaint};
use crate::editor::fly::state::FlyState;
use crate::editor::levels::built::BuiltLevels;
use crate::editor::levels::pane::Pane;
use crate::editor::levels::slider::LevelSlider;
use crate::editor::levels::state::LevelsState;
use crate::editor::mode::Mode;
use crate::editor::objects::state::ObjectsState;
use crate::editor::paint::state::PaintState;
use crate::editor::sculpt::state::SculptState;
use crate::editor::settings::{Settings, ViewSettings};
use crate::editor::size::state::SizeState;
use crate::editor::source::SourceState;
use crate::editor::viewport::{Camera, ModelExtent, ScreenProjection};
use crate::measure::DistanceQuery;
use crate::project::{ExportSetup, FlightMethod, PaneSetup};
use eframe::egui;
use std::path::PathBuf;
use std::sync::Arc;

pub struct Session {
    pub document: Arc<Document>,
    pub source: SourceState,
    pub setup: PaneSetup,
    /// The axis that is up is the camera's, and is left out here.
    pub export: ExportSetup,
    /// The brush's alone.
    pub paint: SharedPaint,
    /// What a model's own file gave it. A project's paint is the user's.
    pub paint_as_read: SharedPaint,
    pub objects: ObjectsState,
    pub animation: AnimationState,
    /// As many as the setup shows.
    pub panes: Vec<Pane>,
    /// The pane that the controls apply to.
    pub active: usize,
    pub slider: LevelSlider,
    pub camera: Camera,
    pub mode: Mode,
    pub levels_state: LevelsState,
    pub chain: ChainState,
    pub size: SizeState,
    pub paint_state: PaintState,
    pub fly_state: FlyState,
    /// `None` unless the model is a whole height field.
    pub sculpt_state: Option<SculptState>,
    pub history: UndoHistory,
    /// Where Save writes.
    pub project_path: Option<PathBuf>,
    /// What a project says of the view, until the editor has taken it over.
    pub stored_view: Option<ViewSettings>,
}

impl Session {
    pub fn active(&self) -> Option<&BuiltLevels> {
        self.panes[self.active].built.as_ref()
    }

    pub fn is_introduction(&self) -> bool {
        self.document.source == DocumentSource::Introduction
    }

    /// How the panes are drawn.
    pub fn view(&self, settings: &Settings) -> ViewSettings {
        ViewSettings { wireframe: settings.view.wireframe || self.levels_state.introduces_edges, ..settings.view }
    }

    pub fn lead_index(&self) -> Option<usize> {
        [self.active].into_iter().chain(0..self.panes.len()).find(|&index| self.panes[index].simplified().is_some())
    }

    /// The pane that will lead once every build has ended.
    pub fn lead_to_be(&self) -> Option<usize> {
        [self.active].into_iter().chain(0..self.setup.panes).find(|&index| self.setup.contents[index].has_levels())
    }

    /// The pane whose levels the slider counts: the active one, if it has levels.
    pub fn lead(&self) -> Option<&BuiltLevels> {
        self.panes[self.lead_index()?].simplified()
    }

    /// Each pane that has something to show, with its colour.
    pub fn built(&self) -> impl Iterator<Item = (&BuiltLevels, [u8; 3])> {
        self.panes.iter().zip(COLOURS).filter_map(|(pane, colour)| Some((pane.built.as_ref()?, colour)))
    }

    /// What the plot measures against, if that is not the whole model.
    pub fn region(&self) -> Option<&Arc<DistanceQuery>> {
        self.levels_state.region.as_ref()?.distance_query.as_ref()
    }

    /// The fewest and the most faces that the slider offers.
    pub fn face_range(&self) -> [usize; 2] {
        let of_lead =
            self.lead().filter(|lead| lead.request.head_start.is_none()).map(|lead| lead.levels().model_faces());
        let most = of_lead.unwrap_or(self.document.mesh().faces.len());
        let coarsest = self.panes.iter().filter_map(Pane::simplified).map(|built| built.levels().face_count(0));
        [coarsest.min().unwrap_or(most).min(most), most]
    }

    /// A pane's level, or its mesh that follows the camera.
    pub fn shown(&self, pane: usize) -> Option<&Playback> {
        let refined = self.fly_state.refiners.get(pane).and_then(|refiner| refiner.refined.as_ref());
        let level = self.panes[pane].built.as_ref().map(|built| built.shown()).or(self.levels_state.sketch.as_ref());
        refined.map(|refined| &refined.playback).or(level.filter(|_| !self.mode.is_view_dependent()))
    }

    /// [`Session::shown`], or its look after compression.
    pub fn drawn(&self, pane: usize) -> Option<&Playback> {
        self.compressed_look(pane).map(|look| &look.playback).or_else(|| self.shown(pane))
    }

    /// What a pane draws, in its pose if it has one.
    pub fn surface(&self, pane: usize) -> Option<ShownSurface<'_>> {
        self.animation.posed(pane).map(ShownSurface::posed).or_else(|| self.drawn(pane).map(ShownSurface::unposed))
    }

    pub fn flight_method(&self, pane: usize) -> FlightMethod {
        match self.setup.flight.methods[pane] {
            _ if self.sculpt_state.is_none() => FlightMethod::Vdpm,
            // Only the bintree follows the ground at once.
            _ if self.mode == Mode::Sculpt && pane == 0 => FlightMethod::Roam,
            method => method,
        }
    }

    /// Between the model and a view that fills `rect`.
    pub fn projection(&self, rect: egui::Rect) -> ScreenProjection {
        ScreenProjection { camera: self.camera, extent: self.extent(), rect }
    }

    /// The document's, with a flight's vertical exaggeration.
    pub fn extent(&self) -> ModelExtent {
        let mut extent = self.document.extent;
        let wanted = if self.mode == Mode::Fly { self.setup.flight.exaggeration } else { 1.0 };
        extent.exaggeration = wanted.clamp(1.0, extent.most_exaggeration());
        extent
    }

    pub fn is_animating(&self) -> bool {
        self.slider.is_playing()
            || self.animation.is_moving()
            || self.chain.is_moving()
            || self.fly_state.is_touring
            || self.fly_state.refiners.iter().any(|refiner| refiner.is_busy())
            || self.built().any(|(built, _)| built.playback.is_moving() || built.shown().is_moving())
    }
}
