//! The size on the screen that a pane's level is good for, and showing the level at that size.

use crate::editor::session::Session;
use crate::look::PixelError;

impl Session {
    pub fn screen_size(&self, pane: usize) -> Option<u32> {
        let pane = &self.panes[pane];
        pane.screen_size.of(pane.built.as_ref()?.shown()).map(|&size| self.pixel_error().size_of(size))
    }

    pub fn pixel_error(&self) -> PixelError {
        self.export.pixel_error.unwrap_or_default()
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
