//! Simplifiers side by side: the figures that both fronts show, and their export.

mod csv;
mod svg;

use crate::error::Result;
use crate::io;
use crate::measure::{Distance, Gauge, Precision};
use crate::mesh::{Mesh, Triangle};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::words;
use serde::{Deserialize, Serialize};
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

/// How many face counts a curve has, evenly spread on a logarithmic scale.
const CURVE_POINTS: usize = 32;
/// Flat regions simplify with almost no error, which would squash the rest of a plot.
const MOST_DECADES: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Metric {
    Rms,
    /// Hausdorff, or vertical for a height field.
    Largest,
}

impl Metric {
    pub fn of(self, distance: &Distance) -> f64 {
        if self == Self::Rms { distance.rms } else { distance.largest() }
    }

    pub fn label(self, is_height_field: bool) -> &'static str {
        match self {
            Self::Rms => "RMS",
            Self::Largest if is_height_field => "Vertical",
            Self::Largest => "Hausdorff",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ErrorUnit {
    /// Of the model's diagonal.
    Percent,
    Model,
}

impl ErrorUnit {
    pub fn convert(self, length: f64, diagonal: f64) -> f64 {
        if self == Self::Percent { 100.0 * length / diagonal } else { length }
    }

    pub fn value(self, metric: Metric, distance: &Distance) -> f64 {
        self.convert(metric.of(distance), distance.diagonal)
    }

    pub fn text(self, number: f64) -> String {
        words::significant(number) + if self == Self::Percent { "%" } else { "" }
    }
}

/// One mesh against the original.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Figures {
    pub faces: usize,
    pub distance: Distance,
    /// The mean compactness of the faces: 1 if all are equilateral.
    pub quality: f64,
}

impl Figures {
    pub fn of(gauge: &Gauge, mesh: &Mesh, progress: &Progress) -> Result<Self> {
        Ok(Self::with(gauge.measure(mesh, Precision::QUICK, progress)?, mesh))
    }

    pub fn of_level(gauge: &Gauge, levels: &ProgressiveMesh, level: usize, progress: &Progress) -> Result<Self> {
        let mesh = levels.mesh_at(level);
        if level == levels.finest_level() && levels.0.blocks.is_none() {
            Ok(Self::with(gauge.zero(), &mesh))
        } else {
            Self::of(gauge, &mesh, progress)
        }
    }

    pub fn with(distance: Distance, mesh: &Mesh) -> Self {
        let scale = mesh.bounds().unit_scale();
        let compactness =
            |face: usize| f64::from(Triangle(mesh.triangle(face).0.map(|corner| corner * scale)).compactness());
        Self {
            faces: mesh.faces.len(),
            distance,
            quality: (0..mesh.faces.len()).map(compactness).sum::<f64>() / mesh.faces.len() as f64,
        }
    }
}

/// The levels that a curve is measured at: every eighth first, then every fourth, and so on, so
/// that its whole shape shows early.
pub(crate) fn curve_levels(levels: &ProgressiveMesh) -> Vec<usize> {
    let (fewest, most) = (levels.face_count(0) as f64, levels.original_faces() as f64);
    let mut steps: Vec<_> = (0..CURVE_POINTS).collect();
    steps.sort_by_key(|step| std::cmp::Reverse(step.trailing_zeros().min(3)));
    let faces = |step: usize| (fewest * (most / fewest).powf(step as f64 / CURVE_POINTS as f64)).round() as usize;
    let levels: indexmap::IndexSet<_> = steps.into_iter().map(|step| levels.level_with_faces(faces(step))).collect();
    levels.into_iter().collect()
}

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
        let point = |figures: &Figures| [(figures.faces as f64).log10(), unit.value(metric, &figures.distance).log10()];
        self.points.iter().map(point).filter(|point| point[1].is_finite()).collect()
    }
}

