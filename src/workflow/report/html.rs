//! A run as one page that needs no other file and runs no script.

use super::RunReport;
use crate::look::{LARGEST_SCREEN_SIZE, Portrait};
use crate::words::{self, markup_text};
use crate::workflow::{BatchItem, LevelOutcome, Outcome};
use base64::prelude::{BASE64_STANDARD, Engine};

const STYLE: &str = include_str!("../../../resources/report.css");

pub fn page(report: &RunReport) -> String {
    let sections: String = report.items.iter().enumerate().map(|(index, item)| section(report, index, item)).collect();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Lodsmith report</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>Levels of detail</h1>
<p>{summary}</p>
{overview}
<input type="checkbox" id="edges"><label for="edges">Show the edges</label>
<main>
{sections}</main>
<footer>
<p>The RMS and the largest error are distances between the level and its source, as shares of the source's diagonal.
The picture error is the difference between renderings of the two, from 0 to 255. A level stays within one pixel of its
source for as long as the model's longest side is at most its screen size.</p>
<details><summary>The recipe</summary><pre>{recipe}</pre></details>
<p>Made by Lodsmith {version}.</p>
</footer>
</body>
</html>
"#,
        summary = summary(report.items),
        overview = if report.items.len() > 1 { overview(report.items) } else { String::new() },
        recipe = report.recipe.to_string().lines().map(markup_text).collect::<Vec<_>>().join("\n"),
        version = env!("CARGO_PKG_VERSION"),
    )
}

fn summary(items: &[BatchItem]) -> String {
    let outcomes = || items.iter().filter_map(|item| item.outcome.as_ref().ok());
    let levels = || outcomes().flat_map(|outcome| &outcome.levels);
    let mut text = format!(
        "{} became {}, in {}.",
        words::counted(outcomes().count(), "model", "models"),
        words::counted(levels().count(), "level", "levels"),
        words::bytes(outcomes().map(|outcome| outcome.bytes).sum()),
    );
    match levels().filter(|level| level.stopped_by.is_some()).count() {
        0 if levels().next().is_none() => {}
        0 => text += " Every level met its target.",
        missed => {
            text += &format!(
                " <b class=\"missed\">{}.</b>",
                words::counted(missed, "level missed its target", "levels missed their targets")
            )
        }
    }
    match items.len() - outcomes().count() {
        0 => text,
        failed => format!("{text} <b class=\"failed\">{} failed.</b>", words::counted(failed, "input", "inputs")),
    }
}

fn overview(items: &[BatchItem]) -> String {
    let row = |(index, item): (usize, &BatchItem)| {
        let name = format!("<a href=\"#model-{index}\">{}</a>", markup_text(&words::file_name(&item.input)));
        let Ok(outcome) = &item.outcome else {
            return format!("<tr><td>{name}<td colspan=\"5\"><td class=\"failed\">Failed\n");
        };
        let faces: Vec<_> = outcome.levels.iter().map(|level| words::grouped(level.faces)).collect();
        let worst =
            outcome.levels.iter().filter_map(|level| level.errors).map(|errors| errors.picture).fold(0.0, f64::max);
        let status = match (outcome.stopped_by(), item.warnings.len()) {
            (Some(_), _) => "<td class=\"missed\">Missed a target".into(),
            (None, 0) => "<td>Done".into(),
            (None, count) => format!("<td>Done, with {}", words::counted(count, "note", "notes")),
        };
        format!(
            "<tr><td>{name}<td>{}<td>{}<td>{worst:.1}<td>{}<td>{}{status}\n",
            words::grouped(outcome.input_faces),
            faces.join(" · "),
            words::bytes(item.input_bytes),
            words::bytes(outcome.bytes),
        )
    };
    let heads =
        ["Model", "Source's faces", "Levels' faces", "Worst picture error", "Source's file", "Written", "Result"];
    let rows: String = items.iter().enumerate().map(row).collect();
    format!("<table>\n<tr><th>{}\n{rows}</table>", heads.join("<th>"))
}

