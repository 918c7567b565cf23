//! Lindstrom and Turk, "Fast and Memory Efficient Polygonal Simplification".
//!
//! Nothing is known of the original. The merged vertex is where three planes meet: the first three
//! of these that are independent enough of each other.
//! 1. The enclosed volume stays the same.
//! 2. The area inside a border stays the same.
//! 3. The cost is least. It is `volume · Σ Vᵢ² + boundary · L² Σ Aᵢ²`: the tetrahedra that the
//!    faces sweep, and the triangles that the border's edges sweep, with `L` the edge's length.
//! 4. The edges at the vertex are as short as can be.
//!
//! Seams count as borders in the cost, and attributes are taken from the nearest point of the edge.
//! The paper costs every edge near a collapse again; here those not at the merged vertex are costed
//! again when their turn comes, or in the next round.

use super::{Energy, Family, Kind, Method, Parameter};
use crate::simplify::engine::{self, Collapse, Edge, Freedom, Patch, Side};
use crate::simplify::fit::Form;
use crate::simplify::weights;
use glam::{DMat3, DVec3};
use smallvec::SmallVec;

const VOLUME: Parameter = Parameter {
    name: "volume",
    label: "Volume",
    help: "How much the volume that a collapse sweeps counts.",
    default: 0.5,
    range: 0.01..=100.0,
    kind: Kind::Weight,
};
const BOUNDARY: Parameter = Parameter {
    name: "boundary",
    label: "Borders and seams",
    help: "How much the area that a border or seam sweeps counts.",
    default: 0.5,
    range: 0.0..=100.0,
    kind: Kind::Weight,
};

pub const METHOD: Method = Method {
    name: "memoryless",
    label: "Memoryless",
    summary: "Keeps the enclosed volume and the area inside each border. Accurate on bare shapes; blind to colour.",
    parameters: &[VOLUME, BOUNDARY],
    family: Family::Energy,
    weighting: weights::parameters(1.0, 0.0),
    build: |surface, options, progress| {
        let energy = Memoryless { volume_weight: options.value(&VOLUME), boundary_weight: options.value(&BOUNDARY) };
        engine::run(surface, energy, options, progress)
    },
};

/// A plane within 1° of those before it adds nothing. This is the squared sine.
const LEAST_INDEPENDENCE: f64 = 3.05e-4;
/// On a flat region every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f64 = 1e-9;

/// Up to three planes `normal · p = offset`, with unit normals.
#[derive(Default)]
struct Planes(SmallVec<[(DVec3, f64); 3]>);

impl Planes {
    /// A normal no longer than `noise` is only rounding.
    fn add(&mut self, normal: DVec3, offset: f64, noise: f64) {
        let length = normal.length();
        let unit = normal / length;
        let independence = match self.0[..] {
            [] => 1.0,
            [(first, _)] => first.cross(unit).length_squared(),
            [(first, _), (second, _)] => first.cross(second).normalize().dot(unit).powi(2),
            _ => 0.0,
        };
        if length > noise && independence > LEAST_INDEPENDENCE {
            self.0.push((unit, offset / length));
        }
    }

    /// Asks that the form have no slope along the directions that are still free.
    fn minimise(&mut self, form: &Form) {
        let free: SmallVec<[DVec3; 3]> = match self.0[..] {
            [] => DVec3::AXES.into(),
            [(first, _)] => <[DVec3; 2]>::from(first.any_orthonormal_pair()).into_iter().collect(),
            [(first, _), (second, _)] => [first.cross(second).normalize()].into_iter().collect(),
            _ => return,
        };
        free.into_iter()
            .for_each(|direction| self.add(form.times(direction), -form.linear().dot(direction), 1e-6 * form.trace()));
    }

    fn point(&self) -> Option<DVec3> {
        let [(a, x), (b, y), (c, z)] = self.0[..] else { return None };
        Some(DMat3::from_cols(a, b, c).transpose().inverse() * DVec3::new(x, y, z))
    }
}

struct Memoryless {
    volume_weight: f64,
    boundary_weight: f64,
}

impl Memoryless {
    fn solve(&self, patch: &Patch, edge: Edge) -> (DVec3, f32) {
        let ends @ [kept, removed] = patch.end_points(edge);
        let (mut volumes, mut areas, mut lengths) = (Form::default(), Form::default(), Form::default());
        let (mut total_normal, mut total_offset, mut total_area) = (DVec3::ZERO, 0.0, 0.0);
        let (mut border_along, mut border_moment) = (DVec3::ZERO, DVec3::ZERO);
        for (vertex, here) in [(edge.kept, kept), (edge.removed, removed)] {
            for &corner in patch.ring(vertex) {
                let face = &patch.faces[corner.face()];
                let is_counted = vertex == edge.removed && face.vertices.contains(&edge.kept);
                if !is_counted {
                    let normal = face.normal.as_dvec3() * f64::from(face.area);
                    volumes += Form::plane(normal, here, 1.0 / 9.0);
                    (total_normal, total_offset) = (total_normal + normal, total_offset + normal.dot(here));
                    total_area += f64::from(face.area);
                    lengths += Form::point(patch.position(patch.vertex(corner.next())).as_dvec3(), 1.0);
                }
                for side in [corner, corner.previous()].into_iter().filter(|&side| patch.side(side) != Side::Smooth) {
                    let side_ends = [side, side.next()].map(|end| patch.vertex(end));
                    if vertex == edge.kept || !side_ends.contains(&edge.kept) {
                        let [from, to] = side_ends.map(|end| patch.position(end).as_dvec3());
                        let (along, moment, is_border) = (to - from, to.cross(from), patch.side(side) == Side::Border);
                        // A seam is met from both of its faces.
                        areas += Form::line(along, moment, if is_border { 0.25 } else { 0.125 });
                        if is_border {
                            (border_along, border_moment) = (border_along + along, border_moment + moment);
                        }
                    }
                }
            }
        }
        let length_squared = kept.distance_squared(removed);
        let cost = volumes * self.volume_weight + areas * (self.boundary_weight * length_squared);

        let position = if let Freedom::Anywhere | Freedom::InPlane(_) = edge.freedom {
            let mut planes = Planes::default();
            if let Freedom::InPlane(plane) = edge.freedom {
                planes.add(DVec3::AXES[plane.axis], plane.offset.into(), 0.0);
            }
            planes.add(total_normal, total_offset, 1e-3 * total_area);
            [Form::line(border_along, border_moment, 1.0), cost, lengths].iter().for_each(|form| planes.minimise(form));
            edge.freedom.restrict(planes.point().unwrap_or(kept.midpoint(removed)), kept)
        } else {
            cost.minimum(edge.freedom, ends, 1e-6)
        };
        // A sixth power of length can be too small for `f32`; a fourth has the same order.
        (position, (cost.at(position).max(0.0) + LENGTH_WEIGHT * length_squared.powi(3)).powf(2.0 / 3.0) as f32)
    }
}

impl Energy for Memoryless {
    type Local = ();
    type Memory = ();

    const WEIGHT_POWER: f32 = 4.0 / 3.0;

    fn open(&self, _: &Patch) {}

    fn estimate(&self, (): &(), patch: &Patch, edge: Edge) -> f32 {
        self.solve(patch, edge).1
    }

    fn place(&self, (): &mut (), patch: &Patch, collapse: &mut Collapse) -> f32 {
        let (position, cost) = self.solve(patch, collapse.edge);
        collapse.place_and_blend(patch, position.as_vec3a());
        cost
    }
}
