//! Opening and exporting.

use super::level::Slider;
use super::{Editor, Scene};
use crate::editor::dialog::{Choice, Dialog, ExportForm, ExportKind, choose_file, typed_path};
use crate::editor::document::{Document, Source, file_name};
use crate::editor::job::Job;
use crate::editor::notices::{Tone, sentence};
use crate::editor::pane::Pane;
use crate::editor::viewport::Camera;
use crate::{io, words};
use std::path::{Path, PathBuf};

pub struct Exported {
    summary: String,
    warnings: Vec<String>,
}

impl Editor {
    /// The open model stays until the new one has loaded.
    pub(super) fn open(&mut self, source: Source) {
        let options = self.scene.as_ref().map(|scene| scene.pane.options.clone()).unwrap_or_default();
        self.opening_name = source.name();
        self.opening = Some(Job::start(&self.context, move |_| {
            let (document, levels) = Document::load(source)?;
            Ok(Scene {
                pane: Pane::new(&document, levels, options),
                slider: Slider::at(document.mesh.faces.len()),
                camera: Camera::new(document.placement.likely_up, &document.placement),
                document,
            })
        }));
    }

    /// Opens the system's chooser: for the export form's path if that is open, or else for a model.
    pub(super) fn browse(&mut self) {
        if self.choosing.is_some() {
            return;
        }
        self.choosing = Some(if let Some(Dialog::Export(form)) = &self.dialog {
            let path = typed_path(&form.path);
            choose_file(&self.context, move |chooser| {
                chooser
                    .set_directory(path.parent().unwrap_or(Path::new(".")))
                    .set_file_name(file_name(&path))
                    .save_file()
            })
        } else {
            let folder = self.settings.recent_files.first().and_then(|path| path.parent()).map(Path::to_path_buf);
            let extensions: Vec<_> =
                io::READABLE.iter().flat_map(|&name| [name.to_owned(), name.to_uppercase()]).collect();
            choose_file(&self.context, move |chooser| {
                let chooser =
                    chooser.add_filter("Models and height fields", &extensions).add_filter("All files", &["*"]);
                folder.into_iter().fold(chooser, rfd::FileDialog::set_directory).pick_file()
            })
        });
    }

    pub(super) fn ask_to_export(&mut self, kind: ExportKind) {
        if let Some(scene) = &mut self.scene {
            scene.slider.set(scene.slider.faces());
            self.dialog = Some(Dialog::Export(ExportForm::new(&scene.document, kind, scene.pane.playback.faces())));
        }
    }

    pub(super) fn export(&mut self, kind: ExportKind, path: PathBuf) {
        let Some(scene) = &self.scene else { return };
        let (levels, level) = (scene.pane.levels().clone(), scene.pane.playback.level());
        self.exporting = Some(Job::start(&self.context, move |_| {
            let (what, warnings) = match kind {
                ExportKind::Level => {
                    (words::faces(levels.face_count(level)), io::write_mesh(&levels.mesh_at(level), &path)?)
                }
                ExportKind::AllLevels => {
                    io::write_progressive(&levels, &path)?;
                    (words::counted(levels.finest_level() + 1, "level", "levels"), Vec::new())
                }
            };
            Ok(Exported { summary: format!("exported {what} to {}", path.display()), warnings })
        }));
    }

    /// Lets an export that is under way end before the program does.
    pub fn finish_writing(&mut self) {
        self.exporting.take().into_iter().for_each(Job::wait);
    }

    pub(super) fn poll_files(&mut self) {
        if let Some(mut scene) = Job::finished(&mut self.opening).and_then(|result| self.notices.unless_failed(result))
        {
            scene.document.source.path().into_iter().for_each(|path| self.settings.remember(path));
            if scene.pane.built.is_none() {
                scene.rebuild(&self.context);
            }
            self.notices.0.clear();
            self.scene = Some(scene);
        }
        match (Job::finished(&mut self.exporting), &mut self.dialog) {
            (Some(Ok(exported)), _) => {
                self.dialog = None;
                self.notices.add(Tone::Success, &exported.summary);
                exported.warnings.iter().for_each(|warning| self.notices.add(Tone::Warning, warning));
            }
            (Some(Err(error)), Some(Dialog::Export(form))) => form.failure = Some(sentence(&error.to_string())),
            (Some(Err(error)), _) => self.notices.add(Tone::Failure, &error.to_string()),
            (None, _) => {}
        }
        match (Job::finished(&mut self.choosing), &mut self.dialog) {
            (None | Some(Ok(Choice::Cancelled)), _) => {}
            (Some(Ok(Choice::Path(path))), Some(Dialog::Export(form))) => form.path = path.to_string_lossy().into(),
            (Some(Ok(Choice::Path(path))), _) => self.open(Source::file(path)),
            (Some(_), Some(Dialog::Export(form))) => {
                form.failure = Some("This system has no file chooser: type the path.".into())
            }
            (Some(_), _) => self.dialog = Some(Dialog::Open { path: String::new() }),
        }
    }
}
