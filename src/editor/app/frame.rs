//! One frame: take in finished work, draw the panels, and apply what they asked for.

use super::state::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::panels::layout;
use crate::editor::session::Session;
use crate::editor::viewport::Renderer;
use eframe::egui;
use std::time::Duration;

/// How often a progress bar is redrawn.
const PROGRESS_TICK: Duration = Duration::from_millis(100);

impl Editor {
    pub fn frame(&mut self, ui: &mut egui::Ui, mut renderer: Option<&mut Renderer>) {
        let theme = |is_dark| egui::Theme::from_dark_mode(is_dark).into();
        self.context.set_theme(self.settings.is_dark.map_or(egui::ThemePreference::System, theme));
        self.poll_files();
        if let Some(session) = &mut self.session {
            // A slow frame slows an animation rather than skipping it.
            let seconds = ui.input(|input| input.stable_dt).min(0.1);
            session.size.is_paused = self.exporting.is_some();
            session.advance(&self.context, seconds, &self.settings, &mut self.notices);
        }
        if let Some(format) = self.owed_export.take_if(|_| self.dialog.is_none()) {
            self.ask_to_export(format);
        }
        if self.owes_export_again && self.exporting.is_none() {
            self.export_again();
        }
        self.take_screenshot(renderer.as_deref_mut());
        layout::show(ui, self, renderer);
        for command in std::mem::take(&mut self.queue) {
            self.apply(command);
            self.context.request_repaint();
        }
        if let Some(session) = self.session.as_mut().filter(|_| !ui.input(|input| input.pointer.any_down())) {
            session.end_stroke();
            session.close_gesture(self.settings.view);
            session.follow_setup(&self.context);
        }
        if self.session.as_ref().is_some_and(Session::is_animating) {
            self.context.request_repaint();
        } else if self.is_working() {
            self.context.request_repaint_after(PROGRESS_TICK);
        }
    }

    fn poll_files(&mut self) {
        self.poll_opening();
        if let Some(command) = self.poll_file_chooser() {
            self.apply(command);
        }
        if let Some(command) = self.poll_recipe() {
            self.apply(command);
        }
        self.poll_exporting();
        if self.hold_back_closing() {
            self.apply(Command::Do(Action::Quit));
        }
        if let Some(command) = self.take_command_after_saving() {
            self.apply(command);
        }
        self.poll_autosave();
        self.poll_stream();
    }
}
