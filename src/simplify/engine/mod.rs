//! The collapse engine, which every energy shares.
//!
//! It works in rounds. A round cuts the surface into patches that fit in a core's cache, picks one
//! cost ceiling for all of them, and lets each patch collapse its edges, cheapest first, up to that
//! ceiling. Vertices on a cut wait for the next round, which cuts elsewhere. Patches never touch
//! each other's faces, so their collapses can be merged by cost into one order, and the result does
//! not depend on the number of threads.

mod assemble;
mod collapse;
mod journal;
mod legality;
mod mirroring;
mod partition;
mod patch;
mod prune;
mod queue;
mod star;
mod surface;
mod worker;

pub(super) use collapse::{Collapse, Edge, Freedom, WedgeGroup};
pub(super) use legality::{Rules, SHARPEST_COSINE};
pub(super) use patch::{Corner, Patch, PatchChannel, Role, Side};
pub(super) use queue::Rank;
pub(super) use surface::Surface;

use super::Options;
use super::energy::Energy;
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh, Provenance};
use partition::Partition;

use rayon::prelude::*;
use std::collections::BTreeMap;
use worker::{Outcome, Worker};

/// In ranks: a first raise doubles the ceiling, and each further one is twice as large.
const RAISE: u16 = 8;
const MOST_RAISES: u16 = 4;
/// How many patches are scored to choose the ceiling.
const PILOT_PATCHES: usize = 4;

/// How hard a round tries. Effort rises only when rounds stop making headway.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Effort {
    Usual,
    /// Refused and dearer edges crowd the cheap end, so the ceiling has been raised this many times in a row.
    Raised(u16),
    NoCeiling,
    /// One patch, so that no vertex waits, and only the rules that keep the mesh sound.
    Last,
}

pub(super) fn run<E: Energy>(
    mut surface: Surface,
    mut energy: E,
    options: &Options,
    progress: &Progress,
) -> Result<ProgressiveMesh> {
    if E::WEIGHT_POWER == 0.0 {
        surface.weights = Vec::new();
    }
    surface.weights.iter_mut().for_each(|weight| *weight = weight.powf(E::WEIGHT_POWER));
    let original_faces = surface.faces.len();
    let mut rounds = Vec::new();
    let mut effort = Effort::Usual;
    let mut ceiling = Rank::LOWEST;
    let limit = loop {
        progress.report(0.95 * (1.0 - surface.faces.len() as f32 / original_faces as f32))?;
        let faces_before = surface.faces.len();
        let mut rules = Rules::new(options, &surface, effort == Effort::Last);
        rules.in_plan = E::IN_PLAN;
        let outcomes = run_round(&mut surface, &energy, &rules, rounds.len(), effort, &mut ceiling, progress)?;

        let (mut journals, mut refusals) = (Vec::new(), BTreeMap::<Limit, usize>::new());
        surface.faces.clear();
        surface.vertices.clear();
        for outcome in outcomes {
            surface.absorb(&outcome.remains, &outcome.journal);
            energy.remember(outcome.memory);
            outcome.refusals.into_iter().for_each(|(limit, count)| *refusals.entry(limit).or_default() += count);
            journals.push(outcome.journal);
        }
        rounds.push(journals);
        surface.faces.shrink_to_fit();

        let removed = faces_before - surface.faces.len();
        effort = match effort {
            Effort::Last if removed == 0 => {
                break refusals.into_iter().max_by_key(|&(_, count)| count).map_or(Limit::Topology, |(limit, _)| limit);
            }
            Effort::Last => Effort::Last,
            // What a block leaves undone falls to its parent.
            _ if surface.highest_rank < Rank::HIGHEST
                && ceiling == surface.highest_rank
                && removed * 16 <= faces_before =>
            {
                break Limit::Locked;
            }
            _ if removed as f32 > energy.pace().least_headway * faces_before as f32 => Effort::Usual,
            Effort::Usual => Effort::Raised(1),
            Effort::Raised(times) if times < MOST_RAISES => Effort::Raised(times + 1),
            Effort::Raised(_) => Effort::NoCeiling,
            Effort::NoCeiling => Effort::Last,
        };
    };
    let is_grid = surface.mesh.common.grid.is_some();
    surface.warnings.extend((options.prune && is_grid).then(|| "no part of a height field is pruned".into()));
    let provenance = Provenance { options: options.to_json(), limit, warnings: std::mem::take(&mut surface.warnings) };
    let history = if options.prune && !is_grid {
        prune::history(&surface, &rounds, provenance, options, progress)?
    } else {
        assemble::history(&surface, rounds, provenance)
    };
    progress.report(1.0)?;
    Ok(ProgressiveMesh(history.into()))
}

fn run_round<E: Energy>(
    surface: &mut Surface,
    energy: &E,
    rules: &Rules,
    round: usize,
    effort: Effort,
    last_ceiling: &mut Rank,
    progress: &Progress,
) -> Result<Vec<Outcome<E>>> {
    let partition = Partition::new(surface, round, effort == Effort::Last);
    let open = |index: usize| Worker::new(Patch::new(surface, &partition, index, rules), energy, rules);
    let stride = partition.len().div_ceil(PILOT_PATCHES);
    let pilots: Vec<_> =
        (0..partition.len()).into_par_iter().map(|index| index.is_multiple_of(stride).then(|| open(index))).collect();
    let usual = Rank::quantile(pilots.iter().flatten().map(Worker::queue), energy.pace().share_of_edges);
    let ceiling = match effort {
        Effort::Usual if E::DISJOINT_ROUNDS => usual.max(*last_ceiling),
        Effort::Usual => usual,
        Effort::Raised(times) => usual.max(Rank(last_ceiling.0 + (RAISE << times))),
        Effort::NoCeiling | Effort::Last => Rank::HIGHEST,
    };
    let ceiling = ceiling.min(surface.highest_rank);
    *last_ceiling = ceiling;
    let finish =
        |(index, pilot): (usize, Option<Worker<E>>)| pilot.unwrap_or_else(|| open(index)).run(ceiling, progress);
    pilots.into_par_iter().enumerate().with_max_len(1).map(finish).collect()
}
