//! The window's layout, one file a panel.

mod brush;
mod dialogs;
mod error_plot;
mod export_dialog;
mod figures;
mod flight;
mod ground_dialogs;
mod legend;
mod level_bar;
mod menu;
mod model;
mod panes;
mod simplifier;
mod view;
mod widgets;

use super::command::{ACTIONS, Command};
use super::document::Source;
use super::scene::Mode;
use super::state::Editor;
use super::viewport::Renderer;
use eframe::egui::{self, CentralPanel, Color32, Key, Panel};

pub const ACCENT: Color32 = Color32::from_rgb(0x2B, 0x7B, 0xC9);

pub fn set_style(context: &egui::Context) {
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = egui::vec2(8.0, 6.0);
        style.spacing.button_padding = egui::vec2(8.0, 3.0);
        style.spacing.interact_size.y = 22.0;
        style.visuals.slider_trailing_fill = true;
        style.visuals.weak_text_alpha = 0.75;
        style.interaction.selectable_labels = false;
        if style.visuals.dark_mode {
            style.visuals.panel_fill = Color32::from_rgb(0x20, 0x22, 0x26);
            style.visuals.window_fill = Color32::from_rgb(0x26, 0x29, 0x2E);
            style.visuals.selection.bg_fill = Color32::from_rgb(0x24, 0x5E, 0x99);
            style.visuals.selection.stroke.color = Color32::WHITE;
            style.visuals.error_fg_color = Color32::from_rgb(0xFF, 0x7B, 0x72);
            style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(200);
            style.visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(220);
        } else {
            style.visuals.warn_fg_color = Color32::from_rgb(0xA8, 0x50, 0x00);
            style.visuals.error_fg_color = Color32::from_rgb(0xC0, 0x1C, 0x28);
        }
    });
}

pub fn show(ui: &mut egui::Ui, editor: &mut Editor, renderer: Option<&mut Renderer>) {
    read_shortcuts(ui, editor);
    if let Some(path) = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_path_buf())) {
        editor.queue.push(Command::Open(Source::file(path)));
    }
    let padded = egui::Frame::side_top_panel(ui.style()).inner_margin(10);
    Panel::top("menu").show(ui, |ui| menu::show(ui, editor));
    if editor.scene.is_some() {
        Panel::bottom("level").frame(padded).show(ui, |ui| level_bar::show(ui, editor));
        Panel::left("controls").frame(padded).default_size(250.0).size_range(220.0..=420.0).show(ui, |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| controls(ui, editor));
        });
        Panel::right("error").frame(padded).default_size(320.0).size_range(250.0..=700.0).show(ui, |ui| {
            if editor.scene.as_ref().is_some_and(|scene| scene.mode.is_airborne()) {
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| flight::figures(ui, editor));
                return;
            }
            error_plot::show(ui, editor);
            figures::show(ui, editor);
        });
    }
    CentralPanel::no_frame().show(ui, |ui| view::show(ui, editor, renderer));
    dialogs::show(ui.ctx(), editor);
}

fn controls(ui: &mut egui::Ui, editor: &mut Editor) {
    let Some(scene) = &editor.scene else { return };
    let has_simplifier =
        !scene.mode.is_airborne() || scene.flight_method(scene.active) == crate::project::FlightMethod::Vdpm;
    match scene.mode {
        Mode::Levels => model::show(ui, editor),
        Mode::Paint => brush::show(ui, editor),
        Mode::Fly => flight::controls(ui, editor),
        Mode::Sculpt => {
            flight::chisel(ui, editor);
            ui.separator();
            flight::controls(ui, editor);
        }
    }
    if has_simplifier {
        ui.separator();
        simplifier::show(ui, editor);
    }
}

fn read_shortcuts(ui: &egui::Ui, editor: &mut Editor) {
    if editor.dialog.is_some() {
        return;
    }
    // A focused widget or an open menu has its own use for plain keys.
    let (is_typing, has_focus) = (
        ui.ctx().text_edit_focused() || egui::Popup::is_any_open(ui.ctx()),
        ui.memory(|memory| memory.focused().is_some()),
    );
    let is_flying =
        editor.scene.as_ref().is_some_and(|scene| scene.mode == Mode::Fly) && !ui.input(|input| input.modifiers.shift);
    // A shortcut also matches with Shift held, so those that need Shift go first.
    for needs_shift in [true, false] {
        for (about, shortcut) in ACTIONS.iter().filter_map(|about| Some((about, about.shortcut?))) {
            let is_taken = match shortcut.logical_key {
                Key::W => is_flying,
                Key::ArrowLeft | Key::ArrowRight | Key::Space | Key::Escape => has_focus,
                _ => false,
            };
            let is_free = shortcut.modifiers.command || !(is_typing || is_taken);
            if shortcut.modifiers.shift == needs_shift && is_free && editor.is_enabled(about.action) {
                let presses =
                    ui.input_mut(|input| input.count_and_consume_key(shortcut.modifiers, shortcut.logical_key));
                editor.queue.extend(std::iter::repeat_n(Command::Do(about.action), presses));
            }
        }
    }
}
