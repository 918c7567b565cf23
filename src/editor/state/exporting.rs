//! Exporting a level, all levels, the figures, or a picture of the panes.

use super::Editor;
use crate::editor::dialog::{Dialog, ExportChoices, ExportForm};
use crate::editor::job::Job;
use crate::editor::notices::{Tone, sentence};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::simplify::Target;
use crate::workflow::Chain;
use crate::{compare, io, project, words};
use eframe::egui;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// How long a closed dialog takes to fade out of a picture.
const POSE_SECONDS: f64 = 0.4;

pub struct Exported {
    summary: String,
    /// For a project, its path and the state of the work that it holds.
    saved: Option<(PathBuf, u64)>,
    warnings: Vec<String>,
}

/// A picture that is waiting for its pixels.
pub struct Snapshot {
    path: PathBuf,
    /// When to ask for them; `None` once that is done.
    due: Option<f64>,
    pixels: Arc<OnceLock<Arc<egui::ColorImage>>>,
}

impl Editor {
    pub(super) fn ask_to_export(&mut self, format: &str) {
        if let Some(scene) = &mut self.scene {
            scene.slider.set(scene.slider.faces());
            scene.sky.is_touring = false;
            let faces = scene.shown(scene.active).map_or(0, |shown| shown.faces());
            self.dialog =
                Some(Dialog::Export(ExportForm::new(&scene.document, self.export_folder.as_deref(), format, faces)));
        }
    }

    /// The extension says what is exported.
    pub(super) fn export(&mut self, path: PathBuf, choices: ExportChoices) {
        let ExportChoices { chain, finishing, style, pm_format } = choices;
        let Some(scene) = &self.scene else { return };
        if project::is_project(&path) {
            let (project, state) = (scene.to_project(&self.settings, false), scene.history.state());
            self.exporting = Some(Job::start(&self.context, move |_| {
                project().write(&path)?;
                Ok(Exported {
                    summary: format!("saved {}", path.display()),
                    warnings: Vec::new(),
                    saved: Some((path, state)),
                })
            }));
            return;
        }
        let Some(built) = scene.active() else { return };
        let style = io::Style { model_up: Some(scene.camera.up), ..style };
        match io::extension(&path).as_str() {
            "png" => {
                self.dialog = None;
                self.snapshot = Some(Snapshot {
                    path,
                    pixels: Arc::default(),
                    due: Some(self.context.input(|input| input.time) + POSE_SECONDS),
                });
            }
            "pm" => {
                let levels = built.levels().clone();
                let what = words::counted(levels.finest_level() + 1, "level", "levels");
                self.write(what, path, move |path, _| io::write_levels(&levels, path, pm_format));
            }
            format if compare::FORMATS.contains(&format) => {
                let is_partial = scene.built().any(|(built, _)| built.curve.is_filling());
                let warnings = Vec::from_iter(
                    is_partial.then(|| "some curves were still being measured, and have fewer points".into()),
                );
                let chart = scene.chart(&self.settings);
                self.write("the figures".into(), path, move |path, _| chart.write(path).map(|()| warnings));
            }
            _ if !chain.is_empty() => {
                let levels = built.levels().clone();
                let targets: Vec<_> = chain.into_iter().map(Target::Faces).collect();
                self.write(words::counted(targets.len(), "level", "levels"), path, move |path, progress| {
                    let chain = Chain::extract(&levels, targets, progress)?.finish(finishing, progress)?;
                    let shortfall = chain.shortfall();
                    let mut warnings = chain.write(path, style)?;
                    warnings.extend(shortfall);
                    Ok(warnings)
                });
            }
            _ if let Some(shot) = scene.sky.pilots.get(scene.active).and_then(|pilot| pilot.shot.as_ref()) => {
                let (mesh, is_cut) =
                    (shot.mesh.clone(), scene.flight_method(scene.active) == project::FlightMethod::Focus);
                self.write(words::faces(mesh.faces.len()), path, move |path, _| {
                    io::write_meshes(vec![(*mesh).clone()], path, io::Style { ply_as_strip: is_cut, ..style })
                });
            }
            _ => {
                let (levels, level) = (built.shown().levels().clone(), built.shown().level());
                let own_paint = (*built.content() == project::Content::Original).then(|| scene.paint.clone());
                self.write(words::faces(levels.face_count(level)), path, move |path, _| {
                    let mut mesh = levels.mesh_at(level);
                    own_paint.into_iter().for_each(|paint| mesh.paint = paint.to_vec());
                    io::write_meshes(vec![mesh], path, style)
                });
            }
        }
    }

    pub(super) fn export_grid(&mut self, path: PathBuf) {
        if let Some(field) = self.scene.as_ref().and_then(|scene| Some(scene.land.as_ref()?.field.clone())) {
            self.write("the grid".into(), path, move |path, _| io::heights::write_grid(&field, path));
        }
    }

    fn write(
        &mut self,
        what: String,
        path: PathBuf,
        write: impl FnOnce(&Path, &Progress) -> Result<Vec<String>> + Send + 'static,
    ) {
        self.export_folder = path.parent().filter(|folder| folder.is_dir()).map(Into::into);
        self.exporting = Some(Job::start(&self.context, move |progress| {
            Ok(Exported {
                warnings: write(&path, progress)?,
                saved: None,
                summary: format!("exported {what} to {}", path.display()),
            })
        }));
    }

    /// While a picture is being taken, nothing else may show over the panes.
    pub fn is_posing(&self) -> bool {
        self.snapshot.is_some()
    }

    pub(super) fn poll_exporting(&mut self) {
        self.poll_snapshot();
        match (Job::finished(&mut self.exporting), &mut self.dialog) {
            (Some(Ok(exported)), _) => {
                self.dialog.take_if(|dialog| matches!(dialog, Dialog::Export(_)));
                self.notices.add(Tone::Success, &exported.summary);
                if let Some(((path, state), scene)) = exported.saved.zip(self.scene.as_mut()) {
                    self.settings.remember(&path);
                    (scene.project_path, scene.history.saved) = (Some(path), Some(state));
                }
                exported.warnings.iter().for_each(|warning| self.notices.add(Tone::Warning, warning));
            }
            (Some(Err(error)), Some(Dialog::Export(form))) => form.failure = Some(sentence(&error.to_string())),
            (Some(Err(error)), _) => self.notices.add(Tone::Failure, &error.to_string()),
            (None, _) => {}
        }
    }

    fn poll_snapshot(&mut self) {
        let Some(snapshot) = &mut self.snapshot else { return };
        if snapshot.due.take_if(|due| *due <= self.context.input(|input| input.time)).is_some() {
            let pixels = snapshot.pixels.clone();
            self.context.request_screenshot(move |screen| _ = pixels.set(screen));
        }
        let screen = snapshot.pixels.get().cloned();
        let Some((screen, Snapshot { path, .. })) = screen.and_then(|screen| Some((screen, self.snapshot.take()?)))
        else {
            return;
        };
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
