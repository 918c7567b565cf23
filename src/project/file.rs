//! The `.lodsmith` format, as `docs/project-format.md` specifies it.

use super::objects::{ObjectSettings, Objects};
use super::setup::{FlightSetup, MOST_PANES, Matching, ModelKind, OtherMesh, PaneContent, PaneSetup};
use super::source_file::{SourceFile, resolved_path, stored_path};
use super::work::{ExportSetup, Project, ShownLevel, source_format};
use crate::bake::BakeOptions;
use crate::error::{Error, Result};
use crate::io::{self, InputFile, Model, ReadError, chunks, pm};
use crate::mesh::Paint;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Options;
use crate::words;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const EXTENSION: &str = "lodsmith";

pub fn is_project(path: &Path) -> bool {
    io::extension(path) == EXTENSION
}

/// Whether a file of this name says which simplifier it uses.
pub fn has_own_simplifier(path: &Path) -> bool {
    is_project(path) || io::is_pipe(path) || io::extension(path) == "pm"
}

const SIGNATURE: &[u8; 8] = b"\x89LSPJ\r\n\x1A";
const VERSION: u32 = 3;
const HEAD: [u8; 4] = *b"HEAD";
const MODEL: [u8; 4] = *b"MODL";
const WEIGHTS: [u8; 4] = *b"WGHT";
const OTHER: [u8; 4] = *b"OTHR";
const END: [u8; 4] = *b"DONE";

/// Its field names, and those of the types in it, are part of the format.
#[derive(Serialize, Deserialize)]
struct ProjectHeader {
    name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    source: Option<SourceFile>,
    has_levels: bool,
    contents: [StoredContent; MOST_PANES],
    panes: usize,
    matching: Matching,
    #[serde(default)]
    flight: FlightSetup,
    #[serde(default)]
    objects: ObjectSettings,
    shown: ShownLevel,
    #[serde(default)]
    export: ExportSetup,
    editor: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredContent {
    Simplifier(Options),
    Stored,
    Original,
    Other(String),
}

/// Why some bytes are not a project.
#[derive(Debug, thiserror::Error)]
pub(super) enum DecodeError {
    /// The signature or the version is wrong.
    #[error("{0}")]
    Start(ReadError),
    #[error("byte {at}: {cause}")]
    Chunk { at: usize, cause: ReadError },

    #[error("its header is broken: {}", words::one_line(&.0.to_string()))]
    Header(#[from] serde_json::Error),
    #[error("its header contradicts itself")]
    Contradiction,
    #[error("a mesh in it is broken: {0}")]
    Mesh(ReadError),
    #[error("its weights do not fit its model")]
    Weights,
    #[error("its settings for objects do not fit its model")]
    Objects,
    #[error("{0}")]
    Options(Error),
}

/// What a batch must know of a project before it reads the model.
#[derive(Default)]
pub struct SavedExport {
    pub export: ExportSetup,
    pub source_format: Option<String>,
}

impl Project {
    pub fn write(&self, path: &Path) -> Result<()> {
        io::write_with(path, |out| self.encode(&folder_of(path), out))
    }

    pub fn read(file: &InputFile) -> Result<Self> {
        let path = &file.path;
        let bytes = file.read_model().map_err(|error| error.in_file(path))?;
        let mut project =
            Self::decode(&bytes).map_err(|cause| Error::Read { path: path.into(), cause: cause.to_string() })?;
        move_paths(&mut project.source, &mut project.export, |stored| resolved_path(stored, &folder_of(path)));
        Ok(project)
    }

    /// From its headers alone. `None` for any file that [`Project::read`] must judge.
    pub fn read_export(file: &InputFile) -> Option<SavedExport> {
        let bytes = file.read().ok()?;
        let mut rest = chunks::after_start(&bytes, SIGNATURE, VERSION, "project").ok()?;
        let mut all = std::iter::from_fn(|| chunks::next(&mut rest).ok()?);
        let header: ProjectHeader = serde_json::from_slice(all.find(|chunk| chunk.tag == HEAD)?.payload).ok()?;
        let has_scene = all.find(|chunk| chunk.tag == MODEL).is_some_and(|model| pm::has_scene(model.payload));
        Some(SavedExport { export: header.export, source_format: source_format(&header.name, has_scene) })
    }

