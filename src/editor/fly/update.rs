//! Starting and ending a flight, and moving it on by a frame.

use super::refiner::{RefineRequest, RefinerJob, RefinerKind};
use super::state::FlyState;
use crate::adaptive::{Focus, LAP_SECONDS, RefinementOptions, Tour, Viewpoint};
use crate::editor::job::Job;
use crate::editor::mode::Mode;
use crate::editor::session::Session;
use crate::editor::settings::Settings;
use crate::editor::viewport::{Camera, ScreenProjection};
use crate::project::FlightMethod;
use eframe::egui;
use glam::Vec3A;

impl Session {
    pub fn set_mode(&mut self, mode: Mode) {
        let from = std::mem::replace(&mut self.mode, mode);
        let fly_state = &mut self.fly_state;
        if mode == Mode::Fly && !from.is_view_dependent() {
            fly_state.camera_before_flight = Some(self.camera);
            fly_state.is_touring = true;
            fly_state.is_displaced = true;
        } else if mode == Mode::Sculpt {
            fly_state.is_touring = false;
        } else if !mode.is_view_dependent() {
            self.camera =
                fly_state.camera_before_flight.filter(|earlier| earlier.up == self.camera.up).unwrap_or(self.camera);
            *fly_state = FlyState { seconds: fly_state.seconds, ..FlyState::default() };
        }
    }

    /// The eye stays as high above the ground, as that is drawn.
    pub fn set_exaggeration(&mut self, exaggeration: f32) {
        let before = self.extent().exaggeration;
        self.setup.flight.exaggeration = exaggeration;
        let growth = self.extent().exaggeration / before - 1.0;
        let flying = self.fly_state.frozen.as_mut().unwrap_or(&mut self.camera);
        let height = flying.upright() * glam::Vec3::Z;
        flying.move_by(height * height.dot(flying.eye()) * growth);
    }

    /// The largest error that was typed under the slider, in the model's units.
    pub fn typed_distance(&self) -> Option<f32> {
        let original = self.lead().map_or(&self.document.original, |lead| &lead.original);
        Some(original.bound_of(self.slider.bound.as_ref()?.typed.target)? as f32)
    }

    pub fn toggle_frozen(&mut self) {
        match self.fly_state.frozen.take() {
            Some(flying) => self.camera = flying,
            None => {
                self.fly_state.frozen = Some(self.camera);
                self.camera = Camera::new(self.camera.up, &self.document.extent);
            }
        }
    }

    /// What the meshes follow.
    pub fn flight_view(&self) -> Viewpoint {
        let rect = egui::Rect::from_min_size(egui::Pos2::ZERO, self.fly_state.pane_pixels.max(egui::vec2(1.0, 1.0)));
        ScreenProjection { camera: self.fly_state.frozen.unwrap_or(self.camera), ..self.projection(rect) }.view()
    }

    pub fn focus(&self) -> Focus {
        let setup = self.setup.flight;
        let grid = self.document.mesh().asset.grid.unwrap_or(crate::mesh::Grid::new([2; 2], glam::DVec2::ONE));
        Focus {
            error: setup.focus_error * grid.spacing.x,
            centre: grid.corner + setup.focus * grid.extent(),
            radius: setup.focus_radius.max(1e-4) * grid.extent().x,
        }
    }

    pub fn advance_flight(&mut self, context: &egui::Context, seconds: f32, settings: &Settings) {
        if !self.mode.is_view_dependent() || self.fly_state.pane_pixels == egui::Vec2::ZERO {
            return;
        }
        self.follow_tour(context, seconds);
        if self.fly_state.is_displaced {
            return;
        }
        let steering = RefinementOptions { morph_seconds: settings.view.morph_seconds, ..self.setup.flight.steering };
        let request = RefineRequest {
            view: self.flight_view(),
            steering,
            focus: self.focus(),
            scale: self.document.extent.scale,
        };
        self.fly_state.refiners.resize_with(self.panes.len(), RefinerJob::default);
        for pane in 0..self.panes.len() {
            let kind = match (self.flight_method(pane), &self.sculpt_state, &self.panes[pane].built) {
                (FlightMethod::Roam, Some(sculpt_state), _) => RefinerKind::Roam(sculpt_state.asset.clone()),
                (FlightMethod::Focus, ..) => {
                    RefinerKind::Focus(self.document.clone(), self.paint.clone(), self.setup.flight.sensitivity)
                }
                (.., Some(built)) if built.content().has_levels() || self.panes[pane].building.is_none() => {
                    RefinerKind::Vdpm(built.levels().clone(), built.request.document.distance_query().heights.clone())
                }
                _ => continue,
            };
            self.fly_state.refiners[pane].update(
                context,
                kind,
                self.sculpt_state.as_ref().map(|sculpt_state| &sculpt_state.field),
                request,
            );
        }
    }

    fn follow_tour(&mut self, context: &egui::Context, seconds: f32) {
        let extent = self.extent();
        let fly_state = &mut self.fly_state;
        fly_state.tour = Job::finished(&mut fly_state.planning).and_then(Result::ok).or(fly_state.tour.take());
        if fly_state.tour.is_none() && fly_state.planning.is_none() {
            let document = self.document.clone();
            let up = Vec3A::AXES[self.camera.up as usize];
            fly_state.planning = Some(Job::start(context, move |_| {
                Ok(match &document.distance_query().heights {
                    Some(ground) => Tour::over(ground, document.mesh().asset.origin),
                    None => Tour::around(document.mesh().positions.iter().map(|&position| position.into()), up),
                })
            }));
        }
        if let Some(tour) = fly_state.tour.as_ref().filter(|_| fly_state.is_touring || fly_state.is_displaced) {
            let is_ready = fly_state.refiners.iter().any(|refiner| refiner.refined.is_some());
            fly_state.seconds =
                (fly_state.seconds + if fly_state.is_touring && is_ready { seconds } else { 0.0 }) % LAP_SECONDS;
            let (eye, forward) = tour.at(fly_state.seconds);
            fly_state.frozen.as_mut().unwrap_or(&mut self.camera).look_from(eye, forward, &extent);
            fly_state.is_displaced = false;
        }
    }
}
