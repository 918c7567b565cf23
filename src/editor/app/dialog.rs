//! The questions that the editor asks, and the system's file chooser.

use super::preview::Preview;
use crate::editor::command::{Command, ExportChoices, FilePurpose};
use crate::editor::document::GeneratedGround;
use crate::editor::job::Job;
use crate::editor::session::Session;
use crate::recipe;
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
    /// A level, the chain, or every level.
    Mesh,
    Curves,
    Picture,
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
}

impl ExportForm {
    /// Proposes a name that is never the source's own, in `folder` or else beside the source. With no `format`, it is for a mesh.
    pub fn new(session: &Session, folder: Option<&Path>, format: &str) -> Self {
        let document = &session.document;
        let source = document.source.path().map_or_else(|| document.name.to_lowercase().into(), Path::to_path_buf);
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let beside = |name: String| folder.map_or_else(|| source.with_file_name(&name), |folder| folder.join(&name));
        let (kind, path) = match format {
            "" => (ExportKind::Mesh, mesh_path(session, &stem, beside)),
            "pm" if io::extension(&source) == "pm" => (ExportKind::Mesh, beside(format!("{stem}-copy.pm"))),
            "pm" => (ExportKind::Mesh, beside(format!("{stem}.pm"))),
            "tif" => (ExportKind::Grid, beside(format!("{stem}-heights.tif"))),
            "png" => (ExportKind::Picture, beside(format!("{stem}-picture.png"))),
            project::EXTENSION => (ExportKind::Project, beside(format!("{stem}.{format}"))),
            recipe::EXTENSION => (ExportKind::Recipe, beside(format!("{stem}-recipe.{format}"))),
            _ => (ExportKind::Curves, beside(format!("{stem}-comparison.{format}"))),
        };
        Self {
            path: std::path::absolute(&path).unwrap_or(path).to_string_lossy().into(),
            failure: None,
            kind,
            choices: ExportChoices { setup: session.export.clone(), ..ExportChoices::default() },
        }
    }
}

/// That of the last export, or else one in the format of the last recipe or of the source.
fn mesh_path(session: &Session, stem: &str, beside: impl Fn(String) -> PathBuf) -> PathBuf {
    let setup = &session.export;
    let levels = setup.exported_chain().map_or_else(|| vec![session.shown_level()], <[_]>::to_vec);
    let is_baked = levels.iter().any(|level| level.bake.is_some());
    let format = session.export_format(is_baked);
    let size = setup.exported_chain().map_or_else(|| session.exported_faces().to_string(), |_| "chain".into());
    let name = format!("{stem}-{size}.{format}");
    let Some(last) = &setup.path else { return beside(name) };
    // A name that the editor made up says what the file holds, and must go on saying so.
    let last_stem = last.file_stem().unwrap_or_default().to_string_lossy();
    let last_size = last_stem.strip_prefix(stem).and_then(|rest| rest.strip_prefix('-'));
    match last_size.is_some_and(|size| size == "chain" || size.parse::<usize>().is_ok()) {
        true => last.with_file_name(name),
        false => last.with_extension(format),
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
