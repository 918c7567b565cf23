//! What a command shows: progress and warnings on stderr, and one report on stdout.

use crate::progress::Progress;
use crate::warning::{Setting, Warning};
use crate::words;
use crate::workflow::BuildTime;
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
    /// A level missed its target, and the user asked for the exit code to show that.
    pub has_missed_target: bool,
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

    /// For warnings that have been shown already.
    pub fn keep_warnings(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.warnings.extend(warnings);
    }

    pub fn built(&mut self, build: Option<BuildTime>) {
        if let Some(BuildTime { energy, seconds }) = build {
            self.field("energy", energy);
            self.field("build_seconds", seconds);
            self.line("Built", format!("with {energy} in {} s", words::significant(seconds)));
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

/// Each setting goes by its flag.
pub fn worded(warning: &Warning) -> String {
    warning.worded(Setting::flag)
}

pub fn complain(kind: &str, message: &str) {
    _ = writeln!(std::io::stderr(), "{kind}: {}", words::one_line(message));
}

/// Runs `work` behind a progress bar, which has `label` until the work names a stage.
pub fn with_bar<T>(label: &'static str, work: impl FnOnce(&Progress) -> T) -> T {
    Bar::follow_progress(label, |progress, _| work(progress))
}

/// A progress bar, which shows only on a terminal.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn follow_progress<T>(label: &'static str, work: impl FnOnce(&Progress, &Self) -> T) -> T {
        let progress = Progress::default();
        let stage = || Some(progress.stage_name()).filter(|name| !name.is_empty()).unwrap_or(label);
        Self::follow(|| (stage().into(), progress.fraction()), |bar| work(&progress, bar))
    }

    /// `state` gives the bar's label, and how much of the work is done.
    pub fn follow<T>(state: impl Fn() -> (String, f32) + Sync, work: impl FnOnce(&Self) -> T) -> T {
        const TICK: Duration = Duration::from_millis(80);
        let bar = Self(ProgressBar::new(100));
        if bar.0.is_hidden() {
            return work(&bar);
        }
        let style =
            |template| ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ");
        let (done, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let (shown, state) = (&bar.0, &state);
            scope.spawn(move || {
                while finished.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                    let (label, fraction) = state();
                    // Work that reports no fraction gets a spinner alone.
                    shown.set_style(style(if fraction > 0.0 {
                        "{spinner} [{bar:32}] {pos}% {msg}"
                    } else {
                        "{spinner} {msg}"
                    }));
                    shown.set_message(label);
                    shown.set_position((fraction * 100.0) as u64);
                    shown.tick();
                }
                shown.finish_and_clear();
            });
            let _done = done;
            work(&bar)
        })
    }

    /// Takes the bar away while `print` runs.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }
}
