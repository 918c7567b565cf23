//! What VDPM and ROAM have in common: their options, and what a frame asks of them.

use super::Viewpoint;
use super::error::RefinementError;
use super::view::{ErrorDirection, Frustum};
use crate::mesh::Mesh;
use serde::{Deserialize, Serialize};

/// What stays the same as the camera moves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RefinementGoal {
    /// A screen-space error. 0 refines everything, in view or not.
    Pixels(f32),
    Faces(usize),
    FrameRate(f32),
    /// An error in the model's own units, everywhere in view.
    Distance(f32),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RefinementOptions {
    pub hold: RefinementGoal,
    pub morph_seconds: f32,
    /// VDPM leaves coarse what faces away.
    pub back_faces: bool,
    /// VDPM refines silhouettes further.
    pub silhouettes: bool,
    /// ROAM stops splitting when it has taken this long.
    pub budget_milliseconds: f32,
}

impl Default for RefinementOptions {
    fn default() -> Self {
        Self {
            hold: RefinementGoal::Faces(20_000),
            morph_seconds: 0.4,
            back_faces: false,
            silhouettes: false,
            budget_milliseconds: 8.0,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct FaceBudget {
    /// The faces to aim for.
    pub goal: usize,
    /// The most that may be drawn, with those that are morphing away.
    pub limit: usize,
}

impl FaceBudget {
    pub const UNLIMITED: Self = Self { goal: usize::MAX, limit: usize::MAX };
}

/// What one frame asks of a refiner.
pub(crate) struct RefinementCriteria {
    pub view: Viewpoint,
    /// Where the camera should be when a geomorph that starts now ends.
    pub anticipated_view: Viewpoint,
    pub tolerance_pixels: f32,
    pub budget: Option<FaceBudget>,
    /// The share of a geomorph that passes in this frame.
    pub morph_step: f32,
    pub options: RefinementOptions,
}

impl RefinementCriteria {
    /// Lengths given to the result are the model's times `scale`.
    pub(super) fn frustum(&self, view: Viewpoint, scale: f32, direction: ErrorDirection) -> Frustum {
        let mut frustum = view.frustum(scale, direction);
        if let RefinementGoal::Distance(length) = self.options.hold {
            frustum.held_length = Some((length * scale).max(f32::MIN_POSITIVE));
        }
        frustum
    }
}

pub(crate) struct RefinementOutcome {
    /// The largest that is left once the geomorphs end. While a distance is held, it is a share of that.
    pub pixel_error: f32,
    /// A split was put off because the faces that are morphing away left no room for it.
    pub hit_face_limit: bool,
    pub is_settled: bool,
}

pub(crate) trait Refiner: Send {
    fn adapt(&mut self, criteria: &RefinementCriteria) -> Result<RefinementOutcome, RefinementError>;
    fn mesh(&mut self) -> Mesh;
    /// Takes in new heights of samples, if it can.
    fn set_heights(&mut self, _changes: &[(u32, f32)]) {}
    /// How many blocks are loaded, of how many.
    fn blocks(&self) -> Option<[usize; 2]> {
        None
    }
}
