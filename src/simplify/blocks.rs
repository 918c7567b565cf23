//! Hoppe's hierarchical construction for large height fields: simplify blocks with their shared
//! borders fixed, stitch them four at a time, and go on with those.
//!
//! All the blocks of a tier stop at one error, so that the whole has an even quality at every level.

use super::Options;
use super::energy::rank_of_error;
use super::engine::{Rank, Surface};
use crate::error::Result;
use crate::mesh::{Bounds, ErrorAt, Mesh};
use crate::progress::Progress;
use crate::progressive::{Block, Blocks, ProgressiveMesh};
use crate::terrain::{Area, HeightField};
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Larger grids are built in blocks unless the options say otherwise.
const MOST_SAMPLES_WHOLE: usize = 1 << 21;
const USUAL_BLOCK_CELLS: usize = 256;
/// How many of a tier's blocks are tried, to find the error that leaves a quarter of its faces.
const PILOTS: usize = 4;

/// The side of a block in cells, if the mesh is to be built in blocks. Weights and symmetry reach
/// across blocks, so with them it never is.
pub(crate) fn block_cells(mesh: &Mesh, is_painted: bool, options: &Options) -> Option<usize> {
    let grid = mesh.common.grid.filter(|_| options.resolved_for(&mesh.common).method().name == "height")?;
    let is_plain =
        !is_painted && options.symmetry.is_none() && !options.prune && super::Weighting::of(options).is_neutral();
    let is_large = grid.columns * grid.rows > MOST_SAMPLES_WHOLE || options.drop_below > 0.0;
    options.block_size.or(is_large.then_some(USUAL_BLOCK_CELLS)).filter(|_| is_plain)
}

struct Builder<'a> {
    mesh: &'a Mesh,
    ground: Arc<HeightField>,
    bounds: Bounds,
    options: &'a Options,
    progress: &'a Progress,
}

/// A block that is waiting for its parent.
struct Piece {
    block: Block,
    levels: ProgressiveMesh,
    children: Vec<Piece>,
}

pub(crate) fn build_blocks(mesh: &Mesh, cells: usize, options: &Options, progress: &Progress) -> Result<Blocks> {
    let options = &options.resolved_for(&mesh.common);
    options.validate()?;
    let ground = HeightField::required_of(mesh)?;
    let (builder, last) =
        (Builder { mesh, ground: ground.clone(), bounds: mesh.bounds(), options, progress }, ground.whole()[1]);
    let (mut side, mut pieces, done) = (cells, Vec::<Piece>::new(), AtomicUsize::new(0));
    while side == cells || pieces.len() > 1 {
        let firsts = (0..last[1]).step_by(side).flat_map(|y| (0..last[0]).step_by(side).map(move |x| [x, y]));
        let mut tier: Vec<(Area, Vec<Piece>)> = firsts
            .map(|first| ([first, [0, 1].map(|axis| (first[axis] + side).min(last[axis]))], Vec::new()))
            .collect();
        for piece in pieces {
            let [x, y] = piece.block.area[0].map(|first| first / side);
            tier[y * last[0].div_ceil(side) + x].1.push(piece);
        }
        let has_faces = |(area, children): &(Area, Vec<Piece>)| {
            !children.is_empty() || (side == cells && !builder.gather(*area, &[]).faces.is_empty())
        };
        let tier: Vec<_> = tier.into_par_iter().filter(has_faces).collect();
        let stop = if tier.len() > 1 { builder.choose_stop(&tier)? } else { Rank::HIGHEST };
        let finish = |(area, children): (Area, Vec<Piece>)| {
            let piece = builder.piece(area, children, stop)?;
            let removed = piece.levels.original_faces() - piece.levels.face_count(0);
            progress
                .report((done.fetch_add(removed, Relaxed) + removed) as f32 / mesh.faces.len() as f32)
                .map(|()| piece)
        };
        pieces = tier.into_par_iter().with_max_len(1).map(finish).collect::<Result<_>>()?;
        side *= 2;
    }
    let (mut list, mut all_levels, mut pending) = (Vec::new(), Vec::new(), std::collections::VecDeque::from(pieces));
    while let Some(Piece { block, levels, children }) = pending.pop_front() {
        pending.extend(
            children
                .into_iter()
                .map(|child| Piece { block: Block { parent: Some(list.len()), ..child.block }, ..child }),
        );
        list.push(block);
        all_levels.push(levels);
    }
    let faces = all_levels[0].face_count(0)
        + all_levels.iter().map(|levels| levels.original_faces() - levels.face_count(0)).sum::<usize>();
    let provenance = all_levels[0].0.provenance.clone();
    Ok(Blocks {
        ground,
        common: mesh.common.clone(),
        provenance,
        faces,
        list,
        load: Box::new(move |index| Ok(all_levels[index].clone())),
    })
}

