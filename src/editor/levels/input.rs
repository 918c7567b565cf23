//! The slider over all the levels, and the fields that take a typed target.

use crate::compare::{ErrorUnit, Metric};
use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::notices::Severity;
use crate::editor::session::Session;
use crate::editor::{typed_numbers, widgets};
use crate::look::LARGEST_SCREEN_SIZE;
use crate::simplify::Target;
use crate::words;
use eframe::egui::{self, Button, Slider, Ui};

/// The play button and the slider.
pub fn scrubber(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let has_levels = session.lead().is_some();
    let play = Button::new(if session.slider.is_playing() { "Pause" } else { "Play" }).min_size(egui::vec2(60.0, 24.0));
    widgets::action(ui, editor, Action::TogglePlay, play);
    ui.add_enabled_ui(has_levels, |ui| slider(ui, editor));
}

pub fn typed_targets(ui: &mut Ui, editor: &mut Editor) {
    let has_levels = editor.session.as_ref().and_then(Session::lead).is_some();
    ui.add_enabled_ui(has_levels, |ui| target_fields(ui, editor));
    widgets::action_button(ui, editor, Action::ToggleScreenSize);
}

fn slider(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let [fewest, most] = session.face_range();
    // With no levels yet, the handle stands at the original's end.
    let fewest = fewest.min(most - 1);
    let mut faces = session.slider.faces().clamp(fewest, most);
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

fn target_fields(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let faces = session.lead_faces();
    let unit = editor.settings.view.error_unit;
    let share = words::percent(faces as f64 / session.document.mesh().faces.len() as f64);
    let error =
        session.lead().and_then(|lead| lead.figures()).map(|reading| Metric::Largest.text(&reading.figures, unit));

    let typed_faces = widgets::typed_field(
        ui,
        "Faces",
        "Type the most faces that you can afford, such as 5000 or 5k",
        words::grouped(faces),
        76.0,
    );
    ui.add_space(6.0);
    let typed_share = widgets::typed_field(ui, "Share", "Type a percentage of the original's faces", share, 62.0);
    ui.add_space(6.0);
    let tooltip = "Type the furthest that the surface may move, and get the fewest faces within it. \
                   A number with % is a share of the model's diagonal. On terrain, one with m is in its own units.";
    let typed_error = widgets::typed_field(ui, "Largest error", tooltip, error.unwrap_or_default(), 72.0);

    ui.add_space(6.0);
    let tooltip = "The level stays within a pixel of the original while the model's longest side is at most this many pixels. \
                   Type a size, and get the fewest faces for it.";
    let size = match session.lead_index().and_then(|lead| session.screen_size(lead)) {
        Some(LARGEST_SCREEN_SIZE) => "any".into(),
        size => size.map_or("…".into(), |pixels| format!("{pixels} px")),
    };
    let typed_size = widgets::typed_field(ui, "Screen size", tooltip, size, 62.0);

    let size_target = |text: &str| {
        typed_numbers::face_count(text.trim().trim_end_matches("px"))
            .map(|pixels| Target::ScreenSize(pixels.try_into().unwrap_or(u32::MAX)))
    };
    let error_target = |text: &str| {
        let metres = text.trim().strip_suffix('m').filter(|_| session.document.mesh().common.grid.is_some());
        let is_share = text.contains('%') || (unit == ErrorUnit::Percent && metres.is_none());
        typed_numbers::number(metres.unwrap_or(text))
            .map(|value| if is_share { Target::RelativeError(value / 100.0) } else { Target::MaxError(value) })
    };
    let typed = (typed_faces.map(|text| (typed_numbers::face_count(&text).map(Target::Faces), text)))
        .or(typed_share
            .map(|text| (typed_numbers::number(&text).map(|percent| Target::Ratio((percent / 100.0).min(1.0))), text)))
        .or(typed_error.map(|text| (error_target(&text), text)))
        .or(typed_size.map(|text| (size_target(&text), text)));
    match typed {
        Some((Some(target), _)) => editor.queue.push(Command::SetTarget(target)),
        Some((None, text)) => {
            editor.notices.add(Severity::Warning, &format!("{} is not a number", words::excerpt(&text)))
        }
        None => {}
    }
}
