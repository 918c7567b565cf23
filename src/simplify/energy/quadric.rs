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

use super::{Energy, Family, Kind, Method, Pace, Parameter};
use crate::mesh::{Attribute, Channel};
use crate::simplify::Options;
use crate::simplify::engine::{self, Collapse, Corner, Edge, Freedom, Patch, Side, Surface};
use crate::simplify::fit::{Bowl, Form, WedgeErrors, squared_length_of};
use crate::simplify::weights;
use glam::{DVec3, Vec3A};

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
    weighting: weights::parameters(1.0, 0.0),
    build: |surface, options, progress| {
        let energy = Quadric::new(&surface, options);
        engine::run(surface, energy, options, progress)
    },
};

/// A border's planes weigh this much times its squared length. Less lets holes creep open.
const BORDER_WEIGHT: f64 = 3.0;
/// Against the faces' planes. A penalty, unlike a constraint, gives way at a thin tip.
const VOLUME_WEIGHT: f64 = 10.0;
/// About the share of the least along an edge that is left when the vertex may leave the edge.
const ALONG_EDGE: f32 = 0.7;
/// See [`Form::minimum`].
const FIRMNESS: f64 = 1e-6;
/// On a flat region every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f32 = 5e-7;

struct Quadric {
    border_weight: f32,
    channel_weights: Vec<f64>,
}

struct Local {
    /// Each about its own vertex.
    vertices: Vec<Bowl>,
    wedges: WedgeErrors,
}

impl Local {
    /// The heavier end pulls harder.
    #[inline(always)]
    fn ends(&self, patch: &Patch, edge: Edge) -> [Bowl; 2] {
        let [kept, removed] = [self.vertices[edge.kept as usize], self.vertices[edge.removed as usize]];
        let Some(&weight) = patch.weights.get(edge.kept as usize) else { return [kept, removed] };
        let share = weight / patch.weight(edge);
        [kept * share, removed * (2.0 - share).max(0.0)]
    }

    #[inline(always)]
    fn merged(&self, patch: &Patch, edge: Edge) -> Form {
        let ([kept, removed], centre) = (self.ends(patch, edge), patch.position(edge.kept));
        (kept + removed.moved(centre - patch.position(edge.removed))).form(centre.as_dvec3())
    }
}

impl Quadric {
    fn new(surface: &Surface, options: &Options) -> Self {
        let weight = |channel: &Channel| {
            let parameter = match channel.attribute {
                Attribute::Uv => UV,
                Attribute::Colour => COLOUR,
                Attribute::Normal => NORMAL,
            };
            options.value(&parameter) * squared_length_of(channel.attribute, surface)
        };
        Self {
            border_weight: (options.value(&BORDER) * BORDER_WEIGHT) as f32,
            channel_weights: surface.mesh.channels.iter().map(weight).collect(),
        }
    }

    #[inline(never)]
    fn full_estimate(&self, local: &Local, patch: &Patch, edge: Edge) -> f32 {
        let mut form = local.merged(patch, edge);
        local.wedges.add_estimate(patch, edge, &mut form);
        let ends = patch.end_points(edge);
        cost(form.at(form.minimum(edge.freedom, ends, FIRMNESS)) as f32, patch.along(edge))
    }

    fn upright_plane(&self, patch: &Patch, side: Corner) -> Bowl {
        let [from, to] = [side, side.next()].map(|corner| patch.position(patch.vertex(corner)));
        let outward = (to - from).cross(patch.faces[side.face()].normal);
        // A seam gets a plane from each of its two faces.
        Bowl::plane(outward, self.border_weight * if patch.side(side) == Side::Border { 1.0 } else { 0.5 })
    }
}

/// The squared change of volume, over the area so that it compares with the faces' planes.
#[inline]
fn volume_change(collapse: &Collapse, [kept, removed]: [DVec3; 2]) -> Form {
    let [at_kept, at_removed] = collapse.star.vector_areas.map(|sum| sum.as_dvec3());
    let weight = VOLUME_WEIGHT / f64::from(collapse.star.area).max(1e-30);
    Form::squared(at_kept + at_removed, -at_kept.dot(kept) - at_removed.dot(removed), weight)
}

#[inline(always)]
fn cost(error: f32, along: Vec3A) -> f32 {
    (if error > 0.0 { error } else { 0.0 }) + LENGTH_WEIGHT * along.length_squared().powi(2)
}

impl Energy for Quadric {
    type Local = Local;
    type Memory = ();

    const WEIGHT_POWER: f32 = 1.5;

    fn pace(&self) -> Pace {
        Pace::BRISK
    }

    fn open(&self, patch: &Patch) -> Local {
        let mut vertices = vec![Bowl::default(); patch.positions.len()];
        for (index, face) in patch.faces.iter().enumerate() {
            let plane = Bowl::plane(face.normal, face.area);
            face.vertices[..3].iter().for_each(|&vertex| vertices[vertex as usize] += plane);
            if face.sides[..3] != [Side::Smooth; 3] {
                for side in (0..3).map(|slot| Corner::new(index, slot)).filter(|&side| patch.side(side) != Side::Smooth)
                {
                    let upright = self.upright_plane(patch, side);
                    [side, side.next()].into_iter().for_each(|end| vertices[patch.vertex(end) as usize] += upright);
                }
            }
        }
        Local { vertices, wedges: WedgeErrors::new(patch, &self.channel_weights) }
    }

    /// The least along the edge takes no 3 x 3 solve, and ranks edges nearly as the true least does.
    #[inline(always)]
    fn estimate(&self, local: &Local, patch: &Patch, edge: Edge) -> f32 {
        if patch.channels.is_empty() && matches!(edge.freedom, Freedom::Anywhere) {
            let ([kept, removed], along) = (local.ends(patch, edge), patch.along(edge));
            return cost(ALONG_EDGE * kept.least_towards(&removed, along), along);
        }
        self.full_estimate(local, patch, edge)
    }

    fn place(&self, local: &mut Local, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let (edge, ends) = (collapse.edge, patch.end_points(collapse.edge));
        let mut form = local.merged(patch, edge);
        local.wedges.add_error(patch, collapse, &mut form);
        let held = form + volume_change(collapse, ends);
        collapse.place_and_blend(patch, held.minimum(edge.freedom, ends, FIRMNESS / VOLUME_WEIGHT).as_vec3a());
        if edge.freedom != Freedom::Stay {
            local.wedges.fit_values(patch, collapse);
        }
        cost(form.at(collapse.position.as_dvec3()) as f32, patch.along(edge))
    }

    fn commit(&self, local: &mut Local, _: &Patch, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;
        let moved = |vertex: u32, from: Vec3A| local.vertices[vertex as usize].moved(collapse.position - from);
        local.vertices[kept as usize] = moved(kept, collapse.ends[0]) + moved(removed, collapse.ends[1]);
        local.wedges.commit(collapse);
    }
}
