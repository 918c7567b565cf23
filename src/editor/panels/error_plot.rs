//! Measured error against face count, on logarithmic axes.

use super::widgets;
use crate::editor::command::Command;
use crate::editor::settings::ErrorUnit;
use crate::editor::state::Editor;
use crate::measure::Distance;
use crate::words;
use eframe::egui::{self, Align, Color32, Layout, Ui};
use egui_plot::{Corner, GridInput, GridMark, Legend, Line, Plot, Points, VLine};

/// Room for the figures under the plot.
const FIGURES_HEIGHT: f32 = 190.0;
/// Flat regions simplify with almost no error, which would squash the rest of the curve.
const MOST_DECADES: f64 = 6.0;

type Figure = (&'static str, Color32, fn(&Distance) -> f64);
const FIGURES: [Figure; 2] = [
    ("Largest", Color32::from_rgb(0xE6, 0x9F, 0x00), Distance::largest),
    ("RMS", Color32::from_rgb(0x3F, 0xA2, 0xE0), |d| d.rms),
];

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let Some(scene) = &editor.scene else { return };
    let curve = scene.pane.built.as_ref().map(|built| &built.curve);
    ui.horizontal(|ui| {
        widgets::heading(ui, "Error");
        if curve.is_some_and(|curve| curve.is_filling()) {
            ui.weak("measuring…");
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let unit = &mut editor.settings.error_unit;
            ui.selectable_value(unit, ErrorUnit::Model, "units").on_hover_text("Show errors in the model's own units");
            ui.selectable_value(unit, ErrorUnit::Percent, "%")
                .on_hover_text("Show errors as a share of the model's diagonal");
        });
    });

    let unit = editor.settings.error_unit;
    let point = |faces: usize, distance: &Distance, figure: &Figure| {
        Some([(faces as f64).log10(), unit.convert(figure.2(distance), distance).log10()])
            .filter(|point| point[1].is_finite())
    };
    let lines = FIGURES.map(|figure| {
        curve
            .iter()
            .flat_map(|curve| &curve.points)
            .filter_map(|(&faces, distance)| point(faces, distance, &figure))
            .collect::<Vec<_>>()
    });
    let heights = || lines.iter().flatten().map(|point| point[1]);
    let top = heights().reduce(f64::max).unwrap_or(1.0);
    let bottom = heights().reduce(f64::min).unwrap_or(-3.0).clamp(top - MOST_DECADES, top - 1.0);
    let [fewest, most] = scene.face_range();
    let (left, right) = ((fewest as f64).log10(), (most as f64).log10());
    let faces = scene.pane.playback.faces();
    let cursor_colour = ui.visuals().text_color();

    let plot = Plot::new("error plot")
        .height((ui.available_height() - FIGURES_HEIGHT).clamp(140.0, 1.3 * ui.available_width().max(140.0)))
        .legend(Legend::default().position(Corner::RightTop))
        .x_axis_label("faces")
        .grid_color(ui.visuals().text_color().gamma_multiply(0.25))
        .y_axis_min_width(44.0)
        .x_grid_spacer(decades)
        .y_grid_spacer(decades)
        .x_axis_formatter(|mark, _| label_decade(mark, short_count))
        .y_axis_formatter(move |mark, _| label_decade(mark, |value| unit.text(value)))
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .allow_double_click_reset(false)
        .show_crosshair(false)
        .show_x(false)
        .show_y(false);
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds_x(left.min(right - 1.0) - 0.1..=right + 0.3);
        plot.set_plot_bounds_y(bottom - 0.2..=top + 0.3);
        plot.vline(VLine::new("", (faces as f64).log10()).color(cursor_colour).width(1.0).allow_hover(false));
        for (figure, line) in FIGURES.iter().zip(lines) {
            plot.line(Line::new(figure.0, line).color(figure.1).width(2.0).allow_hover(false));
            let here = scene.pane.error().and_then(|(distance, _)| point(faces, &distance, figure));
            plot.points(Points::new(figure.0, Vec::from_iter(here)).color(figure.1).radius(4.0).allow_hover(false));
        }
    });
    let response = shown.response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label("Error plot"));
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| curve.is_some()) {
        let wanted = (10f64.powf(shown.transform.value_from_position(pointer).x).round() as usize).clamp(fewest, most);
        if wanted != scene.slider.faces() {
            editor.queue.push(Command::Scrub(wanted));
        }
    }
}

/// A line at each power of ten.
fn decades(input: GridInput) -> Vec<GridMark> {
    let (first, last) = (input.bounds.0.ceil().max(-60.0) as i32, input.bounds.1.floor().min(60.0) as i32);
    (first..=last).map(|power| GridMark { value: power.into(), step_size: 2.0 }).collect()
}

fn label_decade(mark: GridMark, text: impl Fn(f64) -> String) -> String {
    text(10f64.powf(mark.value))
}

fn short_count(count: f64) -> String {
    let (scale, suffix) = [(1e6, "M"), (1e3, "k")].into_iter().find(|&(scale, _)| count >= scale).unwrap_or((1.0, ""));
    words::significant(count / scale) + suffix
}
