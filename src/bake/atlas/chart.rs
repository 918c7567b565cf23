//! A chart: a piece of the surface that is laid flat, with little stretch and no overlap.
//!
//! Two charts are joined by laying one against the other, and relaxing the whole to be as rigid as possible (Liu,
//! Zhang, Xu, Gotsman and Gortler, "A Local/Global Approach to Mesh Parameterization"). That start is so near the
//! answer that a few steps of conjugate gradients do in place of the paper's factorisation.

use crate::mesh::UnionFind;
use glam::{DMat2, DVec2, DVec3};
use rustc_hash::FxHashSet;

/// How far lengths may be off: the RMS over a chart, and the factor in any one face.
const MOST_STRETCH: f64 = 0.08;
const MOST_STRETCH_OF_A_FACE: f64 = 1.9;
/// A chart that is this good is not relaxed further.
const SLIGHT_STRETCH: f64 = 0.005;
const RELAXATIONS: usize = 6;
const STEPS_A_RELAXATION: usize = 6;

#[derive(Clone, Copy)]
pub struct ChartFace {
    /// In the mesh.
    pub face: u32,
    pub points: [u32; 3],
    /// Of the three barycentrics, in the face's true shape.
    gradients: [DVec2; 3],
    area: f64,
}

#[derive(Clone, Copy)]
pub struct BorderEdge {
    /// In the mesh.
    pub halfedge: u32,
    pub points: [u32; 2],
    /// In the face's true shape.
    pub length: f64,
}

/// One edge of the mesh, as each of two charts has it.
pub type SharedEdge = [BorderEdge; 2];

#[derive(Clone)]
pub struct Chart {
    pub faces: Vec<ChartFace>,
    pub points: Vec<DVec2>,
    pub border: Vec<BorderEdge>,
}

impl ChartFace {
    /// From the true shape to the chart.
    #[inline]
    fn jacobian(&self, points: &[DVec2]) -> DMat2 {
        let [a, b, c] = self.points.map(|point| points[point as usize]);
        let [_, to_b, to_c] = self.gradients;
        DMat2::from_cols((b - a) * to_b.x + (c - a) * to_c.x, (b - a) * to_b.y + (c - a) * to_c.y)
    }

    /// Adds to each point what a change of the Jacobian asks of it.
    #[inline]
    fn scatter(&self, change: DMat2, sums: &mut [DVec2]) {
        for (point, gradient) in self.points.into_iter().zip(self.gradients) {
            sums[point as usize] += change * gradient * self.area;
        }
    }
}

/// The part of a matrix that turns and scales, and the part that mirrors, each as a complex number.
fn turning_and_mirroring(DMat2 { x_axis, y_axis }: DMat2) -> [DVec2; 2] {
    [0.5 * (x_axis - y_axis.perp()), 0.5 * (x_axis + y_axis.perp())]
}

impl Chart {
    pub fn of_face(face: u32, [a, b, c]: [DVec3; 3]) -> Self {
        /// A face with no area is given this much height, as a share of its size or of the model's.
        const THINNEST: f64 = 1e-3;
        let base = a.distance(b).max(THINNEST * a.distance(c)).max(THINNEST * THINNEST);
        let along = (b - a).normalize_or(DVec3::X);
        let height = (c - a).reject_from_normalized(along).length().max(THINNEST * base);
        let points = [DVec2::ZERO, DVec2::X * base, DVec2::new((c - a).dot(along), height)];
        let edge = |slot: usize| points[(slot + 1) % 3] - points[slot];
        let gradients = [1, 2, 0].map(|opposite| edge(opposite).perp() / (base * height));
        let border_edge = |slot: u32| BorderEdge {
            halfedge: 3 * face + slot,
            points: [slot, (slot + 1) % 3],
            length: edge(slot as usize).length(),
        };
        Self {
            faces: vec![ChartFace { face, points: [0, 1, 2], gradients, area: 0.5 * base * height }],
            points: points.into(),
            border: (0..3).map(border_edge).collect(),
        }
    }

    /// On the surface.
    pub fn true_area(&self) -> f64 {
        self.faces.iter().map(|face| face.area).sum()
    }

    /// As it is laid out.
    pub fn area(&self) -> f64 {
        self.faces.iter().map(|face| face.area * face.jacobian(&self.points).determinant()).sum()
    }

    pub fn perimeter(&self) -> f64 {
        self.border.iter().map(|edge| edge.length).sum()
    }

    pub fn segment(&self, edge: &BorderEdge) -> [DVec2; 2] {
        edge.points.map(|point| self.points[point as usize])
    }

    /// The least and the greatest coordinates, once it is turned by this complex number.
    pub fn bounds(&self, turn: DVec2) -> [DVec2; 2] {
        let points = self.border.iter().map(|edge| turn.rotate(self.segment(edge)[0]));
        points.fold([DVec2::MAX, DVec2::MIN], |[low, high], point| [low.min(point), high.max(point)])
    }

    /// The RMS of the relative change of lengths, and the largest factor in any face. That is infinite if one is flipped.
    pub fn stretch(&self) -> (f64, f64) {
        let mut squares = 0.0;
        let mut worst = 1f64;
        for face in &self.faces {
            let [turning, mirroring] = turning_and_mirroring(face.jacobian(&self.points)).map(DVec2::length);
            let [longest, shortest] = [turning + mirroring, turning - mirroring];
            squares += 0.5 * face.area * ((longest - 1.0).powi(2) + (shortest - 1.0).powi(2));
            worst = worst.max(if shortest > 0.0 { longest.max(shortest.recip()) } else { f64::INFINITY });
        }
        ((squares / self.true_area()).sqrt(), worst)
    }

