//! What the engine asks of an energy: the cost of a collapse, and the place of its merged vertex.

use super::cavities::Sighting;
use super::collapse::Collapse;
use super::edge::Edge;
use super::patch::Patch;
use super::working_mesh::WorkingMesh;
use glam::Vec4;

/// How closely the engine keeps to the order of the costs.
#[derive(Clone, Copy)]
pub struct Schedule {
    /// The share of a round's edges that lie under its threshold.
    pub share_of_edges: f32,
    /// An edge whose full cost is within this many buckets of its estimate is not queued again.
    pub bucket_slack: u16,
    /// After a round that removes a smaller share of the faces, the engine tries harder.
    pub least_progress: f32,
}

impl Schedule {
    /// A round removes about half the vertices.
    pub const USUAL: Self = Self { share_of_edges: 0.7, bucket_slack: 4, least_progress: 1.0 / 16.0 };
    /// About a tenth faster, for 1% more error.
    pub const FAST: Self = Self { share_of_edges: 0.8, bucket_slack: 6, ..Self::USUAL };
}

/// Lengths are in the engine's scaled units, and costs only need to be in the right order.
pub trait Energy: Sync {
    /// Working data for one patch.
    type PatchState: Send;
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

    fn schedule(&self) -> Schedule {
        Schedule::USUAL
    }

    fn begin_round(&mut self, _working: &WorkingMesh) {}

    fn begin_patch(&self, patch: &Patch) -> Self::PatchState;

    /// A quick estimate of [`Energy::place`]'s cost, for the queue. A low one is harmless: the edge
    /// is queued again at its full cost.
    fn estimate(&self, state: &Self::PatchState, patch: &Patch, edge: Edge) -> f32;

    /// The estimates of four edges that may go anywhere, if that is quicker than one by one.
    #[inline(always)]
    fn estimate_four(&self, _state: &Self::PatchState, _patch: &Patch, _edges: [Edge; 4]) -> Option<Vec4> {
        None
    }

    /// Where a vertex must collapse onto a neighbour, the direction that costs less is tried first.
    fn direction_cost(&self, state: &Self::PatchState, patch: &Patch, edge: Edge) -> f32 {
        self.estimate(state, patch, edge)
    }

    /// Sets the collapse's position and wedge values within its constraint, and returns its cost.
    fn place(&self, state: &mut Self::PatchState, patch: &Patch, collapse: &mut Collapse) -> f32;

    /// Called once the patch has carried out the collapse that was placed last.
    fn commit(&self, _state: &mut Self::PatchState, _patch: &Patch, _collapse: &Collapse) {}

    fn end_patch(&self, _state: Self::PatchState, _patch: &Patch) -> Self::Memory {
        Self::Memory::default()
    }

    fn remember(&mut self, _memory: Self::Memory) {}

    /// What shows from outside, if nothing else matters to this energy.
    fn sightings(&self) -> Vec<Sighting> {
        Vec::new()
    }
}
