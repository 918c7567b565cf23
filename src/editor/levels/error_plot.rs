//! Measured error against face count, on logarithmic axes.

use crate::compare::{self, Chart, ErrorUnit, Metric, Series};
use crate::editor::app::Editor;
use crate::editor::chain::marks::{self, FaceScale};
use crate::editor::command::{Action, Command};
use crate::editor::{size, widgets};
use crate::words;
use eframe::egui::{self, Align, Layout, Ui};
use egui_plot::{GridInput, GridMark, Line, MarkerShape, Plot, Points, VLine};

/// Room for the figures under the plot, with those of a bake and the size.
const FIGURES_HEIGHT: f32 = 350.0;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    header(ui, editor);
    let frame = if editor.settings.view.plots_bytes { size::plot::show(ui, editor) } else { against_faces(ui, editor) };
    let Some(frame) = frame else { return };
    let under =
        egui::Rect::from_x_y_ranges(frame.left() - 40.0..=frame.right(), frame.bottom() + 16.0..=frame.bottom() + 36.0);
    widgets::corner_button(ui, editor, Action::Export("svg"), "Save…", under.right_bottom());
    let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(under).layout(Layout::left_to_right(Align::Center)));
    let plots_bytes = &mut editor.settings.view.plots_bytes;
    let button = egui::Button::new(egui::RichText::new("By size").size(11.5)).small().selected(*plots_bytes);
    *plots_bytes ^= ui.add(button).on_hover_text("Plot the error against the size of the export").clicked();
}

/// All but the horizontal axis.
pub fn axes<'a>(ui: &Ui, metric: Metric, unit: ErrorUnit) -> Plot<'a> {
    Plot::new("error plot")
        .height((ui.available_height() - FIGURES_HEIGHT).clamp(140.0, 1.3 * ui.available_width().max(140.0)))
        .grid_color(ui.visuals().text_color().gamma_multiply(0.25))
        .y_axis_min_width(44.0)
        .y_grid_spacer(decades)
        .y_axis_formatter(move |mark, _| label_decade(mark, |value| metric.unit(unit).text(value)))
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .allow_double_click_reset(false)
        .show_crosshair(false)
        .show_x(false)
        .show_y(false)
}

