//! The sculpting brush and its size.

use crate::editor::app::Editor;
use crate::editor::command::Action;
use crate::editor::widgets;
use crate::project::Brush;
use crate::terrain::SculptBrush;
use eframe::egui::{Slider, Ui};

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    widgets::heading(ui, "Ground");
    let settings = &mut editor.settings;
    let brushes = [
        (SculptBrush::Raise, "Raise"),
        (SculptBrush::Lower, "Lower"),
        (SculptBrush::Crater, "Crater"),
        (SculptBrush::Footprints, "Footprints"),
    ];
    widgets::choice_row(
        ui,
        "",
        "Click or drag on the ground. Ctrl swaps raising and lowering.",
        &mut settings.sculpt_brush,
        &brushes,
    );
    widgets::fit_sliders(ui);
    widgets::labelled_slider(
        ui,
        "Radius",
        "On the screen, so zoom in for finer work. Keys: [ and ].",
        Slider::new(&mut settings.brush.radius_points, Brush::RADII).logarithmic(true).max_decimals(0),
    );
    widgets::labelled_slider(
        ui,
        "Strength",
        "How deep it goes, against its radius.",
        Slider::new(&mut settings.brush.strength, 0.01..=1.0).max_decimals(2),
    );
    widgets::action_button(ui, editor, Action::Export("tif"));
}
