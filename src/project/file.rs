//! The `.lodsmith` format, as `docs/project-format.md` specifies it.

use super::objects::{ObjectSettings, Objects};
use super::setup::{FlightSetup, MOST_PANES, Matching, ModelKind, OtherMesh, PaneContent, PaneSetup};
use super::work::{ExportSetup, Project, ShownLevel};
use crate::bake::BakeOptions;
use crate::error::{Error, Result};
use crate::io::{self, InputFile, Model, ReadError, chunks, pm};
use crate::mesh::Paint;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Options;
use crate::words;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::Path;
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

impl Project {
    pub fn write(&self, path: &Path) -> Result<()> {
        io::write_with(path, |out| self.encode(out))
    }

    pub fn read(file: &InputFile) -> Result<Self> {
        let path = &file.path;
        let bytes = file.read_model().map_err(|error| error.in_file(path))?;
        Self::decode(&bytes).map_err(|cause| Error::Read { path: path.into(), cause: cause.to_string() })
    }

    /// From its header alone. `None` for any file that [`Project::read`] must judge.
    pub fn read_export(file: &InputFile) -> Option<ExportSetup> {
        let bytes = file.read().ok()?;
        let mut rest = chunks::after_start(&bytes, SIGNATURE, VERSION, "project").ok()?;
        let head = std::iter::from_fn(|| chunks::next(&mut rest).ok()?).find(|chunk| chunk.tag == HEAD)?;
        Some(serde_json::from_slice::<ProjectHeader>(head.payload).ok()?.export)
    }

    pub(super) fn encode(&self, out: &mut impl Write) -> std::io::Result<()> {
        let stored = |content: &PaneContent| match content {
            PaneContent::Simplifier(options) => StoredContent::Simplifier(options.clone()),
            PaneContent::Stored => StoredContent::Stored,
            PaneContent::Original => StoredContent::Original,
            PaneContent::Other(other) => StoredContent::Other(other.name.clone()),
        };
        let header = ProjectHeader {
            name: self.name.clone(),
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
        let header: ProjectHeader = serde_json::from_slice(take(HEAD)?)?;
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
        if !header.objects.fit(&Objects::of(&mesh.asset.appearance)) {
            return Err(DecodeError::Objects);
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
