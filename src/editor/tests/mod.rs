//! The panels, driven as a user would drive them.

mod animating;
mod chains;
mod comparing;
mod flying;
mod guidance;
mod objects;
mod painting;
mod recipes;
mod reloading;
mod saving;
mod scrubbing;
mod sizing;

use super::app::Editor;
use super::command::{ACTIONS, Action, Command};
use super::document::DocumentSource;
use super::levels::built::BuiltLevels;
use super::levels::pane::HeatMeasure;
use super::session::Session;
use super::settings::Settings;
use crate::compare::ErrorUnit;
use crate::project::{ModelKind, PaneContent, PaneSetup};
use crate::{io, shapes};
use eframe::egui::{self, Key, Modifiers, accesskit::Role};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use std::path::PathBuf;

struct User {
    ui: Harness<'static, Option<Editor>>,
    folder: tempfile::TempDir,
}

impl User {
    /// With a torus of 1,600 faces open.
    fn new() -> Self {
        let frame = |ui: &mut egui::Ui, editor: &mut Option<Editor>| {
            editor.get_or_insert_with(|| Editor::new(ui.ctx(), Settings::default())).frame(ui, None);
        };
        let ui = Harness::builder().with_size([1280.0, 720.0]).with_step_dt(0.05).build_ui_state(frame, None);
        let mut user = Self { ui, folder: tempfile::tempdir().unwrap() };
        let path = user.path("torus.obj");
        io::write_mesh(&shapes::torus(40, 20), &path).unwrap();
        user.editor_mut().apply(Command::Open(DocumentSource::file(path)));
        user.settle();
        user
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn editor_mut(&mut self) -> &mut Editor {
        self.ui.state_mut().as_mut().unwrap()
    }

    fn editor(&self) -> &Editor {
        self.ui.state().as_ref().unwrap()
    }

    fn session(&self) -> &Session {
        self.editor().session.as_ref().unwrap()
    }

    fn faces(&self) -> usize {
        self.session().lead_faces()
    }

    fn pane(&self) -> &BuiltLevels {
        self.session().active().unwrap()
    }

    fn choose(&mut self, entry: &str) {
        self.ui.get_by_role_and_label(Role::ComboBox, "Simplifier").click();
        self.ui.run_steps(3);
        self.click(entry);
        self.settle();
    }

    fn wait_for_figures(&mut self) {
        let is_known = |built: &BuiltLevels| {
            !built.curve.is_filling() && built.figures().is_some_and(|reading| reading.is_measured)
        };
        self.wait_until(|user| {
            !user.session().is_animating() && user.session().built().all(|(built, _)| is_known(built))
        });
    }

    fn wait_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        for _ in 0..30_000 {
            self.ui.step();
            if is_done(self) {
                return self.ui.run_steps(2);
            }
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        panic!("the editor never got there");
    }

    fn settle(&mut self) {
        self.ui.run_steps(2);
        self.wait_until(|user| {
            !user.editor().is_working() && !user.editor().session.as_ref().is_some_and(Session::is_animating)
        });
    }

    fn click(&mut self, label: &str) {
        self.ui.get_by_role_and_label(Role::Button, label).click();
        self.ui.run_steps(3);
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.ui.key_press_modifiers(modifiers, key);
        self.ui.run_steps(3);
    }

    fn fill(&mut self, label: &str, text: &str) {
        self.ui.get_by_role_and_label(Role::TextInput, label).focus();
        self.ui.run_steps(2);
        self.press(Modifiers::COMMAND, Key::A);
        self.ui.get_by_role_and_label(Role::TextInput, label).type_text(text);
        self.ui.step();
        self.press(Modifiers::NONE, Key::Enter);
        self.settle();
    }

    fn open(&mut self, name: &str) {
        self.press(Modifiers::COMMAND, Key::L);
        self.fill("Path", self.path(name).to_str().unwrap());
    }

    fn export(&mut self, name: &str) {
        self.click("Export…");
        self.fill("Path", self.path(name).to_str().unwrap());
    }

    fn sees(&self, text: &str) -> bool {
        self.ui.query_all_by_label_contains(text).next().is_some()
    }
}
