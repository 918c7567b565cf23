//! The loop over rounds, and the threshold of each.

use super::cost::Energy;
use super::partition::Partition;
use super::patch::Patch;
use super::prune::{self, Going};
use super::queue::CostBucket;
use super::rules::CollapseRules;
use super::worker::{PatchOutcome, Worker};
use super::working_mesh::WorkingMesh;
use super::{assemble, cavities};
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh, Provenance};
use crate::simplify::symmetry::Pairing;
use crate::simplify::{Options, Topology};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A collapse may take two faces and those of its image, and must leave one.
const LAST_FACES: usize = 4;
/// In buckets: a first raise doubles the threshold, and each further one is twice as large.
const RAISE: u16 = 8;
const MOST_RAISES: u16 = 4;
/// How many patches are scored to choose the threshold.
const SAMPLED_PATCHES: usize = 4;

/// How hard a round tries. Effort rises only when rounds stop making progress.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Effort {
    Usual,
    /// Refused and costlier edges crowd the cheap end, so the threshold has been raised this many times in a row.
    Raised(u16),
    NoThreshold,
    /// One patch, so that no vertex waits, and only the rules that keep the mesh sound.
    Last,
}

pub fn run<E: Energy>(
    mut working: WorkingMesh,
    mut energy: E,
    options: &Options,
    progress: &Progress,
) -> Result<ProgressiveMesh> {
    if E::WEIGHT_POWER == 0.0 {
        working.weights = Vec::new();
    }
    for weight in &mut working.weights {
        *weight = weight.powf(E::WEIGHT_POWER);
    }
    let original_faces = working.faces.len();
    let mut rounds = Vec::new();
    let mut effort = Effort::Usual;
    let mut threshold = CostBucket::LOWEST;
    let limit = loop {
        progress.report(0.95 * (1.0 - working.faces.len() as f32 / original_faces as f32))?;

        // Run a round.
        let faces_before = working.faces.len();
        // The two sides of a sheet go their own ways before they are left as they are.
        working.mirror.take_if(|mirror| effort == Effort::Last && mirror.pairing == Pairing::BackToBack);
        let mut rules = CollapseRules::new(options, &working, effort == Effort::Last);
        rules.in_plan = E::IN_PLAN;
        energy.begin_round(&working);
        let outcomes = run_round(&mut working, &energy, &rules, rounds.len(), effort, &mut threshold, progress)?;

        // Put the patches together again.
        let mut collapse_logs = Vec::new();
        let mut refusals = BTreeMap::<Limit, usize>::new();
        working.faces.clear();
        working.vertices.clear();
        for outcome in outcomes {
            working.absorb(&outcome.remainder, &outcome.collapse_log);
            energy.remember(outcome.memory);
            for (limit, count) in outcome.refusals {
                *refusals.entry(limit).or_default() += count;
            }
            collapse_logs.push(outcome.collapse_log);
        }
        working.follow_logs(&collapse_logs);
        rounds.push(collapse_logs);
        working.faces.shrink_to_fit();

        // Stop, or choose how hard the next round tries.
        let removed = faces_before - working.faces.len();
        effort = match effort {
            Effort::Last
                if removed == 0 && working.topology.lets_parts_vanish() && working.face_count() <= LAST_FACES =>
            {
                break Limit::LastFaces;
            }
            Effort::Last if removed == 0 => {
                break refusals.into_iter().max_by_key(|&(_, count)| count).map_or(Limit::Topology, |(limit, _)| limit);
            }
            Effort::Last => Effort::Last,
            // What a block leaves undone falls to its parent.
            _ if working.highest_bucket < CostBucket::HIGHEST
                && threshold == working.highest_bucket
                && removed * 16 <= faces_before =>
            {
                break Limit::Locked;
            }
            _ if removed as f32 > energy.schedule().least_progress * faces_before as f32 => Effort::Usual,
            Effort::Usual => Effort::Raised(1),
            Effort::Raised(times) if times < MOST_RAISES => Effort::Raised(times + 1),
            Effort::Raised(_) => Effort::NoThreshold,
            Effort::NoThreshold => Effort::Last,
        };
    };

    // Turn the collapses into vertex splits.
    let is_grid = working.mesh.asset.grid.is_some();
    if options.prune && is_grid {
        working.warnings.push("no part of a height field is pruned".into());
    }
    if options.topology == Some(Topology::Free) && is_grid {
        working.warnings.push("a height field keeps its topology".into());
    }
    let prunes = options.prune && !is_grid && !working.topology.lets_parts_vanish();
    // Pruning changes the order of the collapses, and only their own order is known to be clear.
    if prunes && options.no_intersections {
        working
            .warnings
            .push("nothing was pruned, since that could add intersections; free topology removes parts too".into());
    }
    if options.no_intersections && working.mesh.asset.appearance.has_copies() {
        working
            .warnings
            .push("a mesh that is drawn several times is kept from intersections at its first place only".into());
    }
    let provenance = Provenance { options: options.to_json(), limit, warnings: std::mem::take(&mut working.warnings) };
    // With free topology, small parts go by their own collapses.
    let going = match (options.no_intersections, prunes) {
        (false, true) => Some(Going::SmallParts),
        (false, false) if working.topology.lets_parts_vanish() => {
            Some(cavities::find(working.mesh, &energy.sightings()))
                .filter(|found| !found.is_empty())
                .map(Going::Cavities)
        }
        _ => None,
    };
    let history = match going {
        Some(going) => prune::history(&working, &rounds, &going, provenance, options, progress)?,
        None => assemble::history(&working, rounds, provenance),
    };
    progress.report(1.0)?;
    Ok(ProgressiveMesh::new(history))
}

fn run_round<E: Energy>(
    working: &mut WorkingMesh,
    energy: &E,
    rules: &CollapseRules,
    round: usize,
    effort: Effort,
    last_threshold: &mut CostBucket,
    progress: &Progress,
) -> Result<Vec<PatchOutcome<E>>> {
    // Patches could not see each other's faces move.
    let partition = Partition::new(working, round, effort == Effort::Last || rules.guards_intersections);
    let new_worker = |index: usize| Worker::new(Patch::new(working, &partition, index, rules), energy, rules);

    // A few patches are costed first, to choose the threshold for all.
    let stride = partition.len().div_ceil(SAMPLED_PATCHES);
    let sampled: Vec<_> = (0..partition.len())
        .into_par_iter()
        .map(|index| index.is_multiple_of(stride).then(|| new_worker(index)))
        .collect();
    let usual = CostBucket::quantile(sampled.iter().flatten().map(Worker::queue), energy.schedule().share_of_edges);
    let threshold = match effort {
        Effort::Usual if E::DISJOINT_ROUNDS => usual.max(*last_threshold),
        Effort::Usual => usual,
        Effort::Raised(times) => usual.max(CostBucket(last_threshold.0 + (RAISE << times))),
        Effort::NoThreshold | Effort::Last => CostBucket::HIGHEST,
    };
    let threshold = threshold.min(working.highest_bucket);
    *last_threshold = threshold;

    let finish = |(index, worker): (usize, Option<Worker<E>>)| {
        worker.unwrap_or_else(|| new_worker(index)).run(threshold, progress)
    };
    sampled.into_par_iter().enumerate().with_max_len(1).map(finish).collect()
}
