//! The editor's state, and the one place where commands change it.

mod exporting;
mod opening;
mod saving;
mod streaming;

use super::autosave::{Autosave, Slot};
use super::command::{Action, Command};
use super::dialog::{Choice, Dialog, Purpose};
use super::document::Generated;
use super::job::Job;
use super::notices::{Notices, Tone};
use super::panels;
use super::scene::{Mode, Scene};
use super::settings::Settings;
use super::viewport::{Camera, Renderer};
use crate::mesh::{Common, Grid};
use crate::project::Fill;
use crate::terrain::Fractal;
use eframe::egui;
use std::time::Duration;

pub use opening::FirstModel;

/// How often a progress bar is redrawn.
const PROGRESS_TICK: Duration = Duration::from_millis(100);

pub struct Editor {
    context: egui::Context,
    pub settings: Settings,
    pub scene: Option<Scene>,
    pub notices: Notices,
    pub dialog: Option<Dialog>,
    pub opening: Option<Job<opening::Opening>>,
    pub opening_name: String,
    pub exporting: Option<Job<exporting::Exported>>,
    snapshot: Option<exporting::Snapshot>,
    /// Where the last export of this model went.
    export_folder: Option<std::path::PathBuf>,
    choosing: Option<Job<(Purpose, Choice)>>,
    autosave: Autosave,
    stream: Option<streaming::Stream>,
    /// An autosave that is on offer, or being opened.
    pub abandoned: Option<Slot>,
    /// What waits for a save to end.
    after_saving: Option<Command>,
    /// The user has agreed to close the window.
    may_close: bool,
    /// Where the panes were last drawn.
    pub view_rect: egui::Rect,
    /// What the panels asked for in this frame.
    pub queue: Vec<Command>,
}

