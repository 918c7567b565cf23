//! The modal dialogs.

use super::dialog_widgets::{DialogAnswer, buttons, path_field};
use super::{export_dialog, ground_dialogs};
use crate::editor::app::Editor;
use crate::editor::app::dialog::{Dialog, typed_path};
use crate::editor::command::{ACTIONS, Command, FilePurpose};
use crate::editor::widgets;
use crate::{io, project, words};
use eframe::egui::{self, Align, Layout, Ui};

const MOUSE: [(&str, &str); 10] = [
    ("Orbit about the point under the cursor", "Drag, or middle drag"),
    ("Pan", "Right drag, or Shift and drag"),
    ("Zoom towards the cursor", "Wheel or pinch"),
    ("Frame the model", "Double click"),
    ("Select an object", "Click; with Ctrl, several"),
    ("Paint", "Drag on the model; beside it, a drag orbits"),
    ("Paint the opposite", "Ctrl and drag"),
    ("Smooth the paint", "Shift and drag"),
    ("Look around in flight", "Drag"),
    ("Move in flight", "W, A, S, D, Q, E, arrows or wheel"),
];

pub fn show(context: &egui::Context, editor: &mut Editor) {
    let Some(mut dialog) = editor.dialog.take() else { return };
    let modal = egui::Modal::new(egui::Id::unique("dialog"))
        .frame(egui::Frame::popup(&context.global_style()).inner_margin(16));
    let shown = modal.show(context, |ui| {
        ui.set_width(520.0);
        match &mut dialog {
            Dialog::Open { purpose, path } => open(ui, editor, *purpose, path),
            Dialog::Export(form) => export_dialog::show(ui, editor, form),
            Dialog::Unsaved(command) => unsaved(ui, editor, command),
            Dialog::Import(form, preview) => ground_dialogs::import(ui, editor, form, preview),
            Dialog::Generate(ground, preview) => ground_dialogs::generate(ui, editor, ground, preview),
            Dialog::Recover => recover(ui, editor),
            Dialog::Help => help(ui),
        }
    });
    if shown.inner == DialogAnswer::Waiting && !shown.should_close() {
        editor.dialog = Some(dialog);
    } else if matches!(&dialog, Dialog::Export(form) if form.choices.takes_long()) {
        editor.queue.push(Command::CancelExport);
    }
}

fn open(ui: &mut Ui, editor: &mut Editor, purpose: FilePurpose, path: &mut String) -> DialogAnswer {
    widgets::heading(
        ui,
        match purpose {
            FilePurpose::OpenInPane => "Open another tool's mesh",
            FilePurpose::Source => "Replace the source",
            FilePurpose::Drape => "Drape an image",
            FilePurpose::Recipe => "Apply a recipe file",
            _ => "Open by path",
        },
    );
    if !matches!(purpose, FilePurpose::Drape | FilePurpose::Recipe) {
        ui.weak(format!("Lodsmith reads .{} and .{} files.", io::READABLE.join(", ."), project::EXTENSION));
    }
    let is_entered = ui.horizontal(|ui| path_field(ui, path, f32::INFINITY)).inner;
    let has_path = !path.trim().is_empty();
    let answer = buttons(ui, "Open", has_path);
    if answer == DialogAnswer::Confirmed || (is_entered && has_path) {
        editor.queue.push(Command::opening(purpose, typed_path(path)));
        return DialogAnswer::Confirmed;
    }
    answer
}

/// A row of buttons from the right, each with what it asks for. The first is the safe one.
fn choices(ui: &mut Ui, editor: &mut Editor, choices: [(&str, Option<Command>); 3]) -> DialogAnswer {
    let mut answer = DialogAnswer::Waiting;
    ui.add_space(6.0);
    ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
        for (index, (label, command)) in choices.into_iter().enumerate() {
            let button = ui.add(if index == 0 { widgets::primary_button(label) } else { egui::Button::new(label) });
            if ui.memory(|memory| memory.focused().is_none()) && !ui.is_sizing_pass() {
                button.request_focus();
            }
            if button.clicked() {
                editor.queue.extend(command);
                answer = DialogAnswer::Confirmed;
            }
        }
    });
    answer
}

fn unsaved(ui: &mut Ui, editor: &mut Editor, command: &Command) -> DialogAnswer {
    widgets::heading(ui, "Save your work first?");
    ui.label("Your changes to this model are not in a project yet, and would be lost.");
    let resume = |saves_first| Some(Command::Resume { command: Box::new(command.clone()), saves_first });
    choices(ui, editor, [("Save", resume(true)), ("Cancel", None), ("Don't save", resume(false))])
}

fn recover(ui: &mut Ui, editor: &mut Editor) -> DialogAnswer {
    widgets::heading(ui, "Recover your work?");
    let age = editor.abandoned.as_ref().and_then(|slot| slot.written()?.elapsed().ok()).unwrap_or_default();
    let age = match age.as_secs() as usize / 60 {
        minutes @ ..120 => words::counted(minutes.max(1), "minute", "minutes"),
        minutes @ ..2880 => words::counted(minutes / 60, "hour", "hours"),
        minutes => words::counted(minutes / 1440, "day", "days"),
    };
    ui.label(format!("Lodsmith ended with unsaved work. There is an autosave from {age} ago."));
    choices(
        ui,
        editor,
        [
            ("Recover", Some(Command::Recover(true))),
            ("Ask next time", None),
            ("Delete it", Some(Command::Recover(false))),
        ],
    )
}

fn help(ui: &mut Ui) -> DialogAnswer {
    widgets::heading(ui, concat!("Lodsmith ", env!("CARGO_PKG_VERSION")));
    let keys = ACTIONS.iter().filter_map(|info| Some((info.tooltip, ui.ctx().format_shortcut(&info.shortcut?))));
    let rows: Vec<_> = MOUSE.into_iter().map(|(what, how)| (what, how.to_owned())).chain(keys).collect();
    let height = ui.ctx().content_rect().height() - 160.0;
    egui::ScrollArea::vertical()
        .max_height(height)
        .min_scrolled_height(height)
        .show(ui, |ui| widgets::facts(ui, "keys", rows));
    let close = ui.with_layout(Layout::right_to_left(Align::Min), |ui| ui.button("Close").clicked());
    if close.inner { DialogAnswer::Dismissed } else { DialogAnswer::Waiting }
}
