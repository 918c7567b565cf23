//! The bar under the views: the timeline, the slider or the tour, the morph time, and Export.

use crate::editor::app::Editor;
use crate::editor::command::Action;
use crate::editor::settings::LONGEST_MORPH_SECONDS;
use crate::editor::{animation, fly, levels, typed_numbers, widgets};
use crate::words;
use eframe::egui::{self, Align, Layout, Slider, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let is_view_dependent = session.mode.is_view_dependent();
    if session.has_clips() {
        ui.horizontal(|ui| animation::panel::timeline(ui, editor));
        ui.separator();
    }
    // The chain's marks stand above the slider.
    ui.add_space(8.0);
    ui.horizontal(
        |ui| if is_view_dependent { fly::panel::tour(ui, editor) } else { levels::input::scrubber(ui, editor) },
    );
    ui.horizontal(|ui| {
        if is_view_dependent {
            fly::panel::freeze_button(ui, editor);
        } else {
            levels::input::typed_targets(ui, editor);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let export = widgets::primary_button("Export…").min_size(egui::vec2(90.0, 24.0));
            widgets::action(ui, editor, Action::Export(""), export);
            ui.add_space(12.0);
            // In a narrow window it is still in the View menu.
            if ui.available_width() < 210.0 {
                return;
            }
            ui.allocate_ui_with_layout(egui::vec2(210.0, 22.0), Layout::left_to_right(Align::Center), |ui| {
                morph_time(ui, editor)
            });
        });
    });
}

pub fn morph_time(ui: &mut Ui, editor: &mut Editor) {
    let tooltip = "How long one level takes to flow into the next. All the way left turns it off.";
    let label = ui.label("Morph").on_hover_text(tooltip);
    ui.spacing_mut().slider_width = 90.0;
    let slider = Slider::new(&mut editor.settings.view.morph_seconds, 0.0..=LONGEST_MORPH_SECONDS)
        .custom_formatter(
            |seconds, _| if seconds > 0.0 { format!("{} s", words::significant(seconds)) } else { "off".into() },
        )
        .custom_parser(|text| {
            if text.trim() == "off" { Some(0.0) } else { typed_numbers::number(text.trim_end_matches('s')) }
        });
    ui.add(slider).labelled_by(label.id).on_hover_text(tooltip);
}
