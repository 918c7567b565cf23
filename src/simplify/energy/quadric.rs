//! Quadric error (Garland and Heckbert, "Surface Simplification Using Quadric Error Metrics").
//!
//! A vertex errs by its squared distance to the planes of its faces, each weighted by area, and to
//! planes that stand upright on its borders and seams. Attribute error is added to that.
//!
//! Two departures, which together take a third off the RMS error:
//! - Quadrics add up through a round, as in the paper, but each round starts afresh from the faces
//!   as they then are. Old planes pull vertices onto the surface, where faces then sag below it.
//! - The merged vertex is held to the plane on which the volume stays the same (Lindstrom and Turk,
//!   "Fast and Memory Efficient Polygonal Simplification").

use crate::mesh::{Attribute, Channel};

use crate::simplify::engine::{
    self, Collapse, Corner, Edge, EdgeKind, Energy, Patch, PlacementConstraint, Schedule, VertexId, WorkingMesh,
};
use crate::simplify::fit::{LocalQuadric, Quadric, WedgeErrors, squared_length_of};
use crate::simplify::method::{Family, Kind, Method, Overrides, Parameter};
use crate::simplify::weighting;
use glam::{DVec3, Vec3A};
use index_vec::{IndexVec, index_vec};

const BORDER: Parameter = Parameter {
    name: "border",
    label: "Borders and seams",
    help: "How firmly open borders, texture seams and material boundaries keep their shape.",
    default: 1.0,
    range: 0.01..=100.0,
    kind: Kind::Weight,
};
const UV: Parameter = Parameter {
    name: "uv",
    label: "Texture",
    help: "How much a texture sliding over the surface counts, beside the surface itself moving.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Attribute::Uv),
};
const COLOUR: Parameter = Parameter {
    name: "colour",
    label: "Vertex colours",
    help: "How much a change of colour counts. Raise it to spend more faces on colour edges.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Attribute::Colour),
};
const NORMAL: Parameter = Parameter {
    name: "normal",
    label: "Shading",
    help: "How much a change of the model's normals counts. Raise it to keep highlights and fine relief.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Attribute::Normal),
};

pub const METHOD: Method = Method {
    name: "quadric",
    label: "Quadric",
    summary: "Keeps the surface close to the planes of its faces. Fast and accurate: the right choice for most models.",
    parameters: &[BORDER, UV, COLOUR, NORMAL],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| {
        let energy = QuadricEnergy::new(&working, |parameter| options.value(parameter));
        engine::run(working, energy, options, progress)
    },
};

/// A border's planes weigh this much times its squared length. Less lets holes creep open.
const BORDER_WEIGHT: f64 = 3.0;
/// Against the faces' planes. A penalty, unlike a constraint, gives way at a thin tip.
const VOLUME_WEIGHT: f64 = 10.0;
/// About the share of the least along an edge that is left when the vertex may leave the edge.
const ALONG_EDGE: f32 = 0.7;
/// See [`Quadric::minimum`].
const REGULARISATION: f64 = 1e-6;
/// On a flat region every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f32 = 5e-7;

pub(super) struct QuadricEnergy {
    border_weight: f32,
    channel_weights: Vec<f64>,
}

pub(super) struct PatchState {
    /// Each about its own vertex.
    vertices: IndexVec<VertexId, LocalQuadric>,
    wedges: WedgeErrors,
}

impl PatchState {
    /// The heavier end pulls harder.
    #[inline(always)]
    fn ends(&self, patch: &Patch, edge: Edge) -> [LocalQuadric; 2] {
        let [kept, removed] = [self.vertices[edge.kept], self.vertices[edge.removed]];
        let Some(&weight) = patch.weights.get(edge.kept) else { return [kept, removed] };
        let share = weight / patch.weight(edge);
        [kept * share, removed * (2.0 - share).max(0.0)]
    }

    #[inline(always)]
    fn merged(&self, patch: &Patch, edge: Edge) -> Quadric {
        let [kept, removed] = self.ends(patch, edge);
        let centre = patch.position(edge.kept);
        (kept + removed.moved(centre - patch.position(edge.removed))).to_quadric(centre.as_dvec3())
    }
}

impl QuadricEnergy {
    fn new(working: &WorkingMesh, value: impl Fn(&Parameter) -> f64) -> Self {
        let weight = |channel: &Channel| {
            let parameter = match channel.attribute {
                Attribute::Uv => UV,
                Attribute::Colour => COLOUR,
                Attribute::Normal => NORMAL,
            };
            value(&parameter) * squared_length_of(channel, working)
        };
        Self {
            border_weight: (value(&BORDER) * BORDER_WEIGHT) as f32,
            channel_weights: working.mesh.channels.iter().map(weight).collect(),
        }
    }

