//! Wu and Fei's real-time generation of progressive meshes.
//!
//! A vertex collapses onto a neighbour, at the cost
//! `length · Σ|aₖ - bₖ| + curvature · (1 - n₁·n₂) + colour · |Δrgb| + uv · |Δuv|`, where `n₁` and
//! `n₂` are the normals of the edge's faces. Length and UV distance are counted in mean edges of
//! the original, so that the weights mean the same on every model. A border vertex never moves
//! inward, and a face with a texture of its own is kept.
//!
//! The paper leaves two things open. A border edge has one face, so the bend of the border stands
//! in for its curvature. The cost is the same both ways, so the flatter end is the one removed.

use crate::mesh::{Attribute, Mesh};
use crate::simplify::Options;
use crate::simplify::engine::{
    self, Collapse, Corner, Edge, Energy, Patch, Schedule, VertexId, VertexKind, WorkingMesh,
};
use crate::simplify::method::{Family, Feature, Kind, Method, Overrides, Parameter};
use crate::simplify::weighting;
use glam::{Vec3A, Vec4};

const LENGTH: Parameter = Parameter {
    name: "length",
    label: "Edge length",
    help: "How much an edge's length counts. At 0, curvature decides alone.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::Weight,
};
const CURVATURE: Parameter = Parameter {
    name: "curvature",
    label: "Curvature",
    help: "How much the bend across an edge counts. At 0, length decides alone.",
    default: 0.5,
    range: 0.0..=100.0,
    kind: Kind::Weight,
};
const COLOUR: Parameter = Parameter {
    name: "colour",
    label: "Vertex colours",
    help: "How many average edges of length a change from black to full red counts as.",
    default: 20.0,
    range: 0.0..=1000.0,
    kind: Kind::WeightOf(Feature::Attribute(Attribute::Colour)),
};
const UV: Parameter = Parameter {
    name: "uv",
    label: "Texture",
    help: "How much an edge's length in the texture counts.",
    default: 1.0,
    range: 0.0..=100.0,
    kind: Kind::WeightOf(Feature::Attribute(Attribute::Uv)),
};

pub const METHOD: Method = Method {
    name: "realtime",
    label: "Real-time",
    summary: "Judges an edge by its length and bend alone. The fastest, and keeps the original's own vertices.",
    parameters: &[LENGTH, CURVATURE, COLOUR, UV],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides { add_locks: Some(lock_faces_with_own_texture), ..Overrides::NONE },
    build: |working, options, progress| {
        let energy = Realtime::new(&working, options);
        engine::run(working, energy, options, progress)
    },
};

/// A texture counts as a face's own if no more than the two triangles of a quad use it.
fn lock_faces_with_own_texture(working: &mut WorkingMesh) {
    let mesh = working.mesh;
    let appearance = &working.mesh.asset.appearance;
    if appearance.textures.is_empty() {
        return;
    }
    let texture_of = |face: usize| Some(appearance.material_of(mesh.submesh_of(face))?.colour_map()?.texture);
    let mut uses = vec![0; appearance.textures.len()];
    for texture in (0..mesh.faces.len()).filter_map(texture_of) {
        uses[texture] += 1;
    }
    for face in (0..mesh.faces.len()).filter(|&face| texture_of(face).is_some_and(|texture| uses[texture] <= 2)) {
        for vertex in mesh.faces[face] {
            working.lock(vertex);
        }
    }
}

struct Realtime {
    length_weight: f32,
    curvature_weight: f32,
    channel_weights: Vec<f32>,
}

/// The mean of `distance` over the edges of about a thousand faces.
fn mean_edge(mesh: &Mesh, corners: impl Fn(usize) -> [Vec4; 3], distance: fn(Vec4) -> f32) -> f32 {
    let faces = (0..mesh.faces.len()).step_by((mesh.faces.len() / 1000) | 1);
    let edges = 3 * faces.len();
    let total: f32 = faces.map(corners).map(|[a, b, c]| distance(a - b) + distance(b - c) + distance(c - a)).sum();
    (total / edges as f32).max(1e-12)
}

