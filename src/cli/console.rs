//! What a command shows: progress and warnings on stderr, and one report on stdout.

use crate::progress::Progress;
use crate::words;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, Value};
use std::io::Write;
use std::sync::mpsc;
use std::time::Duration;

/// A command's findings, both as lines for people and as JSON fields for programs.
#[derive(Default)]
pub struct Report {
    lines: Vec<ReportLine>,
    /// Printed before the lines.
    pub table: Vec<Vec<String>>,
    fields: Map<String, Value>,
    warnings: Vec<String>,
    /// Some of several inputs failed, which the exit code must show.
    pub has_failures: bool,
}

struct ReportLine {
    label: &'static str,
    text: String,
}

impl Report {
    pub fn line(&mut self, label: &'static str, text: impl Into<String>) {
        self.lines.push(ReportLine { label, text: text.into() });
    }

    /// A field's name and meaning must stay as they are: programs depend on them.
    pub fn field(&mut self, name: &str, value: impl serde::Serialize) {
        self.fields.insert(name.into(), serde_json::to_value(value).unwrap_or_default());
    }

    pub fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            complain("warning", &warning);
            self.warnings.push(warning);
        }
    }

    /// Takes over the lines and warnings of one input's report, and returns its fields.
    pub fn absorb(&mut self, mut other: Self) -> Value {
        self.lines.append(&mut other.lines);
        self.warnings.extend(other.warnings.iter().cloned());
        other.fields.insert("warnings".into(), other.warnings.into());
        other.fields.into()
    }

    pub fn print(mut self, as_json: bool) -> crate::error::Result<()> {
        let text = if as_json {
            self.fields.insert("warnings".into(), self.warnings.into());
            format!("{}\n", Value::Object(self.fields))
        } else {
            let width = self.lines.iter().map(|line| line.label.len()).max().unwrap_or(0);
            let lines = self
                .lines
                .iter()
                .map(|ReportLine { label, text }| format!("{label:width$}  {}\n", words::one_line(text)));
            aligned(&self.table).chain(lines).collect()
        };
        match std::io::stdout().write_all(text.as_bytes()) {
            // A reader such as `head` may have gone.
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
                Err(crate::Error::Write { path: "the report".into(), cause: crate::io::describe(&error) })
            }
            _ => Ok(()),
        }
    }
}

/// The first column to the left, the others to the right.
fn aligned(table: &[Vec<String>]) -> impl Iterator<Item = String> {
    table.iter().map(move |row| {
        let cells = row.iter().enumerate().map(|(column, cell)| {
            let width =
                table.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0);
            if column == 0 { format!("{:width$}", words::one_line(cell)) } else { format!("  {cell:>width$}") }
        });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    })
}

pub fn complain(kind: &str, message: &str) {
    _ = writeln!(std::io::stderr(), "{kind}: {}", words::one_line(message));
}

/// Runs `work` behind a progress bar, which shows only on a terminal.
pub fn with_bar<T>(label: &'static str, work: impl FnOnce(&Progress) -> T) -> T {
    const TICK: Duration = Duration::from_millis(80);
    let progress = Progress::default();
    let bar = ProgressBar::new(100).with_message(label);
    if bar.is_hidden() {
        return work(&progress);
    }
    let style = |template| ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ");
    let (done, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let progress = &progress;
        scope.spawn(move || {
            while finished.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                // Work that reports no fraction gets a spinner alone.
                let has_begun = progress.fraction() > 0.0;
                bar.set_style(style(if has_begun { "{spinner} {msg} [{bar:32}] {pos}%" } else { "{spinner} {msg}" }));
                bar.set_position((progress.fraction() * 100.0) as u64);
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _done = done;
        work(progress)
    })
}
