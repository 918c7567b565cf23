//! Curves of error against faces.

use super::{ErrorUnit, Figures, Metric, csv, svg};
use crate::error::Result;
use crate::io;
use std::path::Path;

pub(crate) const FORMATS: &[&str] = &["csv", "svg"];

/// The first seven are Okabe and Ito's, which stay apart for colour-blind eyes.
pub(crate) const COLOURS: [[u8; 3]; 10] = [
    [0x56, 0xB4, 0xE9],
    [0xE6, 0x9F, 0x00],
    [0x00, 0x9E, 0x73],
    [0xCC, 0x79, 0xA7],
    [0xD5, 0x5E, 0x00],
    [0x00, 0x72, 0xB2],
    [0x99, 0x99, 0x99],
    [0xB8, 0xA8, 0x00],
    [0x88, 0x22, 0x55],
    [0x44, 0x44, 0x44],
];

/// Flat regions simplify with almost no error, which would squash the rest of a plot.
const MOST_DECADES: f64 = 6.0;

/// A simplifier's curve, or a single mesh's point.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub label: String,
    pub colour: [u8; 3],
    pub seconds: Option<f64>,
    /// By rising face count.
    pub points: Vec<Figures>,
}

impl Series {
    /// Logarithms of faces and error. Points with no error have none, and are left out.
    pub fn plotted(&self, metric: Metric, unit: ErrorUnit) -> Vec<[f64; 2]> {
        let point = |figures: &Figures| Some([(figures.faces as f64).log10(), metric.value(figures, unit)?.log10()]);
        self.points.iter().filter_map(point).filter(|point| point[1].is_finite()).collect()
    }
}

/// The lowest and highest logarithm of error that a plot of these points should show.
pub(crate) fn error_range<'a>(points: impl Iterator<Item = &'a [f64; 2]> + Clone) -> [f64; 2] {
    let top = points.clone().map(|point| point[1]).reduce(f64::max).unwrap_or(1.0);
    let bottom = points.map(|point| point[1]).reduce(f64::min).unwrap_or(-3.0);
    [bottom.clamp(top - MOST_DECADES, top - 1.0) - 0.2, top + 0.2]
}

/// A whole comparison, ready to be written.
pub(crate) struct Chart {
    pub title: String,
    pub series: Vec<Series>,
    pub metric: Metric,
    pub unit: ErrorUnit,
}

impl Chart {
    /// The extension chooses between [`FORMATS`].
    pub fn write(&self, path: &Path) -> Result<()> {
        io::check_extension(path, FORMATS)?;
        let text = if io::extension(path) == "csv" { csv::text(self) } else { svg::text(self) };
        io::write_bytes(path, text.as_bytes())
    }
}
