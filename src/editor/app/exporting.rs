//! Exporting a level, all levels, the figures, or a picture of the panes.

use super::dialog::{Dialog, ExportForm};
use super::state::Editor;
use super::transfers::{Exported, SavedProject, Screenshot};
use crate::editor::command::ExportChoices;
use crate::editor::job::Job;
use crate::editor::notices::Severity;
use crate::editor::session::Session;
use crate::error::{Error, Result};
use crate::look::describe_screen_size;
use crate::progress::Progress;
use crate::project::ExportSetup;
use crate::warning::{Warning, WarningKind};
use crate::words::sentence;
use crate::workflow::{self, HiddenObjects, Inspection, Plan};
use crate::{compare, io, project, words};
use eframe::egui;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How long a closed dialog takes to fade out of a picture.
const DIALOG_FADE_SECONDS: f64 = 0.4;

struct Written {
    /// As in "exported 4 levels".
    what: String,
    advice: Option<String>,
    warnings: Vec<Warning>,
}

impl Session {
    fn hidden_from_export(&self) -> HiddenObjects {
        match self.active().map(|built| built.content()) {
            Some(project::PaneContent::Other(_)) => HiddenObjects::default(),
            _ => self.hidden_objects(),
        }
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

    /// The extension says what is exported.
    pub(super) fn export(&mut self, path: PathBuf, choices: ExportChoices) {
        let ExportChoices { setup, pm_format } = choices;
        let Some(session) = &self.session else { return };
        if project::is_project(&path) {
            let project = session.to_project(&self.settings, false);
            let state = session.history.state();
            self.exporting = Some(Job::start(&self.context, move |_| {
                project().write(&path)?;
                Ok(Exported {
                    summary: format!("saved {}", path.display()),
                    advice: None,
                    warnings: Vec::new(),
                    saved: Some(SavedProject { path, state }),
                })
            }));
            return;
        }
        let Some(built) = session.active() else { return };
        let style = session.with_up_axis(setup.clone()).output.style();
        let hidden = session.hidden_from_export();
        match io::extension(&path).as_str() {
            "png" => {
                self.dialog = None;
                self.screenshot = Some(Screenshot {
                    path,
                    pixels: Arc::default(),
                    due: Some(self.context.input(|input| input.time) + DIALOG_FADE_SECONDS),
                });
            }
            "pm" => {
                // A pane with a head start does not have all its levels yet.
                let pipeline = built.pipeline.clone();
                self.write_and_describe(path, move |path, progress| {
                    let levels = &pipeline.all_levels(progress)?.levels;
                    let warnings = workflow::write_built_levels(levels, &hidden, path, pm_format)?;
                    Ok(Written {
                        what: words::counted(levels.finest_level() + 1, "level", "levels"),
                        advice: None,
                        warnings,
                    })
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
                    .then(|| session.objects.effective_paint().clone());
                let document = session.document.clone();
                self.write(words::faces(session.exported_faces()), path, move |path, progress| {
                    let mut mesh = levels.mesh_at(0);
                    if let Some(paint) = paint {
                        mesh.paint = paint.to_vec();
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
        let recipe = session.recipe(&setup);
        let plan = Plan {
            output: recipe.output,
            is_painted: !session.paint.is_empty(),
            ..Plan::of_levels(pipeline, session.hidden_objects(), recipe.levels)
        };
        let format = Some(io::extension(&path)).filter(|format| io::WRITABLE.contains(&format.as_str()));
        setup.output.format = format.or(setup.output.format);
        let is_chain = !setup.chain.is_empty();
        session.export = setup;
        self.write_and_describe(path, move |path, progress| {
            let mut warnings = Vec::new();
            let levels =
                plan.export(path, Inspection::Counts, || (), &mut |warning| warnings.push(warning), progress)?.levels;
            let sizes = levels.iter().filter_map(|level| level.screen_size).filter(|_| is_chain).enumerate();
            let uses: Vec<_> =
                sizes.map(|(level, pixels)| format!("LOD{level} {}", describe_screen_size(pixels))).collect();
            Ok(Written {
                what: if is_chain {
                    words::counted(levels.len(), "level", "levels")
                } else {
                    words::faces(levels[0].faces)
                },
                advice: (!uses.is_empty()).then(|| format!("on the screen, use {}", uses.join(", "))),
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
        self.write_and_describe(path, |path, progress| {
            Ok(Written { what, advice: None, warnings: write(path, progress)? })
        });
    }

    fn write_and_describe(
        &mut self,
        path: PathBuf,
        write: impl FnOnce(&Path, &Progress) -> Result<Written> + Send + 'static,
    ) {
        self.export_folder = path.parent().filter(|folder| folder.is_dir()).map(Into::into);
        self.exporting = Some(Job::start(&self.context, move |progress| {
            let Written { what, advice, warnings } = write(&path, progress)?;
            Ok(Exported { advice, warnings, saved: None, summary: format!("exported {what} to {}", path.display()) })
        }));
    }

    pub(super) fn poll_exporting(&mut self) {
        self.poll_screenshot();
        match (Job::finished(&mut self.exporting), &mut self.dialog) {
            (Some(Ok(exported)), _) => {
                self.dialog.take_if(|dialog| matches!(dialog, Dialog::Export(_)));
                self.notices.add(Severity::Success, &exported.summary);
                if let Some((SavedProject { path, state }, session)) = exported.saved.zip(self.session.as_mut()) {
                    self.settings.remember(&path);
                    session.project_path = Some(path);
                    session.history.saved = Some(state);
                }
                if let Some(advice) = &exported.advice {
                    self.notices.add(Severity::Advice, advice);
                }
                self.notices.warn(&exported.warnings);
            }
            (Some(Err(error)), Some(Dialog::Export(form))) => form.failure = Some(sentence(&error.to_string())),
            (Some(Err(error)), _) => self.notices.add(Severity::Failure, &error.to_string()),
            (None, _) => {}
        }
    }

    fn poll_screenshot(&mut self) {
        let Some(screenshot) = &mut self.screenshot else { return };
        if screenshot.due.take_if(|due| *due <= self.context.input(|input| input.time)).is_some() {
            let pixels = screenshot.pixels.clone();
            self.context.request_screenshot(move |screen| _ = pixels.set(screen));
        }
        let Some(screen) = screenshot.pixels.get().cloned() else { return };
        let path = std::mem::take(&mut screenshot.path);
        self.screenshot = None;
        let area = (self.view_rect * self.context.pixels_per_point())
            .intersect(egui::Rect::from_min_size(egui::Pos2::ZERO, screen.source_size));
        self.write("a picture of the panes".into(), path, move |path, _| {
            let pixel = |x: u32, y: u32| screen[(area.left() as usize + x as usize, area.top() as usize + y as usize)];
            let picture = image::RgbImage::from_fn(area.width() as u32, area.height() as u32, |x, y| {
                image::Rgb([pixel(x, y).r(), pixel(x, y).g(), pixel(x, y).b()])
            });
            let mut bytes = std::io::Cursor::new(Vec::new());
            picture
                .write_to(&mut bytes, image::ImageFormat::Png)
                .map_err(|error| Error::Write { path: path.into(), cause: error.to_string() })?;
            io::write_bytes(path, bytes.get_ref()).map(|()| Vec::new())
        });
    }
}
