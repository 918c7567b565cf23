//! The slider over all the levels, and the fields that take a typed target.

use super::widgets::{self, typed_field};
use crate::compare::{ErrorUnit, Metric};
use crate::editor::command::{Action, Command};
use crate::editor::notices::Tone;
use crate::editor::settings::LONGEST_MORPH_SECONDS;
use crate::editor::state::Editor;
use crate::simplify::Target;
use crate::words;
use eframe::egui::{self, Align, Button, Layout, Slider, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(scene) = &editor.scene else { return };
    let (has_levels, is_playing) = (scene.lead().is_some(), scene.slider.is_playing());
    let is_airborne = scene.mode.is_airborne();
    ui.horizontal(|ui| {
        if is_airborne {
            return super::flight::tour(ui, editor);
        }
        let play = Button::new(if is_playing { "Pause" } else { "Play" }).min_size(egui::vec2(60.0, 24.0));
        widgets::action(ui, editor, Action::TogglePlay, play);
        ui.add_enabled_ui(has_levels, |ui| slider(ui, editor));
    });
    ui.horizontal(|ui| {
        if is_airborne {
            let button = Button::new(Action::ToggleFrozen.about().label)
                .selected(editor.is_on(Action::ToggleFrozen) == Some(true));
            widgets::action(ui, editor, Action::ToggleFrozen, button);
        } else {
            ui.add_enabled_ui(has_levels, |ui| targets(ui, editor));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            widgets::action(
                ui,
                editor,
                Action::Export(""),
                widgets::primary_button("Export…").min_size(egui::vec2(90.0, 24.0)),
            );
            ui.add_space(12.0);
            ui.allocate_ui_with_layout(egui::vec2(210.0, 22.0), Layout::left_to_right(Align::Center), |ui| {
                morph_time(ui, editor)
            });
        });
    });
}

fn slider(ui: &mut Ui, editor: &mut Editor) {
    let Some(scene) = &editor.scene else { return };
    let [fewest, most] = scene.face_range();
    // With no levels yet, the handle stands at the original's end.
    let fewest = fewest.min(most - 1);
    let mut faces = scene.slider.faces().clamp(fewest, most);
    ui.spacing_mut().slider_width = ui.available_width();
    let response = ui.add(Slider::new(&mut faces, fewest..=most).logarithmic(true).show_value(false));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label("Level"));
    // With the focus, the slider would take the arrow keys for steps of a pixel, not of a split.
    if response.has_focus() {
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, Default::default()));
        response.surrender_focus();
    }
    if response.changed() {
        editor.queue.push(Command::Scrub(faces));
    }
}

fn targets(ui: &mut Ui, editor: &mut Editor) {
    let Some(scene) = &editor.scene else { return };
    let (faces, unit) = (scene.lead_faces(), editor.settings.view.error_unit);
    let share = words::percent(faces as f64 / scene.document.mesh.faces.len() as f64);
    let error = scene
        .lead()
        .and_then(|lead| lead.figures())
        .map(|(figures, _)| unit.text(unit.value(Metric::Largest, &figures.distance)));

    let typed_faces = typed_field(
        ui,
        "Faces",
        "Type the most faces that you can afford, such as 5000 or 5k",
        words::grouped(faces),
        76.0,
    );
    ui.add_space(6.0);
    let typed_share = typed_field(ui, "Share", "Type a percentage of the original's faces", share, 62.0);
    ui.add_space(6.0);
    let tooltip = "Type the furthest that the surface may move, and get the fewest faces within it. \
                   A number with % is a share of the model's diagonal. On terrain, one with m is in its own units.";
    let typed_error = typed_field(ui, "Largest error", tooltip, error.unwrap_or_default(), 72.0);

    let error_target = |text: &str| {
        let metres = text.trim().strip_suffix('m').filter(|_| scene.document.mesh.common.grid.is_some());
        let is_share = text.contains('%') || (unit == ErrorUnit::Percent && metres.is_none());
        number(metres.unwrap_or(text))
            .map(|value| if is_share { Target::RelativeError(value / 100.0) } else { Target::MaxError(value) })
    };
    let typed = (typed_faces.map(|text| (face_count(&text).map(Target::Faces), text)))
        .or(typed_share.map(|text| (number(&text).map(|percent| Target::Ratio((percent / 100.0).min(1.0))), text)))
        .or(typed_error.map(|text| (error_target(&text), text)));
    match typed {
        Some((Some(target), _)) => editor.queue.push(Command::Aim(target)),
        Some((None, text)) => editor.notices.add(Tone::Warning, &format!("{} is not a number", words::excerpt(&text))),
        None => {}
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().trim_end_matches('%').trim().replace(',', ".").parse().ok()
}

/// `12,500`, `12 500`, `12.5k` or `1m`.
pub fn face_count(text: &str) -> Option<usize> {
    let text = text.trim().to_lowercase();
    let scaled = [('k', 1e3), ('m', 1e6)]
        .into_iter()
        .find_map(|(suffix, factor)| Some(number(text.strip_suffix(suffix)?)? * factor));
    scaled.map(|count| count.round() as usize).or_else(|| text.replace([',', ' ', '_', '\''], "").parse().ok())
}

fn morph_time(ui: &mut Ui, editor: &mut Editor) {
    let tooltip = "How long one level takes to flow into the next. All the way left turns it off.";
    let label = ui.label("Morph").on_hover_text(tooltip);
    ui.spacing_mut().slider_width = 90.0;
    let slider = Slider::new(&mut editor.settings.view.morph_seconds, 0.0..=LONGEST_MORPH_SECONDS)
        .custom_formatter(
            |seconds, _| if seconds > 0.0 { format!("{} s", words::significant(seconds)) } else { "off".into() },
        )
        .custom_parser(|text| if text.trim() == "off" { Some(0.0) } else { number(text.trim_end_matches('s')) });
    ui.add(slider).labelled_by(label.id).on_hover_text(tooltip);
}
