//! A level that moves.

use super::{LayerState, ProgressiveMesh};
use crate::mesh::{Channel, Mesh};

/// One level of a progressive mesh. A move costs only the splits that it crosses.
#[derive(Clone, Debug)]
pub struct Cursor {
    pub(crate) source: ProgressiveMesh,
    level: usize,
    pub(crate) layers: Vec<LayerState>,
}

impl Cursor {
    pub(super) fn new(source: ProgressiveMesh) -> Self {
        let layers = source.0.layers.iter().map(|layer| layer.base(source.face_count(0))).collect();
        Self { source, level: 0, layers }
    }

    /// The level that the cursor is at.
    pub fn level(&self) -> usize {
        self.level
    }

    /// Moves to the next level, which usually has one vertex more. Returns `false` at the finest.
    pub fn next_level(&mut self) -> bool {
        let before = self.level;
        self.seek(before + 1);
        self.level != before
    }

    /// Moves to the previous level, which usually has one vertex fewer. Returns `false` at the coarsest.
    pub fn previous_level(&mut self) -> bool {
        let before = self.level;
        self.seek(before.saturating_sub(1));
        self.level != before
    }

    /// Moves to a level, or to the finest if there are fewer.
    pub fn seek(&mut self, level: usize) {
        let level = level.min(self.source.finest_level());
        for (layer, state) in self.source.0.layers.iter().zip(&mut self.layers) {
            layer.move_values(&mut state.values, self.level, level);
            layer.move_corners(&mut state.corners, self.level, level, self.source.face_count(level));
        }
        self.level = level;
    }

    /// Moves to the finest level with at most this many faces, or to the coarsest if it has more.
    pub fn seek_faces(&mut self, faces: usize) {
        self.seek(self.source.level_with_faces(faces));
    }

    /// A copy of the current level.
    pub fn mesh(&self) -> Mesh {
        assemble(&self.source, self.layers.clone())
    }
}

pub(super) fn assemble(source: &ProgressiveMesh, mut layers: Vec<LayerState>) -> Mesh {
    let geometry = layers.remove(0);
    let channel = |(&attribute, LayerState { corners, values })| Channel { attribute, values, corners };
    let mut mesh = Mesh {
        positions: geometry.values.iter().map(|position| position.truncate()).collect(),
        channels: source.0.attributes.iter().zip(layers).map(channel).collect(),
        face_submeshes: source.0.face_submeshes.iter().take(geometry.corners.len()).copied().collect(),
        face_sources: source.0.face_sources.iter().take(geometry.corners.len()).copied().collect(),
        faces: geometry.corners,
        paint: source.0.paint.iter().take(geometry.values.len()).copied().collect(),
        asset: source.0.asset.clone(),
    };
    mesh.drop_unused_values();
    mesh
}