    /// For another energy to build on.
    pub fn with_uv_weight(working: &WorkingMesh, uv_weight: f64) -> Self {
        Self::new(working, |parameter| if parameter.name == UV.name { uv_weight } else { parameter.default })
    }

    /// [`Energy::place`], which changes no state here.
    #[inline(always)]
    pub fn place_in(&self, state: &PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let edge = collapse.edge;
        let ends = patch.end_points(collapse.edge);
        let mut quadric = state.merged(patch, edge);
        state.wedges.add_error(patch, collapse, &mut quadric);
        let constrained = quadric + volume_change(collapse, ends);
        collapse.place_and_blend(
            patch,
            constrained.minimum(edge.constraint, ends, REGULARISATION / VOLUME_WEIGHT).as_vec3a(),
        );
        if edge.constraint != PlacementConstraint::Fixed {
            state.wedges.fit_values(patch, collapse);
        }
        cost(quadric.at(collapse.position.as_dvec3()) as f32, patch.along(edge))
    }

    #[inline(never)]
    fn full_estimate(&self, state: &PatchState, patch: &Patch, edge: Edge) -> f32 {
        let mut quadric = state.merged(patch, edge);
        state.wedges.add_estimate(patch, edge, &mut quadric);
        let ends = patch.end_points(edge);
        cost(quadric.at(quadric.minimum(edge.constraint, ends, REGULARISATION)) as f32, patch.along(edge))
    }

    fn upright_plane(&self, patch: &Patch, halfedge: Corner) -> LocalQuadric {
        let [from, to] = patch.segment(halfedge);
        let outward = (to - from).cross(patch.faces[halfedge.face()].normal);
        // A seam gets a plane from each of its two faces.
        LocalQuadric::plane(
            outward,
            self.border_weight * if patch.edge_kind(halfedge) == EdgeKind::Border { 1.0 } else { 0.5 },
        )
    }
}

/// The squared change of volume, over the area so that it compares with the faces' planes.
#[inline]
fn volume_change(collapse: &Collapse, [kept, removed]: [DVec3; 2]) -> Quadric {
    let [at_kept, at_removed] = collapse.one_ring.vector_areas.map(|sum| sum.as_dvec3());
    let weight = VOLUME_WEIGHT / f64::from(collapse.one_ring.area).max(1e-30);
    Quadric::squared(at_kept + at_removed, -at_kept.dot(kept) - at_removed.dot(removed), weight)
}

#[inline(always)]
fn cost(error: f32, along: Vec3A) -> f32 {
    (if error > 0.0 { error } else { 0.0 }) + LENGTH_WEIGHT * along.length_squared().powi(2)
}

impl Energy for QuadricEnergy {
    type PatchState = PatchState;
    type Memory = ();

    const WEIGHT_POWER: f32 = 1.5;

    fn schedule(&self) -> Schedule {
        Schedule::FAST
    }

    fn begin_patch(&self, patch: &Patch) -> PatchState {
        let mut vertices: IndexVec<VertexId, _> = index_vec![LocalQuadric::default(); patch.positions.len()];
        for (id, face) in patch.faces.iter_enumerated() {
            let plane = LocalQuadric::plane(face.normal, face.area);
            for &vertex in face.vertices[..3].iter() {
                vertices[vertex] += plane;
            }
            if face.edge_kinds[..3] != [EdgeKind::Smooth; 3] {
                for halfedge in
                    Corner::all_of(id).into_iter().filter(|&halfedge| patch.edge_kind(halfedge) != EdgeKind::Smooth)
                {
                    let upright = self.upright_plane(patch, halfedge);
                    for end in [halfedge, halfedge.next()] {
                        vertices[patch.vertex(end)] += upright;
                    }
                }
            }
        }
        PatchState { vertices, wedges: WedgeErrors::new(patch, &self.channel_weights) }
    }

    /// The least along the edge takes no 3 x 3 solve, and ranks edges nearly as the true least does.
    #[inline(always)]
    fn estimate(&self, state: &PatchState, patch: &Patch, edge: Edge) -> f32 {
        if patch.channels.is_empty() && matches!(edge.constraint, PlacementConstraint::Anywhere) {
            let [kept, removed] = state.ends(patch, edge);
            let along = patch.along(edge);
            return cost(ALONG_EDGE * kept.least_towards(&removed, along), along);
        }
        self.full_estimate(state, patch, edge)
    }

    fn place(&self, state: &mut PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        self.place_in(state, patch, collapse)
    }

    fn commit(&self, state: &mut PatchState, _: &Patch, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;
        let moved = |vertex: VertexId, from: Vec3A| state.vertices[vertex].moved(collapse.position - from);
        state.vertices[kept] = moved(kept, collapse.ends[0]) + moved(removed, collapse.ends[1]);
        state.wedges.commit(collapse);
    }
}
