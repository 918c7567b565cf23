//! From key presses to actions.

use crate::editor::app::Editor;
use crate::editor::command::{ACTIONS, Command};
use crate::editor::mode::Mode;
use eframe::egui::{self, Key};

pub fn read(ui: &egui::Ui, editor: &mut Editor) {
    if editor.dialog.is_some() {
        return;
    }
    // A focused widget or an open menu has its own use for plain keys.
    let is_typing = ui.ctx().text_edit_focused() || egui::Popup::is_any_open(ui.ctx());
    let has_focus = ui.memory(|memory| memory.focused().is_some());
    let is_flying = editor.session.as_ref().is_some_and(|session| session.mode == Mode::Fly)
        && !ui.input(|input| input.modifiers.shift);
    // A shortcut also matches with Shift held, so those that need Shift go first.
    for needs_shift in [true, false] {
        for (info, shortcut) in ACTIONS.iter().filter_map(|info| Some((info, info.shortcut?))) {
            let is_taken = match shortcut.logical_key {
                Key::W | Key::A | Key::D => is_flying,
                Key::ArrowLeft | Key::ArrowRight | Key::Space | Key::Escape => has_focus,
                _ => false,
            };
            let is_free = shortcut.modifiers.command || !(is_typing || is_taken);
            if shortcut.modifiers.shift == needs_shift && is_free && editor.is_enabled(info.action) {
                let presses =
                    ui.input_mut(|input| input.count_and_consume_key(shortcut.modifiers, shortcut.logical_key));
                editor.queue.extend(std::iter::repeat_n(Command::Do(info.action), presses));
            }
        }
    }
}
