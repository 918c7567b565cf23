//! Saving projects, and making sure that unsaved work is not lost.

use super::Editor;
use crate::editor::autosave::Autosave;
use crate::editor::command::{Action, Command};
use crate::editor::dialog::Dialog;
use crate::editor::document::Source;
use crate::editor::notices::Tone;
use crate::project;
use eframe::egui;
use std::path::PathBuf;

impl Editor {
    /// Also offers what an earlier run left there.
    pub fn autosave_in(&mut self, folder: PathBuf) {
        self.autosave = Autosave::in_folder(folder);
        self.offer_recovery();
    }

    fn offer_recovery(&mut self) {
        self.abandoned = self.autosave.abandoned();
        self.dialog = self.abandoned.as_ref().map(|_| Dialog::Recover);
    }

    pub(super) fn recover(&mut self, is_wanted: bool) {
        match self.abandoned.take() {
            Some(slot) if is_wanted => {
                self.open(Source::Recovered(slot.path.clone()));
                self.abandoned = Some(slot);
            }
            Some(slot) => {
                slot.discard();
                self.offer_recovery();
            }
            None => {}
        }
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.scene.as_ref().is_some_and(|scene| !scene.history.is_saved())
    }

    pub(super) fn save(&mut self) {
        match self.scene.as_ref().and_then(|scene| scene.project_path.clone()) {
            Some(path) => self.export(path, Default::default()),
            None => self.ask_to_export(project::EXTENSION),
        }
    }

    pub(super) fn poll_saving(&mut self) {
        if self.context.input(|input| input.viewport().close_requested()) && self.has_unsaved_work() && !self.may_close
        {
            self.context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            self.apply(Command::Do(Action::Quit));
        }
        // A save that was cancelled or has failed leaves the work unsaved, and what waited for it undone.
        if self.exporting.is_none()
            && self.dialog.is_none()
            && let Some(command) = self.after_saving.take()
            && !self.has_unsaved_work()
        {
            self.apply(command);
        }
        if let Some(scene) = &self.scene
            && let Err(error) = self.autosave.poll(&self.context, scene, &self.settings)
        {
            self.notices.add(Tone::Warning, &format!("there is no autosave: {error}"));
        }
    }

    /// Lets a write that is under way end before the program does.
    pub fn shut_down(&mut self) {
        self.exporting.take().into_iter().for_each(|job| _ = job.wait());
        // A session that the system ends has not been asked about, and keeps its autosave.
        if self.may_close || !self.has_unsaved_work() {
            self.autosave.start_afresh(None);
        }
    }
}
