//! A large height field's levels as a tree of blocks (Hoppe, "Smooth View-Dependent Level-of-Detail
//! Control and its Application to Terrain Rendering").
//!
//! Each block is a progressive mesh whose base is a piece of its parent's finest level.

use super::{CostBucketRun, Edit, History, ProgressiveMesh, Provenance};
use crate::mesh::{Asset, NONE};
use crate::terrain::{GridRect, HeightField};
use glam::Vec4;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// Its field names are part of the `.pm` format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Block {
    pub area: GridRect,
    /// An earlier block, for all but the first.
    pub parent: Option<usize>,
    /// The base mesh's largest vertical error, and the lowest and highest of its heights.
    pub error: f32,
    pub heights: [f32; 2],
    /// See [`History::cost_buckets`].
    #[serde(rename = "ranks")]
    pub cost_buckets: Vec<CostBucketRun>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum BlockError {
    /// With the error of whatever stores the block.
    #[error(transparent)]
    Unreadable(Box<dyn std::error::Error + Send + Sync>),
    #[error("block {0} does not fit its parent")]
    DoesNotFitParent(usize),
}

pub(crate) struct Blocks {
    pub ground: Arc<HeightField>,
    pub asset: Asset,
    pub provenance: Provenance,
    /// At the finest level.
    pub faces: usize,
    pub list: Vec<Block>,
    /// Gives a block's levels, from memory or from a file.
    pub load: Box<dyn Fn(usize) -> Result<ProgressiveMesh, BlockError> + Send + Sync>,
}

impl std::fmt::Debug for Blocks {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.list.fmt(formatter)
    }
}

impl PartialEq for Blocks {
    fn eq(&self, other: &Self) -> bool {
        self.list == other.list
    }
}

/// A block's numbers in the whole.
struct BlockNumbering {
    vertices: Vec<u32>,
    faces: Vec<u32>,
}

/// A face's number and vertices in the whole.
#[derive(Clone, Copy)]
struct StitchedFace {
    number: u32,
    vertices: [u32; 3],
}

/// A block's finest level, by positions.
type FacesByPosition = FxHashMap<[[u32; 3]; 3], StitchedFace>;

/// Levels of one block that are added together.
struct LevelRun {
    cost_bucket: u16,
    /// Which of the blocks that are being added.
    nth: usize,
    levels: Range<usize>,
}

fn key(positions: &[Vec4], face: [u32; 3]) -> [[u32; 3]; 3] {
    face.map(|vertex| positions[vertex as usize].truncate().to_array().map(f32::to_bits))
}

/// Adds blocks' levels to one history, in any order that has parents first.
pub(crate) struct Stitcher {
    blocks: Arc<Blocks>,
    indexes: Vec<Option<FacesByPosition>>,
}

impl Stitcher {
    /// With a history that has no level yet.
    pub fn new(blocks: &Arc<Blocks>) -> (Self, History) {
        let history = History::new(Vec::new(), blocks.asset.clone(), blocks.provenance.clone());
        (Self { blocks: blocks.clone(), indexes: vec![None; blocks.list.len()] }, history)
    }

    /// Adds some blocks, none the parent of another, with their splits from dearest to cheapest.
    pub fn add(&mut self, whole: &mut History, indices: &[usize]) -> Result<(), BlockError> {
        let loaded: Vec<_> = indices.par_iter().map(|&index| (self.blocks.load)(index)).collect::<Result<_, _>>()?;
        let mut numberings = Vec::new();
        let mut runs = Vec::new();
        for (nth, (&index, block)) in indices.iter().zip(&loaded).enumerate() {
            numberings.push(self.attach(whole, index, &block.0).ok_or(BlockError::DoesNotFitParent(index))?);
            let remainder = CostBucketRun { cost_bucket: 0, last_level: u32::MAX };
            let mut first = 1;
            let mut cost_bucket = u16::MAX;
            for run in self.blocks.list[index].cost_buckets.iter().chain([&remainder]) {
                let end = (run.last_level as usize).min(block.finest_level()) + 1;
                // A block's own levels must stay in order, so its buckets may only fall.
                cost_bucket = cost_bucket.min(run.cost_bucket);
                runs.push(LevelRun { cost_bucket, nth, levels: first..end });
                first = first.max(end);
            }
        }
        runs.sort_by_key(|run| std::cmp::Reverse(run.cost_bucket));
        for run in runs {
            for level in run.levels {
                copy_level(whole, &loaded[run.nth].0, level, &mut numberings[run.nth]);
            }
        }
        for ((&index, block), numbering) in indices.iter().zip(loaded).zip(numberings) {
            if self.blocks.children(index).next().is_some() {
                self.indexes[index] = Some(finest_faces(&block, &numbering));
            }
        }
        Ok(())
    }

