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

#[cfg(test)]
pub(crate) use crate::workflow::Opened;

use crate::io::{self, Model};
use crate::mesh::Paint;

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

impl Project {
    /// What the slider was counting: the chosen pane's levels, or else the first that there are.
    pub fn lead(&self) -> Content {
        let contents = &self.setup.contents;
        let lead = [&contents[self.shown.pane]].into_iter().chain(contents).find(|content| content.has_levels());
        lead.cloned()
            .unwrap_or_else(|| Content::Simplifier(crate::Options::default().resolved_for(self.model.common())))
    }
}
