//! Simplifiers side by side: the figures that both fronts show, and their export.

mod chart;
mod csv;
mod svg;
mod table;

pub(crate) use chart::{COLOURS, Chart, FORMATS, Series, error_range};
pub(crate) use table::Column;

use crate::error::Result;
use crate::measure::{Distance, DistanceQuery, Precision};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Original;
use crate::words;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// How many face counts a curve has, evenly spread on a logarithmic scale.
const CURVE_POINTS: usize = 32;
const ROUGH_POINTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Metric {
    Rms,
    /// Hausdorff, or vertical for a height field.
    Largest,
    /// The difference between renderings, from 0 to 255.
    Picture,
}

impl Metric {
    /// `None` if that has not been measured.
    pub fn of(self, figures: &Figures) -> Option<f64> {
        match self {
            Self::Rms => Some(figures.distance.rms),
            Self::Largest => Some(figures.distance.largest()),
            Self::Picture => figures.picture_error,
        }
    }

    /// The same, as it is shown.
    pub fn value(self, figures: &Figures, unit: ErrorUnit) -> Option<f64> {
        Some(self.unit(unit).convert(self.of(figures)?, figures.distance.diagonal))
    }

    pub fn text(self, figures: &Figures, unit: ErrorUnit) -> String {
        self.value(figures, unit).map_or("…".into(), |value| self.unit(unit).text(value))
    }

    /// A picture error is no length, so it is never a share of the diagonal.
    pub fn unit(self, of_lengths: ErrorUnit) -> ErrorUnit {
        if self == Self::Picture { ErrorUnit::Model } else { of_lengths }
    }

    pub fn label(self, is_height_field: bool) -> &'static str {
        match self {
            Self::Rms => "RMS",
            Self::Largest if is_height_field => "Vertical",
            Self::Largest => "Hausdorff",
            Self::Picture => "Picture",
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

    pub fn text(self, number: f64) -> String {
        words::significant(number) + if self == Self::Percent { "%" } else { "" }
    }
}

/// One mesh against the original.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Figures {
    pub faces: usize,
    pub distance: Distance,
    /// `None` until it is asked for, since it takes longer than the rest.
    pub picture_error: Option<f64>,
    /// The mean compactness of the faces: 1 if all are equilateral.
    pub quality: f64,
}

impl Figures {
    pub fn of(distance_query: &DistanceQuery, mesh: &Mesh, progress: &Progress) -> Result<Self> {
        Ok(Self::with(distance_query.measure(mesh, Precision::QUICK, progress)?, mesh))
    }

    pub fn of_level(
        distance_query: &DistanceQuery,
        levels: &ProgressiveMesh,
        level: usize,
        progress: &Progress,
    ) -> Result<Self> {
        let mesh = levels.mesh_at(level);
        if level == levels.finest_level() && levels.ends_at_original() {
            Ok(Self::with(distance_query.zero(), &mesh))
        } else {
            Self::of(distance_query, &mesh, progress)
        }
    }

    /// With the picture error of the mesh that they are of.
    pub fn and_picture(self, original: &Original, mesh: &Mesh, progress: &Progress) -> Result<Self> {
        Ok(Self { picture_error: Some(original.pictures(progress)?.error(mesh, progress)?), ..self })
    }

    /// With the picture error.
    pub fn all_of(original: &Original, mesh: &Mesh, progress: &Progress) -> Result<Self> {
        Self::of(&original.distance_query, mesh, progress)?.and_picture(original, mesh, progress)
    }

    fn with(distance: Distance, mesh: &Mesh) -> Self {
        let scale = mesh.bounds().unit_scale();
        let compactness = |face: usize| f64::from(mesh.triangle(face).scaled(scale).compactness());
        Self {
            faces: mesh.faces.len(),
            distance,
            picture_error: None,
            quality: (0..mesh.faces.len()).map(compactness).sum::<f64>() / mesh.faces.len() as f64,
        }
    }
}

/// The first eight points of a curve, from few samples. Their largest distances may be well short of the true ones.
pub(crate) fn rough_curve(
    distance_query: &DistanceQuery,
    levels: &ProgressiveMesh,
    progress: &Progress,
) -> Result<Vec<Figures>> {
    let figures_of = |&level: &usize| {
        let mesh = levels.mesh_at(level);
        Ok(Figures::with(distance_query.measure(&mesh, Precision::ROUGH, progress)?, &mesh))
    };
    let mut chosen: Vec<_> = curve_levels(levels).into_iter().take(ROUGH_POINTS).collect();
    chosen.sort_unstable();
    distance_query.prepare();
    chosen.par_iter().map(figures_of).collect()
}

/// The levels that a curve is measured at: every eighth first, then every fourth, and so on, so
/// that its whole shape shows early.
pub(crate) fn curve_levels(levels: &ProgressiveMesh) -> Vec<usize> {
    let fewest = levels.face_count(0) as f64;
    let most = levels.finest_faces() as f64;
    let mut steps: Vec<_> = (0..CURVE_POINTS).collect();
    steps.sort_by_key(|step| std::cmp::Reverse(step.trailing_zeros().min(3)));
    let faces = |step: usize| (fewest * (most / fewest).powf(step as f64 / CURVE_POINTS as f64)).round() as usize;
    let levels: indexmap::IndexSet<_> = steps.into_iter().map(|step| levels.level_with_faces(faces(step))).collect();
    levels.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figures(faces: usize, rms: f64) -> Figures {
        Figures {
            faces,
            distance: Distance { rms, hausdorff: 1.0, vertical: None, diagonal: 10.0 },
            picture_error: Some(7.5),
            quality: 0.8,
        }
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
        assert_eq!(marks, [None, Some(1), None, None, None, None]);
    }

    #[test]
    fn a_name_stays_text_in_a_spreadsheet() {
        let text = csv::text(&chart("=cmd|\"x\",\n1"));
        assert_eq!(text.lines().nth(1), Some("\"'=cmd|\"\"x\"\", 1\",10,0.5,1,,5,10,0.8,,7.5"));
    }

    #[test]
    fn a_legend_lists_only_what_is_drawn() {
        let mut chart = Chart { title: String::new(), ..chart("original") };
        assert!(svg::text(&chart).contains(">original<"));
        chart.series[0].points = vec![figures(100, 0.0)];
        assert!(!svg::text(&chart).contains(">original<"));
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
