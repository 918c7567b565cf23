//! The user's work on a model: its weights and panes, the tools that change them, undo, and the
//! `.lodsmith` file that keeps it all.

mod brush;
mod easel;
mod file;
mod setup;
#[cfg(test)]
mod tests;
mod undo;

pub(crate) use brush::{Brush, Fill, Stroke, Tip};
pub(crate) use easel::{Easel, Touch};
pub(crate) use setup::{Content, FlightMethod, FlightSetup, MOST_PANES, Matching, OtherMesh, Setup};
pub(crate) use undo::Undo;

use crate::error::Result;
use crate::io::{self, Loaded, Model, ReadOptions};
use crate::mesh::Paint;
use crate::words;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(crate) const EXTENSION: &str = "lodsmith";

pub(crate) fn is_project(path: &Path) -> bool {
    io::extension(path) == EXTENSION
}

pub(crate) struct Project {
    /// Of the file that the model came from.
    pub name: String,
    pub model: Model,
    /// It stands in for the model's own.
    pub paint: Vec<Paint>,
    pub setup: Setup,
    pub shown: Shown,
    /// The camera and the view's switches, which only the editor reads.
    pub editor: serde_json::Value,
}

/// The level that the user was looking at.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shown {
    pub pane: usize,
    pub faces: usize,
    pub polished: bool,
}

/// Any file that Lodsmith reads, as a project.
pub(crate) struct Opened {
    pub project: Project,
    /// Whether the file was a project, so that its panes and level are the user's choice.
    pub was_saved: bool,
    pub warnings: Vec<String>,
    /// A PLY file's, whether or not it was asked for.
    pub quality: Vec<Paint>,
}

impl Opened {
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        if !is_project(path) {
            return Ok(Self::of_model(words::file_name(path), io::read(path, options)?));
        }
        let weights = options.weights.map(|_| "a project has its own weights, so no others were read".into());
        let warnings = options.unused(false, false).chain(weights).collect();
        Ok(Self { project: Project::read(path)?, was_saved: true, warnings, quality: Vec::new() })
    }

    pub fn of_model(name: String, Loaded { mut model, warnings, quality }: Loaded) -> Self {
        let mut setup = Setup::usual(model.common().grid.is_some());
        let (paint, faces) = match &mut model {
            Model::Mesh(mesh) => (std::mem::take(&mut mesh.paint), mesh.faces.len()),
            Model::Progressive(levels) => {
                setup.contents[0] = Content::of_levels(levels);
                (levels.0.paint.clone(), levels.original_faces())
            }
        };
        let shown = Shown { pane: 0, faces, polished: false };
        let project = Project { name, model, paint, setup, shown, editor: serde_json::Value::Null };
        Self { project, was_saved: false, warnings, quality }
    }
}

impl Project {
    /// What the slider was counting: the chosen pane's levels, or else the first that there are.
    pub fn lead(&self) -> Content {
        let contents = &self.setup.contents;
        let lead = [&contents[self.shown.pane]].into_iter().chain(contents).find(|content| content.has_levels());
        lead.cloned()
            .unwrap_or_else(|| Content::Simplifier(crate::Options::default().resolved_for(self.model.common())))
    }
}
