//! A run as a table: a row for each level, and one for each input that failed.

use super::RunReport;
use crate::words::csv_cell;
use crate::workflow::{BatchItem, Outcome};

/// Scripts depend on these names. New ones go at the end.
const COLUMNS: [&str; 20] = [
    "input",
    "output",
    "level",
    "target",
    "met_target",
    "finishing",
    "input_faces",
    "faces",
    "vertices",
    "screen_size",
    "rms",
    "hausdorff",
    "vertical",
    "picture",
    "diagonal",
    "input_bytes",
    "bytes",
    "decoders",
    "warnings",
    "error",
];

pub fn text(report: &RunReport) -> String {
    let mut rows = vec![COLUMNS.join(",")];
    for item in report.items {
        let input = csv_cell(&item.input.to_string_lossy());
        let warnings = csv_cell(&item.warnings.iter().map(report.wording).collect::<Vec<_>>().join(" | "));
        match &item.outcome {
            Ok(outcome) => rows.extend(
                (0..outcome.levels.len())
                    .map(|nth| format!("{input},{},{warnings},", level_cells(item, outcome, nth).join(","))),
            ),
            Err(error) => rows.push(format!(
                "{input}{}{warnings},{}",
                ",".repeat(COLUMNS.len() - 2),
                csv_cell(&error.to_string())
            )),
        }
    }
    rows.join("\r\n") + "\r\n"
}

fn level_cells(item: &BatchItem, outcome: &Outcome, nth: usize) -> [String; COLUMNS.len() - 3] {
    let level = &outcome.levels[nth];
    let number = |number: Option<f64>| number.map_or(String::new(), |number| (number as f32).to_string());
    let distance = level.errors.map(|errors| errors.distance);
    [
        csv_cell(&outcome.path_of(nth).to_string_lossy()),
        nth.to_string(),
        csv_cell(&level.asked.target.describe()),
        level.stopped_by.is_none().to_string(),
        level.finishing().participle().into(),
        outcome.input_faces.to_string(),
        level.faces.to_string(),
        level.vertices.to_string(),
        number(level.screen_size.map(f64::from)),
        number(distance.map(|distance| distance.rms)),
        number(distance.map(|distance| distance.hausdorff)),
        number(distance.and_then(|distance| distance.vertical)),
        number(level.errors.map(|errors| errors.picture)),
        number(distance.map(|distance| distance.diagonal)),
        item.input_bytes.to_string(),
        outcome.bytes.to_string(),
        Vec::from_iter(outcome.contents.decoders.iter().copied()).join(" "),
    ]
}
