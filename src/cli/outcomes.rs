//! What `simplify` prints about its files, for people and as JSON.

use super::console::{Report, worded};
use crate::error::Error;
use crate::look::describe_screen_size;
use crate::warning::{Warning, WarningKind};
use crate::words;
use crate::workflow::{BakeSummary, BatchItem, LevelOutcome, Outcome, PolishOutcome};
use serde_json::json;
use std::path::Path;

/// In a batch every warning must say which input it is about.
pub fn warning_text(input: &Path, warning: &Warning, is_batch: bool) -> String {
    let is_about_input = is_batch || matches!(warning.kind(), WarningKind::Source | WarningKind::IgnoredSetting);
    if is_about_input { format!("{}: {}", input.display(), worded(warning)) } else { worded(warning) }
}

pub fn error_text(input: &Path, error: &Error) -> String {
    match error {
        Error::Read { .. } | Error::Write { .. } => error.to_string(),
        _ => format!("{}: {error}", input.display()),
    }
}

/// The warnings and errors have been shown already.
pub fn describe(items: &[BatchItem], is_batch: bool, report: &mut Report) {
    let mut files = Vec::new();
    for BatchItem { input, outcome, warnings, .. } in items {
        let mut own = Report::default();
        let target = if is_batch { &mut own } else { &mut *report };
        if is_batch {
            target.field("input", input.to_string_lossy());
        }
        target.keep_warnings(warnings.iter().map(|warning| warning_text(input, warning, is_batch)));
        match outcome {
            Ok(outcome) => describe_outcome(outcome, target),
            Err(error) => target.field("error", error.to_string()),
        }
        files.push(report.absorb(own));
    }
    if is_batch {
        let outcomes = || items.iter().filter_map(|item| item.outcome.as_ref().ok());
        let bytes: u64 = outcomes().map(|outcome| outcome.bytes).sum();
        let (done, inputs) = (outcomes().count(), words::counted(items.len(), "input", "inputs"));
        report.line("In all", format!("{} from {} of {inputs}", words::bytes(bytes), words::grouped(done)));
        report.has_failures = done < items.len();
        report.field("files", files);
        report.field("bytes", bytes);
    }
}

fn describe_outcome(outcome: &Outcome, report: &mut Report) {
    let Outcome { build, input_faces, levels, paths, bytes, contents, .. } = outcome;
    report.built(*build);
    for polish in levels.iter().filter_map(|level| level.polish) {
        describe_polish(polish, report);
    }
    describe_bakes(levels, report);
    for level in levels {
        describe_level(level, *input_faces, report);
    }
    if let Some(sizes) = levels.iter().map(|level| level.screen_size).collect::<Option<Vec<_>>>() {
        report.field("chain_screen_sizes", sizes);
    }
    report.field("input_faces", input_faces);
    report.field("faces", levels[0].faces);
    report.field("vertices", levels[0].vertices);
    report.field("chain_faces", levels.iter().map(|level| level.faces).collect::<Vec<_>>());
    if let Some(errors) = levels.iter().map(errors_as_json).collect::<Option<Vec<_>>>() {
        report.field("errors", errors);
    }
    report.field("stopped_by", outcome.stopped_by());

    for path in paths {
        report.line("Wrote", path.display().to_string());
    }
    report.line("Size", contents.describe());
    if let Some(served) = contents.describe_served() {
        report.line("Served", served);
    }
    if !contents.decoders.is_empty() {
        report.line("Needs", contents.describe_decoders());
    }
    report.field("decoders", Vec::from_iter(contents.decoders.iter().copied()));
    report.field("output", paths[0].to_string_lossy());
    report.field("outputs", paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>());
    report.field("bytes", bytes);
}

fn describe_level(level: &LevelOutcome, input_faces: usize, report: &mut Report) {
    let share = words::percent(level.faces as f64 / input_faces as f64);
    let mut text = format!("{} of {} ({share})", words::grouped(level.faces), words::grouped(input_faces));
    if let Some(pixels) = level.screen_size {
        text += &format!(", for use {}", describe_screen_size(pixels));
    }
    report.line("Faces", text);
    if let Some(errors) = level.errors {
        let [rms, largest] = [errors.distance.rms, errors.distance.largest()]
            .map(|length| words::percent(length / errors.distance.diagonal));
        report.line(
            "Error",
            format!(
                "RMS {rms} and at most {largest} of the diagonal; picture {} of 255",
                words::significant(errors.picture)
            ),
        );
    }
}

fn errors_as_json(level: &LevelOutcome) -> Option<serde_json::Value> {
    let errors = level.errors?;
    let distance = errors.distance;
    let mut object = json!({ "rms": distance.rms, "hausdorff": distance.hausdorff, "picture": errors.picture });
    if let Some(vertical) = distance.vertical {
        object["vertical"] = vertical.into();
    }
    object["diagonal"] = distance.diagonal.into();
    Some(object)
}

fn describe_polish(PolishOutcome { seconds, has_improved }: PolishOutcome, report: &mut Report) {
    let outcome = if has_improved { "lowered the error" } else { "found nothing better" };
    report.line("Polish", format!("{outcome} in {} s", words::significant(seconds)));
    report.field("polish_seconds", seconds);
    report.field("polished", has_improved);
}

fn describe_bakes(levels: &[LevelOutcome], report: &mut Report) {
    let mut objects = Vec::new();
    for (level, BakeSummary { seconds, maps, atlas }) in
        levels.iter().enumerate().filter_map(|(nth, own)| Some((nth, own.bake.as_ref()?)))
    {
        let mut text = format!("{} in {} s", words::counted(maps.len(), "map", "maps"), words::significant(*seconds));
        if let Some(atlas) = atlas {
            text += &format!("; {atlas}");
        }
        report.line("Baked", text);
        objects.push(json!({ "seconds": seconds, "maps": maps, "atlas": atlas, "level": level }));
    }
    if !objects.is_empty() {
        report.field("bakes", objects);
    }
    if let Some(parts) = levels.last().and_then(|level| level.proxy) {
        report.line("Proxy", parts.to_string());
        report.field("proxy", parts);
    }
}