    /// Finds a block's base mesh in the whole. Each face belongs to one block only.
    fn attach(&mut self, whole: &mut History, index: usize, block: &History) -> Option<BlockNumbering> {
        let layer = &block.layers[0];
        let mut numbering = BlockNumbering { vertices: Vec::new(), faces: Vec::new() };
        let Some(parent) = self.blocks.list[index].parent else {
            copy_level(whole, block, 0, &mut numbering);
            return Some(numbering);
        };
        numbering.vertices.resize(layer.wedge_count(0), NONE);
        for &face in &layer.corners[..block.face_counts[0] as usize] {
            let stitched = self.indexes[parent].as_mut()?.remove(&key(&layer.values, face))?;
            numbering.faces.push(stitched.number);
            for (own, vertex) in face.into_iter().zip(stitched.vertices) {
                numbering.vertices[own as usize] = vertex;
            }
        }
        (!numbering.vertices.contains(&NONE)).then_some(numbering)
    }
}

fn finest_faces(block: &ProgressiveMesh, numbering: &BlockNumbering) -> FacesByPosition {
    let mut cursor = block.cursor();
    cursor.seek(usize::MAX);
    let finest = &cursor.layers[0];
    let entry = |(&face, &number): (&[u32; 3], &u32)| {
        let vertices = face.map(|vertex| numbering.vertices[vertex as usize]);
        (key(&finest.values, face), StitchedFace { number, vertices })
    };
    finest.corners.iter().zip(&numbering.faces).map(entry).collect()
}

fn copy_level(whole: &mut History, block: &History, level: usize, numbering: &mut BlockNumbering) {
    let to = &mut whole.layers[0];
    let from = &block.layers[0];
    let faces = numbering.faces.len()..block.face_counts[level] as usize;
    numbering.faces.extend((to.corners.len() as u32..).take(faces.len()));
    for wedge in from.wedges_of(level) {
        let parent = numbering.vertices.get(from.splits.parents[wedge] as usize).copied().unwrap_or(NONE);
        let taken = from.taken_by(wedge).iter().map(|&corner| 3 * numbering.faces[corner as usize / 3] + corner % 3);
        numbering.vertices.push(to.add_wedge(from.values[wedge], parent, taken));
    }
    let vertex = |own: u32| numbering.vertices[own as usize];
    for edit in from.edits_between(level.saturating_sub(1), level) {
        to.edits.push(Edit { wedge: vertex(edit.wedge), ..*edit });
    }
    to.corners.extend(from.corners[faces].iter().map(|face| face.map(vertex)));
    whole.close_level();
}

impl Blocks {
    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        (parent..self.list.len()).filter(move |&index| self.list[index].parent == Some(parent))
    }

    /// All the blocks as one progressive mesh.
    pub fn stitched(self: &Arc<Self>) -> Result<ProgressiveMesh, BlockError> {
        let (mut stitcher, mut whole) = Stitcher::new(self);
        let mut tier = vec![0];
        while !tier.is_empty() {
            stitcher.add(&mut whole, &tier)?;
            tier = tier.into_iter().flat_map(|parent| self.children(parent)).collect();
        }
        whole.blocks = Some(self.clone());
        Ok(ProgressiveMesh(whole.into()))
    }
}
