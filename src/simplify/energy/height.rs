//! The exact largest vertical error (Hoppe, "Smooth View-Dependent Level-of-Detail Control and its
//! Application to Terrain Rendering").
//!
//! A collapse costs the largest difference in height between the faces that it leaves and the grid:
//! at the samples under them, and where their edges cross the grid's.
//!
//! The paper keeps one end of the edge as it is. Here the merged vertex may also stand over the
//! middle, and takes the height at which that error is least.

use crate::mesh::ErrorAt;
use crate::simplify::engine::{
    self, Collapse, CostBucket, Edge, Energy, Patch, PlacementConstraint, Schedule, VertexId,
};
use crate::simplify::method::{Family, Method, Overrides};
use crate::simplify::weighting;
use crate::terrain::{HeightField, Span};
use glam::{DVec2, DVec3, Vec3A, Vec4};
use index_vec::IndexVec;
use smallvec::SmallVec;
use std::sync::Arc;

pub const METHOD: Method = Method {
    name: "height",
    label: "Height",
    summary: "Keeps the largest error in height low. The fewest faces for a given error on a height field.",
    parameters: &[],
    family: Family::HeightEnergy,
    weighting: weighting::parameters(1.0, 0.0),
    overrides: Overrides { bucket_of_error: Some(bucket_of_error), ..Overrides::NONE },
    build: |working, options, progress| {
        let ground = working.ground()?;
        let energy = Height {
            ground,
            origin: working.mesh.asset.origin,
            scale: working.scale.into(),
            height_scale: working.height_scale,
        };
        engine::run(working, energy, options, progress)
    },
};

/// A place that takes less of the merged vertex's rise is on the link, whose error does not change.
const LEAST_SHARE: f32 = 1e-6;
/// From this many samples on, a row is worth taking in one go.
const LONG_SPAN: usize = 6;
/// A place is fitted only if its probed error is within this factor of the least.
const PROMISING: f32 = 1.25;
/// On a flat every collapse is free. This faint cost of length takes short edges first there.
const LENGTH_WEIGHT: f32 = 1e-8;

/// The bucket of a collapse with this error in model units, where heights are multiplied by `scale`.
fn bucket_of_error(error: f64, scale: f32) -> CostBucket {
    CostBucket::of((error as f32 * scale).powi(4))
}

struct Height {
    ground: Arc<HeightField>,
    origin: DVec3,
    scale: f64,
    height_scale: f32,
}

/// How far to raise the merged vertex, and the largest error that then remains.
#[derive(Clone, Copy, Default)]
struct HeightFit {
    rise: f32,
    error: f32,
}

/// A position that is tried for the merged vertex.
struct Trial {
    position: Vec3A,
    in_cells: DVec3,
    probed_error: f32,
}

/// At many places, the ground's height above the faces, and how much of the vertex's rise they take there.
#[derive(Default)]
struct Residuals {
    above: Vec<f32>,
    shares: Vec<f32>,
}

impl Residuals {
    fn add(&mut self, above: f64, share: f64) {
        if share > LEAST_SHARE.into() && !above.is_nan() {
            self.above.push(above as f32);
            self.shares.push(share as f32);
        }
    }

    /// The share is `first_share` at the span's first sample, and grows by `share_step` with each.
    fn add_span(&mut self, span: &Span, first_share: f64, share_step: f64) {
        let first_height = span.triangle_at(span.first_column);
        let share = |nth: usize| first_share + share_step * f64::from(nth as i32);
        let above = |nth: usize| f64::from(span.heights[nth]) - (first_height + span.slope * f64::from(nth as i32));
        let last = span.heights.len() - 1;
        let is_plain = || {
            share(1).min(share(last - 1)) > LEAST_SHARE.into()
                && !span.heights.iter().fold(false, |any, own| any | own.is_nan())
        };
        if last < LONG_SPAN || !is_plain() {
            return (0..=last).for_each(|nth| self.add(above(nth), share(nth)));
        }
        // With no test for each sample, these loops take several at a time.
        self.add(above(0), share(0));
        self.add(above(last), share(last));
        let [height, slope, first_share, share_step] =
            [first_height, span.slope, first_share, share_step].map(|own| own as f32);
        let inner = span.heights[1..last].iter().zip(1..last as i32);
        self.above.extend(inner.map(|(&own, nth)| (own - height) - slope * nth as f32));
        self.shares.extend((1..last as i32).map(|nth| first_share + share_step * nth as f32));
    }

