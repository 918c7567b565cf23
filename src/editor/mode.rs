//! The ways of working on a model. Each has a folder of its own.

use serde::{Deserialize, Serialize};

/// What the left button does in a view, and which controls show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Levels,
    Paint,
    Fly,
    Sculpt,
}

impl Mode {
    /// Whether the panes show meshes that follow the camera, in place of levels.
    pub fn is_view_dependent(self) -> bool {
        matches!(self, Self::Fly | Self::Sculpt)
    }
}
