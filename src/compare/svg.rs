//! A comparison as a log-log plot.

use super::{Chart, ErrorUnit, Metric, error_range};
use crate::words;
use std::fmt::Write;

const LEFT: f64 = 90.0;
const TOP: f64 = 44.0;
const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 380.0;
const LEGEND_ROW: f64 = 20.0;

pub fn text(chart: &Chart) -> String {
    // An original has no error, and so no place on a logarithmic scale.
    let plotted = chart.series.iter().map(|series| (series, series.plotted(chart.metric, chart.unit)));
    let (all_series, lines): (Vec<_>, Vec<_>) = plotted.filter(|(_, line)| !line.is_empty()).unzip();
    let [low, high] = error_range(lines.iter().flatten());
    let counts = || lines.iter().flatten().map(|point| point[0]);
    let fewest = counts().reduce(f64::min).unwrap_or(1.0).floor();
    let most = counts().reduce(f64::max).unwrap_or(2.0) + 0.2;
    let x = |faces: f64| LEFT + WIDTH * (faces - fewest) / (most - fewest);
    let y = |error: f64| TOP + HEIGHT * (high - error) / (high - low);
    let right = LEFT + WIDTH;
    let bottom = TOP + HEIGHT;
    let middle = LEFT + WIDTH / 2.0;
    let size = [right + 30.0, bottom + 64.0 + LEGEND_ROW * lines.len() as f64];

    let mut out = String::new();
    let mut line = |text: String| _ = writeln!(out, "{text}");
    line(format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" font-family="sans-serif" font-size="13">"#,
        size[0], size[1]
    ));
    line(r#"<rect width="100%" height="100%" fill="white"/>"#.into());
    line(format!(r#"<text x="{LEFT}" y="28" font-size="16">{}</text>"#, words::markup_text(&chart.title)));

    // Grid lines with their labels, one for each power of ten.
    for power in (fewest as i32..=most.floor() as i32).map(f64::from) {
        let x = x(power);
        let label = words::short_count(10f64.powf(power));
        line(format!(
            r##"<path d="M{x:.1} {TOP}V{bottom}" stroke="#ddd"/><text x="{x:.1}" y="{}" text-anchor="middle">{label}</text>"##,
            bottom + 18.0
        ));
    }
    for power in (low.ceil() as i32..=high.floor() as i32).map(f64::from) {
        let y = y(power);
        let label = chart.metric.unit(chart.unit).text(10f64.powf(power));
        line(format!(
            r##"<path d="M{LEFT} {y:.1}H{right}" stroke="#ddd"/><text x="{}" y="{:.1}" text-anchor="end">{label}</text>"##,
            LEFT - 6.0,
            y + 4.0
        ));
    }

    // The box and the names of the axes.
    line(format!(r##"<rect x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#888"/>"##));
    let is_height_field =
        chart.series.iter().flat_map(|series| &series.points).any(|point| point.distance.vertical.is_some());
    let unit = match (chart.metric, chart.unit) {
        (Metric::Picture, _) => "of 255",
        (_, ErrorUnit::Percent) => "share of the diagonal",
        (_, ErrorUnit::Model) => "model units",
    };
    line(format!(r#"<text x="{middle}" y="{}" text-anchor="middle">Faces</text>"#, bottom + 38.0));
    let metric = chart.metric.label(is_height_field);
    line(format!(
        r#"<text transform="translate(18 {}) rotate(-90)" text-anchor="middle">{metric} error ({unit})</text>"#,
        TOP + HEIGHT / 2.0
    ));

    // Each series, with its row of the legend.
    for (index, (series, points)) in all_series.iter().zip(&lines).enumerate() {
        let colour = format!("#{:02x}{:02x}{:02x}", series.colour[0], series.colour[1], series.colour[2]);
        let pixels: Vec<_> =
            points.iter().filter(|point| point[1] >= low).map(|point| (x(point[0]), y(point[1]))).collect();
        if let [(x, y)] = pixels[..] {
            line(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="5" fill="{colour}"/>"#));
        } else {
            let path: Vec<_> = pixels.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            line(format!(r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="2"/>"#, path.join(" ")));
        }
        let row = bottom + 62.0 + LEGEND_ROW * index as f64;
        let label = words::markup_text(&series.label);
        line(format!(
            r#"<circle cx="{}" cy="{}" r="5" fill="{colour}"/><text x="{}" y="{row}">{label}</text>"#,
            LEFT + 5.0,
            row - 4.0,
            LEFT + 18.0
        ));
    }
    out + "</svg>\n"
}