    /// The rise at which the largest residual is least, and that residual. Each step balances the two worst.
    fn best_rise(&mut self, steps: usize) -> HeightFit {
        let (Some(&above), Some(&share)) = (self.above.first(), self.shares.first()) else {
            return HeightFit::default();
        };
        self.above.resize(self.above.len().next_multiple_of(4), above);
        self.shares.resize(self.above.len(), share);
        let mut rise = 0.0;
        let mut best = HeightFit { rise: 0.0, error: f32::MAX };
        for _ in 0..steps {
            let mut over = [Vec4::MIN; 2];
            let mut under = [Vec4::MIN; 2];
            for (&above, &shares) in self.above.as_chunks().0.iter().zip(self.shares.as_chunks().0) {
                let left = Vec4::from(above) - Vec4::from(shares) * rise;
                let shares = Vec4::from(shares);
                for (worst, left) in [(&mut over, left), (&mut under, -left)] {
                    *worst = [left.max(worst[0]), Vec4::select(left.cmpgt(worst[0]), shares, worst[1])];
                }
            }
            let [(over, high_share), (under, low_share)] =
                [over, under].map(|[left, shares]| (left.max_element(), shares[left.max_position()]));
            if over.max(under) < best.error {
                best = HeightFit { rise, error: over.max(under) };
            }
            if (over - under).abs() <= 0.01 * best.error {
                break;
            }
            rise += (over - under) / (high_share + low_share);
        }
        best
    }
}

/// The far edge of each face that the collapse leaves, in cells.
type Link = SmallVec<[[DVec3; 2]; 16]>;

fn doubled_area(centre: DVec3, [a, b]: &[DVec3; 2]) -> f64 {
    (*a - centre).truncate().perp_dot((*b - centre).truncate())
}

struct PatchState {
    /// Each vertex's position in cells.
    cells: IndexVec<VertexId, DVec3>,
    residuals: Residuals,
}

impl PatchState {
    fn for_each_link_edge(&self, patch: &Patch, edge: Edge, mut visit: impl FnMut([DVec3; 2])) {
        for (vertex, other) in [(edge.kept, edge.removed), (edge.removed, edge.kept)] {
            for corner in patch.ring(vertex) {
                let next = patch.vertex(corner.next());
                let previous = patch.vertex(corner.previous());
                if next != other && previous != other {
                    visit([self.cells[next], self.cells[previous]]);
                }
            }
        }
    }

    fn link(&self, patch: &Patch, edge: Edge) -> Link {
        let mut link = Link::new();
        self.for_each_link_edge(patch, edge, |link_edge| link.push(link_edge));
        link
    }
}

impl Height {
    fn to_cells(&self, position: Vec3A) -> DVec3 {
        self.ground.to_cells(position.as_dvec3() / self.scale + self.origin)
    }

    /// The error at the vertex and the middles of its edges alone. It is a lower bound on the error over the
    /// surface, and a good guess at the error at the samples.
    fn probed_error(&self, state: &PatchState, patch: &Patch, edge: Edge, centre: DVec3) -> f32 {
        let own = self.ground.surface(centre.truncate()) - centre.z;
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        state.for_each_link_edge(patch, edge, |[end, _]| {
            let middle = (centre + end) * 0.5;
            let above = self.ground.surface(middle.truncate()) - middle.z;
            low = if above < low { above } else { low };
            high = if above > high { above } else { high };
        });
        let error = match edge.constraint {
            PlacementConstraint::Fixed => high.max(-low).max(own.abs()),
            _ => (0.5 * (high - low)).max((2.0 * high - own).max(own - 2.0 * low) / 3.0),
        };
        error.max(0.0) as f32
    }

