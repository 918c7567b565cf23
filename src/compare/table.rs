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
