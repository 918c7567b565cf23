//! A model with the user's work on it.

use super::objects::{ObjectSettings, Objects};
use super::setup::{PaneContent, PaneSetup};
use crate::bake::BakeOptions;
use crate::io::Model;
use crate::mesh::Paint;
use serde::{Deserialize, Serialize};

pub struct Project {
    /// Of the file that the model came from.
    pub name: String,
    pub model: Model,
    /// It stands in for the model's own.
    pub paint: Vec<Paint>,
    pub object_settings: ObjectSettings,
    pub setup: PaneSetup,
    pub shown: ShownLevel,
    /// The camera and the view's switches, which only the editor reads.
    pub editor: serde_json::Value,
}

/// The level that the user was looking at.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShownLevel {
    pub pane: usize,
    pub faces: usize,
    pub polished: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baked: Option<BakeOptions>,
}

impl Project {
    pub fn objects(&self) -> Objects {
        Objects::of(&self.model.asset().appearance)
    }

    /// What the slider was counting: the chosen pane's levels, or else those of the first pane that has any.
    pub fn lead(&self) -> PaneContent {
        let contents = &self.setup.contents;
        let lead = [&contents[self.shown.pane]]
            .into_iter()
            .chain(&contents[..self.setup.panes])
            .find(|content| content.has_levels());
        lead.cloned()
            .unwrap_or_else(|| PaneContent::Simplifier(crate::Options::default().resolved_for(self.model.asset())))
    }
}
