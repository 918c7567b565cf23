//! The questions that the editor asks, and the system's file chooser.

use super::preview::Preview;
use crate::editor::command::{Command, ExportChoices, FilePurpose};
use crate::editor::document::{Document, GeneratedGround};
use crate::editor::job::Job;
use crate::{io, project};
use eframe::egui;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub enum Dialog {
    Open {
        purpose: FilePurpose,
        path: String,
    },
    Export(ExportForm),
    /// With what the user wanted to do.
    Unsaved(Command),
    Import(ImportForm, Preview),
    Generate(GeneratedGround, Preview),
    Recover,
    Help,
}

/// What a height field does not say about itself.
pub struct ImportForm {
    pub path: PathBuf,
    pub options: io::ReadOptions,
    pub is_colour_image: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ExportKind {
    /// The extension says what of it.
    Shown,
    Grid,
    Project,
}

pub struct ExportForm {
    pub path: String,
    /// Why the last try failed. The form stays open, so that the path can be mended.
    pub failure: Option<String>,
    pub kind: ExportKind,
    pub choices: ExportChoices,
    /// As it is typed.
    pub chain: Option<String>,
}

impl ExportForm {
    /// Proposes a name that is never the source's own, in `folder` or else beside the source.
    pub fn new(document: &Document, folder: Option<&Path>, format: &str, faces: usize) -> Self {
        let source = document.source.path().map_or_else(|| document.name.to_lowercase().into(), Path::to_path_buf);
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let name = match (format, io::extension(&source).as_str()) {
            ("", own) => format!("{stem}-{faces}.{}", if io::WRITABLE.contains(&own) { own } else { "obj" }),
            ("tif", _) => format!("{stem}-heights.tif"),
            ("pm", "pm") => format!("{stem}-copy.pm"),
            ("pm" | project::EXTENSION, _) => format!("{stem}.{format}"),
            _ => format!("{stem}-comparison.{format}"),
        };
        let path = folder.map_or_else(|| source.with_file_name(&name), |folder| folder.join(&name));
        Self {
            path: std::path::absolute(&path).unwrap_or(path).to_string_lossy().into(),
            failure: None,
            choices: ExportChoices::default(),
            chain: None,
            kind: match format {
                project::EXTENSION => ExportKind::Project,
                "tif" => ExportKind::Grid,
                _ => ExportKind::Shown,
            },
        }
    }
}

/// A path as it is typed or pasted: maybe quoted, maybe starting at the home folder.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    match (text.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => text.strip_prefix("file://").unwrap_or(text).into(),
    }
}

pub enum FileChoice {
    Path(PathBuf),
    Cancelled,
    /// The system has no file chooser.
    Unavailable,
}

pub struct FileAnswer {
    pub purpose: FilePurpose,
    pub choice: FileChoice,
}

/// Runs the system's chooser on its own thread, since the call blocks.
pub fn choose_file(
    context: &egui::Context,
    chooser: rfd::FileDialog,
    purpose: FilePurpose,
    ask: impl FnOnce(rfd::FileDialog) -> Option<PathBuf> + Send + 'static,
) -> Job<FileAnswer> {
    // A missing chooser answers as Cancel does, only sooner than a person could.
    const TOO_QUICK: Duration = Duration::from_millis(600);
    Job::start(context, move |_| {
        let start = Instant::now();
        let choice = match ask(chooser) {
            Some(path) => FileChoice::Path(path),
            None if start.elapsed() < TOO_QUICK => FileChoice::Unavailable,
            None => FileChoice::Cancelled,
        };
        Ok(FileAnswer { purpose, choice })
    })
}
