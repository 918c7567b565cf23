//! Polishing one level (Hoppe and others, "Mesh Optimization").
//!
//! Each round samples the original afresh, swaps edges, moves vertices from where they are least
//! needed to where they are most by a collapse and a split, and fits every vertex. Every change
//! is a new fan of faces about one vertex, and is kept only if it lowers the samples' error. Distances near
//! the largest count for more, so that it falls too.
//!
//! The paper prices vertices with `E_rep` and picks edges at random. Here the face count is fixed,
//! so a split is paid for by a collapse, and the best candidates go first.

mod changes;
mod editable_mesh;
mod fitted_change;
mod looks;
mod passes;
mod reference;
mod sampling;

use super::engine::WorkingMesh;
use super::fit::Peaks;
use super::symmetry::Pairing;
use looks::polish_looks;

use super::{Options, instances};
use crate::error::{Error, Result};
use crate::measure::{Distance, DistanceQuery, Precision, self_intersections};
use crate::mesh::{Mesh, Paint, Prototypes};
use crate::progress::Progress;
use crate::progressive::with_copies;
use editable_mesh::EditableMesh;
use reference::Reference;

/// A level with fewer faces can afford a fourth round.
const LARGE_LEVEL: usize = 4000;
/// In a polish by looks, for each face of the level and in all.
const LOOK_SAMPLES_A_FACE: usize = 24;
const LOOK_SAMPLES: std::ops::RangeInclusive<usize> = 150_000..=600_000;
/// Distances beyond this share of the largest count this many times more.
const PEAKS_FROM: f32 = 0.5;
const PEAK_WEIGHT: f32 = 20.0;
/// Rounds are ranked by their RMS error times their largest to this power.
const LARGEST_ERROR_POWER: f64 = 0.4;
/// Two searches for one and the same farthest point end this far apart.
const SEARCH_NOISE: f64 = 1.003;

/// Brings a level closer to its original with the same number of faces.
///
/// It keeps attributes, seams, flat regions, weights, and whatever `options` lock or limit, and adds no defect. If it
/// cannot lower the RMS error without raising the largest, it returns the level unchanged. Under the
/// `appearance` energy it lowers the picture error instead, and the distances may rise.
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
    if attributes(level) != attributes(original)
        || level.asset.origin != original.asset.origin
        || level.asset.appearance.instances != original.asset.appearance.instances
    {
        return Err(Error::Invalid("the mesh to polish is not a level of that original".into()));
    }
    if !original.asset.appearance.has_copies() {
        return polish_alone(&WorkingMesh::new(original, paint, options), distance_query, level, options, progress);
    }
    let prototypes = Prototypes::of(original, paint);
    let working = instances::working_mesh(original, &prototypes, options);
    let level = Prototypes::of(level, &level.paint).mesh;
    let polished = polish_alone(&working, &DistanceQuery::new(&prototypes.mesh), &level, options, progress)?;
    with_copies(polished).map_err(Error::invalid)
}

/// For meshes with no copies of prototypes.
fn polish_alone(
    working: &WorkingMesh,
    distance_query: &DistanceQuery,
    level: &Mesh,
    options: &Options,
    progress: &Progress,
) -> Result<Mesh> {
    let before = distance_query.measure(level, Precision::RANKING, progress)?;
    if before.rms == 0.0 {
        return Ok(level.clone());
    }

    // Prepare the original and the level.
    let samples = (LOOK_SAMPLES_A_FACE * level.faces.len()).clamp(*LOOK_SAMPLES.start(), *LOOK_SAMPLES.end());
    let looks =
        options.method().overrides.picture_error.map(|make| make(working, samples, options, progress)).transpose()?;
    let mut reference = Reference::new(working, options, level.faces.len(), before.hausdorff, looks);
    let mirror = working.mirror.as_ref().and_then(|mirror| mirror.on_level(level, working.scale));
    let mut editable = EditableMesh::new(level, working, &reference, options.tile_size, mirror);

    // Each change is checked alone, and some are made in pairs, so the whole is checked again.
    let intersections = |mesh: &Mesh| self_intersections(mesh, progress).map(|found| found.len());
    let most_intersections = reference.rules.guards_intersections.then(|| intersections(level)).transpose()?;
    let is_allowed =
        |mesh: &Mesh| most_intersections.map_or(Ok(true), |most| intersections(mesh).map(|count| count <= most));
    if reference.looks.is_some() {
        return polish_looks(editable, working.mesh, &reference, is_allowed, progress);
    }

    // On a painted model the largest error is where the user wants it, and must not draw faces back.
    let is_weighted = level.paint.iter().any(|paint| paint.weight() != 1.0);
    let peak_weight = if is_weighted { 0.0 } else { PEAK_WEIGHT };

    // Rounds that fail are tried again, up to twice as many in all.
    let mut best = None;
    let score = |distance: Distance| distance.rms * distance.largest().powf(LARGEST_ERROR_POWER);
    let mut least_score = score(before);
    let mut latest = before;
    let rounds = if level.faces.len() < LARGE_LEVEL { 4 } else { 3 };
    let mut kept = 0;
    for round in 0..2 * rounds {
        if kept >= rounds && best.is_some() {
            break;
        }
        progress.report(kept as f32 / rounds.max(kept + 1) as f32)?;

        // Improve a copy.
        reference.peaks = Peaks { from: PEAKS_FROM * latest.hausdorff as f32 * working.scale, weight: peak_weight };
        let mut trial = editable.clone();
        sampling::resample(&mut trial, &reference, round);
        if best.is_none() {
            passes::fit_vertices(&mut trial, &reference, progress)?;
        }
        // Mirror images would need the same changes of connectivity.
        if reference.rules.pairing.and_then(Pairing::plane).is_none() {
            passes::swap_edges(&mut trial, &reference, progress)?;
            if kept + 1 < rounds && !reference.rules.endpoints_only {
                passes::relocate_vertices(&mut trial, &reference, progress)?;
            }
        }
        passes::fit_vertices(&mut trial, &reference, progress)?;

        // Keep it unless the largest error has risen.
        let mesh = trial.to_mesh();
        let after = distance_query.measure(&mesh, Precision::RANKING, progress)?;
        if after.largest() > before.vertical.unwrap_or(before.hausdorff * SEARCH_NOISE) || !is_allowed(&mesh)? {
            // The guards look at a few points of each face. Where that lets one stray, they are drawn tighter.
            reference.hausdorff *= 0.7;
            continue;
        }
        kept += 1;
        latest = after;
        reference.hausdorff = reference.hausdorff.min(after.hausdorff as f32 * working.scale);
        if after.rms < before.rms && score(after) < least_score {
            least_score = score(after);
            best = Some(mesh);
        }
        editable = trial;
    }
    Ok(best.unwrap_or_else(|| level.clone()))
}
