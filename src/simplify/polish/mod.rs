//! Polishing one level (Hoppe and others, "Mesh Optimization").
//!
//! Each round samples the original afresh, swaps edges, moves vertices from where they are least
//! needed to where they are most by a collapse and a split, and fits every vertex. Every change
//! is a new fan of faces about one vertex, and is kept only if it lowers the samples' error.
//!
//! The paper prices vertices with `E_rep` and picks edges at random. Here the face count is fixed,
//! so a split is paid for by a collapse, and the best candidates go first.

mod changes;
mod passes;
mod sampling;
mod workpiece;

use super::Options;
use super::engine::{Patch, Rules, Surface};
use super::fit::{SampleSource, squared_length_of};
use super::symmetry::Mirror;
use crate::error::{Error, Result};
use crate::measure::{DistanceQuery, Precision};
use crate::mesh::{Bvh, Mesh, Paint};
use crate::progress::Progress;
use workpiece::Workpiece;

/// A level with fewer faces can afford a fourth round.
const LARGE_LEVEL: usize = 4000;
/// Two searches for one and the same farthest point end this far apart.
const SEARCH_NOISE: f64 = 1.003;

/// What stays the same through a polish.
struct Goal {
    source: SampleSource,
    original: Bvh,
    /// Each face's index among `original`'s triangles.
    places_in_tree: Vec<u32>,
    channel_weights: Vec<f64>,
    rules: Rules,
    /// The level's Hausdorff distance before the polish, in scaled units.
    furthest: f32,
}

/// Brings a level closer to its original with the same number of faces.
///
/// It keeps attributes, seams, weights, and whatever `options` lock or limit, and adds no defect. If it
/// cannot lower the RMS error without raising the largest, it returns the level unchanged.
///
/// # Errors
/// If `level` has other attributes or another origin than `original`, or `progress` is cancelled.
pub fn polish(original: &Mesh, level: &Mesh, options: &Options, progress: &Progress) -> Result<Mesh> {
    polish_with(original, &original.paint, &DistanceQuery::new(original), level, options, progress)
}

pub(crate) fn polish_with(
    original: &Mesh,
    paint: &[Paint],
    distance_query: &DistanceQuery,
    level: &Mesh,
    options: &Options,
    progress: &Progress,
) -> Result<Mesh> {
    options.validate()?;
    let attributes = |mesh: &Mesh| mesh.channels.iter().map(|channel| channel.attribute).collect::<Vec<_>>();
    if attributes(level) != attributes(original) || level.common.origin != original.common.origin {
        return Err(Error::Invalid("the mesh to polish is not a level of that original".into()));
    }
    let before = distance_query.measure(level, Precision::JUDGE, progress)?;
    if before.rms == 0.0 {
        return Ok(level.clone());
    }
    let mut surface = Surface::new(original, paint, options);
    super::energy::add_own_locks(&mut surface, options);
    let rules = Rules::new(options, &surface, false);
    let source = SampleSource::new(Patch::whole(&surface, &rules), &surface.weights);
    let tree = Bvh::new(original.faces.len(), |face| source.patch.triangle(face));
    let mut places_in_tree = vec![0; tree.faces.len()];
    (0..).zip(&tree.faces).for_each(|(place, &face)| places_in_tree[face as usize] = place);
    let mut goal = Goal {
        original: tree,
        places_in_tree,
        channel_weights: original
            .channels
            .iter()
            .map(|channel| squared_length_of(channel.attribute, &surface))
            .collect(),
        furthest: before.hausdorff as f32 * surface.scale,
        source,
        rules,
    };
    let mirror = surface.mirror.as_ref().map(|mirror| Mirror::across(level, surface.scale, mirror.plane));
    let mut piece = Workpiece::new(level, &surface, &goal.rules, options.tile_size, mirror);
    let mut best = None::<(f64, Mesh)>;
    let rounds = if level.faces.len() < LARGE_LEVEL { 4 } else { 3 };
    for round in 0..2 * rounds {
        if round >= rounds && best.is_some() {
            break;
        }
        progress.report(round as f32 / rounds.max(round + 1) as f32)?;
        let mut trial = piece.clone();
        sampling::resample(&mut trial, &goal, round);
        if best.is_none() {
            passes::fit_vertices(&mut trial, &goal, progress)?;
        }
        // Mirror images would need the same changes of connectivity.
        if trial.mirror.is_none() {
            passes::swap_edges(&mut trial, &goal, progress)?;
            if round + 1 < rounds && !goal.rules.endpoints_only {
                passes::relocate_vertices(&mut trial, &goal, progress)?;
            }
        }
        passes::fit_vertices(&mut trial, &goal, progress)?;
        let mesh = trial.finished();
        let after = distance_query.measure(&mesh, Precision::JUDGE, progress)?;
        if after.largest() > before.vertical.unwrap_or(before.hausdorff * SEARCH_NOISE) {
            // The guards look at a few points of each face. Where that lets one stray, they are drawn tighter.
            goal.furthest *= 0.7;
            continue;
        }
        if after.rms < best.as_ref().map_or(before.rms, |best| best.0) {
            best = Some((after.rms, mesh));
        }
        piece = trial;
    }
    Ok(best.map_or_else(|| level.clone(), |best| best.1))
}