impl Realtime {
    fn new(working: &WorkingMesh, options: &Options) -> Self {
        let mesh = working.mesh;
        let corners = |face: usize| mesh.faces[face].map(|vertex| working.position(vertex).extend(0.0));
        let channel_weights = mesh.channels.iter().map(|channel| match channel.attribute {
            Attribute::Normal => 0.0,
            Attribute::Colour => options.value(&COLOUR) as f32,
            Attribute::Uv => options.value(&UV) as f32 / mean_edge(mesh, |face| channel.of_face(face), Vec4::length),
        });
        Self {
            length_weight: options.value(&LENGTH) as f32 / mean_edge(mesh, corners, |edge| edge.abs().element_sum()),
            curvature_weight: options.value(&CURVATURE) as f32,
            channel_weights: channel_weights.collect(),
        }
    }

    /// Raised to the fourth power, which keeps the order and makes the queue's steps 1% of it.
    fn cost(&self, patch: &Patch, edge: Edge, border_bend: impl Fn() -> f32) -> f32 {
        let halfedge = edge.halfedge;
        let twin = patch.twin(edge.halfedge);
        let normal = |halfedge: Corner| patch.faces[halfedge.face()].normal;
        let curvature =
            if twin == Corner::NONE { border_bend() } else { (1.0 - normal(halfedge).dot(normal(twin))).max(0.0) };
        let length = (patch.position(edge.kept) - patch.position(edge.removed)).abs().element_sum();
        let mut cost = self.length_weight * length + self.curvature_weight * curvature;
        for (channel, weight) in patch.channels.iter().zip(&self.channel_weights) {
            let [a, b] = [halfedge, halfedge.next()].map(|corner| channel.value(corner));
            cost += weight * a.distance(b);
        }
        cost.powi(4)
    }
}

/// 0 where a border or seam runs straight through a vertex, and 1 where it turns a right angle.
fn bend_at(patch: &Patch, vertex: VertexId) -> f32 {
    if !matches!(patch.kinds[vertex], VertexKind::Curve(_)) {
        return 2.0;
    }
    let outwards = |halfedge: Corner| {
        let [a, b] = [halfedge, halfedge.next()].map(|end| patch.position(patch.vertex(end)) - patch.position(vertex));
        (a + b).normalize_or_zero()
    };
    patch
        .halfedges_at(vertex)
        .filter(|&halfedge| patch.edge_kind(halfedge).is_curve())
        .map(outwards)
        .sum::<Vec3A>()
        .length_squared()
        / 2.0
}

impl Energy for Realtime {
    type PatchState = ();
    type Memory = ();

    const WEIGHT_POWER: f32 = 1.0;
    const ENDPOINTS_ONLY: bool = true;

    fn schedule(&self) -> Schedule {
        Schedule::FAST
    }

    fn begin_patch(&self, _: &Patch) {}

    fn estimate(&self, (): &(), patch: &Patch, edge: Edge) -> f32 {
        self.cost(patch, edge, || bend_at(patch, edge.kept).min(bend_at(patch, edge.removed)))
    }

    fn direction_cost(&self, (): &(), patch: &Patch, edge: Edge) -> f32 {
        if patch.edge_kind(edge.halfedge).is_curve() {
            return bend_at(patch, edge.removed);
        }
        let normal = patch.faces[edge.halfedge.face()].normal;
        patch
            .ring(edge.removed)
            .iter()
            .map(|corner| 1.0 - patch.faces[corner.face()].normal.dot(normal))
            .fold(0.0, f32::max)
    }

    fn place(&self, (): &mut (), patch: &Patch, collapse: &mut Collapse) -> f32 {
        collapse.place_and_blend(patch, patch.position(collapse.edge.kept));
        self.cost(patch, collapse.edge, || bend_at(patch, collapse.edge.removed))
    }
}
