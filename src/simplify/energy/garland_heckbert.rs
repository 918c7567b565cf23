//! Quadric error as published (Garland and Heckbert, "Surface Simplification Using Quadric Error Metrics", 1997).
//!
//! A vertex's quadric is the plain sum of those of its faces' planes, with no weight for area, and a collapse adds
//! its two ends'. The merged vertex goes to the minimum. If there is no single one, it goes to the best point of the
//! edge, and failing that to the best of the edge's ends and middle. A border or seam has a heavily weighted plane
//! that stands upright on it.
//!
//! Pairs are edges only, which is the paper's threshold of 0. The engine refuses what would change the topology,
//! as for any energy, and keeps the order of the costs to within a bucket. Attributes only ride along.

use crate::simplify::Options;
use crate::simplify::engine::{
    self, Collapse, CollapseRules, Corner, Edge, Energy, Patch, PlacementConstraint, Schedule, VertexId, WorkingMesh,
};
use crate::simplify::fit::Quadric;
use crate::simplify::method::{Family, Feature, Kind, Method, Overrides, Parameter};
use crate::simplify::weighting;
use glam::{DMat3, DVec3};
use index_vec::IndexVec;

const PENALTY: Parameter = Parameter {
    name: "penalty",
    label: "Borders and seams",
    help: "The weight of the planes that hold open borders and seams, against 1 for a face.",
    default: 1000.0,
    range: 0.0..=10_000.0,
    kind: Kind::WeightOf(Feature::BorderOrSeam),
};

pub const METHOD: Method = Method {
    name: "garland-heckbert",
    label: "Garland and Heckbert",
    summary: "Quadric error as it was published in 1997: the method that others are compared with.",
    parameters: &[PENALTY],
    family: Family::Energy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides::NONE,
    build: |working, options, progress| {
        let energy = GarlandHeckbert::new(&working, options);
        engine::run(working, energy, options, progress)
    },
};

/// Of the cube of its trace. With a smaller determinant, a matrix is singular but for the rounding of the normals.
const SINGULAR: f64 = 1e-12;
/// The same for the curvature along an edge.
const LEAST_CURVATURE: f64 = 1e-10;

struct GarlandHeckbert {
    quadrics: Vec<Quadric>,
}

impl GarlandHeckbert {
    fn new(working: &WorkingMesh, options: &Options) -> Self {
        let patch = Patch::whole(working, &CollapseRules::new(options, working, false));
        let mut quadrics = vec![Quadric::default(); patch.positions.len()];
        for (id, face) in patch.faces.iter_enumerated() {
            let normal = face.normal.as_dvec3();
            for corner in Corner::all_of(id) {
                let [from, to] = patch.segment(corner).map(|end| end.as_dvec3());
                quadrics[patch.vertex(corner).index()] += Quadric::plane(normal, from, 1.0);
                if patch.edge_kind(corner).is_curve() {
                    let upright =
                        Quadric::plane((to - from).cross(normal).normalize_or_zero(), from, options.value(&PENALTY));
                    for end in [corner, corner.next()] {
                        quadrics[patch.vertex(end).index()] += upright;
                    }
                }
            }
        }
        Self { quadrics }
    }
}

fn target(quadric: &Quadric, constraint: PlacementConstraint, ends @ [a, b]: [DVec3; 2]) -> DVec3 {
    if !matches!(constraint, PlacementConstraint::Anywhere | PlacementConstraint::OnEdge) {
        return quadric.minimum(constraint, ends, LEAST_CURVATURE.sqrt());
    }
    let matrix = DMat3::from_cols(quadric.times(DVec3::X), quadric.times(DVec3::Y), quadric.times(DVec3::Z));
    let along = b - a;
    if constraint == PlacementConstraint::Anywhere && matrix.determinant() > SINGULAR * quadric.trace().powi(3) {
        matrix.inverse() * -quadric.linear()
    } else if along.dot(matrix * along) > LEAST_CURVATURE * quadric.trace() * along.length_squared() {
        quadric.minimum(PlacementConstraint::OnEdge, ends, 0.0)
    } else {
        [a, b].into_iter().fold(a.midpoint(b), |best, end| if quadric.at(end) < quadric.at(best) { end } else { best })
    }
}

fn best(quadrics: &IndexVec<VertexId, Quadric>, patch: &Patch, edge: Edge) -> (DVec3, f32) {
    let quadric = quadrics[edge.kept] + quadrics[edge.removed];
    let position = target(&quadric, edge.constraint, patch.end_points(edge));
    (position, quadric.at(position).max(0.0) as f32)
}

impl Energy for GarlandHeckbert {
    type PatchState = IndexVec<VertexId, Quadric>;
    type Memory = Vec<(u32, Quadric)>;

    /// The number of planes grows as an area does.
    const WEIGHT_POWER: f32 = 1.5;

    fn schedule(&self) -> Schedule {
        Schedule { share_of_edges: 0.4, bucket_slack: 0, least_progress: 1.0 / 32.0 }
    }

    fn begin_patch(&self, patch: &Patch) -> Self::PatchState {
        patch.owned_vertices().map(|vertex| self.quadrics[patch.sources[vertex] as usize]).collect()
    }

    fn estimate(&self, quadrics: &Self::PatchState, patch: &Patch, edge: Edge) -> f32 {
        best(quadrics, patch, edge).1
    }

    fn place(&self, quadrics: &mut Self::PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let (position, cost) = best(quadrics, patch, collapse.edge);
        collapse.place_and_blend(patch, position.as_vec3a());
        cost
    }

    fn commit(&self, quadrics: &mut Self::PatchState, _: &Patch, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;
        quadrics[kept] = quadrics[kept] + quadrics[removed];
    }

    fn end_patch(&self, quadrics: Self::PatchState, patch: &Patch) -> Self::Memory {
        patch.survivors().map(|vertex| (patch.sources[vertex], quadrics[vertex])).collect()
    }

    fn remember(&mut self, memory: Self::Memory) {
        for (source, quadric) in memory {
            self.quadrics[source as usize] = quadric;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    #[test]
    fn the_vertex_goes_to_the_minimum_or_else_along_the_edge_or_else_to_its_middle() {
        let corner = dvec3(0.25, 2.0, 3.0);
        let target_of = |normals: &[DVec3]| {
            let quadric = normals.iter().fold(Quadric::default(), |sum, &own| sum + Quadric::plane(own, corner, 1.0));
            target(&quadric, PlacementConstraint::Anywhere, [DVec3::ZERO, DVec3::X])
        };
        assert_eq!(target_of(&DVec3::AXES), corner);
        assert_eq!(target_of(&[DVec3::X, DVec3::Y]), DVec3::X * 0.25);
        assert_eq!(target_of(&[DVec3::Y]), DVec3::X * 0.5);
    }
}
