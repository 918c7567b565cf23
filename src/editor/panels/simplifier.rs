//! The energy and its parameters.

use super::widgets;
use crate::editor::command::{Action, Command};
use crate::editor::state::Editor;
use crate::mesh::Mesh;
use crate::simplify::{Kind, METHODS, Options, Parameter};
use crate::words;
use eframe::egui::{self, Slider, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(scene) = &editor.scene else { return };
    let heading = widgets::heading(ui, "Simplifier");
    let mut options = scene.pane.options.clone();
    let chooser =
        egui::ComboBox::from_id_salt("energy").width(ui.available_width()).selected_text(options.method().label);
    let chooser = chooser.show_ui(ui, |ui| {
        for method in METHODS {
            let is_current = method.name == options.method().name;
            if ui.selectable_label(is_current, method.label).on_hover_text(method.summary).clicked() && !is_current {
                options.switch_to(method);
            }
        }
    });
    chooser
        .response
        .labelled_by(heading.id)
        .on_hover_text("The energy: how the simplifier judges which edge to collapse next");
    ui.weak(options.method().summary);

    parameters(ui, &mut options, &scene.document.mesh);
    ui.checkbox(&mut options.lock_border, "Lock the border")
        .on_hover_text("Keep every vertex of an open border where it is, so that neighbouring tiles still meet.");
    if options != Options::default() && ui.button("Reset").on_hover_text("Go back to the default simplifier").clicked()
    {
        options = Options::default();
    }
    if options != scene.pane.options {
        editor.queue.push(Command::SetOptions(options));
    }
    if scene.pane.built.is_none() && scene.pane.building.is_none() {
        widgets::action(ui, editor, Action::Rebuild, widgets::primary_button("Build the levels"));
    }
}

fn parameters(ui: &mut Ui, options: &mut Options, mesh: &Mesh) {
    let applies = |parameter: &&Parameter| !matches!(parameter.kind, Kind::WeightOf(attribute) if mesh.channel(attribute).is_none());
    ui.spacing_mut().slider_width = (ui.available_width() - 64.0).max(60.0);
    for parameter in options.method().parameters.iter().filter(applies) {
        let mut value = options.value(parameter);
        let slider = Slider::new(&mut value, parameter.range.clone()).update_while_editing(false);
        let slider = match parameter.kind {
            Kind::Weight | Kind::WeightOf(_) => {
                slider.logarithmic(true).smallest_positive(0.01).custom_formatter(|value, _| words::significant(value))
            }
            Kind::Count => slider.integer(),
            Kind::Degrees => slider.integer().suffix("°"),
        };
        let changed = ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let label = ui.label(parameter.label).on_hover_text(parameter.help);
            ui.add(slider).labelled_by(label.id).on_hover_text(parameter.help).changed()
        });
        if changed.inner {
            // The slider keeps to the range, so this cannot fail.
            _ = options.set(parameter.name, value);
        }
    }
}