/// Returns the rectangle of the plot.
fn against_faces(ui: &mut Ui, editor: &mut Editor) -> Option<egui::Rect> {
    let session = editor.session.as_ref()?;
    let Chart { series, metric, unit, .. } = session.chart(&editor.settings);
    let lines: Vec<_> = series.iter().map(|series| series.plotted(metric, unit)).collect();
    let previous_curves = session.panes.iter().zip(compare::COLOURS).filter_map(|(pane, colour)| {
        let previous_curve =
            if session.region().is_some() { &pane.previous_region_curve } else { &pane.previous_curve };
        Some((
            previous_curve.as_ref()?.series(String::new(), colour, None).plotted(metric, unit),
            widgets::colour(colour).gamma_multiply(0.55),
        ))
    });
    let rough_curves = session.built().filter(|_| session.region().is_none()).filter_map(|(built, colour)| {
        Some((built.curve.rough_series(colour)?.plotted(metric, unit), widgets::colour(colour).gamma_multiply(0.55)))
    });
    let rough_curves: Vec<_> = rough_curves.collect();
    let [bottom, top] = compare::error_range(lines.iter().chain(rough_curves.iter().map(|(line, _)| line)).flatten());
    let [fewest, most] = session.face_range();
    let left = (fewest as f64).log10();
    let right = (most as f64).log10();
    let cursor = (session.slider.faces().clamp(fewest, most) as f64).log10();
    let cursor_colour = ui.visuals().text_color();

    let is_filling = session.built().any(|(built, _)| built.curve.is_filling());
    let plot = axes(ui, metric, unit)
        .x_axis_label(if is_filling { "faces (measuring…)" } else { "faces" })
        .x_grid_spacer(decades)
        .x_axis_formatter(|mark, _| label_decade(mark, words::short_count));
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds_x(left.min(right - 1.0) - 0.1..=right + 0.3);
        plot.set_plot_bounds_y(bottom..=top);
        plot.vline(VLine::new("", cursor).color(cursor_colour).width(1.0).allow_hover(false));
        for faces in session.chain_rows().iter().filter_map(|row| row.faces) {
            let line = VLine::new("", (faces as f64).log10()).style(egui_plot::LineStyle::dotted_dense());
            plot.vline(line.color(marks::COLOUR).allow_hover(false));
        }
        for (line, colour) in previous_curves {
            plot.line(Line::new("", line).color(colour).style(egui_plot::LineStyle::dashed_dense()).allow_hover(false));
        }
        for (line, colour) in rough_curves {
            plot.line(Line::new("", line).color(colour).allow_band(false).allow_hover(false));
        }
        for (series, line) in series.iter().zip(lines) {
            let colour = widgets::colour(series.colour);
            if series.points.len() == 1 {
                plot.points(
                    Points::new("", line).color(colour).shape(MarkerShape::Diamond).radius(6.0).allow_hover(false),
                );
            } else {
                // As a band, a line gets thinner where it is steep.
                plot.line(Line::new("", line).color(colour).width(2.0).allow_band(false).allow_hover(false));
            }
        }
        for (built, colour) in session.built().filter(|_| session.region().is_none()) {
            let points = built.curve.at(built.playback.faces()).into_iter().map(|reading| reading.figures).collect();
            let here = Series { label: String::new(), colour, seconds: None, points }.plotted(metric, unit);
            plot.points(Points::new("", here).color(widgets::colour(colour)).radius(4.0).allow_hover(false));
        }
    });
    let place = |faces: usize| shown.transform.position_from_point_x((faces as f64).log10());
    let scale = FaceScale { faces: [fewest, most], places: egui::Rangef::new(place(fewest), place(most)) };
    marks::show(ui, session, &mut editor.queue, scale, shown.transform.frame().top() + marks::HEIGHT, "plot");
    let response = shown.response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label("Error plot"));
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| session.lead().is_some()) {
        let wanted = (10f64.powf(shown.transform.value_from_position(pointer).x).round() as usize).clamp(fewest, most);
        if wanted != session.slider.faces() {
            editor.queue.push(Command::Scrub(wanted));
        }
    }
    Some(*shown.transform.frame())
}

fn header(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let settings = &mut editor.settings;
    ui.horizontal(|ui| {
        widgets::heading(ui, "Error");
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 4.0;
        for (metric, help) in [
            (Metric::Rms, "Plot the typical distance to the original"),
            (Metric::Largest, "Plot the largest distance to the original"),
            (Metric::Picture, "Plot how much renderings of the level differ from those of the original, from 0 to 255"),
        ] {
            ui.selectable_value(
                &mut settings.view.metric,
                metric,
                metric.label(session.document.mesh().asset.grid.is_some()),
            )
            .on_hover_text(help);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().button_padding.x = 3.0;
            let unit = &mut settings.view.error_unit;
            ui.selectable_value(unit, ErrorUnit::Model, "units").on_hover_text("Show errors in the model's own units");
            ui.selectable_value(unit, ErrorUnit::Percent, "%")
                .on_hover_text("Show errors as a share of the model's diagonal");
        });
    });
    if !session.objects.effective_paint().is_empty() && settings.view.metric != Metric::Picture {
        ui.checkbox(&mut settings.view.painted_region, "Painted region only").on_hover_text(
            "Plot the error of what is protected or locked. The dashed curve is from before the last rebuild.",
        );
    }
}

/// A line at each power of ten.
fn decades(input: GridInput) -> Vec<GridMark> {
    let first = input.bounds.0.ceil().max(-60.0) as i32;
    let last = input.bounds.1.floor().min(60.0) as i32;
    (first..=last).map(|power| GridMark { value: power.into(), step_size: 2.0 }).collect()
}

fn label_decade(mark: GridMark, text: impl Fn(f64) -> String) -> String {
    text(10f64.powf(mark.value))
}
