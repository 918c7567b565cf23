//! Choosing files and opening them.

use super::dialog::{Dialog, FileAnswer, FileChoice, ImportForm, choose_file, typed_path};
use super::state::Editor;
use super::transfers::Opening;
use crate::editor::command::{Command, FilePurpose};
use crate::editor::document::DocumentSource;
use crate::editor::job::Job;
use crate::editor::session::{PreviousModel, Session};
use crate::io::InputFile;
use crate::{io, words};
use eframe::egui;
use std::path::Path;

/// A height field that leaves its units, size or encoding to be guessed is asked about.
fn question(source: &DocumentSource) -> Option<Opening> {
    let DocumentSource::File(path, options) = source else { return None };
    if !io::heights::FORMATS.contains(&io::extension(path).as_str())
        || options.spacing.is_some()
        || options.height_scale.is_some()
    {
        return None;
    }
    let spacing = match io::heights::read(&InputFile::on_disk(path), options, &mut Vec::new()) {
        Ok(loaded) if !loaded.has_true_proportions => loaded.field.grid.spacing.x,
        Err(io::ReadError::NeedsOption(_)) => 1.0,
        _ => return None,
    };
    Some(Opening::Question(ImportForm {
        path: path.clone(),
        options: io::ReadOptions { spacing: Some(spacing), height_scale: Some(1.0), ..options.clone() },
        is_colour_image: io::heights::is_colour_image(path),
    }))
}

/// The model named at start-up. A file is read while the window opens.
pub struct FirstModel {
    source: DocumentSource,
    reading: Option<Job<Opening>>,
}

impl FirstModel {
    pub fn start(source: DocumentSource) -> Self {
        let is_file = source.path().is_some_and(|path| !io::is_pipe(path));
        let reading = is_file.then(|| start_reading(&egui::Context::default(), source.clone(), None));
        Self { source, reading }
    }
}

fn start_reading(context: &egui::Context, source: DocumentSource, previous: Option<PreviousModel>) -> Job<Opening> {
    Job::start(context, move |progress| match question(&source) {
        Some(question) => Ok(question),
        None => Ok(Opening::Ready(Box::new(Session::load(source, previous, progress)?))),
    })
}

impl Editor {
    pub fn open_first(&mut self, FirstModel { source, reading }: FirstModel) {
        let Some(reading) = reading else { return self.open(source) };
        self.opening_name = source.name();
        // That job has no window to wake, so another waits for it.
        self.opening = Some(Job::start(&self.context, move |_| reading.wait()));
    }

    /// The open model stays until the new one has loaded.
    pub(super) fn open(&mut self, source: DocumentSource) {
        self.stream = None;
        if source.path().is_some_and(io::is_pipe) {
            return self.stream_from(std::io::stdin());
        }
        let previous = self.session.as_ref().filter(|session| !session.is_introduction()).map(PreviousModel::of);
        self.opening_name = source.name();
        self.opening = Some(start_reading(&self.context, source, previous));
    }

    pub(super) fn browse(&mut self, purpose: FilePurpose) {
        if self.choosing.is_some() {
            return;
        }
        self.choosing = Some(if let Some(Dialog::Export(form)) = &self.dialog {
            let path = typed_path(&form.path);
            choose_file(&self.context, self.file_chooser.clone(), purpose, move |chooser| {
                chooser
                    .set_directory(path.parent().unwrap_or(Path::new(".")))
                    .set_file_name(words::file_name(&path))
                    .save_file()
            })
        } else {
            let folder = self.settings.recent_files.first().and_then(|path| path.parent()).map(Path::to_path_buf);
            let extensions: Vec<_> = io::READABLE
                .iter()
                .chain(&[crate::project::EXTENSION])
                .flat_map(|&name| [name.to_owned(), name.to_uppercase()])
                .collect();
            choose_file(&self.context, self.file_chooser.clone(), purpose, move |chooser| {
                let chooser = match purpose {
                    FilePurpose::Drape => {
                        chooser.add_filter("Images", &["png", "jpg", "jpeg", "tif", "tiff", "webp", "tga", "bmp"])
                    }
                    FilePurpose::Recipe => chooser.add_filter("Recipes", &[crate::recipe::EXTENSION]),
                    _ => chooser.add_filter("Models, height fields and projects", &extensions),
                };
                let chooser = chooser.add_filter("All files", &["*"]);
                folder.into_iter().fold(chooser, rfd::FileDialog::set_directory).pick_file()
            })
        });
    }

    pub(super) fn poll_opening(&mut self) {
        // A save that is under way belongs to the session that it started from.
        let opened = if self.exporting.is_none() { Job::finished(&mut self.opening) } else { None };
        let opened = opened.and_then(|result| self.notices.unless_failed(result));
        if let Some(Opening::Question(form)) = opened {
            self.dialog = Some(Dialog::Import(form, Default::default()));
        } else if let Some(Opening::Ready(mut session)) = opened {
            self.settings.view = session.stored_view.take().unwrap_or(self.settings.view);
            self.autosave.start_afresh(
                self.abandoned.take_if(|_| matches!(session.document.source, DocumentSource::Recovered(_))),
            );
            if let Some(path) = session.document.source.path() {
                self.settings.remember(path);
            }
            self.notices.0.clear();
            self.export_folder = None;
            self.owed_export = None;
            self.owes_export_again = false;
            self.dialog.take_if(|dialog| matches!(dialog, Dialog::Export(_)));
            let owed_recipe = self.owed_recipe.take().filter(|(source, _)| *source == session.document.source);
            self.session = Some(*session);
            if let Some((_, recipe)) = owed_recipe {
                self.apply_recipe(recipe);
            }
        }
    }

    /// Returns the command that opens the file, once one is chosen.
    pub(super) fn poll_file_chooser(&mut self) -> Option<Command> {
        let FileAnswer { purpose, choice } = Job::finished(&mut self.choosing)?.ok()?;
        match (purpose, choice, &mut self.dialog) {
            (_, FileChoice::Cancelled, _) => {}
            (FilePurpose::Export, FileChoice::Path(path), Some(Dialog::Export(form))) => {
                form.path = path.to_string_lossy().into()
            }
            (FilePurpose::Export, _, Some(Dialog::Export(form))) => {
                form.failure = Some("This system has no file chooser: type the path.".into())
            }
            (FilePurpose::Export, ..) => {}
            (_, FileChoice::Path(path), _) => return Some(Command::opening(purpose, path)),
            (_, FileChoice::Unavailable, _) => self.dialog = Some(Dialog::Open { purpose, path: String::new() }),
        }
        None
    }
}
