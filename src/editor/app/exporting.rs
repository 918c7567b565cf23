//! Exporting a level, all levels, the figures, or a picture of the panes.

use super::dialog::{Dialog, ExportForm};
use super::state::Editor;
use super::transfers::{Exported, SavedProject, Screenshot};
use crate::bake::BakeOptions;
use crate::editor::command::ExportChoices;
use crate::editor::error::RenderError;
use crate::editor::job::Job;
use crate::editor::levels::built::BuiltLevels;
use crate::editor::notices::Severity;
use crate::editor::panels::panes;
use crate::editor::session::Session;
use crate::editor::viewport::Renderer;
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::project::ExportSetup;
use crate::warning::{Warning, WarningKind};
use crate::words::sentence;
use crate::workflow::{self, HiddenObjects, Inspection, Pipeline, Plan, Subject};
use crate::{compare, io, project, words};
use std::path::{Path, PathBuf};
use std::sync::Arc;

struct Written {
    /// As in "exported 4 levels".
    what: String,
    warnings: Vec<Warning>,
}

impl Session {
    fn hidden_from_export(&self) -> HiddenObjects {
        match self.active().map(|built| built.content()) {
            Some(project::PaneContent::Other(_)) => HiddenObjects::default(),
            _ => self.hidden_objects(),
        }
    }

    fn pipeline_with_every_object(&self, built: &BuiltLevels) -> Arc<Pipeline> {
        let document = &built.request.document;
        let mut settings = self.objects.settings.clone();
        settings.change(settings.hidden(), |own| own.is_hidden = false);
        let subject = Subject::of_original(&document.original, document.stored.clone(), &document.objects, &settings);
        Pipeline::new(subject.into(), built.request.paint.clone(), built.content()).into()
    }

    /// Those that the model was read from, which no export should replace unasked.
    pub fn own_files(&self) -> Vec<PathBuf> {
        let source = self.source.file.as_ref().map(|file| file.path.clone());
        self.document.source.path().map(Path::to_path_buf).into_iter().chain(source).collect()
    }

    /// A project keeps the path, and so has something new to save.
    fn remember_export(&mut self, path: PathBuf) {
        let path = std::path::absolute(&path).unwrap_or(path);
        if self.export.path.replace(path.clone()) != Some(path) && self.project_path.is_some() {
            self.history.saved = None;
        }
    }

    /// That of the last export or recipe, or else the source's own, if it can hold the work.
    pub fn export_format(&self, is_baked: bool) -> String {
        let of_source = project::source_format(&self.document.name, self.document.mesh().asset.scene.is_some());
        let format = match (self.export.output.format.clone(), of_source) {
            (Some(last), _) if !is_baked || BakeOptions::FORMATS.contains(&last.as_str()) => last,
            (_, Some(own)) if !is_baked || ["vrm", "gltf", "fbx"].contains(&own.as_str()) => own,
            _ => if is_baked { "glb" } else { "obj" }.into(),
        };
        let holds_compression = io::is_gltf(&Path::new("model").with_extension(&format));
        if self.export.output.compress.is_some() && !holds_compression { "glb".into() } else { format }
    }

    /// Those of the active pane, without the hidden objects.
    pub fn exported_faces(&self) -> usize {
        let Some(shown) = self.shown(self.active) else { return 0 };
        self.hidden_from_export().shown_face_count(shown.levels().face_submeshes(), shown.faces())
    }
}

impl Editor {
    /// The dialog waits for a build, polish or bake, or else it would write the level from before.
    pub(super) fn ask_to_export(&mut self, format: &'static str) {
        if let Some(session) = &mut self.session {
            session.slider.pause();
            let needs_level = match format {
                project::EXTENSION | "tif" => false,
                _ => format == "pm" || !session.mode.is_view_dependent(),
            };
            if needs_level && session.is_level_coming() {
                self.owed_export = Some(format);
                return;
            }
            session.fly_state.is_touring = false;
            self.dialog = Some(Dialog::Export(ExportForm::new(session, self.export_folder.as_deref(), format)));
        }
    }

