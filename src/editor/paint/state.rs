//! The stroke under way, and what painting needs to know of the model.

use super::arranged::ArrangedTarget;
use crate::editor::document::SharedPaint;
use crate::editor::job::Job;
use crate::project::{Brush, PaintTarget, Stroke};
use crate::simplify::Weighting;
use std::sync::Arc;

#[derive(Default)]
pub struct PaintState {
    /// The whole model, as it is stored.
    pub target: Option<Arc<PaintTarget>>,
    pub(super) arranged: ArrangedTarget,
    /// For each vertex, whether it is on a border.
    pub(super) borders: Vec<bool>,
    pub(super) preparing: Option<Job<PreparedModel>>,
    pub(super) bends: Option<BendAngles>,
    pub(super) measuring_bends: Option<Job<BendAngles>>,
    pub(super) stroke: Option<Stroke>,
    pub(super) weights: Option<ShownWeights>,
    /// A weight's slider is in use, so the overlay shows whatever the mode.
    pub is_previewing: bool,
    pub adjustment: Option<BrushAdjustment>,
}

pub(super) struct PreparedModel {
    pub target: PaintTarget,
    pub borders: Vec<bool>,
}

/// How sharply the surface bends at each vertex.
pub(super) struct BendAngles {
    /// What they were measured at.
    pub scale: f32,
    pub radians: Vec<f32>,
}

/// The overlay's weights, with what they were made from.
pub(super) struct ShownWeights {
    pub weighting: Weighting,
    pub paint: SharedPaint,
    /// Each vertex's whole weight, negated where it is locked.
    pub values: Arc<Vec<f32>>,
}

/// A part of the brush that a key lets the mouse set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BrushSetting {
    Radius,
    Strength,
}

/// The mouse is setting a part of the brush.
#[derive(Clone, Copy)]
pub struct BrushAdjustment {
    pub setting: BrushSetting,
    /// In case the user thinks better of it.
    pub before: Brush,
}

impl PaintState {
    pub fn is_preparing(&self) -> bool {
        self.preparing.is_some()
            || self.arranged.job.is_some()
            || (self.bends.is_none() && self.measuring_bends.is_some())
    }

    pub fn is_stroking(&self) -> bool {
        self.stroke.is_some()
    }

    pub fn weights(&self) -> Option<&Arc<Vec<f32>>> {
        self.weights.as_ref().map(|weights| &weights.values)
    }

    pub fn toggle_adjustment(&mut self, setting: BrushSetting, brush: Brush) {
        self.adjustment = self.adjustment.xor(Some(BrushAdjustment { setting, before: brush }));
    }
}
