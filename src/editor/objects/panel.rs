//! The list of objects, and the controls for those that are selected.

use super::state::ObjectCommand;
use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::session::Session;
use crate::editor::widgets;
use crate::mesh::Paint;
use crate::project::ObjectSetting;
use crate::words;
use eframe::egui::{self, Align, Button, Layout, RichText, Slider, Ui};

const ROW_HEIGHT: f32 = 20.0;
const MOST_ROWS_IN_VIEW: f32 = 7.5;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = editor.session.as_mut().filter(|session| session.document.objects.list.len() > 1) else {
        return;
    };
    ui.separator();
    widgets::heading(ui, "Objects");
    ui.scope(|ui| list(ui, session, &mut editor.queue));
    selection(ui, session, &mut editor.queue);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        for action in [Action::HideSelected, Action::IsolateSelected, Action::ShowAllObjects] {
            widgets::action_button(ui, editor, action);
        }
    });
}

/// Only the rows in view are laid out, since a scene may have thousands.
fn list(ui: &mut Ui, session: &mut Session, queue: &mut Vec<Command>) {
    let spacing = ui.spacing_mut();
    spacing.item_spacing = egui::vec2(4.0, 0.0);
    spacing.interact_size.y = ROW_HEIGHT;
    spacing.button_padding = egui::vec2(4.0, 1.0);
    let to_reveal = session.objects.to_reveal.take();
    let area = egui::ScrollArea::vertical().id_salt("objects").max_height(MOST_ROWS_IN_VIEW * ROW_HEIGHT);
    area.show_rows(ui, ROW_HEIGHT, session.document.objects.list.len(), |ui, rows| {
        if let Some(object) = to_reveal {
            let offset = egui::vec2(0.0, (object as f32 - rows.start as f32) * ROW_HEIGHT);
            ui.scroll_to_rect(
                egui::Rect::from_min_size(ui.max_rect().min + offset, egui::Vec2::splat(ROW_HEIGHT)),
                None,
            );
        }
        for object in rows {
            ui.horizontal(|ui| row(ui, session, object, queue));
        }
    });
}

fn row(ui: &mut Ui, session: &Session, object: usize, queue: &mut Vec<Command>) {
    let name = &session.document.objects.list[object].name;
    let setting = session.objects.settings.get(object);
    let mut is_shown = !setting.is_hidden;
    let tick = ui.add(egui::Checkbox::without_text(&mut is_shown));
    ui.ctx().accesskit_node_builder(tick.id, |node| node.set_label(format!("Show {name}")));
    if tick
        .on_hover_text("Show this object. The levels are built as if the source did not have a hidden one.")
        .changed()
    {
        queue.push(Command::Objects(ObjectCommand::SetHidden(object, !is_shown)));
    }
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        // The scroll bar floats over the edge.
        ui.add_space(8.0);
        if let Some(&faces) = session.objects.face_counts.get(object) {
            ui.weak(words::grouped(faces)).on_hover_text("Its faces at this level");
        }
        if setting.is_removable {
            ui.label(RichText::new("removable").small());
        }
        if setting.is_kept_whole {
            ui.label(RichText::new("whole").small());
        } else if setting.weight != 1.0 {
            ui.label(RichText::new(format!("×{}", words::significant(setting.weight.into()))).small());
        }
        ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
            let text = if is_shown { RichText::new(name) } else { RichText::new(name).weak() };
            if ui.add(Button::selectable(session.objects.selected.contains(&object), text).truncate()).clicked() {
                let extends = ui.input(|input| input.modifiers.command || input.modifiers.shift);
                queue.push(Command::Objects(ObjectCommand::Select { object: Some(object), extends }));
            }
        });
    });
}

fn selection(ui: &mut Ui, session: &Session, queue: &mut Vec<Command>) {
    let Some(&first) = session.objects.selected.first() else { return };
    let ObjectSetting { mut weight, mut is_kept_whole, mut is_removable, .. } = session.objects.settings.get(first);
    widgets::fit_sliders(ui);
    let help = "How much the selected objects matter. 16 gives them about four times the faces.";
    let slider = Slider::new(&mut weight, Paint::WEIGHTS).logarithmic(true).max_decimals(3);
    if widgets::labelled_slider(ui, "Object weight", help, slider).changed() {
        queue.push(Command::Objects(ObjectCommand::SetWeight(weight)));
    }
    let help = "Keep every face of the selected objects, at every level.";
    if ui.checkbox(&mut is_kept_whole, "Keep whole").on_hover_text(help).changed() {
        queue.push(Command::Objects(ObjectCommand::KeepWhole(is_kept_whole)));
    }
    let help = "The selected objects may be taken off, as a helmet may. They are exported, and what they cover keeps its detail.";
    if ui.checkbox(&mut is_removable, "Removable").on_hover_text(help).changed() {
        queue.push(Command::Objects(ObjectCommand::SetRemovable(is_removable)));
    }
}
