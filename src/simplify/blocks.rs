//! Hoppe's hierarchical construction for large height fields: simplify blocks with their shared
//! borders fixed, stitch them four at a time, and go on with those.
//!
//! All the blocks of a tier stop at one error, so that the whole has an even quality at every level.

use super::Options;

use super::engine::{CostBucket, WorkingMesh};
use crate::error::Result;
use crate::mesh::{Bounds, ErrorAt, Mesh};
use crate::progress::Progress;
use crate::progressive::{Block, Blocks, ProgressiveMesh};
use crate::terrain::{GridRect, HeightField};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Larger grids are built in blocks unless the options say otherwise.
const MOST_SAMPLES_WHOLE: usize = 1 << 21;
const USUAL_BLOCK_CELLS: usize = 256;
/// How many of a tier's blocks are tried, to find the error that leaves a quarter of its faces.
const SAMPLED_BLOCKS: usize = 4;

/// The side of a block in cells, if the mesh is to be built in blocks. Weights and symmetry reach
/// across blocks, so with them it never is.
pub(crate) fn block_cells(mesh: &Mesh, is_painted: bool, options: &Options) -> Option<usize> {
    let grid =
        mesh.asset.grid.filter(|_| options.resolved_for(&mesh.asset).method().overrides.bucket_of_error.is_some())?;
    let is_plain =
        !is_painted && options.symmetry.is_none() && !options.prune && super::Weighting::of(options).is_neutral();
    let is_large = grid.columns * grid.rows > MOST_SAMPLES_WHOLE || options.drop_below > 0.0;
    options.block_size.or(is_large.then_some(USUAL_BLOCK_CELLS)).filter(|_| is_plain)
}

struct BlockBuilder<'a> {
    mesh: &'a Mesh,
    ground: Arc<HeightField>,
    bounds: Bounds,
    options: &'a Options,
    progress: &'a Progress,
}

/// A block that is waiting for its parent.
struct BuiltBlock {
    block: Block,
    levels: ProgressiveMesh,
    children: Vec<BuiltBlock>,
}

pub(crate) fn build_blocks(mesh: &Mesh, cells: usize, options: &Options, progress: &Progress) -> Result<Blocks> {
    let options = &options.resolved_for(&mesh.asset);
    options.validate()?;
    let ground = HeightField::required_of(mesh)?;
    let builder = BlockBuilder { mesh, ground: ground.clone(), bounds: mesh.bounds(), options, progress };
    let last = ground.whole()[1];

    // Simplify tier by tier, each with blocks of twice the side.
    let mut side = cells;
    let mut built_blocks = Vec::<BuiltBlock>::new();
    let done = AtomicUsize::new(0);
    while side == cells || built_blocks.len() > 1 {
        let firsts = (0..last[1]).step_by(side).flat_map(|y| (0..last[0]).step_by(side).map(move |x| [x, y]));
        let mut tier: Vec<(GridRect, Vec<BuiltBlock>)> = firsts
            .map(|first| ([first, [0, 1].map(|axis| (first[axis] + side).min(last[axis]))], Vec::new()))
            .collect();
        for built in built_blocks {
            let [x, y] = built.block.area[0].map(|first| first / side);
            tier[y * last[0].div_ceil(side) + x].1.push(built);
        }
        let has_faces = |(area, children): &(GridRect, Vec<BuiltBlock>)| {
            !children.is_empty() || (side == cells && !builder.gather(*area, &[]).faces.is_empty())
        };
        let tier: Vec<_> = tier.into_par_iter().filter(has_faces).collect();
        let stop = if tier.len() > 1 { builder.choose_stop(&tier)? } else { CostBucket::HIGHEST };
        let finish = |(area, children): (GridRect, Vec<BuiltBlock>)| {
            let built = builder.build_block(area, children, stop)?;
            let removed = built.levels.finest_faces() - built.levels.face_count(0);
            progress
                .report((done.fetch_add(removed, Relaxed) + removed) as f32 / mesh.faces.len() as f32)
                .map(|()| built)
        };
        built_blocks = tier.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?;
        side *= 2;
    }

    // List the tree breadth first, so that parents come before children.
    let mut list = Vec::new();
    let mut all_levels = Vec::new();
    let mut pending = std::collections::VecDeque::from(built_blocks);
    while let Some(BuiltBlock { block, levels, children }) = pending.pop_front() {
        pending.extend(
            children
                .into_iter()
                .map(|child| BuiltBlock { block: Block { parent: Some(list.len()), ..child.block }, ..child }),
        );
        list.push(block);
        all_levels.push(levels);
    }
    let faces = all_levels[0].face_count(0)
        + all_levels.iter().map(|levels| levels.finest_faces() - levels.face_count(0)).sum::<usize>();
    let provenance = all_levels[0].provenance().clone();
    Ok(Blocks {
        ground,
        asset: mesh.asset.clone(),
        provenance,
        faces,
        list,
        load: Box::new(move |index| Ok(all_levels[index].clone())),
    })
}