    /// With no last export, or one that would replace the source, it asks as Export does.
    pub(super) fn export_again(&mut self) {
        let Some(session) = &mut self.session else { return };
        session.slider.pause();
        let levels = session.export.exported_chain().map_or(1, <[_]>::len);
        let own_files = session.own_files();
        let is_safe = |path: &PathBuf| {
            let is_own = |file: &PathBuf| own_files.iter().any(|own| io::is_same_file(own, file));
            io::WRITABLE.contains(&io::extension(path).as_str())
                && !io::chain_paths(path, levels, session.export.output.style()).iter().any(is_own)
        };
        let Some(path) = session.export.path.clone().filter(is_safe) else { return self.ask_to_export("") };
        self.owes_export_again = session.is_level_coming();
        if !self.owes_export_again {
            let mut setup = session.export.clone();
            setup.output.morph &= setup.exported_chain().is_some_and(|chain| crate::recipe::check_morph(chain).is_ok());
            self.export(path, ExportChoices { setup, ..ExportChoices::default() });
        }
    }

    /// The extension says what is exported.
    pub(super) fn export(&mut self, path: PathBuf, choices: ExportChoices) {
        let ExportChoices { setup, pm_format, picture_scale } = choices;
        let Some(session) = &self.session else { return };
        if project::is_project(&path) {
            let project = session.to_project(&self.settings, false);
            let state = session.history.state();
            self.exporting = Some(Job::start(&self.context, move |_| {
                project().write(&path)?;
                Ok(Exported {
                    summary: format!("saved {}", path.display()),
                    warnings: Vec::new(),
                    saved: Some(SavedProject { path, state }),
                    mesh_path: None,
                })
            }));
            return;
        }
        let Some(built) = session.active() else { return };
        let style = session.with_up_axis(setup.clone()).output.style();
        let hidden = session.hidden_from_export();
        match io::extension(&path).as_str() {
            "png" => {
                self.screenshot = Some(Screenshot { path, scale: picture_scale.unwrap_or(1) });
            }
            "pm" => {
                // A pane with a head start does not have all its levels yet, and one without its hidden objects never has.
                let pipeline = match built.request.subject.hidden.submeshes().is_empty() {
                    true => built.pipeline.clone(),
                    false => session.pipeline_with_every_object(built),
                };
                self.write_and_describe(path, move |path, progress| {
                    let levels = &pipeline.all_levels(progress)?.levels;
                    let warnings = workflow::write_built_levels(levels, &hidden, path, pm_format)?;
                    Ok(Written { what: words::counted(levels.finest_level() + 1, "level", "levels"), warnings })
                });
            }
            format if compare::FORMATS.contains(&format) => {
                let is_partial = session.built().any(|(built, _)| built.curve.is_filling());
                let warnings = Vec::from_iter(is_partial.then(|| {
                    Warning::new(
                        WarningKind::FormatLoss,
                        "some curves were still being measured, and have fewer points",
                    )
                }));
                let chart = session.chart(&self.settings);
                self.write("the figures".into(), path, move |path, _| chart.write(path).map(|()| warnings));
            }
            _ if let Some(refined) =
                session.fly_state.refiners.get(session.active).and_then(|refiner| refiner.refined.as_ref()) =>
            {
                let mesh = refined.mesh.clone();
                let document = session.document.clone();
                let style = io::WriteOptions {
                    ply_as_strip: session.flight_method(session.active) == project::FlightMethod::Focus,
                    ..style
                };
                self.write(words::faces(session.exported_faces()), path, move |path, progress| {
                    workflow::write_as_it_is((*mesh).clone(), document.mesh(), &hidden, path, style, progress)
                });
            }
            _ if built.content().has_levels() => self.export_levels(path, setup),
            _ => {
                let levels = built.levels().clone();
                let paint = (*built.content() == project::PaneContent::Original)
                    .then(|| (built.request.subject.clone(), session.objects.effective_paint().clone()));
                let document = session.document.clone();
                self.write(words::faces(session.exported_faces()), path, move |path, progress| {
                    let mut mesh = levels.mesh_at(0);
                    if let Some((subject, paint)) = paint {
                        mesh.paint = subject.paint(&paint).to_vec();
                    }
                    workflow::write_as_it_is(mesh, document.mesh(), &hidden, path, style, progress)
                });
            }
        }
    }

