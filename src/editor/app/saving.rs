//! Saving projects, and making sure that unsaved work is not lost.

use super::autosave::Autosave;
use super::dialog::Dialog;
use super::state::Editor;
use crate::editor::command::Command;
use crate::editor::document::DocumentSource;
use crate::editor::notices::Severity;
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
                self.open(DocumentSource::Recovered(slot.path.clone()));
                self.abandoned = Some(slot);
            }
            Some(slot) => {
                slot.discard();
                self.offer_recovery();
            }
            None => {}
        }
    }

    pub(super) fn save(&mut self) {
        match self.session.as_ref().and_then(|session| session.project_path.clone()) {
            Some(path) => self.export(path, Default::default()),
            None => self.ask_to_export(project::EXTENSION),
        }
    }

    /// Keeps the window open if it is closing over unsaved work, and returns whether it did.
    pub(super) fn hold_back_closing(&self) -> bool {
        let is_closing = self.context.input(|input| input.viewport().close_requested());
        let must_ask = is_closing && self.has_unsaved_work() && !self.may_close;
        if must_ask {
            self.context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
        }
        must_ask
    }

    /// A save that was cancelled or has failed leaves the work unsaved, and what waited for it undone.
    pub(super) fn take_command_after_saving(&mut self) -> Option<Command> {
        if self.exporting.is_some() || self.dialog.is_some() {
            return None;
        }
        self.after_saving.take().filter(|_| !self.has_unsaved_work())
    }

    pub(super) fn poll_autosave(&mut self) {
        if let Some(session) = &self.session
            && let Err(error) = self.autosave.poll(&self.context, session, &self.settings)
        {
            self.notices.add(Severity::Warning, &format!("there is no autosave: {error}"));
        }
    }

    /// Lets a write that is under way end before the program does.
    pub fn shut_down(&mut self) {
        if let Some(job) = self.exporting.take() {
            _ = job.wait();
        }
        // A run that the system ends has not been asked about, and keeps its autosave.
        if self.may_close || !self.has_unsaved_work() {
            self.autosave.start_afresh(None);
        }
    }
}
