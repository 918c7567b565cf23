//! Shortest edges first (Xia and Varshney, "Dynamic View-Dependent Simplification for Polygonal
//! Models").
//!
//! A child vertex collapses onto its parent, which does not move. A round takes edges in order of
//! length, as long as their regions of influence (the neighbours of both ends) do not overlap,
//! which keeps the merge tree balanced.
//!
//! The paper's round takes every edge that fits. Here it takes only those under a threshold that
//! rises from round to round; otherwise all regions would thin out at the same rate, whatever
//! their lengths and weights.

use crate::simplify::engine::{self, Collapse, Edge, Energy, Patch, Schedule};
use crate::simplify::method::{Family, Method, Overrides};
use crate::simplify::weighting;

pub const METHOD: Method = Method {
    name: "edge-length",
    label: "Edge length",
    summary: "Removes the shortest edges first, whatever the shape. Gives an even mesh of the original's own vertices.",
    parameters: &[],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| engine::run(working, EdgeLength, options, progress),
};

struct EdgeLength;

impl Energy for EdgeLength {
    type PatchState = ();
    type Memory = ();

    const WEIGHT_POWER: f32 = 0.5;
    const ENDPOINTS_ONLY: bool = true;
    const DISJOINT_ROUNDS: bool = true;

    /// About as many edges as can fit without overlapping.
    fn schedule(&self) -> Schedule {
        Schedule { share_of_edges: 0.2, least_progress: 0.005, ..Schedule::USUAL }
    }

    fn begin_patch(&self, _: &Patch) {}

    /// Squared, so that the queue's steps are 2% of length.
    fn estimate(&self, (): &(), patch: &Patch, edge: Edge) -> f32 {
        patch.position(edge.kept).distance_squared(patch.position(edge.removed))
    }

    fn place(&self, (): &mut (), patch: &Patch, collapse: &mut Collapse) -> f32 {
        collapse.place_and_blend(patch, patch.position(collapse.edge.kept));
        self.estimate(&(), patch, collapse.edge)
    }
}
