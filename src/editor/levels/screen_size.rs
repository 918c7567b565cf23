//! The size on the screen that a pane's level is good for, and showing the level at that size.

use crate::display::Playback;
use crate::editor::document::Document;
use crate::editor::job::Job;
use crate::editor::session::Session;
use eframe::egui;
use std::sync::Arc;

#[derive(Default)]
pub struct ScreenSize {
    /// Of the playback that it was asked for.
    revision: Option<u64>,
    pixels: Option<u32>,
    job: Option<Job<u32>>,
}

impl ScreenSize {
    /// In pixels, once it is known for what `shown` is now.
    pub fn of(&self, shown: &Playback) -> Option<u32> {
        self.pixels.filter(|_| self.revision == Some(shown.revision))
    }

    pub fn is_started(&self) -> bool {
        self.revision.is_some()
    }

    /// It is measured once the level rests.
    pub fn follow(&mut self, context: &egui::Context, document: &Arc<Document>, shown: &Playback) {
        if shown.is_moving() {
            *self = Self::default();
        } else if self.revision != Some(shown.revision) {
            let document = document.clone();
            let levels = shown.levels().clone();
            let level = shown.level();
            let job =
                Job::start(context, move |progress| document.original.screen_size_of(&levels.mesh_at(level), progress));
            *self = Self { revision: Some(shown.revision), pixels: None, job: Some(job) };
        } else if let Some(result) = Job::finished(&mut self.job) {
            self.pixels = result.ok();
        }
    }
}

impl Session {
    pub fn screen_size(&self, pane: usize) -> Option<u32> {
        let pane = &self.panes[pane];
        pane.screen_size.of(pane.built.as_ref()?.shown())
    }

    pub fn toggle_screen_size(&mut self) {
        self.levels_state.shows_screen_size ^= true;
        self.camera.reset_lens();
    }

    pub fn leave_screen_size(&mut self) {
        if self.levels_state.shows_screen_size {
            self.toggle_screen_size();
        }
    }

    /// Keeps the camera where the lead pane's level is as large as it may be. Returns that size, in pixels.
    pub fn hold_screen_size(&mut self, view_pixels: f32) -> Option<u32> {
        let lead =
            self.lead_index().filter(|_| self.levels_state.shows_screen_size && !self.mode.is_view_dependent())?;
        let wanted = self.screen_size(lead)?;
        let extent = &self.document.extent;
        let share = self.camera.frame_length(extent.size.max_element() * extent.scale, wanted as f32 / view_pixels);
        Some((share * view_pixels).round() as u32)
    }
}
