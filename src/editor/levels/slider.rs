//! The one slider that all panes follow.

use crate::editor::job::Job;

pub struct LevelSlider {
    /// The face count that is wanted. It outlives a rebuild, even one that cannot reach it.
    pub(super) faces: f64,
    /// While playing: 1 towards the original, -1 away from it.
    pub(super) play_direction: Option<f64>,
    /// Finds the face count for a typed error.
    pub search: Option<Job<usize>>,
}

impl LevelSlider {
    pub fn at(faces: usize) -> Self {
        Self { faces: faces as f64, play_direction: None, search: None }
    }

    pub fn set(&mut self, faces: usize) {
        *self = Self::at(faces);
    }

    /// Ends playing, and any search.
    pub fn stop(&mut self) {
        self.set(self.faces());
    }

    pub fn faces(&self) -> usize {
        self.faces.round() as usize
    }

    pub fn is_playing(&self) -> bool {
        self.play_direction.is_some()
    }
}