impl Editor {
    pub fn new(context: &egui::Context, settings: Settings) -> Self {
        panels::set_style(context);
        Self {
            context: context.clone(),
            settings,
            scene: None,
            notices: Notices::default(),
            dialog: None,
            opening: None,
            opening_name: String::new(),
            exporting: None,
            snapshot: None,
            export_folder: None,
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

    pub fn frame(&mut self, ui: &mut egui::Ui, renderer: Option<&mut Renderer>) {
        self.context.set_theme(
            self.settings
                .is_dark
                .map_or(egui::ThemePreference::System, |is_dark| egui::Theme::from_dark_mode(is_dark).into()),
        );
        self.poll_opening();
        self.poll_exporting();
        self.poll_saving();
        self.poll_stream();
        if let Some(scene) = &mut self.scene {
            // A slow frame slows an animation rather than skipping it.
            let seconds = ui.input(|input| input.stable_dt).min(0.1);
            scene.advance(&self.context, seconds, &self.settings, &mut self.notices);
        }
        panels::show(ui, self, renderer);
        for command in std::mem::take(&mut self.queue) {
            self.apply(command);
            self.context.request_repaint();
        }
        if let Some(scene) = self.scene.as_mut().filter(|_| !ui.input(|input| input.pointer.any_down())) {
            scene.end_stroke();
            scene.close_gesture(self.settings.view);
            scene.follow_setup(&self.context);
        }
        if self.scene.as_ref().is_some_and(Scene::is_animating) {
            self.context.request_repaint();
        } else if self.is_working() {
            self.context.request_repaint_after(PROGRESS_TICK);
        }
    }

    /// Whether a job that the user is waiting for is running.
    pub fn is_working(&self) -> bool {
        self.opening.is_some()
            || self.exporting.is_some()
            || self.is_posing()
            || self.scene.as_ref().and_then(Scene::work).is_some()
    }

    pub fn title(&self) -> String {
        let Some(scene) = &self.scene else { return "Lodsmith".into() };
        let name = scene.project_path.as_deref().map_or_else(|| scene.document.name.clone(), crate::words::file_name);
        format!("{name}{} - Lodsmith", if scene.history.is_saved() { "" } else { " *" })
    }

    pub fn apply(&mut self, command: Command) {
        if self.has_unsaved_work() && matches!(command, Command::Open(_) | Command::Do(Action::Quit)) {
            self.dialog = Some(Dialog::Unsaved(command));
        } else {
            self.apply_unasked(command);
        }
    }

    fn apply_unasked(&mut self, command: Command) {
        match (command, &mut self.scene) {
            (Command::Do(action), _) => self.act(action),
            (Command::Open(source), _) => self.open(source),
            (Command::Export(path, choices), _) => self.export(path, choices),
            (Command::Resume { command, saves_first: false }, _) => self.apply_unasked(*command),
            (Command::Resume { command, .. }, _) => {
                self.after_saving = Some(*command);
                self.save();
            }
            (Command::CancelExport, _) => self.exporting = None,
            (Command::Recover(is_wanted), _) => self.recover(is_wanted),
            (_, None) => {}
            (Command::ExportGrid(path), Some(_)) => self.export_grid(path),
            (Command::Drape(image), Some(scene)) => scene.drape(&self.context, image),
            (Command::SetErrorAt(error_at), Some(scene)) => {
                let common = scene.land.as_ref().map(|land| land.common.clone()).unwrap_or_default();
                scene.set_common(Common { grid: common.grid.map(|grid| Grid { error_at, ..grid }), ..common });
            }
            (Command::Seek(seconds), Some(scene)) => (scene.sky.seconds, scene.sky.is_displaced) = (seconds, true),
            (Command::Fill(fill), Some(scene)) => scene.fill(&fill, self.settings.brush),
            (Command::TakeWeights(source), Some(scene)) => {
                match source.paint(&scene.document.mesh, &scene.document.quality) {
                    Ok(paint) => scene.set_paint(paint),
                    Err(cause) => self.notices.add(Tone::Warning, &cause.to_string()),
                }
            }
            (Command::OpenInPane(path), Some(scene)) => scene.load_other(&self.context, path),
            (Command::SetSetup(setup), Some(scene)) => scene.setup = *setup,
            (Command::Activate(pane), Some(scene)) => scene.activate(pane),
            (Command::Scrub(faces), Some(scene)) => scene.slider.set(faces),
            (Command::Aim(target), Some(scene)) => scene.aim(&self.context, target, &mut self.notices),
            (Command::SetUpAxis(up), Some(scene)) => scene.camera = Camera::new(up, &scene.document.placement),
        }
        self.scene.iter_mut().for_each(|scene| scene.follow_setup(&self.context));
    }

    pub fn is_enabled(&self, action: Action) -> bool {
        let scene = self.scene.as_ref();
        let is_airborne = scene.is_some_and(|scene| scene.mode.is_airborne());
        let is_painting = scene.is_some_and(|scene| scene.mode == Mode::Paint && !scene.studio.is_stroking());
        let levels = scene.and_then(|scene| scene.panes[scene.active].simplified());
        match action {
            Action::Generate(_) | Action::Browse | Action::TypePath | Action::Quit | Action::ShowHelp => true,
            Action::ToggleFlatShading | Action::ToggleWireframe | Action::ToggleColours | Action::ToggleHeatMap => true,
            // Each part of a stream replaces the scene, and would take the work with it.
            Action::SetMode(_) | Action::TogglePainting | Action::Save | Action::SaveAs if self.stream.is_some() => {
                false
            }
            Action::Cancel => self.is_working() && scene.is_none_or(|scene| scene.studio.turning.is_none()),
            Action::SetMode(Mode::Sculpt) | Action::BrowseForDrape | Action::Export("tif") => {
                scene.is_some_and(|scene| scene.land.is_some())
            }
            Action::ToggleFrozen => is_airborne,
            Action::TogglePlay if is_airborne => true,
            Action::ShrinkBrush | Action::GrowBrush if scene.is_some_and(|scene| scene.mode == Mode::Sculpt) => true,
            Action::Polish | Action::TogglePolished if is_airborne => false,
            Action::ToggleWeights | Action::SetMode(_) | Action::TogglePainting => scene.is_some(),
            Action::Save | Action::SaveAs => scene.is_some() && self.exporting.is_none(),
            Action::Undo | Action::Redo => {
                scene.is_some_and(|scene| !scene.studio.is_stroking() && scene.history.can_move(action == Action::Undo))
            }
            Action::Rebuild => scene.is_some_and(|scene| scene.panes.iter().any(|pane| pane.is_stale())),
            Action::ShrinkBrush | Action::GrowBrush | Action::Turn(_) | Action::ToggleMirror | Action::FillPaint => {
                is_painting
            }
            Action::InvertPaint | Action::ClearPaint => {
                is_painting && scene.is_some_and(|scene| !scene.paint.is_empty())
            }
            Action::FrameModel | Action::ShowPanes(_) | Action::BrowseForPane => scene.is_some(),
            Action::Export("pm") => levels.is_some() && self.exporting.is_none(),
            Action::Export(_) => scene.and_then(Scene::active).is_some() && self.exporting.is_none(),
            Action::Polish => levels.is_some_and(|built| {
                built.polished.is_none() && built.playback.level() < built.levels().finest_level()
            }),
            Action::TogglePolished => levels.is_some_and(|built| built.polished.is_some()),
            _ => scene.and_then(Scene::lead).is_some() && !is_airborne,
        }
    }

    /// For an action that switches something, whether that is on.
    pub fn is_on(&self, action: Action) -> Option<bool> {
        match action {
            Action::ToggleFlatShading => Some(self.settings.view.flat_shading),
            Action::ToggleWireframe => Some(self.settings.view.wireframe),
            Action::ToggleColours => Some(self.settings.view.colours),
            Action::ToggleHeatMap => Some(self.settings.view.heat_map),
            Action::ToggleWeights => Some(self.settings.view.weights),
            Action::ToggleFrozen => self.scene.as_ref().map(|scene| scene.sky.frozen.is_some()),
            Action::ToggleMirror => Some(self.settings.brush.mirror.is_some()),
            Action::SetMode(mode) => self.scene.as_ref().map(|scene| scene.mode == mode),
            Action::ShowPanes(count) => self.scene.as_ref().map(|scene| scene.setup.panes == count),
            _ => None,
        }
    }

    fn act(&mut self, action: Action) {
        let Settings { view, brush, .. } = &mut self.settings;
        match (action, &mut self.scene) {
            (Action::Browse, _) if matches!(self.dialog, Some(Dialog::Export(_))) => self.browse(Purpose::Export),
            (Action::Browse, _) => self.browse(Purpose::Open),
            (Action::BrowseForDrape, _) => self.browse(Purpose::Drape),
            (Action::Generate(is_planet), _) => {
                let (fractal, size) = if is_planet { (Fractal::PLANET, 257) } else { (Fractal::TERRAIN, 513) };
                self.dialog = Some(Dialog::Generate(Generated { fractal, is_planet, size }, Default::default()));
            }
            (Action::BrowseForPane, _) => self.browse(Purpose::OpenInPane),
            (Action::TypePath, _) => self.dialog = Some(Dialog::Open { purpose: Purpose::Open, path: String::new() }),
            (Action::Export(format), _) => self.ask_to_export(format),
            (Action::Save, _) => self.save(),
            (Action::SaveAs, _) => self.ask_to_export(crate::project::EXTENSION),
            (Action::Quit, _) => {
                self.may_close = true;
                self.context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
            (Action::ShowHelp, _) => self.dialog = Some(Dialog::Help),
            (Action::ToggleFlatShading, _) => view.flat_shading ^= true,
            (Action::ToggleWireframe, _) => view.wireframe ^= true,
            (Action::ToggleColours, _) => view.colours ^= true,
            (Action::ToggleHeatMap, _) => (view.heat_map, view.weights) = (!view.heat_map, false),
            (Action::ToggleWeights, _) => (view.heat_map, view.weights) = (false, !view.weights),
            (Action::ShrinkBrush, _) => brush.resize(1.0 / 1.2),
            (Action::GrowBrush, _) => brush.resize(1.2),
            (Action::ToggleMirror, _) => brush.mirror = brush.mirror.xor(Some(0)),
            (Action::Cancel, _) if self.opening.is_some() => self.opening = None,
            (_, None) => {}
            (Action::Cancel, Some(scene)) => scene.cancel(),
            (Action::Rebuild, Some(scene)) => scene.rebuild(),
            (Action::Undo | Action::Redo, Some(scene)) => scene.undo_or_redo(action == Action::Undo, view),
            (Action::SetMode(mode), Some(scene)) => scene.set_mode(mode),
            (Action::ToggleFrozen, Some(scene)) => scene.toggle_frozen(),
            (Action::TogglePainting, Some(scene)) => {
                scene.set_mode(if scene.mode == Mode::Paint { Mode::Levels } else { Mode::Paint })
            }
            (Action::Turn(knob), Some(scene)) => scene.studio.turning = scene.studio.turning.xor(Some((knob, *brush))),
            (Action::FillPaint, Some(scene)) => scene.fill(&Fill::All, *brush),
            (Action::InvertPaint, Some(scene)) => scene.fill(&Fill::Invert, *brush),
            (Action::ClearPaint, Some(scene)) => scene.fill(&Fill::Clear, *brush),
            (Action::ShowPanes(count), Some(scene)) => scene.setup.panes = count,
            (Action::Polish, Some(scene)) => {
                scene.slider.set(scene.slider.faces());
                scene.panes[scene.active].polish(&self.context);
            }
            (Action::TogglePolished, Some(scene)) => {
                let polished = scene.panes[scene.active].built.as_mut().and_then(|built| built.polished.as_mut());
                polished.into_iter().for_each(|polished| polished.is_shown ^= true);
            }
            (Action::FrameModel, Some(scene)) => {
                scene.sky.is_touring &= scene.sky.frozen.is_some();
                scene.camera.frame();
            }
            (Action::TogglePlay, Some(scene)) => scene.toggle_play(),
            (Action::Coarser, Some(scene)) => scene.step(-1),
            (Action::Finer, Some(scene)) => scene.step(1),
            (Action::Halve, Some(scene)) => scene.scale_faces(0.5),
            (Action::Double, Some(scene)) => scene.scale_faces(2.0),
            (Action::Coarsest, Some(scene)) => scene.slider.set(0),
            (Action::Finest, Some(scene)) => scene.slider.set(scene.document.mesh.faces.len()),
        }
    }
}