impl BlockBuilder<'_> {
    /// The samples of an area, or else its children's base meshes stitched together.
    fn gather(&self, area: GridRect, children: &[BuiltBlock]) -> Mesh {
        let asset = crate::mesh::Asset { appearance: Arc::default(), ..self.mesh.asset.clone() };
        if children.is_empty() {
            return self.ground.mesh_of(area, 1, asset);
        }
        let mut positions = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default();
        let mut faces = Vec::new();
        for base in children.iter().map(|child| child.levels.mesh_at(0)) {
            let numbers: Vec<_> = base
                .positions
                .iter()
                .map(|position| positions.insert_full(position.to_array().map(f32::to_bits)).0 as u32)
                .collect();
            faces.extend(base.faces.iter().map(|face| face.map(|vertex| numbers[vertex as usize])));
        }
        Mesh::bare(positions.into_iter().map(|bits| bits.map(f32::from_bits).into()).collect(), faces, asset)
    }

    fn simplify(&self, [first, last]: GridRect, mesh: &Mesh, stop: CostBucket) -> Result<ProgressiveMesh> {
        let mut working = WorkingMesh::within(self.bounds, mesh, &[], self.options);
        working.ground = Some(self.ground.clone());
        working.highest_bucket = stop;
        let whole = self.ground.whole()[1];
        for vertex in 0..mesh.positions.len() {
            let cells = self.ground.to_cells(mesh.world_position(vertex));
            let is_shared = |axis: usize| {
                [first[axis], last[axis]]
                    .iter()
                    .any(|&line| (cells[axis] - line as f64).abs() < 0.01 && line != 0 && line != whole[axis])
            };
            if is_shared(0) || is_shared(1) {
                working.lock(vertex as u32);
            }
        }
        self.progress.check()?;
        (self.options.method().build)(working, self.options, &Progress::default())
    }

    fn choose_stop(&self, tier: &[(GridRect, Vec<BuiltBlock>)]) -> Result<CostBucket> {
        let sampled =
            tier.par_iter().skip(tier.len() / SAMPLED_BLOCKS / 2).step_by(tier.len().div_ceil(SAMPLED_BLOCKS) | 1);
        let sampled: Vec<_> = sampled
            .map(|(area, children)| self.simplify(*area, &self.gather(*area, children), CostBucket::HIGHEST))
            .collect::<Result<_>>()?;
        let faces_at = |bucket: u16| {
            sampled.iter().map(|levels| levels.face_count(last_level_above(levels, bucket))).sum::<usize>()
        };
        let goal: usize = sampled
            .iter()
            .map(|levels| levels.face_count(0) + (levels.finest_faces() - levels.face_count(0)) / 4)
            .sum();
        let bucket = (0..CostBucket::HIGHEST.0).find(|&bucket| faces_at(bucket) <= goal).unwrap_or(0);
        Ok(CostBucket(bucket).max(self.dropped_bucket()))
    }

    /// The highest bucket whose errors are all under the tolerance.
    fn dropped_bucket(&self) -> CostBucket {
        let Some(bucket_of_error) = self.options.method().overrides.bucket_of_error else { return CostBucket::LOWEST };
        CostBucket(bucket_of_error(self.options.drop_below, self.bounds.height_scale()).0.saturating_sub(2))
    }

    fn build_block(&self, area: GridRect, children: Vec<BuiltBlock>, stop: CostBucket) -> Result<BuiltBlock> {
        let mut mesh = self.gather(area, &children);
        if children.is_empty() && self.options.drop_below > 0.0 {
            mesh = self.simplify(area, &mesh, self.dropped_bucket())?.mesh_at(0);
        }
        let levels = self.simplify(area, &mesh, stop)?;
        let base = levels.mesh_at(0);
        let points: Vec<_> =
            (0..base.positions.len()).map(|vertex| self.ground.to_cells(base.world_position(vertex))).collect();
        let error = base
            .faces
            .iter()
            .map(|face| self.ground.max_vertical_error(face.map(|vertex| points[vertex as usize]), ErrorAt::Surface))
            .fold(0.0, f64::max);
        let heights = [base.bounds().min.z, base.bounds().max.z];
        Ok(BuiltBlock {
            block: Block {
                area,
                parent: None,
                error: error as f32,
                heights,
                cost_buckets: levels.history().cost_buckets.clone(),
            },
            levels,
            children,
        })
    }
}

/// The last level that the collapses up to a bucket leave.
fn last_level_above(levels: &ProgressiveMesh, bucket: u16) -> usize {
    levels.history().cost_buckets.iter().rfind(|run| run.cost_bucket > bucket).map_or(0, |run| run.last_level as usize)
}
