//! What the user has chosen to see of a model. The panes follow it.

use super::document::Document;
use crate::error::Result;
use crate::io;
use crate::mesh::{Attribute, Common, Mesh};
use crate::simplify::Options;
use crate::words;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;

pub const MOST_PANES: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    /// Those of hidden panes are kept for when they show again.
    pub contents: [Content; MOST_PANES],
    /// 1, 2 or 4.
    pub panes: usize,
    pub matching: Matching,
}

impl Default for Setup {
    fn default() -> Self {
        let simplifier = |name| Content::Simplifier(Options::with_energy(name).unwrap_or_default());
        Self {
            contents: ["quadric", "memoryless", "realtime", "springs"].map(simplifier),
            panes: 1,
            matching: Matching::Faces,
        }
    }
}

/// What all the panes have in common as the slider moves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Matching {
    Faces,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Simplifier(Options),
    Original,
    Other(Arc<OtherMesh>),
}

impl Content {
    pub fn label(&self) -> String {
        match self {
            Self::Simplifier(options) => options.label(),
            Self::Original => "original".into(),
            Self::Other(other) => other.name.clone(),
        }
    }

    pub fn options(&self) -> Option<&Options> {
        if let Self::Simplifier(options) = self { Some(options) } else { None }
    }
}

/// A mesh that another tool made of the document's.
#[derive(Debug)]
pub struct OtherMesh {
    pub name: String,
    /// Its shape alone, about the document's origin.
    pub mesh: Mesh,
}

impl PartialEq for OtherMesh {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl OtherMesh {
    pub fn load(path: &Path, document: &Document) -> Result<Self> {
        let mut mesh = io::read(path, &Default::default())?.model.into_mesh();
        let (origin, shift) = (document.mesh.common.origin, mesh.common.origin - document.mesh.common.origin);
        mesh.positions.iter_mut().for_each(|position| *position = (position.as_dvec3() + shift).as_vec3());
        mesh.channels.retain(|channel| channel.attribute == Attribute::Normal);
        (mesh.face_parts, mesh.common) = (Vec::new(), Common { origin, ..Common::default() });
        Ok(Self { name: words::file_name(path), mesh })
    }
}
