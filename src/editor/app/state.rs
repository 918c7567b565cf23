//! The application: everything in one window that outlives the open model.

use super::autosave::{Autosave, AutosaveSlot};
use super::dialog::{Dialog, FileAnswer};
use super::recipes::NamedRecipe;
use super::transfers::{Exported, Opening, Screenshot, Stream};
use crate::editor::command::Command;
use crate::editor::document::DocumentSource;
use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::editor::session::Session;
use crate::editor::settings::Settings;
use crate::editor::style;
use eframe::egui;
use std::path::PathBuf;

pub struct Editor {
    pub context: egui::Context,
    pub settings: Settings,
    pub session: Option<Session>,
    pub notices: Notices,
    pub dialog: Option<Dialog>,
    pub opening: Option<Job<Opening>>,
    pub opening_name: String,
    pub exporting: Option<Job<Exported>>,
    /// The format of an export that waits for its level.
    pub owed_export: Option<&'static str>,
    pub(super) reading_recipe: Option<Job<NamedRecipe>>,
    /// It waits for the model to be read again, from this source.
    pub(super) owed_recipe: Option<(DocumentSource, NamedRecipe)>,
    /// An export again that waits for its level.
    pub owes_export_again: bool,
    pub(super) screenshot: Option<Screenshot>,
    /// Where the last export of this model went.
    pub(super) export_folder: Option<PathBuf>,
    /// What each file dialog starts from.
    pub file_chooser: rfd::FileDialog,
    pub(super) choosing: Option<Job<FileAnswer>>,
    pub(super) autosave: Autosave,
    pub(super) stream: Option<Stream>,
    /// An autosave that is on offer, or being opened.
    pub abandoned: Option<AutosaveSlot>,
    /// What waits for a save to end.
    pub(super) after_saving: Option<Command>,
    /// The user has agreed to close the window.
    pub(super) may_close: bool,
    /// Where the panes were last drawn.
    pub view_rect: egui::Rect,
    /// What the panels asked for in this frame.
    pub queue: Vec<Command>,
}

impl Editor {
    pub fn new(context: &egui::Context, settings: Settings) -> Self {
        style::set_style(context);
        Self {
            context: context.clone(),
            settings,
            session: None,
            notices: Notices::default(),
            dialog: None,
            opening: None,
            opening_name: String::new(),
            exporting: None,
            owed_export: None,
            reading_recipe: None,
            owed_recipe: None,
            owes_export_again: false,
            screenshot: None,
            export_folder: None,
            file_chooser: rfd::FileDialog::new(),
            choosing: None,
            autosave: Autosave::default(),
            abandoned: None,
            stream: None,
            after_saving: None,
            may_close: false,
            view_rect: egui::Rect::ZERO,
            queue: Vec::new(),
        }
    }

    /// Whether a job that the user is waiting for is running.
    pub fn is_working(&self) -> bool {
        self.opening.is_some()
            || self.exporting.is_some()
            || self.reading_recipe.is_some()
            || self.is_taking_screenshot()
            || self.session.as_ref().is_some_and(|session| {
                session.work().is_some() || session.is_finish_coming() || session.is_chain_coming()
            })
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.session.as_ref().is_some_and(|session| !session.history.is_saved())
    }

    /// While a picture is being taken, nothing else may show over the panes.
    pub fn is_taking_screenshot(&self) -> bool {
        self.screenshot.is_some()
    }

    pub fn is_streaming(&self) -> bool {
        self.stream.is_some()
    }

    pub fn title(&self) -> String {
        let Some(session) = &self.session else { return "Lodsmith".into() };
        let name =
            session.project_path.as_deref().map_or_else(|| session.document.name.clone(), crate::words::file_name);
        format!("{name}{} - Lodsmith", if session.history.is_saved() { "" } else { " *" })
    }
}
