//! The one slider that all panes follow.

use super::bound::HeldBound;

pub struct LevelSlider {
    /// The face count that is wanted. It outlives a rebuild, even one that cannot reach it.
    pub(super) faces: f64,
    /// While playing: 1 towards the original, -1 away from it.
    pub(super) play_direction: Option<f64>,
    /// It sets the face count, until the user does.
    pub bound: Option<HeldBound>,
}

impl LevelSlider {
    pub fn at(faces: usize) -> Self {
        Self { faces: faces as f64, play_direction: None, bound: None }
    }

    pub fn set(&mut self, faces: usize) {
        *self = Self::at(faces);
    }

    pub fn pause(&mut self) {
        self.play_direction = None;
    }

    pub fn faces(&self) -> usize {
        self.faces.round() as usize
    }

    pub fn is_playing(&self) -> bool {
        self.play_direction.is_some()
    }

    /// How far the search for the bound's level is, while there is one.
    pub fn search_fraction(&self) -> Option<f32> {
        self.bound.as_ref()?.search_fraction()
    }
}
