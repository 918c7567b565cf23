//! Anchor springs, from Sklyar's report on progressive meshes for procedural planet generation.
//!
//! Every original vertex `aᵢ` is an anchor that pulls on the vertex it has been merged into, with
//! energy `kᵢ |v - aᵢ|²`. A collapse costs the energy after it less the energy before, at the best
//! of a few evenly spaced points on the edge.
//!
//! The report keeps each vertex's set of anchors. Here the sum `Σkᵢ|v - aᵢ|² = K|v - c|² + const`,
//! with `K = Σkᵢ` and `c` the weighted centroid, so `K` and `c` are enough and a collapse takes
//! constant time. The constant for high-curvature vertices is the report's proposal in 7.1.2.

use super::{Energy, Kind, Method, Parameter};
use crate::mesh::curvature::{self, Bend};
use crate::simplify::Options;
use crate::simplify::engine::{self, Collapse, Edge, Patch, Surface};
use glam::{DVec3, Vec3A};

const INTERIOR: Parameter = Parameter {
    name: "interior",
    label: "Interior springs",
    help: "How hard an ordinary vertex pulls towards where it started. Only its ratio to the other springs matters.",
    default: 1.0,
    range: 0.01..=100.0,
    kind: Kind::Weight,
};
const BORDER: Parameter = Parameter {
    name: "border",
    label: "Border springs",
    help: "How hard a vertex on an open border pulls. Raise it to keep the outline.",
    default: 30.0,
    range: 0.01..=1000.0,
    kind: Kind::Weight,
};
const CURVED: Parameter = Parameter {
    name: "curved",
    label: "Curvature springs",
    help: "How hard a vertex on a peak, ridge or crease pulls. Raise it to keep sharp features from being rounded off.",
    default: 8.0,
    range: 0.01..=1000.0,
    kind: Kind::Weight,
};
const ANGLE: Parameter = Parameter {
    name: "angle",
    label: "Curvature angle",
    help: "A vertex counts as curved where two of its faces meet at more than this angle.",
    default: 30.0,
    range: 1.0..=180.0,
    kind: Kind::Degrees,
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
    parameters: &[INTERIOR, BORDER, CURVED, ANGLE, POINTS],
    build: |surface, options, progress| {
        let energy = Springs::new(&surface, options);
        engine::run(surface, energy, options, progress)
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
    fn new(surface: &Surface, options: &Options) -> Self {
        let [interior, border, curved, angle] = [INTERIOR, BORDER, CURVED, ANGLE].map(|knob| options.value(&knob));
        let anchor = |(vertex, bend): (u32, Bend)| {
            let is_curved = f64::from(bend.angle_radians) > angle.to_radians();
            let stiffness = match (bend.on_border, is_curved) {
                (true, true) => border.max(curved),
                (true, false) => border,
                (false, true) => curved,
                (false, false) => interior,
            };
            Anchor { centre: surface.position(vertex).as_dvec3(), stiffness }
        };
        Self {
            anchors: (0..).zip(curvature::bends(surface.mesh)).map(anchor).collect(),
            points: options.value(&POINTS),
        }
    }

    fn best(&self, anchors: &[Anchor], patch: &Patch, edge: Edge) -> (Vec3A, f32) {
        let [first, second] = [edge.kept, edge.removed].map(|vertex| anchors[vertex as usize]);
        let [a, b] = patch.end_points(edge);
        // The energy is a parabola along the edge, so the best point is the one nearest its low.
        let low = (first.joined(second).centre - a).dot(b - a) / a.distance_squared(b);
        let gaps = self.points - 1.0;
        let share = if gaps > 0.0 { (low.clamp(0.0, 1.0) * gaps).round() / gaps } else { 0.5 };
        let position = edge.freedom.restrict(a + (b - a) * share, a);
        let change = first.energy(position) + second.energy(position) - first.energy(a) - second.energy(b);
        (position.as_vec3a(), change as f32)
    }
}

impl Energy for Springs {
    type Local = Vec<Anchor>;
    type Memory = Vec<(u32, Anchor)>;

    fn open(&self, patch: &Patch) -> Self::Local {
        patch.sources[..patch.owned].iter().map(|&source| self.anchors[source as usize]).collect()
    }

    fn estimate(&self, anchors: &Self::Local, patch: &Patch, edge: Edge) -> f32 {
        self.best(anchors, patch, edge).1
    }

    fn place(&self, anchors: &mut Self::Local, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let (position, cost) = self.best(anchors, patch, collapse.edge);
        collapse.place_and_blend(patch, position);
        cost
    }

    fn commit(&self, anchors: &mut Self::Local, _: &Patch, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;
        anchors[kept as usize] = anchors[kept as usize].joined(anchors[removed as usize]);
    }

    fn close(&self, anchors: Self::Local, patch: &Patch) -> Self::Memory {
        patch.survivors().map(|vertex| (patch.sources[vertex], anchors[vertex])).collect()
    }

    fn remember(&mut self, memory: Self::Memory) {
        memory.into_iter().for_each(|(source, anchor)| self.anchors[source as usize] = anchor);
    }
}
