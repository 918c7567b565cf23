//! The slider over all the levels, and the fields that take a typed target.

use super::bound::TypedBound;
use crate::compare::Metric;
use crate::editor::app::Editor;
use crate::editor::chain::marks::{self, FaceScale};
use crate::editor::command::{Action, Command};
use crate::editor::notices::Severity;
use crate::editor::session::Session;
use crate::editor::{typed_numbers, widgets};
use crate::error::Error;
use crate::look::{LARGEST_SCREEN_SIZE, PixelError};
use crate::simplify::Target;
use crate::words;
use eframe::egui::{self, Button, Slider, Ui};

/// The play button and the slider.
pub fn scrubber(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let has_levels = session.lead().is_some();
    let play = Button::new(if session.slider.is_playing() { "Pause" } else { "Play" }).min_size(egui::vec2(60.0, 24.0));
    widgets::action(ui, editor, Action::TogglePlay, play);
    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
        widgets::action_button(ui, editor, Action::SuggestChain);
        widgets::action_button(ui, editor, Action::AddLevel);
        ui.add_enabled_ui(has_levels, |ui| slider(ui, editor));
    });
}

pub fn typed_targets(ui: &mut Ui, editor: &mut Editor) {
    // A target may be typed while the levels are still being built.
    let has_levels = editor.session.as_ref().and_then(Session::lead_to_be).is_some();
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
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label("Level slider"));
    // With the focus, the slider would take the arrow keys for steps of a pixel, not of a split.
    if response.has_focus() {
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, Default::default()));
        response.surrender_focus();
    }
    if response.changed() {
        editor.queue.push(Command::Scrub(faces));
    }
    // The handle stays inside the widget, so its travel is shorter by its own width.
    let radius = response.rect.height() / 2.5;
    let radius = match ui.visuals().handle_shape {
        egui::style::HandleShape::Circle => radius,
        egui::style::HandleShape::Rect { aspect_ratio } => radius * aspect_ratio,
    };
    let scale = FaceScale { faces: [fewest, most], places: response.rect.x_range().shrink(radius) };
    marks::show(ui, session, &mut editor.queue, scale, response.rect.top() + 4.0, "slider");
}

fn target_fields(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let faces = session.lead_faces();
    let unit = editor.settings.view.error_unit;
    let share = words::percent(faces as f64 / session.face_range()[1] as f64);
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
                   That can be a length, such as 0.1 mm or 5 m, or a share of the model's diagonal, such as 0.5%.";
    let typed_error = widgets::typed_field(ui, "Largest error", tooltip, error.unwrap_or_default(), 72.0);

    ui.add_space(6.0);
    let tooltip = "The level stays within the pixel error while the model's longest side is at most this many pixels. \
                   Type a size, and get the fewest faces for it.";
    let size = match session.lead_index().and_then(|lead| session.screen_size(lead)) {
        Some(LARGEST_SCREEN_SIZE) => "any".into(),
        size => size.map_or("…".into(), |pixels| format!("{pixels} px")),
    };
    let typed_size = widgets::typed_field(ui, "Screen size", tooltip, size, 62.0);
    let tooltip = "How many pixels a level may stray by at its screen size. Games often allow 2 to 8.";
    let pixel_error = format!("{} px", words::significant(session.pixel_error().pixels()));
    if let Some(text) = widgets::typed_field(ui, "Pixel error", tooltip, pixel_error, 40.0) {
        let pixels = typed_numbers::number(text.trim().trim_end_matches("px"));
        let not_a_number = || Error::Invalid(format!("{} is not a number", words::excerpt(&text)));
        let pixel_error = editor.notices.unless_failed(pixels.ok_or_else(not_a_number).and_then(PixelError::try_from));
        editor.queue.extend(pixel_error.map(Command::SetPixelError));
    }

    let count = |text: &str| typed_numbers::face_count(text).map(Target::Faces);
    let share = |text: &str| typed_numbers::number(text).map(|percent| Target::Ratio((percent / 100.0).min(1.0)));
    let model = &session.document.mesh().asset;
    let typed = (typed_faces.map(|text| (count(&text).map(Command::SetFaceCount), text)))
        .or(typed_share.map(|text| (share(&text).map(Command::SetFaceCount), text)))
        .or(typed_error.map(|text| (TypedBound::error(&text, unit, model).map(Command::Hold), text)))
        .or(typed_size.map(|text| (TypedBound::screen_size(&text).map(Command::Hold), text)));
    match typed {
        Some((Some(command), _)) => editor.queue.push(command),
        Some((None, text)) => {
            editor.notices.add(Severity::Warning, &format!("{} is not a number", words::excerpt(&text)))
        }
        None => {}
    }
}