impl Builder<'_> {
    /// The samples of an area, or else its children's base meshes stitched together.
    fn gather(&self, area: Area, children: &[Piece]) -> Mesh {
        let common = crate::mesh::Common { appearance: Arc::default(), ..self.mesh.common.clone() };
        if children.is_empty() {
            return self.ground.mesh_of(area, 1, common);
        }
        let (mut positions, mut faces) = (indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default(), Vec::new());
        for base in children.iter().map(|child| child.levels.mesh_at(0)) {
            let numbers: Vec<_> = base
                .positions
                .iter()
                .map(|position| positions.insert_full(position.to_array().map(f32::to_bits)).0 as u32)
                .collect();
            faces.extend(base.faces.iter().map(|face| face.map(|vertex| numbers[vertex as usize])));
        }
        Mesh::bare(positions.into_iter().map(|bits| bits.map(f32::from_bits).into()).collect(), faces, common)
    }

    fn simplify(&self, [first, last]: Area, mesh: &Mesh, stop: Rank) -> Result<ProgressiveMesh> {
        let mut surface = Surface::within(self.bounds, mesh, &[], self.options);
        (surface.ground, surface.highest_rank) = (Some(self.ground.clone()), stop);
        let whole = self.ground.whole()[1];
        for vertex in 0..mesh.positions.len() {
            let cells = self.ground.to_cells(mesh.world_position(vertex));
            let is_shared = |axis: usize| {
                [first[axis], last[axis]]
                    .iter()
                    .any(|&line| (cells[axis] - line as f64).abs() < 0.01 && line != 0 && line != whole[axis])
            };
            if is_shared(0) || is_shared(1) {
                surface.lock(vertex as u32);
            }
        }
        self.progress.check()?;
        (self.options.method().build)(surface, self.options, &Progress::default())
    }

    fn choose_stop(&self, tier: &[(Area, Vec<Piece>)]) -> Result<Rank> {
        let pilots = tier.par_iter().skip(tier.len() / PILOTS / 2).step_by(tier.len().div_ceil(PILOTS) | 1);
        let pilots: Vec<_> = pilots
            .map(|(area, children)| self.simplify(*area, &self.gather(*area, children), Rank::HIGHEST))
            .collect::<Result<_>>()?;
        let faces_at =
            |rank: u16| pilots.iter().map(|levels| levels.face_count(last_level_above(levels, rank))).sum::<usize>();
        let goal = pilots
            .iter()
            .map(|levels| levels.face_count(0) + (levels.original_faces() - levels.face_count(0)) / 4)
            .sum();
        let rank = (0..Rank::HIGHEST.0).find(|&rank| faces_at(rank) <= goal).unwrap_or(0);
        Ok(Rank(rank).max(self.dropped_rank()))
    }

    /// The highest rank whose errors are all under the tolerance.
    fn dropped_rank(&self) -> Rank {
        Rank(rank_of_error(self.options.drop_below, self.bounds.unit_scale()).0.saturating_sub(2))
    }

    fn piece(&self, area: Area, children: Vec<Piece>, stop: Rank) -> Result<Piece> {
        let mut mesh = self.gather(area, &children);
        if children.is_empty() && self.options.drop_below > 0.0 {
            mesh = self.simplify(area, &mesh, self.dropped_rank())?.mesh_at(0);
        }
        let levels = self.simplify(area, &mesh, stop)?;
        let base = levels.mesh_at(0);
        let points: Vec<_> =
            (0..base.positions.len()).map(|vertex| self.ground.to_cells(base.world_position(vertex))).collect();
        let error = base
            .faces
            .iter()
            .map(|face| self.ground.largest_gap(face.map(|vertex| points[vertex as usize]), ErrorAt::Surface))
            .fold(0.0, f64::max);
        let heights = [base.bounds().min.z, base.bounds().max.z];
        Ok(Piece {
            block: Block { area, parent: None, error: error as f32, heights, ranks: levels.0.ranks.clone() },
            levels,
            children,
        })
    }
}

/// The last level that the collapses up to a rank leave.
fn last_level_above(levels: &ProgressiveMesh, rank: u16) -> usize {
    levels.0.ranks.iter().rfind(|run| run.cost_bucket > rank).map_or(0, |run| run.last_level as usize)
}
