//! The questions that the editor asks, and the system's file chooser.

use super::preview::Preview;
use crate::bake::BakeOptions;
use crate::editor::command::{Command, ExportChoices, FilePurpose};
use crate::editor::document::GeneratedGround;
use crate::editor::job::Job;
use crate::editor::session::Session;
use crate::editor::typed_numbers;
use crate::recipe::{self, Level};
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
    Recipe,
}

pub struct ExportForm {
    pub path: String,
    /// Why the last try failed. The form stays open, so that the path can be mended.
    pub failure: Option<String>,
    pub kind: ExportKind,
    pub choices: ExportChoices,
    /// The chain as it is typed, unless the level that is shown is wanted.
    pub chain: Option<String>,
    /// The same levels with the finishing that was last asked for, even where the format cannot hold it.
    pub levels: Vec<Level>,
}

impl ExportForm {
    /// Proposes a name that is never the source's own, in `folder` or else beside the source.
    /// With no `format`, it is the one that the last export or recipe had, or else the source's.
    pub fn new(session: &Session, folder: Option<&Path>, format: &str) -> Self {
        let document = &session.document;
        let setup = &session.export;
        let source = document.source.path().map_or_else(|| document.name.to_lowercase().into(), Path::to_path_buf);
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let name = match (format, io::extension(&source).as_str()) {
            ("", own) => {
                let is_baked = match &setup.chain[..] {
                    [] => session.shown_steps().bake.is_some(),
                    chain => chain.iter().any(|level| level.bake.is_some()),
                };
                let usual = if io::WRITABLE.contains(&own) { own } else { "obj" };
                let format = match setup.output.format.as_deref() {
                    Some(last) if !is_baked || BakeOptions::FORMATS.contains(&last) => last,
                    _ if is_baked => "glb",
                    _ => usual,
                };
                let size = if setup.chain.is_empty() { session.exported_faces().to_string() } else { "chain".into() };
                format!("{stem}-{size}.{format}")
            }
            ("tif", _) => format!("{stem}-heights.tif"),
            ("pm", "pm") => format!("{stem}-copy.pm"),
            ("pm" | project::EXTENSION, _) => format!("{stem}.{format}"),
            (recipe::EXTENSION, _) => format!("{stem}-recipe.{format}"),
            _ => format!("{stem}-comparison.{format}"),
        };
        let path = folder.map_or_else(|| source.with_file_name(&name), |folder| folder.join(&name));
        Self {
            path: std::path::absolute(&path).unwrap_or(path).to_string_lossy().into(),
            failure: None,
            choices: ExportChoices { setup: setup.clone(), ..ExportChoices::default() },
            chain: (!setup.chain.is_empty())
                .then(|| typed_numbers::chain_text(setup.chain.iter().map(|level| level.target))),
            levels: setup.chain.clone(),
            kind: match format {
                project::EXTENSION => ExportKind::Project,
                recipe::EXTENSION => ExportKind::Recipe,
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
