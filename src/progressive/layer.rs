//! The history of the positions, or of one attribute. Vertices are the wedges of the position
//! layer, so one set of rules serves both.

use glam::Vec4;
use std::ops::Range;

/// A change that refining makes to the value of an existing wedge. Both ends are kept, so that
/// moving down and up again gives the same bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edit {
    pub wedge: u32,
    pub coarse: [f32; 4],
    pub fine: [f32; 4],
}

/// A corner that goes from any wedge to any other, as when an edge flips.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rewire {
    pub level: u32,
    pub corner: u32,
    pub coarse: u32,
    pub fine: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct LevelEnd {
    wedges: u32,
    edits: u32,
}

/// How each wedge comes about.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Splits {
    /// The earlier wedge that each one splits from, or [`NONE`](crate::mesh::NONE).
    pub parents: Vec<u32>,
    /// The corners (`3 * face + slot`) that each wedge takes from its parent, end to end.
    pub taken: Vec<u32>,
    taken_ends: Vec<u32>,
}

impl Splits {
    pub fn add(&mut self, parent: u32, taken: impl IntoIterator<Item = u32>) {
        self.parents.push(parent);
        self.taken.extend(taken);
        self.taken_ends.push(self.taken.len() as u32);
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layer {
    /// Each face's wedges at the level that adds it.
    pub corners: Vec<[u32; 3]>,
    /// Each wedge's value at the level that adds it.
    pub values: Vec<Vec4>,
    pub splits: Splits,
    pub edits: Vec<Edit>,
    level_ends: Vec<LevelEnd>,
    /// In order of level. Only methods that do not split vertices have any.
    pub rewires: Vec<Rewire>,
}

/// A layer at one level.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LayerState {
    pub corners: Vec<[u32; 3]>,
    pub values: Vec<Vec4>,
}

impl Layer {
    pub fn reserve(&mut self, faces: usize, wedges: usize, taken: usize, edits: usize, levels: usize) {
        self.corners.reserve_exact(faces);
        self.values.reserve_exact(wedges);
        self.splits.parents.reserve_exact(wedges);
        self.splits.taken_ends.reserve_exact(wedges);
        self.splits.taken.reserve_exact(taken);
        self.edits.reserve_exact(edits);
        self.level_ends.reserve_exact(levels);
    }

    pub fn add_wedge(&mut self, value: Vec4, parent: u32, taken: impl IntoIterator<Item = u32>) -> u32 {
        self.values.push(value);
        self.splits.add(parent, taken);
        self.values.len() as u32 - 1
    }

    pub fn close_level(&mut self) {
        self.close_level_at(self.values.len(), self.edits.len());
    }

    /// For a level whose wedges and edits are still to be added.
    pub fn close_level_at(&mut self, wedges: usize, edits: usize) {
        self.level_ends.push(LevelEnd { wedges: wedges as u32, edits: edits as u32 });
    }

    pub fn wedge_count(&self, level: usize) -> usize {
        self.level_ends[level].wedges as usize
    }

    /// The wedges that `level` adds.
    pub fn wedges_of(&self, level: usize) -> Range<usize> {
        level.checked_sub(1).map_or(0, |before| self.wedge_count(before))..self.wedge_count(level)
    }

    /// The edits that lead from `coarse` up to `fine`, in order.
    pub fn edits_between(&self, coarse: usize, fine: usize) -> &[Edit] {
        &self.edits[self.level_ends[coarse].edits as usize..self.level_ends[fine].edits as usize]
    }

    pub fn rewires_between(&self, coarse: usize, fine: usize) -> &[Rewire] {
        let [first, end] =
            [coarse, fine].map(|level| self.rewires.partition_point(|rewire| rewire.level as usize <= level));
        &self.rewires[first..end]
    }

    pub fn taken_by(&self, wedge: usize) -> &[u32] {
        let start = wedge.checked_sub(1).map_or(0, |before| self.splits.taken_ends[before]);
        &self.splits.taken[start as usize..self.splits.taken_ends[wedge] as usize]
    }

    pub fn base(&self, faces: usize) -> LayerState {
        LayerState { corners: self.corners[..faces].to_vec(), values: self.values[self.wedges_of(0)].to_vec() }
    }

    /// Takes `values` from level `from` to level `to`.
    pub fn move_values(&self, values: &mut Vec<Vec4>, from: usize, to: usize) {
        if to > from {
            values.extend_from_slice(&self.values[self.wedge_count(from)..self.wedge_count(to)]);
            for edit in self.edits_between(from, to).iter() {
                values[edit.wedge as usize] = edit.fine.into();
            }
        } else {
            for edit in self.edits_between(to, from).iter().rev() {
                values[edit.wedge as usize] = edit.coarse.into();
            }
            values.truncate(self.wedge_count(to));
        }
    }

    /// Gives the corners that `wedge` takes from its parent to `owner`.
    pub fn hand_corners(&self, corners: &mut [[u32; 3]], wedge: usize, owner: u32) {
        for &corner in self.taken_by(wedge).iter() {
            corners.as_flattened_mut()[corner as usize] = owner;
        }
    }

    /// Takes `corners` from level `from` to level `to`, which has `faces` faces.
    pub fn move_corners(&self, corners: &mut Vec<[u32; 3]>, from: usize, to: usize, faces: usize) {
        let rewires = self.rewires_between(from.min(to), from.max(to));
        if to > from {
            corners.extend_from_slice(&self.corners[corners.len()..faces]);
            for rewire in rewires.iter() {
                corners.as_flattened_mut()[rewire.corner as usize] = rewire.fine;
            }
            for wedge in self.wedge_count(from)..self.wedge_count(to) {
                self.hand_corners(corners, wedge, wedge as u32);
            }
        } else {
            for wedge in (self.wedge_count(to)..self.wedge_count(from)).rev() {
                self.hand_corners(corners, wedge, self.splits.parents[wedge]);
            }
            for rewire in rewires.iter().rev() {
                corners.as_flattened_mut()[rewire.corner as usize] = rewire.coarse;
            }
            corners.truncate(faces);
        }
    }
}
