//! The collapse engine, which every energy shares.
//!
//! It works in rounds. A round cuts the mesh into patches that fit in a core's cache, picks one
//! cost threshold for all of them, and lets each patch collapse its edges, cheapest first, up to that
//! threshold. Vertices on a cut wait for the next round, which cuts elsewhere. Patches never touch
//! each other's faces, so their collapses can be merged by cost into one order, and the result does
//! not depend on the number of threads.

mod adjacency;
mod assemble;
mod cards;
mod cavities;
mod collapse;
mod cost;
mod edge;
mod ids;
mod intersections;
mod joins;
mod legality;
mod log;
mod mirroring;
mod non_manifold;
mod one_ring;
mod partition;
mod patch;
mod prune;
mod queue;
mod rounds;
mod rules;
mod topology;
mod wide;
mod worker;
mod working_mesh;

pub(super) use cavities::Sighting;
pub(super) use collapse::{Collapse, WedgeGroup};
pub(super) use cost::{Energy, Schedule};
pub(super) use edge::{Edge, PlacementConstraint};
pub(super) use ids::{Corner, FaceId, VertexId, WedgeId};
pub(super) use patch::{EdgeKind, Patch, PatchChannel, VertexKind};
pub(super) use queue::CostBucket;
pub(super) use rounds::run;
pub(super) use rules::{CollapseRules, SHARPEST_COSINE};
pub(super) use wide::{Vec3x4, lanes};
pub(super) use working_mesh::WorkingMesh;
