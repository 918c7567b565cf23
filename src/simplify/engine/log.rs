//! What one patch did in one round, in the original's indices.

use super::queue::CostBucket;
use crate::progressive::Edit;
use std::ops::Range;

pub struct Merge {
    pub wedge: u32,
    pub into: u32,
    moved_end: u32,
}

#[derive(Clone, Copy, Default)]
struct StepEnd {
    merges: u32,
    edits: u32,
}

pub struct LayerLog {
    pub merges: Vec<Merge>,
    pub moved: Vec<u32>,
    pub edits: Vec<Edit>,
    /// The last wedges of each face in [`CollapseLog::faces`].
    pub corners: Vec<[u32; 3]>,
    ends: Vec<StepEnd>,
}

impl LayerLog {
    pub fn merge(&mut self, wedge: u32, into: u32, moved_corners: impl Iterator<Item = u32>) {
        self.moved.extend(moved_corners);
        self.merges.push(Merge { wedge, into, moved_end: self.moved.len() as u32 });
    }

    pub fn edit(&mut self, edit: Edit) {
        if edit.coarse.map(f32::to_bits) != edit.fine.map(f32::to_bits) {
            self.edits.push(edit);
        }
    }

    pub fn moved_by(&self, merge: usize) -> &[u32] {
        &self.moved[span(merge..merge + 1, |index| self.merges[index].moved_end)]
    }

    pub fn merges_of(&self, steps: Range<usize>) -> Range<usize> {
        span(steps, |index| self.ends[index].merges)
    }

    pub fn edits_of(&self, steps: Range<usize>) -> &[Edit] {
        &self.edits[span(steps, |index| self.ends[index].edits)]
    }
}

/// A step is what will become one level.
pub struct CollapseLog {
    /// The positions, then each channel.
    pub layers: Vec<LayerLog>,
    /// The faces that vanished.
    pub faces: Vec<u32>,
    face_ends: Vec<u32>,
    /// The highest bucket up to each step, so it never falls.
    pub buckets: Vec<CostBucket>,
}

impl CollapseLog {
    /// With room for about `steps` collapses.
    pub fn new(channels: usize, steps: usize) -> Self {
        let layer = |_| LayerLog {
            merges: Vec::with_capacity(steps),
            moved: Vec::with_capacity(5 * steps),
            edits: Vec::with_capacity(steps),
            corners: Vec::with_capacity(2 * steps),
            ends: Vec::with_capacity(steps),
        };
        Self {
            layers: (0..=channels).map(layer).collect(),
            faces: Vec::with_capacity(2 * steps),
            face_ends: Vec::with_capacity(steps),
            buckets: Vec::with_capacity(steps),
        }
    }

    pub fn close_step(&mut self, bucket: CostBucket) {
        self.buckets.push(self.buckets.last().map_or(bucket, |&last| last.max(bucket)));
        self.face_ends.push(self.faces.len() as u32);
        for log in &mut self.layers {
            log.ends.push(StepEnd { merges: log.merges.len() as u32, edits: log.edits.len() as u32 });
        }
    }

    pub fn faces_of(&self, steps: Range<usize>) -> Range<usize> {
        span(steps, |index| self.face_ends[index])
    }

    /// Logs outlive their round, so their spare room would add up.
    pub fn shrink(&mut self) {
        self.faces.shrink_to_fit();
        self.face_ends.shrink_to_fit();
        for log in &mut self.layers {
            log.merges.shrink_to_fit();
            log.moved.shrink_to_fit();
            log.edits.shrink_to_fit();
            log.corners.shrink_to_fit();
            log.ends.shrink_to_fit();
        }
    }
}

fn span(items: Range<usize>, end_of: impl Fn(usize) -> u32) -> Range<usize> {
    items.start.checked_sub(1).map_or(0, &end_of) as usize..end_of(items.end - 1) as usize
}
