//! Flying: the tour, the camera that the meshes follow, and each pane's pilot.

use super::{Mode, Scene};
use crate::adaptive::{Focus, LAP_SECONDS, Steering, Tour, View};
use crate::display::Playback;
use crate::editor::job::Job;
use crate::editor::pilot::{Craft, Pilot, Request};
use crate::editor::settings::Settings;
use crate::editor::viewport::{Camera, Lens};
use crate::project::FlightMethod;
use eframe::egui;
use glam::Vec3A;

#[derive(Default)]
pub struct Sky {
    tour: Option<Tour>,
    planning: Option<Job<Tour>>,
    pub seconds: f32,
    pub is_touring: bool,
    /// The tour's time has changed, and the camera has yet to follow.
    pub is_displaced: bool,
    /// While the view is frozen: the camera that the meshes follow, seen from outside.
    pub frozen: Option<Camera>,
    /// The camera to go back to.
    landed: Option<Camera>,
    pub pilots: Vec<Pilot>,
    /// A pane's size, as it was last drawn.
    pub pane_pixels: egui::Vec2,
}

impl Mode {
    pub fn is_airborne(self) -> bool {
        matches!(self, Self::Fly | Self::Sculpt)
    }
}

impl Scene {
    pub fn set_mode(&mut self, mode: Mode) {
        let (from, sky) = (std::mem::replace(&mut self.mode, mode), &mut self.sky);
        if mode == Mode::Fly && !from.is_airborne() {
            (sky.landed, sky.is_touring, sky.is_displaced) = (Some(self.camera), true, true);
        } else if mode == Mode::Sculpt {
            sky.is_touring = false;
        } else if !mode.is_airborne() {
            self.camera = sky.landed.filter(|landed| landed.up == self.camera.up).unwrap_or(self.camera);
            *sky = Sky { seconds: sky.seconds, ..Sky::default() };
        }
    }

    pub fn toggle_frozen(&mut self) {
        match self.sky.frozen.take() {
            Some(flying) => self.camera = flying,
            None => {
                self.sky.frozen = Some(self.camera);
                self.camera = Camera::new(self.camera.up, &self.document.placement);
            }
        }
    }

    pub fn flight_method(&self, pane: usize) -> FlightMethod {
        match self.setup.flight.methods[pane] {
            _ if self.land.is_none() => FlightMethod::Vdpm,
            // Only the bintree follows the ground at once.
            _ if self.mode == Mode::Sculpt && pane == 0 => FlightMethod::Roam,
            method => method,
        }
    }

    /// What a pane draws.
    pub fn shown(&self, pane: usize) -> Option<&Playback> {
        let shot = self.sky.pilots.get(pane).and_then(|pilot| pilot.shot.as_ref());
        let level = self.panes[pane].built.as_ref().map(|built| built.shown()).or(self.sketch.as_ref());
        shot.map(|shot| &shot.playback).or(level.filter(|_| !self.mode.is_airborne()))
    }

    /// What the meshes follow.
    pub fn flight_view(&self) -> View {
        let rect = egui::Rect::from_min_size(egui::Pos2::ZERO, self.sky.pane_pixels.max(egui::vec2(1.0, 1.0)));
        Lens::through(self.sky.frozen.unwrap_or(self.camera), self, rect).view()
    }

    pub fn focus(&self) -> Focus {
        let (setup, grid) = (
            self.setup.flight,
            self.document.mesh.common.grid.unwrap_or(crate::mesh::Grid::new([2; 2], glam::DVec2::ONE)),
        );
        Focus {
            error: setup.focus_error * grid.spacing.x,
            centre: grid.corner + setup.focus * grid.extent(),
            radius: setup.focus_radius.max(1e-4) * grid.extent().x,
        }
    }

    pub(super) fn fly(&mut self, context: &egui::Context, seconds: f32, settings: &Settings) {
        if !self.mode.is_airborne() || self.sky.pane_pixels == egui::Vec2::ZERO {
            return;
        }
        self.follow_tour(context, seconds);
        if self.sky.is_displaced {
            return;
        }
        let steering = Steering { morph_seconds: settings.view.morph_seconds, ..self.setup.flight.steering };
        let request =
            Request { view: self.flight_view(), steering, focus: self.focus(), scale: self.document.placement.scale };
        self.sky.pilots.resize_with(self.panes.len(), Pilot::default);
        for pane in 0..self.panes.len() {
            let craft = match (self.flight_method(pane), &self.land, &self.panes[pane].built) {
                (FlightMethod::Roam, Some(land), _) => Craft::Roam(land.common.clone()),
                (FlightMethod::Focus, ..) => {
                    Craft::Focus(self.document.clone(), self.paint.clone(), self.setup.flight.sensitivity)
                }
                (.., Some(built)) if built.content().has_levels() || self.panes[pane].building.is_none() => {
                    Craft::Vdpm(built.levels().clone(), built.order.document.distance_query.heights.clone())
                }
                _ => continue,
            };
            self.sky.pilots[pane].steer(context, craft, self.land.as_ref().map(|land| &land.field), request);
        }
    }

    fn follow_tour(&mut self, context: &egui::Context, seconds: f32) {
        let sky = &mut self.sky;
        sky.tour = Job::finished(&mut sky.planning).and_then(Result::ok).or(sky.tour.take());
        if sky.tour.is_none() && sky.planning.is_none() {
            let (document, up) = (self.document.clone(), Vec3A::AXES[self.camera.up as usize]);
            sky.planning = Some(Job::start(context, move |_| {
                Ok(match &document.distance_query.heights {
                    Some(ground) => Tour::over(ground, document.mesh.common.origin),
                    None => Tour::around(document.mesh.positions.iter().map(|&position| position.into()), up),
                })
            }));
        }
        if let Some(tour) = sky.tour.as_ref().filter(|_| sky.is_touring || sky.is_displaced) {
            let is_ready = sky.pilots.iter().any(|pilot| pilot.shot.is_some());
            sky.seconds = (sky.seconds + if sky.is_touring && is_ready { seconds } else { 0.0 }) % LAP_SECONDS;
            let (eye, forward) = tour.at(sky.seconds);
            sky.frozen.as_mut().unwrap_or(&mut self.camera).stand(eye, forward, &self.document.placement);
            sky.is_displaced = false;
        }
    }
}
