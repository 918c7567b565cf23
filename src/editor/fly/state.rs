//! The tour, the camera that the meshes follow, and each pane's refiner.

use super::refiner::RefinerJob;
use crate::adaptive::Tour;
use crate::editor::job::Job;
use crate::editor::viewport::Camera;
use eframe::egui;

#[derive(Default)]
pub struct FlyState {
    pub(super) tour: Option<Tour>,
    pub(super) planning: Option<Job<Tour>>,
    pub seconds: f32,
    pub is_touring: bool,
    /// The tour's time has changed, and the camera has yet to follow.
    pub is_displaced: bool,
    /// While the view is frozen: the camera that the meshes follow, seen from outside.
    pub frozen: Option<Camera>,
    /// The camera to go back to.
    pub(super) camera_before_flight: Option<Camera>,
    pub refiners: Vec<RefinerJob>,
    /// A pane's size, as it was last drawn.
    pub pane_pixels: egui::Vec2,
}

impl FlyState {
    /// Goes to a time of the tour.
    pub fn seek(&mut self, seconds: f32) {
        self.seconds = seconds;
        self.is_displaced = true;
    }
}