    /// The best rise and its error. The link's own error does not change, and is left out.
    fn fit(&self, residuals: &mut Residuals, centre: DVec3, link: &Link, may_rise: bool) -> HeightFit {
        residuals.above.clear();
        residuals.shares.clear();
        residuals.add(self.ground.surface(centre.truncate()) - centre.z, 1.0);
        for link_edge @ &[a, b] in link {
            let slope = (b - a).truncate().perp() * doubled_area(centre, link_edge).recip();
            self.ground.spans_under([centre, a, b], |span| {
                let first = DVec2::new(span.first_column.into(), span.row.into());
                residuals.add_span(&span, slope.dot(first - a.truncate()), slope.x);
            });
        }
        if self.ground.grid.error_at == ErrorAt::Surface {
            // An open fan has one more edge than it has faces, at the end that begins no edge of the link.
            let last = link.iter().map(|[a, b]| b.truncate() - a.truncate()).sum::<DVec2>().length_squared() > 1e-12;
            let last = link
                .iter()
                .map(|link_edge| link_edge[1])
                .filter(|_| last)
                .find(|&end| link.iter().all(|link_edge| link_edge[0] != end));
            for end in link.iter().map(|link_edge| link_edge[0]).chain(last) {
                self.ground.crossings(centre, end, |along, above| residuals.add(above, 1.0 - along));
            }
        }
        residuals.best_rise(if may_rise { 6 } else { 1 })
    }

    fn cost(&self, error: f32, state: &PatchState, edge: Edge) -> f32 {
        let cells = (state.cells[edge.kept] - state.cells[edge.removed]).truncate().abs().element_sum();
        (error * self.height_scale + LENGTH_WEIGHT * cells as f32).powi(4)
    }
}

impl Energy for Height {
    type PatchState = PatchState;
    type Memory = ();
    const WEIGHT_POWER: f32 = 2.0;
    const IN_PLAN: bool = true;

    /// Whatever waits on a cut misses a whole round, so rounds must be small for an even error.
    fn schedule(&self) -> Schedule {
        Schedule { share_of_edges: 0.6, bucket_slack: 3, least_progress: 1.0 / 30.0 }
    }

    fn begin_patch(&self, patch: &Patch) -> PatchState {
        PatchState {
            cells: patch.positions.iter().map(|&position| self.to_cells(position)).collect(),
            residuals: Residuals::default(),
        }
    }

    fn estimate(&self, state: &PatchState, patch: &Patch, edge: Edge) -> f32 {
        let [kept, removed] = [edge.kept, edge.removed].map(|vertex| state.cells[vertex]);
        let centre = if edge.constraint == PlacementConstraint::Fixed { kept } else { (kept + removed) * 0.5 };
        self.cost(self.probed_error(state, patch, edge, centre), state, edge)
    }

    fn place(&self, state: &mut PatchState, patch: &Patch, collapse: &mut Collapse) -> f32 {
        let edge = collapse.edge;
        let link = state.link(patch, collapse.edge);
        let [kept, removed] = patch.end_points(edge);
        let is_free = match edge.constraint {
            PlacementConstraint::InPlane(plane) => plane.axis != 2,
            constraint => matches!(constraint, PlacementConstraint::Anywhere | PlacementConstraint::OnEdge),
        };

        // List the middle and the ends, as far as they turn no face over.
        let mut trials = SmallVec::<[Trial; 3]>::new();
        for &share in if is_free { &[0.5, 0.0, 1.0][..] } else { &[0.0] } {
            let position = edge.constraint.restrict(kept.lerp(removed, share), kept).as_vec3a();
            let in_cells = self.to_cells(position);
            if link.iter().all(|link_edge| doubled_area(in_cells, link_edge) > 0.0) {
                let probed_error = if is_free { self.probed_error(state, patch, edge, in_cells) } else { 0.0 };
                trials.push(Trial { position, in_cells, probed_error });
            }
        }

        // Fit the height at those that might be the best.
        let least = trials.iter().map(|trial| trial.probed_error).fold(f32::MAX, f32::min);
        let promising = trials.into_iter().filter(|trial| trial.probed_error <= least * PROMISING);
        let fits =
            promising.map(|trial| (trial.position, self.fit(&mut state.residuals, trial.in_cells, &link, is_free)));
        let Some((position, fit)) = fits.min_by(|(_, a), (_, b)| a.error.total_cmp(&b.error)) else {
            // The checks will refuse it.
            collapse.place_and_blend(patch, kept.as_vec3a());
            return 0.0;
        };
        collapse.place_and_blend(patch, position + Vec3A::Z * fit.rise * self.scale as f32);
        self.cost(fit.error, state, edge)
    }

    fn commit(&self, state: &mut PatchState, _: &Patch, collapse: &Collapse) {
        state.cells[collapse.edge.kept] = self.to_cells(collapse.position);
    }
}
