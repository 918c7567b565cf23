//! The editor's state, and the one place where commands change it.

mod files;
mod level;

use super::command::{Action, Command};
use super::dialog::{Choice, Dialog, ExportKind};
use super::document::Document;
use super::job::Job;
use super::notices::Notices;
use super::pane::Pane;
use super::panels;
use super::settings::Settings;
use super::viewport::{Camera, Renderer};
use eframe::egui;
use level::Slider;
use std::sync::Arc;
use std::time::Duration;

/// How often a progress bar is redrawn.
const PROGRESS_TICK: Duration = Duration::from_millis(100);

pub struct Editor {
    context: egui::Context,
    pub settings: Settings,
    pub scene: Option<Scene>,
    pub notices: Notices,
    pub dialog: Option<Dialog>,
    /// With the name of what is being opened.
    pub opening: Option<Job<Scene>>,
    pub opening_name: String,
    pub exporting: Option<Job<files::Exported>>,
    choosing: Option<Job<Choice>>,
    /// What the panels asked for in this frame.
    pub queue: Vec<Command>,
}

/// Everything that goes when another model is opened.
pub struct Scene {
    pub document: Arc<Document>,
    pub pane: Pane,
    pub slider: Slider,
    pub camera: Camera,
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
            choosing: None,
            queue: Vec::new(),
        }
    }

    pub fn frame(&mut self, ui: &mut egui::Ui, renderer: Option<&mut Renderer>) {
        self.poll_files();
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
        if self.scene.as_ref().is_some_and(Scene::is_animating) {
            self.context.request_repaint();
        } else if self.is_working() {
            self.context.request_repaint_after(PROGRESS_TICK);
        }
    }

    /// Whether a job that the user is waiting for is running.
    pub fn is_working(&self) -> bool {
        let in_scene = |scene: &Scene| scene.pane.building.is_some() || scene.slider.search.is_some();
        self.opening.is_some() || self.exporting.is_some() || self.scene.as_ref().is_some_and(in_scene)
    }

    pub fn title(&self) -> String {
        self.scene.as_ref().map_or("Lodsmith".into(), |scene| format!("{} - Lodsmith", scene.document.source.name()))
    }

    pub fn apply(&mut self, command: Command) {
        match (command, &mut self.scene) {
            (Command::Do(action), _) => self.act(action),
            (Command::Open(source), _) => self.open(source),
            (Command::Export(kind, path), _) => self.export(kind, path),
            (_, None) => {}
            (Command::SetOptions(options), Some(scene)) => {
                scene.pane.options = options;
                scene.rebuild(&self.context);
            }
            (Command::Scrub(faces), Some(scene)) => scene.slider.set(faces),
            (Command::Aim(target), Some(scene)) => scene.aim(&self.context, target, &mut self.notices),
            (Command::SetUpAxis(up), Some(scene)) => scene.camera = Camera::new(up, &scene.document.placement),
        }
    }

    pub fn is_enabled(&self, action: Action) -> bool {
        let has_levels = self.scene.as_ref().is_some_and(|scene| scene.pane.built.is_some());
        match action {
            Action::Browse | Action::TypePath | Action::Quit | Action::ShowHelp => true,
            Action::ToggleFlatShading | Action::ToggleWireframe | Action::ToggleColours => true,
            Action::Cancel => self.is_working(),
            Action::Rebuild | Action::FrameModel => self.scene.is_some(),
            Action::ExportLevel => self.scene.is_some() && self.exporting.is_none(),
            Action::ExportLevels => has_levels && self.exporting.is_none(),
            _ => has_levels,
        }
    }

    /// For an action that switches something, whether that is on.
    pub fn is_on(&self, action: Action) -> Option<bool> {
        match action {
            Action::ToggleFlatShading => Some(self.settings.flat_shading),
            Action::ToggleWireframe => Some(self.settings.wireframe),
            Action::ToggleColours => Some(self.settings.colours),
            _ => None,
        }
    }

    fn act(&mut self, action: Action) {
        match (action, &mut self.scene) {
            (Action::Browse, _) => self.browse(),
            (Action::TypePath, _) => self.dialog = Some(Dialog::Open { path: String::new() }),
            (Action::ExportLevel, _) => self.ask_to_export(ExportKind::Level),
            (Action::ExportLevels, _) => self.ask_to_export(ExportKind::AllLevels),
            (Action::Quit, _) => self.context.send_viewport_cmd(egui::ViewportCommand::Close),
            (Action::ShowHelp, _) => self.dialog = Some(Dialog::Help),
            (Action::ToggleFlatShading, _) => self.settings.flat_shading ^= true,
            (Action::ToggleWireframe, _) => self.settings.wireframe ^= true,
            (Action::ToggleColours, _) => self.settings.colours ^= true,
            (Action::Cancel, _) if self.opening.is_some() => self.opening = None,
            (_, None) => {}
            (Action::Cancel, Some(scene)) => {
                scene.slider.search = None;
                scene.pane.cancel_build();
            }
            (Action::Rebuild, Some(scene)) => scene.rebuild(&self.context),
            (Action::FrameModel, Some(scene)) => scene.camera.frame(),
            (Action::TogglePlay, Some(scene)) => scene.toggle_play(),
            (Action::Coarser, Some(scene)) => scene.step(-1),
            (Action::Finer, Some(scene)) => scene.step(1),
            (Action::Halve, Some(scene)) => scene.slider.set(scene.pane.playback.faces() / 2),
            (Action::Double, Some(scene)) => scene.slider.set(scene.pane.playback.faces() * 2),
            (Action::Coarsest, Some(scene)) => scene.slider.set(0),
            (Action::Finest, Some(scene)) => scene.slider.set(scene.document.mesh.faces.len()),
        }
    }
}
