//! Geomorphs: the faces of the finer level, with every value sliding between two ends.

use super::cursor::assemble;
use super::{Cursor, LayerState, ProgressiveMesh};
use crate::mesh::{Mesh, NONE};
use glam::Vec4;

/// A smooth transition between two levels, of positions and attributes alike.
#[derive(Clone, Debug)]
pub struct Geomorph {
    /// The level that the morph ends at.
    pub(crate) target: Cursor,
    /// The finest level that either end needs.
    top_level: usize,
    /// The levels that the start is a mixture of.
    mixture: Vec<LevelShare>,
    pub(crate) layers: Vec<MorphLayer>,
}

#[derive(Clone, Copy, Debug)]
struct LevelShare {
    level: usize,
    /// A bound on its share of the mixture.
    share: f32,
}

/// One layer at the morph's finest level.
#[derive(Clone, Debug)]
pub(crate) struct MorphLayer {
    pub corners: Vec<[u32; 3]>,
    pub from: Vec<Vec4>,
    pub to: Vec<Vec4>,
}

impl MorphLayer {
    pub fn value(&self, wedge: usize, blend: f32) -> Vec4 {
        blended(self.from[wedge], self.to[wedge], blend)
    }

    /// Makes the values at `blend` the new start.
    pub fn freeze(&mut self, blend: f32) {
        for (from, &to) in self.from.iter_mut().zip(&self.to) {
            *from = blended(*from, to, blend);
        }
    }

    /// Comes to rest at the end, with only the first `wedges`.
    pub fn settle(&mut self, wedges: usize) {
        self.to.truncate(wedges);
        self.from.clone_from(&self.to);
    }
}

/// Exact at both ends.
pub(crate) fn blended(from: Vec4, to: Vec4, blend: f32) -> Vec4 {
    if blend >= 1.0 { to } else { from + (to - from) * blend }
}

/// Cuts or lengthens `values` to `count`, giving each further wedge its parent's value, or else `orphan`'s.
pub(crate) fn inherit<T: Copy>(values: &mut Vec<T>, count: usize, parents: &[u32], orphan: impl Fn(usize) -> T) {
    values.truncate(count);
    for (wedge, &parent) in parents.iter().enumerate().take(count).skip(values.len()) {
        values.push(if parent == NONE { orphan(wedge) } else { values[parent as usize] });
    }
}

impl Geomorph {
    pub(crate) fn at_rest(source: &ProgressiveMesh, level: usize) -> Self {
        let mut target = source.cursor();
        target.seek(level);
        let still = |state: &LayerState| MorphLayer {
            corners: state.corners.clone(),
            from: state.values.clone(),
            to: state.values.clone(),
        };
        Self {
            top_level: target.level(),
            mixture: Vec::new(),
            layers: target.layers.iter().map(still).collect(),
            target,
        }
    }

    /// Starts afresh from the shape at `blend`, towards `level`, so that a change of mind never pops.
    pub(crate) fn retarget(&mut self, blend: f32, level: usize) {
        if !self.target.source.0.is_made_of_splits() {
            *self = Self::at_rest(&self.target.source, level);
            return;
        }
        // A long drag never comes to rest, but need not carry its first faces all the way.
        const INVISIBLE_SHARE: f32 = 1.0 / 256.0;
        for mixed in &mut self.mixture {
            mixed.share *= 1.0 - blend;
        }
        self.mixture.retain(|mixed| mixed.share > INVISIBLE_SHARE && mixed.level > self.target.level());
        self.mixture.push(LevelShare { level: self.target.level(), share: 1.0 });
        self.target.seek(level);
        let top_level = self.mixture[0].level.max(self.target.level());
        let source = &self.target.source;
        for ((morph, history), target) in self.layers.iter_mut().zip(&source.0.layers).zip(&self.target.layers) {
            morph.freeze(blend);
            history.move_corners(&mut morph.corners, self.top_level, top_level, source.face_count(top_level));
            morph.to.clone_from(&target.values);
            for values in [&mut morph.from, &mut morph.to] {
                inherit(values, history.wedge_count(top_level), &history.splits.parents, |wedge| history.values[wedge]);
            }
        }
        self.top_level = top_level;
    }

    /// Ends the morph at its target, and drops the faces that have shrunk to nothing.
    pub(crate) fn settle(&mut self) {
        let source = &self.target.source;
        let level = self.target.level();
        for (morph, history) in self.layers.iter_mut().zip(&source.0.layers) {
            history.move_corners(&mut morph.corners, self.top_level, level, source.face_count(level));
            morph.settle(history.wedge_count(level));
        }
        self.top_level = level;
        self.mixture.clear();
    }

    /// The shape at `blend`, from 0 (the first level) to 1 (the second).
    ///
    /// It always has the finer level's faces. At the coarser end the extra ones have no area, and
    /// their vertices coincide with others.
    pub fn mesh(&self, blend: f32) -> Mesh {
        let state = |layer: &MorphLayer| LayerState {
            corners: layer.corners.clone(),
            values: (0..layer.to.len()).map(|wedge| layer.value(wedge, blend.max(0.0))).collect(),
        };
        let mut mesh = assemble(&self.target.source, self.layers.iter().map(state).collect());
        if 0.0 < blend && blend < 1.0 {
            for channel in &mut mesh.channels {
                for value in &mut channel.values {
                    *value = channel.attribute.constrain(*value);
                }
            }
        }
        mesh
    }
}