fn section(report: &RunReport, index: usize, item: &BatchItem) -> String {
    let name = markup_text(&words::file_name(&item.input));
    let input = markup_text(&item.input.to_string_lossy());
    let body = match &item.outcome {
        Ok(outcome) => format!("<p class=\"paths\">{input} → {}</p>\n{}", written(outcome), figures(outcome)),
        Err(error) => format!(
            "<p class=\"paths\">{input}</p>\n<p class=\"failed\">{}</p>\n",
            markup_text(&words::sentence(&error.to_string()))
        ),
    };
    let note = |warning| format!("<li>{}\n", markup_text(&words::sentence(&(report.wording)(warning))));
    let notes: String = item.warnings.iter().map(note).collect();
    let notes = if notes.is_empty() { notes } else { format!("<ul>\n{notes}</ul>\n") };
    format!("<section id=\"model-{index}\">\n<h2>{name}</h2>\n{body}{notes}</section>\n")
}

fn written(outcome: &Outcome) -> String {
    let paths: Vec<_> = outcome.paths.iter().map(|path| markup_text(&path.to_string_lossy())).collect();
    let energy = outcome.build.map_or(String::new(), |build| format!(", simplified with the {} energy", build.energy));
    let contents = &outcome.contents;
    let needs =
        if contents.decoders.is_empty() { String::new() } else { format!(", for {}", contents.describe_decoders()) };
    format!("{} ({}){energy}{needs}", paths.join(", "), contents.describe())
}

fn figures(outcome: &Outcome) -> String {
    let source =
        figure("Source", outcome.original_portrait.as_ref(), &[("Faces", words::grouped(outcome.input_faces))]);
    let level = |(nth, level): (usize, &LevelOutcome)| {
        let title = if outcome.levels.len() > 1 { format!("LOD{nth}") } else { "Level".into() };
        figure(&title, level.portrait.as_ref(), &facts(level, outcome.input_faces))
    };
    let levels: String = outcome.levels.iter().enumerate().map(level).collect();
    format!("<div class=\"levels\">\n{source}{levels}</div>\n")
}

fn facts(level: &LevelOutcome, input_faces: usize) -> Vec<(&'static str, String)> {
    let share = words::percent(level.faces as f64 / input_faces as f64);
    let target = level.asked.target.describe();
    let mut facts = vec![
        ("Faces", format!("{} ({share})", words::grouped(level.faces))),
        (
            "Target",
            if level.stopped_by.is_some() { format!("<b class=\"missed\">{target}, missed</b>") } else { target },
        ),
    ];
    let finishing = level.finishing();
    facts.extend(finishing.has_steps().then(|| ("Finish", finishing.participle().into())));
    if let Some(errors) = level.errors {
        // Anything smaller is the rounding of the measurement.
        let share = |length: f64| words::percent((length / errors.distance.diagonal * 1e6).round() / 1e6);
        facts.push(("RMS error", share(errors.distance.rms)));
        facts.push(("Largest error", share(errors.distance.largest())));
        facts.push(("Picture error", format!("{:.1}", errors.picture)));
    }
    facts.extend(level.screen_size.map(|pixels| match pixels {
        LARGEST_SCREEN_SIZE => ("Screen size", "any".into()),
        _ => ("Screen size", format!("{} px", words::grouped(pixels as usize))),
    }));
    facts
}

fn figure(title: &str, portrait: Option<&Portrait>, facts: &[(&str, String)]) -> String {
    let image = |class: &str, jpeg: &[u8]| {
        format!(
            "<img class=\"{class}\" alt=\"{title}\" src=\"data:image/jpeg;base64,{}\">",
            BASE64_STANDARD.encode(jpeg)
        )
    };
    let images = portrait.map_or(String::new(), |own| image("shaded", &own.shaded) + &image("edges", &own.with_edges));
    let facts: String = facts.iter().map(|(label, value)| format!("<dt>{label}<dd>{value}")).collect();
    format!("<figure>{images}<figcaption><h3>{title}</h3><dl>{facts}</dl></figcaption></figure>\n")
}
