//! Energies: each says what a collapse costs and where it puts the merged vertex.
//!
//! A new one is a file here and a line in [`METHODS`]. Both fronts pick it up from there.

mod edge_length;
mod height;
mod hoppe;
mod memoryless;
mod quadric;
mod realtime;
mod springs;

pub(super) use height::rank_of_error;

use super::engine::{Collapse, Edge, Patch, Surface};
use super::{Options, grids};
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use std::ops::RangeInclusive;

/// The first is the default, except on a height field.
pub(crate) const METHODS: &[Method] = &[
    quadric::METHOD,
    memoryless::METHOD,
    hoppe::METHOD,
    realtime::METHOD,
    edge_length::METHOD,
    springs::METHOD,
    height::METHOD,
    grids::GREEDY,
    grids::BINTREE,
    grids::SUBSAMPLE,
];

/// Locks what the energy itself keeps, so that the polish keeps it too.
pub(super) fn add_own_locks(surface: &mut Surface, options: &Options) {
    if options.method().name == realtime::METHOD.name {
        realtime::lock_faces_with_own_texture(surface);
    }
}

/// An energy as the user meets it.
pub(crate) struct Method {
    pub name: &'static str,
    pub label: &'static str,
    pub summary: &'static str,
    pub parameters: &'static [Parameter],
    pub weighting: [Parameter; 4],
    pub family: Family,
    pub(super) build: fn(Surface, &Options, &Progress) -> Result<ProgressiveMesh>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Family {
    /// A collapse energy for any mesh.
    Energy,
    /// A collapse energy for height fields.
    HeightEnergy,
    /// It triangulates a grid by rules of its own, so the engine's options do not apply.
    Grid,
}

impl Method {
    pub fn suits(&self, mesh: &crate::mesh::Mesh) -> bool {
        self.family == Family::Energy || mesh.common.grid.is_some()
    }

    pub fn all_parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().chain(&self.weighting)
    }
}

pub(crate) struct Parameter {
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub default: f64,
    pub range: RangeInclusive<f64>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// A factor, whose useful values span orders of magnitude.
    Weight,
    /// A factor that matters only on a mesh with this attribute.
    WeightOf(crate::mesh::Attribute),
    Count,
    Degrees,
    Percent,
}

/// How closely the engine keeps to the order of the costs.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// The share of a round's edges that lie under its ceiling.
    pub share_of_edges: f32,
    /// An edge whose full cost is within this many ranks of its estimate is not queued again.
    pub rank_slack: u16,
    /// After a round that removes a smaller share of the faces, the engine tries harder.
    pub least_headway: f32,
}

impl Pace {
    /// A round removes about half the vertices.
    pub const USUAL: Self = Self { share_of_edges: 0.7, rank_slack: 4, least_headway: 1.0 / 16.0 };
    /// About a tenth faster, for 1% more error.
    pub const BRISK: Self = Self { share_of_edges: 0.8, rank_slack: 6, ..Self::USUAL };
}

/// Lengths are in the engine's scaled units, and costs only need to be in the right order.
pub(super) trait Energy: Sync {
    /// Working data for one patch.
    type Local: Send;
    /// What a patch hands on to later rounds.
    type Memory: Send + Default;

    /// A cost is multiplied by its ends' mean weight to this power: a quarter of the power of length
    /// that it grows by on a curved surface. 0 if the energy takes in the weights itself.
    const WEIGHT_POWER: f32;

    /// Whether a vertex always collapses onto a neighbour. The estimate must then hold for both
    /// directions.
    const ENDPOINTS_ONLY: bool = false;
    /// Whether the collapses of one round must have neighbourhoods that do not overlap.
    const DISJOINT_ROUNDS: bool = false;

    /// Whether faces are judged as seen from above only, so that they may tilt freely.
    const IN_PLAN: bool = false;

    fn pace(&self) -> Pace {
        Pace::USUAL
    }

    fn open(&self, patch: &Patch) -> Self::Local;

    /// A quick guess at [`Energy::place`]'s cost, for the queue. Guessing low is harmless: the edge
    /// is queued again at its full cost.
    fn estimate(&self, local: &Self::Local, patch: &Patch, edge: Edge) -> f32;

    /// Where a vertex must collapse onto a neighbour, the direction that costs less is tried first.
    fn direction_cost(&self, local: &Self::Local, patch: &Patch, edge: Edge) -> f32 {
        self.estimate(local, patch, edge)
    }

    /// Sets the collapse's position and wedge values within its freedom, and returns its cost.
    fn place(&self, local: &mut Self::Local, patch: &Patch, collapse: &mut Collapse) -> f32;

    /// Called once the patch has carried out the collapse that was placed last.
    fn commit(&self, _local: &mut Self::Local, _patch: &Patch, _collapse: &Collapse) {}

    fn close(&self, _local: Self::Local, _patch: &Patch) -> Self::Memory {
        Self::Memory::default()
    }

    fn remember(&mut self, _memory: Self::Memory) {}
}
