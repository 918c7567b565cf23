//! A large height field's levels as a tree of blocks (Hoppe, "Smooth View-Dependent Level-of-Detail
//! Control and its Application to Terrain Rendering").
//!
//! Each block is a progressive mesh whose base is a piece of its parent's finest level.

use super::{Edit, History, ProgressiveMesh, Provenance};
use crate::mesh::{Common, NONE};
use crate::terrain::{Area, HeightField};
use glam::Vec4;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Its field names are part of the `.pm` format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Block {
    pub area: Area,
    /// An earlier block, for all but the first.
    pub parent: Option<usize>,
    /// The base mesh's largest vertical error, and the lowest and highest of its heights.
    pub error: f32,
    pub heights: [f32; 2],
    /// See [`History::ranks`].
    pub ranks: Vec<(u16, u32)>,
}

pub(crate) struct Blocks {
    pub ground: Arc<HeightField>,
    pub common: Common,
    pub provenance: Provenance,
    /// At the finest level.
    pub faces: usize,
    pub list: Vec<Block>,
    /// Gives a block's levels, from memory or from a file.
    pub load: Box<dyn Fn(usize) -> Result<ProgressiveMesh, String> + Send + Sync>,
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
struct Numbering {
    vertices: Vec<u32>,
    faces: Vec<u32>,
}

/// A block's finest level, by positions.
type Index = FxHashMap<[[u32; 3]; 3], (u32, [u32; 3])>;

fn key(positions: &[Vec4], face: [u32; 3]) -> [[u32; 3]; 3] {
    face.map(|vertex| positions[vertex as usize].truncate().to_array().map(f32::to_bits))
}

/// Adds blocks' levels to one history, in any order that has parents first.
pub(crate) struct Stitcher {
    blocks: Arc<Blocks>,
    indexes: Vec<Option<Index>>,
}

impl Stitcher {
    /// With a history that has no level yet.
    pub fn new(blocks: &Arc<Blocks>) -> (Self, History) {
        let history = History::new(Vec::new(), blocks.common.clone(), blocks.provenance.clone());
        (Self { blocks: blocks.clone(), indexes: vec![None; blocks.list.len()] }, history)
    }

    /// Adds some blocks, none the parent of another, with their splits from dearest to cheapest.
    pub fn add(&mut self, whole: &mut History, indices: &[usize]) -> Result<(), String> {
        use rayon::prelude::*;
        let parts: Vec<_> = indices.par_iter().map(|&index| (self.blocks.load)(index)).collect::<Result<_, _>>()?;
        let (mut numberings, mut runs) = (Vec::new(), Vec::new());
        for (nth, (&index, part)) in indices.iter().zip(&parts).enumerate() {
            numberings.push(
                self.attach(whole, index, &part.0).ok_or_else(|| format!("block {index} does not fit its parent"))?,
            );
            let (mut first, mut rank) = (1, u16::MAX);
            for &(own, last) in self.blocks.list[index].ranks.iter().chain(&[(0, u32::MAX)]) {
                let end = (last as usize).min(part.finest_level()) + 1;
                rank = rank.min(own);
                runs.push((rank, nth, first..end));
                first = first.max(end);
            }
        }
        runs.sort_by_key(|run| std::cmp::Reverse(run.0));
        for (_, nth, levels) in runs {
            levels.for_each(|level| copy_level(whole, &parts[nth].0, level, &mut numberings[nth]));
        }
        for ((&index, part), numbering) in indices.iter().zip(parts).zip(numberings) {
            if self.blocks.children(index).next().is_some() {
                let mut finest = part.cursor();
                finest.seek(usize::MAX);
                let entry = |(&face, number): (&[u32; 3], u32)| {
                    (
                        key(&finest.layers[0].values, face),
                        (number, face.map(|vertex| numbering.vertices[vertex as usize])),
                    )
                };
                self.indexes[index] =
                    Some(finest.layers[0].corners.iter().zip(numbering.faces.iter().copied()).map(entry).collect());
            }
        }
        Ok(())
    }

    /// Finds a block's base mesh in the whole. Each face belongs to one block only.
    fn attach(&mut self, whole: &mut History, index: usize, part: &History) -> Option<Numbering> {
        let (layer, mut numbering) = (&part.layers[0], Numbering { vertices: Vec::new(), faces: Vec::new() });
        let Some(parent) = self.blocks.list[index].parent else {
            copy_level(whole, part, 0, &mut numbering);
            return Some(numbering);
        };
        numbering.vertices.resize(layer.wedge_count(0), NONE);
        for &face in &layer.corners[..part.face_counts[0] as usize] {
            let (number, vertices) = self.indexes[parent].as_mut()?.remove(&key(&layer.values, face))?;
            numbering.faces.push(number);
            face.into_iter().zip(vertices).for_each(|(own, vertex)| numbering.vertices[own as usize] = vertex);
        }
        (!numbering.vertices.contains(&NONE)).then_some(numbering)
    }
}

fn copy_level(whole: &mut History, part: &History, level: usize, numbering: &mut Numbering) {
    let (to, from) = (&mut whole.layers[0], &part.layers[0]);
    let faces = numbering.faces.len()..part.face_counts[level] as usize;
    numbering.faces.extend((to.corners.len() as u32..).take(faces.len()));
    for wedge in from.wedges_of(level) {
        let parent = numbering.vertices.get(from.splits.parents[wedge] as usize).copied().unwrap_or(NONE);
        let taken = from.taken_by(wedge).iter().map(|&corner| 3 * numbering.faces[corner as usize / 3] + corner % 3);
        numbering.vertices.push(to.add_wedge(from.values[wedge], parent, taken));
    }
    let vertex = |own: u32| numbering.vertices[own as usize];
    to.edits.extend(
        from.edits_between(level.saturating_sub(1), level)
            .iter()
            .map(|edit| Edit { wedge: vertex(edit.wedge), ..*edit }),
    );
    to.corners.extend(from.corners[faces].iter().map(|face| face.map(vertex)));
    whole.close_level();
}

impl Blocks {
    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        (parent..self.list.len()).filter(move |&index| self.list[index].parent == Some(parent))
    }

    /// All the blocks as one progressive mesh.
    pub fn stitched(self: &Arc<Self>) -> Result<ProgressiveMesh, String> {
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
