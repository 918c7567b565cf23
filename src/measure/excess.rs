//! Where a level is beyond a bound. As long as one such place stays, finer levels need not be measured.

use crate::mesh::{Bounds, Triangle};
use glam::Vec3A;
use rustc_hash::FxHashSet;

/// Each is tested against every split.
const MOST_POINTS: usize = 256;

/// It may name no place at all, if the measure cannot tell.
pub(crate) struct Excess {
    /// From model units to those of `reach` and `uncovered`.
    scale: f32,
    reach: f32,
    /// Points of the original with no face of the level in reach.
    uncovered: Vec<Vec3A>,
    /// Faces of the level that go beyond the bound.
    stray_faces: FxHashSet<u32>,
}

impl Excess {
    pub fn new(scale: f32, reach: f32) -> Self {
        Self { scale, reach, uncovered: Vec::new(), stray_faces: FxHashSet::default() }
    }

    pub fn unlocated() -> Self {
        Self::new(1.0, 0.0)
    }

    pub fn add_uncovered_points(&mut self, points: Vec<Vec3A>) {
        self.uncovered.extend(points.iter().step_by(points.len().div_ceil(MOST_POINTS).max(1)));
    }

    pub fn add_stray_faces(&mut self, faces: impl IntoIterator<Item = u32>) {
        self.stray_faces.extend(faces);
    }

    pub fn has_places(&self) -> bool {
        !self.uncovered.is_empty() || !self.stray_faces.is_empty()
    }

    /// Forgets the places that a new or moved face may have mended.
    pub fn follow_change(&mut self, face: u32, triangle: Triangle) {
        self.stray_faces.remove(&face);
        let triangle = triangle.scaled(self.scale);
        let bounds = Bounds::of(triangle.0);
        let reach_squared = self.reach * self.reach;
        self.uncovered.retain(|&point| {
            bounds.distance_squared(point) > reach_squared || triangle.closest(point).0 > reach_squared
        });
    }
}