    /// Runs the session's recipe on the pipeline that the active pane has already, and remembers the choices.
    fn export_levels(&mut self, path: PathBuf, mut setup: ExportSetup) {
        let Some(session) = &mut self.session else { return };
        let Some(pipeline) = session.active().map(|built| built.pipeline.clone()) else { return };
        let mut warnings = Vec::new();
        let recipe = session.recipe_for_file(&setup, &path, &mut |warning| warnings.push(warning));
        let plan = Plan {
            output: recipe.output,
            is_painted: !session.paint.is_empty(),
            ..Plan::of_levels(pipeline, recipe.levels, session.pixel_error())
        };
        let format = Some(io::extension(&path)).filter(|format| io::WRITABLE.contains(&format.as_str()));
        setup.output.format = format.or(setup.output.format);
        let is_chain = setup.exported_chain().is_some();
        session.export = setup;
        self.write_and_describe(path, move |path, progress| {
            let levels =
                plan.export(path, Inspection::Counts, || (), &mut |warning| warnings.push(warning), progress)?.levels;
            Ok(Written {
                what: if is_chain {
                    words::counted(levels.len(), "level", "levels")
                } else {
                    words::faces(levels[0].faces)
                },
                warnings,
            })
        });
    }

    pub(super) fn export_grid(&mut self, path: PathBuf) {
        if let Some(field) =
            self.session.as_ref().and_then(|session| Some(session.sculpt_state.as_ref()?.field.clone()))
        {
            self.write("the grid".into(), path, move |path, _| {
                Ok(Warning::all_of(WarningKind::FormatLoss, io::heights::write_grid(&field, path)?).collect())
            });
        }
    }

    pub(super) fn write(
        &mut self,
        what: String,
        path: PathBuf,
        write: impl FnOnce(&Path, &Progress) -> Result<Vec<Warning>> + Send + 'static,
    ) {
        self.write_and_describe(path, |path, progress| Ok(Written { what, warnings: write(path, progress)? }));
    }

    fn write_and_describe(
        &mut self,
        path: PathBuf,
        write: impl FnOnce(&Path, &Progress) -> Result<Written> + Send + 'static,
    ) {
        self.export_folder = path.parent().filter(|folder| folder.is_dir()).map(Into::into);
        self.exporting = Some(Job::start(&self.context, move |progress| {
            let Written { what, warnings } = write(&path, progress)?;
            let summary = format!("exported {what} to {}", path.display());
            let mesh_path = Some(path).filter(|path| io::WRITABLE.contains(&io::extension(path).as_str()));
            Ok(Exported { warnings, saved: None, mesh_path, summary })
        }));
    }

    pub(super) fn poll_exporting(&mut self) {
        match (Job::finished(&mut self.exporting), &mut self.dialog) {
            (Some(Ok(exported)), _) => {
                self.dialog.take_if(|dialog| matches!(dialog, Dialog::Export(_)));
                self.notices.add(Severity::Success, &exported.summary);
                if let Some((SavedProject { path, state }, session)) = exported.saved.zip(self.session.as_mut()) {
                    self.settings.remember(&path);
                    session.project_path = Some(path);
                    session.history.saved = Some(state);
                }
                if let Some((path, session)) = exported.mesh_path.zip(self.session.as_mut()) {
                    session.remember_export(path);
                }
                self.notices.warn(&exported.warnings);
            }
            (Some(Err(error)), Some(Dialog::Export(form))) => form.failure = Some(sentence(&error.to_string())),
            (Some(Err(error)), _) => self.notices.add(Severity::Failure, &error.to_string()),
            (None, _) => {}
        }
    }

    /// Draws the picture that was asked for, if any, and starts to write it.
    pub(super) fn take_screenshot(&mut self, renderer: Option<&mut Renderer>) {
        let Some(scale) = self.screenshot.as_ref().map(|screenshot| f32::from(screenshot.scale)) else { return };
        let (window, size) = (self.context.clone(), self.view_rect.size());
        let picture = renderer.ok_or(RenderError::NoContext).and_then(|renderer| {
            renderer.draw_offscreen(&window, size, scale * window.pixels_per_point(), |ui, renderer| {
                ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().panel_fill);
                panes::show(ui, self, Some(renderer));
            })
        });
        let Some(Screenshot { path, .. }) = self.screenshot.take() else { return };
        self.write("a picture of the panes".into(), path, move |path, _| {
            let failure = |cause: String| Error::Write { path: path.into(), cause };
            let picture = picture.map_err(|error| failure(error.to_string()))?;
            let mut bytes = std::io::Cursor::new(Vec::new());
            picture.write_to(&mut bytes, image::ImageFormat::Png).map_err(|error| failure(error.to_string()))?;
            io::write_bytes(path, bytes.get_ref()).map(|()| Vec::new())
        });
    }
}
