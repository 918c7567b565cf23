//! The editor's state, and the one place where commands change it.

mod exporting;
mod opening;

use super::command::{Action, Command};
use super::dialog::{Choice, Dialog, Purpose};
use super::job::Job;
use super::notices::Notices;
use super::panels;
use super::scene::Scene;
use super::settings::Settings;
use super::viewport::{Camera, Renderer};
use eframe::egui;
use std::time::Duration;

/// How often a progress bar is redrawn.
const PROGRESS_TICK: Duration = Duration::from_millis(100);

pub struct Editor {
    context: egui::Context,
    pub settings: Settings,
    pub scene: Option<Scene>,
    pub notices: Notices,
    pub dialog: Option<Dialog>,
    pub opening: Option<Job<Scene>>,
    pub opening_name: String,
    pub exporting: Option<Job<exporting::Exported>>,
    snapshot: Option<exporting::Snapshot>,
    choosing: Option<Job<(Purpose, Choice)>>,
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
            choosing: None,
            view_rect: egui::Rect::ZERO,
            queue: Vec::new(),
        }
    }

    pub fn frame(&mut self, ui: &mut egui::Ui, renderer: Option<&mut Renderer>) {
        self.poll_opening();
        self.poll_exporting();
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
        self.opening.is_some()
            || self.exporting.is_some()
            || self.is_posing()
            || self.scene.as_ref().and_then(Scene::work).is_some()
    }

    pub fn title(&self) -> String {
        self.scene.as_ref().map_or("Lodsmith".into(), |scene| format!("{} - Lodsmith", scene.document.source.name()))
    }

    pub fn apply(&mut self, command: Command) {
        match (command, &mut self.scene) {
            (Command::Do(action), _) => self.act(action),
            (Command::Open(source), _) => self.open(source),
            (Command::Export(path), _) => self.export(path),
            (_, None) => {}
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
        let levels = scene.and_then(|scene| scene.panes[scene.active].simplified());
        match action {
            Action::Browse | Action::TypePath | Action::Quit | Action::ShowHelp => true,
            Action::ToggleFlatShading | Action::ToggleWireframe | Action::ToggleColours | Action::ToggleHeatMap => true,
            Action::Cancel => self.is_working(),
            Action::FrameModel | Action::ShowPanes(_) | Action::BrowseForPane => scene.is_some(),
            Action::Export("pm") => levels.is_some() && self.exporting.is_none(),
            Action::Export(_) => scene.and_then(Scene::active).is_some() && self.exporting.is_none(),
            Action::Polish => levels.is_some_and(|built| {
                built.polished.is_none() && built.playback.level() < built.levels().finest_level()
            }),
            Action::TogglePolished => levels.is_some_and(|built| built.polished.is_some()),
            _ => scene.and_then(Scene::lead).is_some(),
        }
    }

    /// For an action that switches something, whether that is on.
    pub fn is_on(&self, action: Action) -> Option<bool> {
        match action {
            Action::ToggleFlatShading => Some(self.settings.flat_shading),
            Action::ToggleWireframe => Some(self.settings.wireframe),
            Action::ToggleColours => Some(self.settings.colours),
            Action::ToggleHeatMap => Some(self.settings.heat_map),
            Action::ShowPanes(count) => self.scene.as_ref().map(|scene| scene.setup.panes == count),
            _ => None,
        }
    }

    fn act(&mut self, action: Action) {
        match (action, &mut self.scene) {
            (Action::Browse, _) if matches!(self.dialog, Some(Dialog::Export(_))) => self.browse(Purpose::Export),
            (Action::Browse, _) => self.browse(Purpose::Open),
            (Action::BrowseForPane, _) => self.browse(Purpose::OpenInPane),
            (Action::TypePath, _) => self.dialog = Some(Dialog::Open { purpose: Purpose::Open, path: String::new() }),
            (Action::Export(format), _) => self.ask_to_export(format),
            (Action::Quit, _) => self.context.send_viewport_cmd(egui::ViewportCommand::Close),
            (Action::ShowHelp, _) => self.dialog = Some(Dialog::Help),
            (Action::ToggleFlatShading, _) => self.settings.flat_shading ^= true,
            (Action::ToggleWireframe, _) => self.settings.wireframe ^= true,
            (Action::ToggleColours, _) => self.settings.colours ^= true,
            (Action::ToggleHeatMap, _) => self.settings.heat_map ^= true,
            (Action::Cancel, _) if self.opening.is_some() => self.opening = None,
            (_, None) => {}
            (Action::Cancel, Some(scene)) => scene.cancel(),
            (Action::ShowPanes(count), Some(scene)) => scene.setup.panes = count,
            (Action::Polish, Some(scene)) => {
                scene.slider.set(scene.slider.faces());
                scene.panes[scene.active].polish(&self.context, &scene.document);
            }
            (Action::TogglePolished, Some(scene)) => {
                let polished = scene.panes[scene.active].built.as_mut().and_then(|built| built.polished.as_mut());
                polished.into_iter().for_each(|polished| polished.is_shown ^= true);
            }
            (Action::FrameModel, Some(scene)) => scene.camera.frame(),
            (Action::TogglePlay, Some(scene)) => scene.toggle_play(),
            (Action::Coarser, Some(scene)) => scene.step(-1),
            (Action::Finer, Some(scene)) => scene.step(1),
            (Action::Halve, Some(scene)) => scene.slider.set(scene.lead_faces() / 2),
            (Action::Double, Some(scene)) => scene.slider.set(scene.lead_faces() * 2),
            (Action::Coarsest, Some(scene)) => scene.slider.set(0),
            (Action::Finest, Some(scene)) => scene.slider.set(scene.document.mesh.faces.len()),
        }
    }
}
