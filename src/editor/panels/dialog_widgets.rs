//! What the dialogs have in common.

use crate::editor::widgets;
use eframe::egui::{self, Align, Key, Layout, Ui};

/// What the user did with a dialog in this frame.
#[derive(PartialEq)]
pub enum DialogAnswer {
    Waiting,
    Confirmed,
    Dismissed,
}

/// Returns whether Enter was pressed in it. It takes the focus, all selected, whenever nothing has it.
pub fn path_field(ui: &mut Ui, path: &mut String, width: f32) -> bool {
    let label = ui.label("Path");
    let output = egui::TextEdit::singleline(path).id(egui::Id::unique("path")).desired_width(width).show(ui);
    let response = output.response.response.clone().labelled_by(label.id);
    let is_entered = response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none()) && !ui.is_sizing_pass() {
        response.request_focus();
        widgets::select_all(ui, output, path);
    }
    is_entered
}

pub fn buttons(ui: &mut Ui, confirm: &str, can_confirm: bool) -> DialogAnswer {
    ui.add_space(6.0);
    let row = ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
        match (ui.add_enabled(can_confirm, widgets::primary_button(confirm)).clicked(), ui.button("Cancel").clicked()) {
            (true, _) => DialogAnswer::Confirmed,
            (_, true) => DialogAnswer::Dismissed,
            _ => DialogAnswer::Waiting,
        }
    });
    row.inner
}
