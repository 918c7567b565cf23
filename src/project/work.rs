//! A model with the user's work on it.

use super::objects::{ObjectSettings, Objects};
use super::setup::{PaneContent, PaneSetup};
use super::source_file::SourceFile;
use crate::bake::BakeOptions;
use crate::io::{self, ChainLayout, Model};
use crate::look::PixelError;
use crate::mesh::Paint;
use crate::recipe::{Level, OutputSettings};
use crate::simplify::Target;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

pub struct Project {
    /// Of the file that the model came from.
    pub name: String,
    /// That file, if it is known.
    pub source: Option<SourceFile>,
    pub model: Model,
    /// It stands in for the model's own.
    pub paint: Vec<Paint>,
    pub object_settings: ObjectSettings,
    pub setup: PaneSetup,
    pub shown: ShownLevel,
    pub export: ExportSetup,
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
    /// The same as a recipe asks for it. Projects before version 3 have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<Level>,
}

impl ShownLevel {
    pub fn as_level(self) -> Level {
        self.level.unwrap_or(Level { target: Target::Faces(self.faces), polish: self.polished, bake: self.baked })
    }
}

/// The parts of a recipe that the panes and the objects' settings do not hold. Its field names are part of the format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ExportSetup {
    /// If there is none, the level that is shown is exported.
    pub chain: Vec<Level>,
    /// The same, although there is one.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub ignores_chain: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pixel_error: Option<PixelError>,
    pub output: OutputSettings,
    /// Where the last export went.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<PathBuf>,
}

impl ExportSetup {
    /// `None` if the level that is shown is exported.
    pub fn exported_chain(&self) -> Option<&[Level]> {
        (!self.chain.is_empty() && !self.ignores_chain).then_some(&self.chain)
    }

    /// A chain that was made in the editor is switched by engines, unless the user has said otherwise.
    pub fn output_in_force(&self) -> OutputSettings {
        let usual = self.exported_chain().filter(|chain| chain.len() > 1).map(|_| ChainLayout::Msft);
        OutputSettings { lods: self.output.lods.or(usual), ..self.output.clone() }
    }
}

/// The format to propose for a model that came from a file of this name, if any suggests itself.
pub fn source_format(name: &str, has_scene: bool) -> Option<String> {
    let own = io::extension(name.as_ref());
    if io::WRITABLE.contains(&own.as_str()) { Some(own) } else { has_scene.then(|| "glb".into()) }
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
