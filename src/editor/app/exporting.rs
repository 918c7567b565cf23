//! Exporting a level, all levels, the figures, or a picture of the panes.

use super::dialog::{Dialog, ExportForm};
use super::state::Editor;
use super::transfers::{Exported, SavedProject, Screenshot};
use crate::editor::command::ExportChoices;
use crate::editor::job::Job;
use crate::editor::notices::{Severity, sentence};
use crate::editor::session::Session;
use crate::error::{Error, Result};
use crate::look::describe_screen_size;
use crate::progress::Progress;
use crate::simplify::Target;
use crate::workflow::{Chain, HiddenObjects, intersection_warning};
use crate::{compare, io, project, words};
use eframe::egui;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How long a closed dialog takes to fade out of a picture.
const DIALOG_FADE_SECONDS: f64 = 0.4;

struct Written {
    advice: Option<String>,
    warnings: Vec<String>,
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
            let faces = session.exported_faces();
            let mut form = ExportForm::new(&session.document, self.export_folder.as_deref(), format, faces);
            let is_baked =
                session.shown(session.active).is_some_and(|shown| shown.levels().asset().appearance.is_baked());
            if is_baked && format.is_empty() {
                form.path = Path::new(&form.path).with_extension("glb").to_string_lossy().into();
            }
            self.dialog = Some(Dialog::Export(form));
        }
    }

    /// The extension says what is exported.
    pub(super) fn export(&mut self, path: PathBuf, choices: ExportChoices) {
        let ExportChoices { chain, finishing, style, pm_format } = choices;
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
        let style = io::WriteOptions { model_up: Some(session.camera.up), ..style };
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
                let levels = built.levels().clone();
                let what = words::counted(levels.finest_level() + 1, "level", "levels");
                self.write(what, path, move |path, _| {
                    let mut warnings = io::write_levels(&levels, path, pm_format)?;
                    warnings.extend(hidden.warning_if_kept());
                    Ok(warnings)
                });
            }
            format if compare::FORMATS.contains(&format) => {
                let is_partial = session.built().any(|(built, _)| built.curve.is_filling());
                let warnings = Vec::from_iter(
                    is_partial.then(|| "some curves were still being measured, and have fewer points".into()),
                );
                let chart = session.chart(&self.settings);
                self.write("the figures".into(), path, move |path, _| chart.write(path).map(|()| warnings));
            }
            _ if !chain.is_empty() => {
                let levels = built.levels().clone();
                let build = built.request.clone();
                self.write_and_advise(words::counted(chain.len(), "level", "levels"), path, move |path, progress| {
                    let levels = match build.level_source().without_seams(build.document.mesh(), finishing) {
                        Some(model) => model.source.levels(&model.mesh, &build.paint, progress)?.levels,
                        None => levels,
                    };
                    let targets = chain.into_iter().map(|faces| hidden.widen(Target::Faces(faces), &levels)).collect();
                    let chain = Chain::extract(&levels, targets, progress)?.finish(finishing, &hidden, progress)?;
                    let shortfall = chain.shortfall();
                    let sizes = chain.screen_sizes(progress)?.into_iter().enumerate();
                    let uses: Vec<_> =
                        sizes.map(|(level, pixels)| format!("LOD{level} {}", describe_screen_size(pixels))).collect();
                    let mut warnings = chain.write(path, style, &hidden, progress)?;
                    warnings.extend(shortfall);
                    Ok(Written { advice: Some(format!("on the screen, use {}", uses.join(", "))), warnings })
                });
            }
            _ if let Some(refined) =
                session.fly_state.refiners.get(session.active).and_then(|refiner| refiner.refined.as_ref()) =>
            {
                let mesh = refined.mesh.clone();
                let is_cut = session.flight_method(session.active) == project::FlightMethod::Focus;
                let faces = hidden.shown_face_count(&mesh.face_submeshes, mesh.faces.len());
                self.write(words::faces(faces), path, move |path, _| {
                    hidden.write(vec![(*mesh).clone()], path, io::WriteOptions { ply_as_strip: is_cut, ..style })
                });
            }
            _ => {
                let levels = built.exported().levels().clone();
                let level = built.exported().level();
                let own_paint = (*built.content() == project::PaneContent::Original)
                    .then(|| session.objects.effective_paint().clone());
                let faces = hidden.shown_face_count(levels.face_submeshes(), levels.face_count(level));
                let document = session.document.clone();
                self.write(words::faces(faces), path, move |path, progress| {
                    let mut mesh = levels.mesh_at(level);
                    if let Some(paint) = own_paint {
                        mesh.paint = paint.to_vec();
                    }
                    let intersections = intersection_warning(&mesh, || document.mesh(), path, progress)?;
                    Ok(intersections.into_iter().chain(hidden.write(vec![mesh], path, style)?).collect())
                });
            }
        }
    }

    pub(super) fn export_grid(&mut self, path: PathBuf) {
        if let Some(field) =
            self.session.as_ref().and_then(|session| Some(session.sculpt_state.as_ref()?.field.clone()))
        {
            self.write("the grid".into(), path, move |path, _| io::heights::write_grid(&field, path));
        }
    }

    fn write(
        &mut self,
        what: String,
        path: PathBuf,
        write: impl FnOnce(&Path, &Progress) -> Result<Vec<String>> + Send + 'static,
    ) {
        self.write_and_advise(what, path, |path, progress| {
            Ok(Written { advice: None, warnings: write(path, progress)? })
        });
    }

    fn write_and_advise(
        &mut self,
        what: String,
        path: PathBuf,
        write: impl FnOnce(&Path, &Progress) -> Result<Written> + Send + 'static,
    ) {
        self.export_folder = path.parent().filter(|folder| folder.is_dir()).map(Into::into);
        self.exporting = Some(Job::start(&self.context, move |progress| {
            let Written { advice, warnings } = write(&path, progress)?;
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
                for warning in &exported.warnings {
                    self.notices.add(Severity::Warning, warning);
                }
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