    /// Both as one, if that can be laid flat.
    pub fn joined(&self, other: &Self, shared: &[SharedEdge]) -> Option<Self> {
        let mut chart = self.glued(other, shared);
        for _ in 0..RELAXATIONS {
            let (rms, worst) = chart.stretch();
            if rms < SLIGHT_STRETCH && worst < 1.0 + 10.0 * SLIGHT_STRETCH {
                break;
            }
            chart.relax();
        }
        let (rms, worst) = chart.stretch();
        (rms <= MOST_STRETCH && worst <= MOST_STRETCH_OF_A_FACE && !chart.border_crosses_itself()).then_some(chart)
    }

    fn glued(&self, other: &Self, shared: &[SharedEdge]) -> Self {
        // Twins run in opposite directions.
        let pairs =
            || shared.iter().flat_map(|[own, theirs]| [0, 1].map(|end| [own.points[end], theirs.points[1 - end]]));
        let places = || pairs().map(|[own, theirs]| [self.points[own as usize], other.points[theirs as usize]]);
        let [own_centre, their_centre] =
            [0, 1].map(|side| places().map(|pair| pair[side]).sum::<DVec2>() / (2 * shared.len()) as f64);
        let agreement = |[own, theirs]: [DVec2; 2]| {
            let [own, theirs] = [own - own_centre, theirs - their_centre];
            DVec2::new(theirs.dot(own), theirs.perp_dot(own))
        };
        let turn = places().map(agreement).sum::<DVec2>().normalize_or(DVec2::X);

        let offset = self.points.len() as u32;
        let mut same = UnionFind::new(self.points.len() + other.points.len());
        for [own, theirs] in pairs() {
            same.join(own, offset + theirs);
        }
        let (new_points, count) = same.numbered();
        let moved = other.points.iter().map(|&point| own_centre + turn.rotate(point - their_centre));
        let mut sums = vec![DVec3::ZERO; count];
        for (point, &new) in self.points.iter().copied().chain(moved).zip(&new_points) {
            sums[new as usize] += point.extend(1.0);
        }

        let closed: FxHashSet<_> = shared.as_flattened().iter().map(|edge| edge.halfedge).collect();
        let points = sums.into_iter().map(|sum| sum.truncate() / sum.z).collect();
        let mut chart = Self { faces: Vec::new(), points, border: Vec::new() };
        for (part, offset) in [(self, 0), (other, offset)] {
            let renumbered = |point: u32| new_points[(offset + point) as usize];
            chart
                .faces
                .extend(part.faces.iter().map(|face| ChartFace { points: face.points.map(renumbered), ..*face }));
            let open = part.border.iter().filter(|edge| !closed.contains(&edge.halfedge));
            chart.border.extend(open.map(|edge| BorderEdge { points: edge.points.map(renumbered), ..*edge }));
        }
        chart
    }

    /// Finds each face's nearest rotation, and then moves the points towards those.
    fn relax(&mut self) {
        let count = self.points.len();
        let mut residuals = vec![DVec2::ZERO; count];
        let mut diagonal = vec![0.0; count];
        for face in &self.faces {
            let jacobian = face.jacobian(&self.points);
            let turn = turning_and_mirroring(jacobian)[0].normalize_or(DVec2::X);
            face.scatter(DMat2::from_cols(turn, turn.perp()) - jacobian, &mut residuals);
            for (point, gradient) in face.points.into_iter().zip(face.gradients) {
                diagonal[point as usize] += face.area * gradient.length_squared();
            }
        }

        let mut direction = vec![DVec2::ZERO; count];
        let mut pushed = vec![DVec2::ZERO; count];
        let mut last_misfit = f64::INFINITY;
        for _ in 0..STEPS_A_RELAXATION {
            let misfit: f64 = residuals.iter().zip(&diagonal).map(|(own, weight)| own.length_squared() / weight).sum();
            for point in 0..count {
                direction[point] = residuals[point] / diagonal[point] + direction[point] * (misfit / last_misfit);
            }
            pushed.fill(DVec2::ZERO);
            for face in &self.faces {
                face.scatter(face.jacobian(&direction), &mut pushed);
            }
            let step = misfit / direction.iter().zip(&pushed).map(|(a, b)| a.dot(*b)).sum::<f64>();
            if !step.is_normal() {
                return;
            }
            for point in 0..count {
                self.points[point] += direction[point] * step;
                residuals[point] -= pushed[point] * step;
            }
            last_misfit = misfit;
        }
    }

    /// With no face flipped, a chart overlaps itself only if this is so.
    fn border_crosses_itself(&self) -> bool {
        let span = |edge: &BorderEdge| {
            let [from, to] = self.segment(edge);
            (from.x.min(to.x), from.x.max(to.x), self.segment(edge))
        };
        let mut edges: Vec<_> = self.border.iter().map(span).collect();
        edges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // Edges that only touch, to within rounding, do not cross.
        let straddles = |[a, b]: [DVec2; 2], ends: [DVec2; 2]| {
            let [first, second] = ends.map(|end| (b - a).perp_dot(end - a));
            first * second < 0.0 && first.abs().min(second.abs()) > 1e-6 * a.distance_squared(b)
        };
        edges.iter().enumerate().any(|(index, &(_, right, own))| {
            let mut beside = edges[index + 1..].iter().take_while(|(left, ..)| *left <= right);
            beside.any(|&(.., other)| straddles(own, other) && straddles(other, own))
        })
    }
}
