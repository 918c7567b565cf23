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

use crate::simplify::engine::{self, Collapse, Edge, EdgeKind, Energy, Patch, PlacementConstraint};
use crate::simplify::fit::Quadric;
use crate::simplify::method::{Family, Feature, Kind, Method, Overrides, Parameter};
use crate::simplify::weighting;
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
    kind: Kind::WeightOf(Feature::BorderOrSeam),
};

pub const METHOD: Method = Method {
    name: "memoryless",
    label: "Memoryless",
    summary: "Keeps the enclosed volume and the area inside each border. Accurate on bare shapes; blind to colour.",
    parameters: &[VOLUME, BOUNDARY],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| {
        let energy = Memoryless { volume_weight: options.value(&VOLUME), boundary_weight: options.value(&BOUNDARY) };
        engine::run(working, energy, options, progress)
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

    /// Asks that the quadric have no slope along the directions that are still free.
    fn minimise(&mut self, quadric: &Quadric) {
        let free: SmallVec<[DVec3; 3]> = match self.0[..] {
            [] => DVec3::AXES.into(),
            [(first, _)] => <[DVec3; 2]>::from(first.any_orthonormal_pair()).into_iter().collect(),
            [(first, _), (second, _)] => [first.cross(second).normalize()].into_iter().collect(),
            _ => return,
        };
        for direction in free {
            self.add(quadric.times(direction), -quadric.linear().dot(direction), 1e-6 * quadric.trace());
        }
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

        // Sum the swept volumes and areas over the faces round the edge.
        let mut volumes = Quadric::default();
        let mut areas = Quadric::default();
        let mut lengths = Quadric::default();
        let mut total_normal = DVec3::ZERO;
        let mut total_offset = 0.0;
        let mut total_area = 0.0;
        let mut border_along = DVec3::ZERO;
        let mut border_moment = DVec3::ZERO;
        for (vertex, here) in [(edge.kept, kept), (edge.removed, removed)] {
            for &corner in patch.ring(vertex) {
                let face = &patch.faces[corner.face()];
                let is_counted = vertex == edge.removed && face.vertices.contains(&edge.kept);
                if !is_counted {
                    let normal = face.normal.as_dvec3() * f64::from(face.area);
                    volumes += Quadric::plane(normal, here, 1.0 / 9.0);
                    total_normal += normal;
                    total_offset += normal.dot(here);
                    total_area += f64::from(face.area);
                    lengths += Quadric::point(patch.position(patch.vertex(corner.next())).as_dvec3(), 1.0);
                }
                for halfedge in [corner, corner.previous()]
                    .into_iter()
                    .filter(|&halfedge| patch.edge_kind(halfedge) != EdgeKind::Smooth)
                {
                    let side_ends = [halfedge, halfedge.next()].map(|end| patch.vertex(end));
                    if vertex == edge.kept || !side_ends.contains(&edge.kept) {
                        let [from, to] = side_ends.map(|end| patch.position(end).as_dvec3());
                        let along = to - from;
                        let moment = to.cross(from);
                        let is_border = patch.edge_kind(halfedge) == EdgeKind::Border;
                        // A seam is met from both of its faces.
                        areas += Quadric::line(along, moment, if is_border { 0.25 } else { 0.125 });
                        if is_border {
                            border_along += along;
                            border_moment += moment;
                        }
                    }
                }
            }
        }
        let length_squared = kept.distance_squared(removed);
        let cost = volumes * self.volume_weight + areas * (self.boundary_weight * length_squared);

        // Add the constraints in order of priority, until three fix the point.
        let position = if let PlacementConstraint::Anywhere | PlacementConstraint::InPlane(_) = edge.constraint {
            let mut planes = Planes::default();
            if let PlacementConstraint::InPlane(plane) = edge.constraint {
                planes.add(DVec3::AXES[plane.axis], plane.offset.into(), 0.0);
            }
            planes.add(total_normal, total_offset, 1e-3 * total_area);
            for quadric in [Quadric::line(border_along, border_moment, 1.0), cost, lengths].iter() {
                planes.minimise(quadric);
            }
            edge.constraint.restrict(planes.point().unwrap_or(kept.midpoint(removed)), kept)
        } else {
            cost.minimum(edge.constraint, ends, 1e-6)
        };
        // A sixth power of length can be too small for `f32`; a fourth has the same order.
        (position, (cost.at(position).max(0.0) + LENGTH_WEIGHT * length_squared.powi(3)).powf(2.0 / 3.0) as f32)
    }
}

impl Energy for Memoryless {
    type PatchState = ();
    type Memory = ();

    const WEIGHT_POWER: f32 = 4.0 / 3.0;

    fn begin_patch(&self, _: &Patch) {}

    fn estimate(&self, (): &(), patch: &Patch, edge: Edge) -> f32 {
        self.solve(patch, edge).1
    }

    fn place(&self, (): &mut (), patch: &Patch, collapse: &mut Collapse) -> f32 {
        let (position, cost) = self.solve(patch, collapse.edge);
        collapse.place_and_blend(patch, position.as_vec3a());
        cost
    }
}
