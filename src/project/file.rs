//! The `.lodsmith` format, as `docs/project-format.md` specifies it.

use super::{Content, MOST_PANES, Matching, OtherMesh, Project, Setup, Shown};
use crate::error::{Error, Result};
use crate::io::{self, Model, chunks, pm};
use crate::mesh::Paint;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Options;
use crate::words;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

const SIGNATURE: &[u8; 8] = b"\x89LSPJ\r\n\x1A";
const VERSION: u32 = 1;
const HEAD: [u8; 4] = *b"HEAD";
const MODEL: [u8; 4] = *b"MODL";
const WEIGHTS: [u8; 4] = *b"WGHT";
const OTHER: [u8; 4] = *b"OTHR";
const END: [u8; 4] = *b"DONE";

/// Its field names, and those of the types in it, are part of the format.
#[derive(Serialize, Deserialize)]
struct Head {
    name: String,
    has_levels: bool,
    contents: [StoredContent; MOST_PANES],
    panes: usize,
    matching: Matching,
    #[serde(default)]
    flight: super::FlightSetup,
    shown: Shown,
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

impl Project {
    pub fn write(&self, path: &Path) -> Result<()> {
        io::write_with(path, |out| self.encode(out))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let bytes = io::read_bytes(path).map_err(|error| error.in_file(path))?;
        Self::decode(&bytes).map_err(|cause| Error::Read { path: path.into(), cause })
    }

    pub(super) fn encode(&self, out: &mut impl Write) -> std::io::Result<()> {
        let stored = |content: &Content| match content {
            Content::Simplifier(options) => StoredContent::Simplifier(options.clone()),
            Content::Stored => StoredContent::Stored,
            Content::Original => StoredContent::Original,
            Content::Other(other) => StoredContent::Other(other.name.clone()),
        };
        let head = Head {
            name: self.name.clone(),
            has_levels: matches!(self.model, Model::Progressive(_)),
            contents: self.setup.contents.each_ref().map(stored),
            panes: self.setup.panes,
            matching: self.setup.matching,
            flight: self.setup.flight,
            shown: self.shown,
            editor: self.editor.clone(),
        };
        chunks::write_start(out, SIGNATURE, VERSION)?;
        chunks::write(out, HEAD, &serde_json::to_vec(&head)?)?;
        match &self.model {
            Model::Mesh(mesh) => chunks::write(out, MODEL, &pm::to_bytes(&ProgressiveMesh::of_one_level(mesh))?)?,
            Model::Progressive(levels) => chunks::write(out, MODEL, &pm::to_bytes(levels)?)?,
        }
        chunks::write(out, WEIGHTS, &Paint::to_bytes(&self.paint))?;
        for content in &self.setup.contents {
            if let Content::Other(other) = content {
                chunks::write(out, OTHER, &pm::to_bytes(&ProgressiveMesh::of_one_level(&other.mesh))?)?;
            }
        }
        chunks::write(out, END, &[])
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Self, String> {
        let mut rest = chunks::after_start(bytes, SIGNATURE, VERSION, "project")?;
        let mut take = |tag: [u8; 4]| loop {
            let at = bytes.len() - rest.len();
            let placed = |cause: io::ReadError| format!("byte {at}: {cause}");
            match chunks::next(&mut rest).map_err(placed)?.filter(|chunk| chunk.is_whole) {
                None => return Err(placed(io::ReadError::TRUNCATED)),
                Some(chunk) if chunk.tag == tag => return Ok(chunk.payload),
                Some(chunk) => chunk.skip_unknown().map_err(placed)?,
            }
        };
        let head: Head = serde_json::from_slice(take(HEAD)?)
            .map_err(|error| format!("its header is broken: {}", words::one_line(&error.to_string())))?;
        if ![1, 2, 4].contains(&head.panes) || head.shown.pane >= head.panes {
            return Err("its header contradicts itself".into());
        }
        let levels = whole_levels(take(MODEL)?)?;
        let mesh = levels.mesh_at(levels.finest_level());
        let paint = match take(WEIGHTS)? {
            [] => Vec::new(),
            bytes => Paint::from_bytes(bytes, mesh.positions.len()).ok_or("its weights do not fit its model")?,
        };
        let mut setup =
            Setup { panes: head.panes, matching: head.matching, flight: head.flight, ..Setup::usual(false) };
        for (content, stored) in setup.contents.iter_mut().zip(head.contents) {
            *content = match stored {
                StoredContent::Simplifier(options) => {
                    options.validate().map(|()| Content::Simplifier(options)).map_err(|error| error.to_string())?
                }
                StoredContent::Stored if head.has_levels => Content::Stored,
                StoredContent::Stored | StoredContent::Original => Content::Original,
                StoredContent::Other(name) => Content::Other(Arc::new(OtherMesh {
                    name: words::one_line(&name),
                    mesh: whole_levels(take(OTHER)?)?.mesh_at(0),
                })),
            };
        }
        take(END)?;
        let model = if head.has_levels { Model::Progressive(levels) } else { Model::Mesh(mesh) };
        Ok(Self { name: words::one_line(&head.name), model, paint, setup, shown: head.shown, editor: head.editor })
    }
}

fn whole_levels(bytes: &[u8]) -> Result<ProgressiveMesh, String> {
    pm::read_inner(bytes).map_err(|cause| format!("a mesh in it is broken: {cause}"))
}
