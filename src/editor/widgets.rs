//! Small widgets that several panels use.

use super::app::Editor;
use super::command::{Action, Command};
use super::session::Session;
use super::style::ACCENT;
use eframe::egui::{self, Button, Response, RichText, Ui};

pub fn heading(ui: &mut Ui, text: &str) -> Response {
    ui.label(RichText::new(text).size(15.0).strong())
}

pub fn warning(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).size(11.5).color(ui.visuals().warn_fg_color));
}

pub fn colour([red, green, blue]: [u8; 3]) -> egui::Color32 {
    egui::Color32::from_rgb(red, green, blue)
}

/// A heading with a tab for each pane, if there are several.
pub fn pane_heading(ui: &mut Ui, text: &str, session: &Session, queue: &mut Vec<Command>) -> Response {
    let row = ui.horizontal(|ui| {
        let heading = heading(ui, text);
        for index in (0..session.panes.len()).filter(|_| session.panes.len() > 1) {
            if pane_tab(ui, index, crate::compare::COLOURS[index], index == session.active).clicked() {
                queue.push(Command::Activate(index));
            }
        }
        heading
    });
    row.inner
}

fn pane_tab(ui: &mut Ui, index: usize, rgb: [u8; 3], is_active: bool) -> Response {
    let ink = if is_active { egui::Color32::BLACK } else { colour(rgb) };
    let fill = if is_active { colour(rgb) } else { egui::Color32::TRANSPARENT };
    let response = ui.add(Button::new(RichText::new((index + 1).to_string()).color(ink)).fill(fill));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(format!("Pane {}", index + 1)));
    response.on_hover_text("Set up this pane. Clicking in a pane chooses it too.")
}

/// A slider under its label.
pub fn labelled_slider(ui: &mut Ui, label: &str, help: &str, slider: egui::Slider) -> Response {
    let column = ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let label = ui.label(label).on_hover_text(help);
        ui.add(slider.update_while_editing(false)).labelled_by(label.id).on_hover_text(help)
    });
    column.inner
}

pub fn primary_button(text: &str) -> Button<'static> {
    Button::new(RichText::new(text).color(egui::Color32::WHITE)).fill(ACCENT)
}

/// Adds `button` for an action, with the action's tooltip and enabled state.
pub fn action(ui: &mut Ui, editor: &mut Editor, action: Action, button: Button) {
    let info = action.info();
    let keys = info.shortcut.map(|shortcut| format!(" ({})", ui.ctx().format_shortcut(&shortcut))).unwrap_or_default();
    if ui.add_enabled(editor.is_enabled(action), button).on_hover_text(format!("{}{keys}", info.tooltip)).clicked() {
        editor.queue.push(Command::Do(action));
    }
}

/// An action's plain button, which stays lit while what it switches is on.
pub fn action_button(ui: &mut Ui, editor: &mut Editor, which: Action) {
    let label = which.info().label;
    action(
        ui,
        editor,
        which,
        editor.is_on(which).map_or_else(|| Button::new(label), |is_on| Button::selectable(is_on, label)),
    );
}

/// Shows `current` until the user types over it, and returns what they typed once they are done.
pub fn typed_field(ui: &mut Ui, label: &str, tooltip: &str, current: String, width: f32) -> Option<String> {
    let id = ui.scope_id().with(label);
    let label = ui.label(label);
    let (response, typed) = typed_text(ui, id, current, width);
    response.labelled_by(label.id).on_hover_text(tooltip);
    typed
}

