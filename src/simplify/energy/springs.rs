//! Anchor springs, from Sklyar's report on progressive meshes for procedural planet generation.
//!
//! Every original vertex `aᵢ` is an anchor that pulls on the vertex it has been merged into, with
//! energy `kᵢ |v - aᵢ|²`. A collapse costs the energy after it less the energy before, at the best
//! of a few evenly spaced points on the edge.
//!
//! The report keeps each vertex's set of anchors. Here the sum `Σkᵢ|v - aᵢ|² = K|v - c|² + const`,
//! with `K = Σkᵢ` and `c` the weighted centroid, so `K` and `c` are enough and a collapse takes
//! constant time. An anchor's constant is its vertex's weight, whose curvature term is the report's
//! proposal in 7.1.2.

use crate::mesh::curvature;
use crate::simplify::Options;
use crate::simplify::engine::{self, Collapse, Edge, Energy, Patch, VertexId, WorkingMesh};
use crate::simplify::method::{Family, Kind, Method, Overrides, Parameter};
use crate::simplify::weighting;
use glam::{DVec3, Vec3A};
use index_vec::IndexVec;

const INTERIOR: Parameter = Parameter {
    name: "interior",
    label: "Interior springs",
    help: "How hard an ordinary vertex pulls towards where it started. Only its ratio to the border weight matters.",
    default: 1.0,
    range: 0.01..=100.0,
    kind: Kind::Weight,
};
const POINTS: Parameter = Parameter {
    name: "points",
    label: "Points tried",
    help: "How many evenly spaced places on an edge are tried for the merged vertex. 1 is the middle, 2 the ends.",
    default: 5.0,
    range: 1.0..=33.0,
    kind: Kind::Count,
};

pub const METHOD: Method = Method {
    name: "springs",
    label: "Anchor springs",
    summary: "Ties every vertex to where it started. Gives even triangles, and rounds off sharp features.",
    parameters: &[INTERIOR, POINTS],
    family: Family::Energy,
    weighting: weighting::parameters(30.0, 8.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| {
        let energy = Springs::new(&working, options);
        engine::run(working, energy, options, progress)
    },
};

/// All the springs on one vertex, as a single spring.
#[derive(Clone, Copy)]
struct Anchor {
    centre: DVec3,
    stiffness: f64,
}

impl Anchor {
    fn joined(self, other: Self) -> Self {
        let stiffness = self.stiffness + other.stiffness;
        Self { centre: self.centre.lerp(other.centre, other.stiffness / stiffness), stiffness }
    }

    fn energy(self, position: DVec3) -> f64 {
        self.stiffness * self.centre.distance_squared(position)
    }
}

struct Springs {
    anchors: Vec<Anchor>,
    points: f64,
}

impl Springs {
    fn new(working: &WorkingMesh, options: &Options) -> Self {
        let interior = options.value(&INTERIOR);
        let on_border = curvature::border_vertices(working.mesh);
        let anchor = |vertex: usize| Anchor {
            centre: working.position(vertex as u32).as_dvec3(),
            stiffness: working.weights.get(vertex).map_or(1.0, |&weight| weight.into())
                * if on_border[vertex] { 1.0 } else { interior },
        };
        Self { anchors: (0..on_border.len()).map(anchor).collect(), points: options.value(&POINTS) }
    }

    fn best(&self, anchors: &IndexVec<VertexId, Anchor>, patch: &Patch, edge: Edge) -> (Vec3A, f32) {
        let [first, second] = [edge.kept, edge.removed].map(|vertex| anchors[vertex]);
        let [a, b] = patch.end_points(edge);
        // The energy is a parabola along the edge, so the best point is the one nearest its low.
        let low = (first.joined(second).centre - a).dot(b - a) / a.distance_squared(b);
        let gaps = self.points - 1.0;
        let share = if gaps > 0.0 { (low.clamp(0.0, 1.0) * gaps).round() / gaps } else { 0.5 };
        let position = edge.constraint.restrict(a + (b - a) * share, a);
        let change = first.energy(position) + second.energy(position) - first.energy(a) - second.energy(b);
        (position.as_vec3a(), change as f32)
    }
}

impl Energy for Springs {
    type PatchState = IndexVec<VertexId, Anchor>;
    type Memory = Vec<(u32, Anchor)>;

    const WEIGHT_POWER: f32 = 0.0;

    fn begin_patch(&self, patch: &Patch) -> Self::PatchState {
        patch.owned_vertices().map(|vertex| self.anchors[patch.sources[vertex] as usize]).collect()
    }

    fn estimate(&self, anchors: &Self::PatchState, patch: &Patch, edge: Edge) -> f32 {
        self.best(anchors, patch, edge).1
    }

    fn place(&self, anchors: &mut Self::PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let (position, cost) = self.best(anchors, patch, collapse.edge);
        collapse.place_and_blend(patch, position);
        cost
    }

    fn commit(&self, anchors: &mut Self::PatchState, _: &Patch, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;
        anchors[kept] = anchors[kept].joined(anchors[removed]);
    }

    fn end_patch(&self, anchors: Self::PatchState, patch: &Patch) -> Self::Memory {
        patch.survivors().map(|vertex| (patch.sources[vertex], anchors[vertex])).collect()
    }

    fn remember(&mut self, memory: Self::Memory) {
        for (source, anchor) in memory {
            self.anchors[source as usize] = anchor;
        }
    }
}
