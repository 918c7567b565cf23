//! The pose that is chosen, and each pane's level in it.

use super::motions::PoseChoice;
use super::poser::Poser;
use crate::display::PosedLevel;
use crate::scene::Pose;

#[derive(Default)]
pub struct AnimationState {
    pub choice: PoseChoice,
    pub is_playing: bool,
    /// One for each pane, while a model that can move is shown.
    pub(super) posers: Vec<Poser>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AnimationCommand {
    /// `None` is the rest pose.
    Choose(Option<usize>),
    /// To a time, in seconds.
    Seek(f64),
    SetMorphWeight(usize, f32),
    /// Hands the morph targets back to the animation.
    ResetMorphWeights,
}

impl AnimationState {
    pub fn posed(&self, pane: usize) -> Option<&PosedLevel> {
        self.posers.get(pane)?.posed()
    }

    /// The pose that is on the screen.
    pub fn pose(&self) -> Option<&Pose> {
        self.posers.iter().find_map(|poser| Some(&poser.frame.as_ref()?.pose))
    }

    pub fn is_moving(&self) -> bool {
        self.is_playing || self.posers.iter().any(Poser::is_busy)
    }
}