/// The same with no label beside it.
pub fn typed_text(ui: &mut Ui, id: egui::Id, current: String, width: f32) -> (Response, Option<String>) {
    let draft: Option<String> = ui.data(|data| data.get_temp(id));
    let mut text = draft.clone().unwrap_or(current);
    let output =
        egui::TextEdit::singleline(&mut text).id(id).desired_width(width).align(egui::Align2::RIGHT_CENTER).show(ui);
    let response = output.response.response.clone();
    // A figure may arrive between the click and the first key, which must still replace all of it.
    let was_replaced = ui
        .data_mut(|data| std::mem::replace(data.get_temp_mut_or_default::<String>(id.with("shown")), text.clone()))
        != text;
    let is_untouched = draft.is_none() && !response.changed();
    if is_untouched && (response.gained_focus() || response.clicked() || (response.has_focus() && was_replaced)) {
        select_all(ui, output, &text);
    }
    if response.has_focus() {
        if response.changed() {
            ui.data_mut(|data| data.insert_temp(id, text));
        }
        return (response, None);
    }
    ui.data_mut(|data| data.remove::<String>(id));
    let was_edited = draft.is_some() || response.changed();
    (response, (was_edited && !ui.input(|input| input.key_pressed(egui::Key::Escape))).then_some(text))
}

/// Names a control that has no text of its own, or only a sign, for screen readers.
pub fn named(response: Response, name: impl Into<String>) -> Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name.into()));
    response
}

/// A small button over the lower right corner of what it saves.
pub fn corner_button(ui: &mut Ui, editor: &mut Editor, which: Action, text: &str, corner: egui::Pos2) {
    let place = egui::Rect::from_min_max(corner - egui::vec2(120.0, 20.0), corner);
    let layout = egui::Layout::right_to_left(egui::Align::Center);
    let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(place).layout(layout));
    action(&mut ui, editor, which, Button::new(RichText::new(text).size(11.5)).small());
}

pub fn select_all(ui: &Ui, mut field: egui::text_edit::TextEditOutput, text: &str) {
    let [start, end] = [0, text.chars().count()].map(egui::text::CCursor::new);
    field.state.cursor.set_char_range(Some(egui::text::CCursorRange::two(start, end)));
    field.state.store(ui.ctx(), field.response.response.id);
}

/// A two-column list of names and values.
pub fn facts(ui: &mut Ui, id: &str, rows: impl IntoIterator<Item = (&'static str, String)>) {
    egui::Grid::new(id).num_columns(2).min_row_height(16.0).spacing([14.0, 3.0]).show(ui, |ui| {
        for (name, value) in rows {
            ui.weak(name);
            ui.add(egui::Label::new(value).wrap());
            ui.end_row();
        }
    });
}

/// Makes sliders as wide as the panel allows beside their numbers.
pub fn fit_sliders(ui: &mut Ui) {
    ui.spacing_mut().slider_width = (ui.available_width() - 76.0).max(60.0);
}

/// A label, and a few choices beside it.
pub fn choice_row<T: PartialEq + Copy>(ui: &mut Ui, label: &str, help: &str, value: &mut T, choices: &[(T, &str)]) {
    ui.horizontal_wrapped(|ui| {
        if !label.is_empty() {
            ui.label(label).on_hover_text(help);
        }
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 6.0;
        for &(choice, label) in choices {
            ui.selectable_value(value, choice, label).on_hover_text(help);
        }
    });
}

/// In the upper left corner of a view.
pub fn caption(ui: &Ui, view: egui::Rect, title: String, colour: egui::Color32, detail: Option<String>) {
    let painter = ui.painter().with_clip_rect(view);
    let format = |size, colour| egui::TextFormat::simple(egui::FontId::proportional(size), colour);
    let mut text = egui::text::LayoutJob::single_section(title, format(14.0, colour));
    if let Some(detail) = detail {
        text.append(&format!("\n{detail}"), 0.0, format(12.0, ui.visuals().text_color()));
    }
    plate(ui, &painter, view.left_top() + egui::vec2(10.0, 8.0), painter.layout_job(text));
}

/// Text that can be read over any model.
pub fn plate(ui: &Ui, painter: &egui::Painter, place: egui::Pos2, text: std::sync::Arc<egui::Galley>) {
    let fill = ui.visuals().panel_fill.gamma_multiply(0.8);
    painter.rect_filled(text.rect.translate(place.to_vec2()).expand(4.0), 4.0, fill);
    painter.galley(place, text, ui.visuals().text_color());
}
