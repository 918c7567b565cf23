//! The real window.

use super::app::{Editor, FirstModel};
use super::document::DocumentSource;
use super::error::{RenderError, StartError};
use super::settings::Settings;
use super::viewport::Renderer;
use crate::io::ReadOptions;
use eframe::egui;
use std::path::PathBuf;

const SETTINGS_KEY: &str = "settings";

struct EditorWindow {
    editor: Editor,
    renderer: Option<Renderer>,
    title: String,
    /// Input that waits for the next frame.
    held_back: Vec<egui::Event>,
}

pub(crate) fn run(file: Option<PathBuf>, reading: ReadOptions) -> Result<(), StartError> {
    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(all(unix, not(target_os = "macos"))) && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].iter().any(is_set)
    {
        return Err(StartError::NoDisplay);
    }
    #[cfg(target_os = "linux")]
    super::libraries::check(["WAYLAND_DISPLAY", "WAYLAND_SOCKET"].iter().any(is_set))?;
    let first =
        FirstModel::start(file.map_or(DocumentSource::Introduction, |path| DocumentSource::File(path, reading)));
    let viewport = egui::ViewportBuilder::default()
        .with_title("Lodsmith")
        .with_app_id("lodsmith")
        .with_icon(eframe::icon_data::from_png_bytes(include_bytes!("../../resources/icon.png")).unwrap_or_default())
        .with_inner_size([1280.0, 800.0])
        .with_min_inner_size([900.0, 520.0]);
    let start = |creation: &eframe::CreationContext| {
        super::controls::list_if_asked(&creation.egui_ctx);
        let stored = creation.storage.and_then(|storage| storage.get_string(SETTINGS_KEY));
        let mut editor =
            Editor::new(&creation.egui_ctx, stored.as_deref().map(Settings::from_json).unwrap_or_default());
        if let Some(folder) = eframe::storage_dir("lodsmith") {
            editor.autosave_in(folder.join("autosave"));
        }
        let renderer = Renderer::new(creation.gl.clone().ok_or(RenderError::NoContext)?)?;
        // Without a parent, a dialog can hide behind the window. Linux's portal is its own program, and stays in front.
        if cfg!(any(windows, target_os = "macos")) {
            editor.file_chooser = rfd::FileDialog::new().set_parent(creation);
        }
        editor.open_first(first);
        Ok(Box::new(EditorWindow { editor, renderer: Some(renderer), title: String::new(), held_back: Vec::new() })
            as Box<dyn eframe::App>)
    };
    let options =
        eframe::NativeOptions { viewport, event_loop_builder: Some(Box::new(set_up_event_loop)), ..Default::default() };
    eframe::run_native("lodsmith", options, Box::new(start)).map_err(StartError::Window)
}

/// The Quit of macOS's standard menu ends the program at once. Without that menu, Cmd+Q reaches the editor, which asks
/// about unsaved work.
#[cfg(target_os = "macos")]
fn set_up_event_loop(builder: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {
    winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(builder, false);
}

#[cfg(not(target_os = "macos"))]
fn set_up_event_loop(_: &mut eframe::EventLoopBuilder<eframe::UserEvent>) {}

impl eframe::App for EditorWindow {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.editor.frame(ui, self.renderer.as_mut());
        let title = self.editor.title();
        if title != self.title {
            ui.ctx().send_viewport_cmd(egui::ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    /// Sliders and brushes miss a tap that begins and ends within one slow frame, so it is spread over two.
    fn raw_input_hook(&mut self, context: &egui::Context, input: &mut egui::RawInput) {
        input.events.splice(..0, self.held_back.drain(..));
        let is_press = |event: &egui::Event| matches!(event, egui::Event::PointerButton { pressed: true, .. });
        if let Some(press) = input.events.iter().position(is_press).filter(|press| press + 1 < input.events.len()) {
            self.held_back = input.events.split_off(press + 1);
            context.request_repaint();
        }
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        storage.set_string(SETTINGS_KEY, self.editor.settings.to_json());
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        // Its buffers must go while their context is still there.
        self.renderer = None;
        self.editor.shut_down();
    }
}
