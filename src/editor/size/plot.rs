//! Measured error against the size of the export, on logarithmic axes.

use crate::compare::{self, COLOURS, Series};
use crate::editor::app::Editor;
use crate::editor::command::Command;
use crate::editor::levels::error_plot;
use crate::editor::widgets;
use crate::recipe::Level;
use crate::simplify::Target;
use crate::words;
use eframe::egui::{self, Ui};
use egui_plot::{GridInput, GridMark, Line, Points};

/// Returns the rectangle of the plot.
pub fn show(ui: &mut Ui, editor: &mut Editor) -> Option<egui::Rect> {
    let session = editor.session.as_ref()?;
    let view = editor.settings.view;
    let sizes_of =
        |pane: usize| Some(session.size.curve(&session.trial_of_level(pane, Level::new(Target::Ratio(1.0)))?));
    let curve_of = |(pane, colour): (usize, [u8; 3])| {
        let (built, sizes) = (session.panes[pane].simplified()?, sizes_of(pane)?);
        let against_bytes = |series: Series| -> Vec<[f64; 2]> {
            let bytes = |log_faces: f64| Some(sizes.at(10f64.powf(log_faces).round() as usize)?.total as f64);
            let points = series.plotted(view.metric, view.error_unit).into_iter();
            points.filter_map(|[faces, error]| Some([bytes(faces)?.log10(), error])).collect()
        };
        let points = Vec::from_iter(built.curve.at(built.playback.faces()).map(|reading| reading.figures));
        let here = against_bytes(Series { label: String::new(), colour, seconds: None, points });
        Some((against_bytes(built.curve.series(String::new(), colour, None)), here, widgets::colour(colour)))
    };
    let curves: Vec<_> = (0..session.panes.len()).zip(COLOURS).filter_map(curve_of).collect();
    let points = curves.iter().flat_map(|(line, ..)| line);
    let [bottom, top] = compare::error_range(points.clone());
    let left = points.clone().map(|point| point[0]).reduce(f64::min).unwrap_or(3.0);
    let right = points.map(|point| point[0]).reduce(f64::max).unwrap_or(6.0);
    let margin = (0.06 * (right - left)).max(0.02);

    let plot = error_plot::axes(ui, view.metric, view.error_unit)
        .x_axis_label(if session.size.is_busy() { "size (measuring…)" } else { "size" })
        .x_grid_spacer(round_sizes)
        .x_axis_formatter(|mark, _| words::bytes(10f64.powf(mark.value).round() as u64));
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds_x(left - margin..=right + 2.0 * margin);
        plot.set_plot_bounds_y(bottom..=top);
        for (line, here, colour) in curves {
            plot.line(Line::new("", line).color(colour).width(2.0).allow_band(false).allow_hover(false));
            plot.points(Points::new("", here).color(colour).radius(4.0).allow_hover(false));
        }
    });
    let response = widgets::named(shown.response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal), "Error plot");
    if let Some((pointer, sizes)) = response.interact_pointer_pos().zip(session.lead_index().and_then(sizes_of)) {
        let bytes = 10f64.powf(shown.transform.value_from_position(pointer).x);
        let wanted = sizes.faces_within(bytes, session.face_range());
        if wanted != session.slider.faces() && sizes.at(wanted).is_some() {
            editor.queue.push(Command::Scrub(wanted));
        }
    }
    Some(*shown.transform.frame())
}

/// Textures can keep all the levels within one power of ten, so the marks are spread evenly and then rounded.
fn round_sizes(input: GridInput) -> Vec<GridMark> {
    const MARKS: i32 = 3;
    let (left, right) = input.bounds;
    let decimals = usize::from(right - left < 1.0) + usize::from(right - left < 0.15);
    let mark = |nth: i32| {
        let bytes = 10f64.powf(left + (right - left) * (f64::from(nth) + 0.5) / f64::from(MARKS));
        GridMark {
            value: format!("{bytes:.decimals$e}").parse().unwrap_or(bytes).log10(),
            step_size: 2.0 * (right - left),
        }
    };
    (0..MARKS).map(mark).collect()
}