/// The lowest and highest logarithm of error that a plot of these points should show.
pub(crate) fn error_range<'a>(points: impl Iterator<Item = &'a [f64; 2]> + Clone) -> [f64; 2] {
    let top = points.clone().map(|point| point[1]).reduce(f64::max).unwrap_or(1.0);
    [
        points.map(|point| point[1]).reduce(f64::min).unwrap_or(-3.0).clamp(top - MOST_DECADES, top - 1.0) - 0.2,
        top + 0.2,
    ]
}

/// A figure that meshes are ranked by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Column {
    Faces,
    Error(Metric),
    Seconds,
    Quality,
}

impl Column {
    pub const ALL: [Self; 5] =
        [Self::Faces, Self::Error(Metric::Rms), Self::Error(Metric::Largest), Self::Seconds, Self::Quality];

    pub fn label(self, is_height_field: bool) -> &'static str {
        match self {
            Self::Faces => "Faces",
            Self::Error(metric) => metric.label(is_height_field),
            Self::Seconds => "Built in",
            Self::Quality => "Quality",
        }
    }

    /// Each entrant's text, and whether it is the best. Nothing is best among equals.
    pub fn cells(self, entrants: &[(Figures, Option<f64>)], unit: ErrorUnit) -> Vec<(String, bool)> {
        let cell = |(figures, seconds): &(Figures, Option<f64>)| match self {
            Self::Faces => (words::grouped(figures.faces), Some(figures.faces as f64)),
            Self::Error(metric) => {
                (unit.text(unit.value(metric, &figures.distance)), Some(metric.of(&figures.distance)))
            }
            Self::Seconds => {
                (seconds.map_or("-".into(), |seconds| format!("{} s", words::significant(seconds))), *seconds)
            }
            Self::Quality => (format!("{:.2}", figures.quality), Some(-figures.quality)),
        };
        let cells: Vec<_> = entrants.iter().map(cell).collect();
        let ranked = || cells.iter().filter_map(|(text, rank)| Some((text, (*rank)?)));
        let best = ranked().min_by(|a, b| a.1.total_cmp(&b.1)).filter(|best| ranked().any(|other| other.0 != best.0));
        // Levels that were asked for at one face count differ by a face or two, which is no win.
        let is_tie = |lowest: f64| self == Self::Faces && ranked().all(|other| other.1 <= lowest + 3.0);
        cells
            .iter()
            .map(|(text, _)| (text.clone(), best.is_some_and(|best| best.0 == text && !is_tie(best.1))))
            .collect()
    }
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
        io::write_bytes(path, if io::extension(path) == "csv" { csv::text(self) } else { svg::text(self) }.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figures(faces: usize, rms: f64) -> Figures {
        Figures { faces, distance: Distance { rms, hausdorff: 1.0, vertical: None, diagonal: 10.0 }, quality: 0.8 }
    }

    fn chart(name: &str) -> Chart {
        let series = Series {
            label: name.into(),
            colour: COLOURS[0],
            seconds: None,
            points: vec![figures(10, 0.5), figures(100, 0.05)],
        };
        Chart { title: name.into(), series: vec![series], metric: Metric::Rms, unit: ErrorUnit::Percent }
    }

    #[test]
    fn the_best_is_marked_only_where_there_is_a_difference() {
        let entrants = [(figures(100, 0.2), Some(1.0)), (figures(99, 0.1), None)];
        let marks = Column::ALL.map(|column| column.cells(&entrants, ErrorUnit::Model).iter().position(|cell| cell.1));
        assert_eq!(marks, [None, Some(1), None, None, None]);
    }

    #[test]
    fn a_name_stays_text_in_a_spreadsheet() {
        let text = csv::text(&chart("=cmd|\"x\",\n1"));
        assert_eq!(text.lines().nth(1), Some("\"'=cmd|\"\"x\"\", 1\",10,0.5,1,,5,10,0.8,"));
    }

    #[test]
    fn a_name_stays_text_in_a_plot() {
        let text = svg::text(&chart("</text><script>&\u{1}\u{FFFF}"));
        assert!(
            !text.contains("<script") && text.matches("&lt;/text&gt;&lt;script&gt;&amp;  <").count() == 2,
            "{text}"
        );
    }
}
