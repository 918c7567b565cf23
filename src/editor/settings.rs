//! What is remembered between runs. Field names are stored, so they must keep their meaning.

use crate::compare::{ErrorUnit, Metric};
use crate::project::Brush;
use crate::terrain::SculptBrush;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const MOST_RECENT_FILES: usize = 10;
pub const LONGEST_MORPH_SECONDS: f32 = 3.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub recent_files: Vec<PathBuf>,
    #[serde(flatten)]
    pub view: ViewSettings,
    pub brush: Brush,
    /// `None` follows the system.
    pub is_dark: Option<bool>,
    #[serde(rename = "chisel")]
    pub sculpt_brush: SculptBrush,
}

/// How a model is shown. Projects keep these too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ViewSettings {
    pub flat_shading: bool,
    pub wireframe: bool,
    /// Textures, vertex colours and material colours.
    pub colours: bool,
    /// 0 turns geomorphs off.
    pub morph_seconds: f32,
    pub error_unit: ErrorUnit,
    pub metric: Metric,
    pub heat_map: bool,
    pub weights: bool,
    /// Whether self-intersections and non-manifold vertices are marked.
    pub defects: bool,
    /// Whether the plot shows the error of the painted region alone.
    pub painted_region: bool,
    /// Whether the plot shows the error against the size of the export, and not against the faces.
    pub plots_bytes: bool,
}

impl Default for ViewSettings {
    fn default() -> Self {
        Self {
            flat_shading: false,
            wireframe: false,
            colours: true,
            morph_seconds: 0.4,
            error_unit: ErrorUnit::Percent,
            metric: Metric::Rms,
            heat_map: false,
            weights: false,
            defects: false,
            painted_region: false,
            plots_bytes: false,
        }
    }
}

impl Settings {
    pub fn from_json(text: &str) -> Self {
        serde_json::from_str(text).unwrap_or_default()
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn remember(&mut self, path: &Path) {
        // JSON cannot hold a name that is not Unicode.
        if let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) {
            self.recent_files.retain(|known| *known != path);
            self.recent_files.insert(0, path);
            self.recent_files.truncate(MOST_RECENT_FILES);
        }
    }
}