    pub(super) fn encode(&self, folder: &Path, out: &mut impl Write) -> std::io::Result<()> {
        let stored = |content: &PaneContent| match content {
            PaneContent::Simplifier(options) => StoredContent::Simplifier(options.clone()),
            PaneContent::Stored => StoredContent::Stored,
            PaneContent::Original => StoredContent::Original,
            PaneContent::Other(other) => StoredContent::Other(other.name.clone()),
        };
        let mut header = ProjectHeader {
            name: self.name.clone(),
            source: self.source.clone(),
            has_levels: matches!(self.model, Model::Progressive(_)),
            contents: self.setup.contents.each_ref().map(stored),
            panes: self.setup.panes,
            matching: self.setup.matching,
            flight: self.setup.flight,
            objects: self.object_settings.clone(),
            shown: self.shown,
            export: self.export.clone(),
            editor: self.editor.clone(),
        };
        move_paths(&mut header.source, &mut header.export, |path| stored_path(path, folder));
        chunks::write_start(out, SIGNATURE, VERSION)?;
        chunks::write(out, HEAD, &serde_json::to_vec(&header)?)?;
        match &self.model {
            Model::Mesh(mesh) => chunks::write(out, MODEL, &pm::to_bytes(&ProgressiveMesh::of_one_level(mesh))?)?,
            Model::Progressive(levels) => chunks::write(out, MODEL, &pm::to_bytes(levels)?)?,
        }
        chunks::write(out, WEIGHTS, &Paint::to_bytes(&self.paint))?;
        for content in &self.setup.contents {
            if let PaneContent::Other(other) = content {
                chunks::write(out, OTHER, &pm::to_bytes(&ProgressiveMesh::of_one_level(&other.mesh))?)?;
            }
        }
        chunks::write(out, END, &[])
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        let mut rest = chunks::after_start(bytes, SIGNATURE, VERSION, "project").map_err(DecodeError::Start)?;
        let mut take = |tag: [u8; 4]| loop {
            let at = bytes.len() - rest.len();
            let placed = |cause| DecodeError::Chunk { at, cause };
            match chunks::next(&mut rest).map_err(placed)?.filter(|chunk| chunk.is_whole) {
                None => return Err(placed(ReadError::TRUNCATED)),
                Some(chunk) if chunk.tag == tag => return Ok(chunk.payload),
                Some(chunk) => chunk.skip_unknown().map_err(placed)?,
            }
        };
        let mut header: ProjectHeader = serde_json::from_slice(take(HEAD)?)?;
        if ![1, 2, 4].contains(&header.panes) || header.shown.pane >= header.panes {
            return Err(DecodeError::Contradiction);
        }
        header.shown.baked.map_or(Ok(()), BakeOptions::validate).map_err(DecodeError::Options)?;
        let levels = whole_levels(take(MODEL)?)?;
        let mesh = levels.mesh_at(levels.finest_level());
        let paint = match take(WEIGHTS)? {
            [] => Vec::new(),
            bytes => Paint::from_bytes(bytes, mesh.positions.len()).ok_or(DecodeError::Weights)?,
        };
        let objects = Objects::of(&mesh.asset.appearance);
        if !header.objects.fit(&objects) {
            return Err(DecodeError::Objects);
        }
        // Before version 3, the count took in the faces of hidden objects.
        let is_older = bytes[SIGNATURE.len()..].first_chunk().is_some_and(|&version| u32::from_le_bytes(version) < 3);
        if is_older && !header.objects.hidden().is_empty() {
            let counts = objects.face_counts(&mesh.face_submeshes, mesh.faces.len());
            let hidden: usize = header.objects.hidden().into_iter().map(|object| counts[object]).sum();
            header.shown.faces =
                (header.shown.faces as f64 * (1.0 - hidden as f64 / mesh.faces.len() as f64)).round() as usize;
        }
        let mut setup = PaneSetup {
            panes: header.panes,
            matching: header.matching,
            flight: header.flight,
            ..PaneSetup::usual(ModelKind::Shape)
        };
        for (content, stored) in setup.contents.iter_mut().zip(header.contents) {
            *content = match stored {
                StoredContent::Simplifier(options) => {
                    options.validate().map_err(DecodeError::Options)?;
                    PaneContent::Simplifier(options)
                }
                StoredContent::Stored if header.has_levels => PaneContent::Stored,
                StoredContent::Stored | StoredContent::Original => PaneContent::Original,
                StoredContent::Other(name) => PaneContent::Other(Arc::new(OtherMesh {
                    name: words::one_line(&name),
                    mesh: whole_levels(take(OTHER)?)?.mesh_at(0),
                })),
            };
        }
        take(END)?;
        let model = if header.has_levels { Model::Progressive(levels) } else { Model::Mesh(mesh) };
        Ok(Self {
            name: words::one_line(&header.name),
            source: header.source,
            model,
            paint,
            object_settings: header.objects,
            setup,
            shown: header.shown,
            export: header.export,
            editor: header.editor,
        })
    }
}

fn whole_levels(bytes: &[u8]) -> Result<ProgressiveMesh, DecodeError> {
    pm::read_inner(bytes).map_err(DecodeError::Mesh)
}

fn folder_of(project: &Path) -> PathBuf {
    std::path::absolute(project).ok().and_then(|path| Some(path.parent()?.into())).unwrap_or_default()
}

/// A path for which `moved` has no answer is forgotten.
fn move_paths(source: &mut Option<SourceFile>, export: &mut ExportSetup, moved: impl Fn(&Path) -> Option<PathBuf>) {
    export.path = export.path.as_deref().and_then(&moved);
    *source = source.take().and_then(|mut source| {
        source.path = moved(&source.path)?;
        source.reading.drape = source.reading.drape.as_deref().and_then(&moved);
        Some(source)
    });
}
