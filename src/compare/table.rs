//! The table of figures, with the best of each marked.

use super::{ErrorUnit, Figures, Metric};
use crate::words;

/// A figure that meshes are ranked by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Column {
    Faces,
    Error(Metric),
    Seconds,
    Quality,
}

struct Cell {
    text: String,
    /// Lower is better.
    score: Option<f64>,
}

impl Column {
    pub const ALL: [Self; 6] = [
        Self::Faces,
        Self::Error(Metric::Rms),
        Self::Error(Metric::Largest),
        Self::Error(Metric::Picture),
        Self::Seconds,
        Self::Quality,
    ];

    pub fn label(self, is_height_field: bool) -> &'static str {
        match self {
            Self::Faces => "Faces",
            Self::Error(metric) => metric.label(is_height_field),
            Self::Seconds => "Built in",
            Self::Quality => "Quality",
        }
    }

    /// For each mesh, with the seconds that it took: its text, and whether it is the best.
    pub fn cells(self, rows: &[(Figures, Option<f64>)], unit: ErrorUnit) -> Vec<(String, bool)> {
        let cells: Vec<_> = rows.iter().map(|(figures, seconds)| self.cell(figures, *seconds, unit)).collect();
        let best = self.best_text(&cells);
        cells.iter().map(|cell| (cell.text.clone(), best == Some(&cell.text))).collect()
    }

    fn cell(self, figures: &Figures, seconds: Option<f64>, unit: ErrorUnit) -> Cell {
        match self {
            Self::Faces => Cell { text: words::grouped(figures.faces), score: Some(figures.faces as f64) },
            Self::Error(metric) => Cell { text: metric.text(figures, unit), score: metric.of(figures) },
            Self::Seconds => Cell {
                text: seconds.map_or("-".into(), |seconds| format!("{} s", words::significant(seconds))),
                score: seconds,
            },
            Self::Quality => Cell { text: format!("{:.2}", figures.quality), score: Some(-figures.quality) },
        }
    }

    /// Nothing is best among equals.
    fn best_text(self, cells: &[Cell]) -> Option<&str> {
        let scored = || cells.iter().filter_map(|cell| Some((cell.text.as_str(), cell.score?)));
        let (best, lowest) = scored().min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        let all_read_alike = scored().all(|(text, _)| text == best);
        // Levels that were asked for at one face count differ by a face or two, which is no win.
        let is_near_tie = self == Self::Faces && scored().all(|(_, faces)| faces <= lowest + 3.0);
        (!all_read_alike && !is_near_tie).then_some(best)
    }
}
