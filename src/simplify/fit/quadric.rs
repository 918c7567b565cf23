//! Quadrics: `p·Ap + 2b·p + c`, with `A` symmetric.

use crate::simplify::engine::PlacementConstraint;
use glam::DVec3;
use std::ops::{Add, AddAssign, Mul};

/// In the order xx, yy, zz, xy, xz, yz, then `b`, then `c`. The terms cancel almost wholly near a
/// minimum, so they need `f64`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quadric([f64; 10]);

impl Quadric {
    /// `weight (gradient·p + offset)²`: with a unit gradient, the squared distance to a plane.
    pub fn squared(gradient: DVec3, offset: f64, weight: f64) -> Self {
        let g = gradient;
        let w = gradient * weight;
        let b = w * offset;
        Self([
            w.x * g.x,
            w.y * g.y,
            w.z * g.z,
            w.x * g.y,
            w.x * g.z,
            w.y * g.z,
            b.x,
            b.y,
            b.z,
            weight * offset * offset,
        ])
    }

    pub fn plane(normal: DVec3, through: DVec3, weight: f64) -> Self {
        Self::squared(normal, -normal.dot(through), weight)
    }

    /// `weight |p - point|²`.
    pub fn point(point: DVec3, weight: f64) -> Self {
        let b = point * -weight;
        Self([weight, weight, weight, 0.0, 0.0, 0.0, b.x, b.y, b.z, weight * point.length_squared()])
    }

    /// `weight |p × along + moment|²`: the squared distance to a line, times `|along|²`.
    pub fn line(along: DVec3, moment: DVec3, weight: f64) -> Self {
        let component = |axis: DVec3| Self::squared(along.cross(axis), moment.dot(axis), weight);
        component(DVec3::X) + component(DVec3::Y) + component(DVec3::Z)
    }

    /// `d·Ad + 2 slope·d + height`, where `d` is `p - centre`. `A` has `products` as its xy, xz and yz.
    #[inline]
    pub fn about(centre: DVec3, squares: DVec3, products: DVec3, slope: DVec3, height: f64) -> Self {
        let mut quadric =
            Self([squares.x, squares.y, squares.z, products.x, products.y, products.z, 0.0, 0.0, 0.0, 0.0]);
        let linear = slope - quadric.times(centre);
        quadric.0[6..].copy_from_slice(&[linear.x, linear.y, linear.z, height - centre.dot(linear + slope)]);
        quadric
    }

    pub fn trace(&self) -> f64 {
        self.0[0] + self.0[1] + self.0[2]
    }

    pub fn linear(&self) -> DVec3 {
        DVec3::new(self.0[6], self.0[7], self.0[8])
    }

    /// `A v`.
    pub fn times(&self, v: DVec3) -> DVec3 {
        let [xx, yy, zz, xy, xz, yz, ..] = self.0;
        DVec3::new(xx * v.x + xy * v.y + xz * v.z, xy * v.x + yy * v.y + yz * v.z, xz * v.x + yz * v.y + zz * v.z)
    }

    pub fn at(&self, point: DVec3) -> f64 {
        point.dot(self.times(point) + 2.0 * self.linear()) + self.0[9]
    }

    /// The lowest point that `constraint` allows for the edge from `a` to `b`. Along directions in
    /// which the quadric is flatter than `regularisation` times its trace, it stays near the edge's middle.
    #[inline]
    pub fn minimum(&self, constraint: PlacementConstraint, [a, b]: [DVec3; 2], regularisation: f64) -> DVec3 {
        let middle = (a + b) * 0.5;
        let slope = self.times(middle) + self.linear();
        let pull = regularisation * self.trace() + 1e-90;
        match constraint {
            PlacementConstraint::At(_) | PlacementConstraint::Fixed => constraint.restrict(a, a),
            PlacementConstraint::InPlane(plane) => {
                // A heavy penalty holds the vertex to the plane. It inflates the trace, which scales the regularisation,
                // so the regularisation is divided by as much.
                const STIFFNESS: f64 = 1e3;
                let constrained =
                    *self + Self::plane(DVec3::AXES[plane.axis], plane.project(middle), STIFFNESS * self.trace());
                plane.project(constrained.minimum(PlacementConstraint::Anywhere, [a, b], regularisation / STIFFNESS))
            }
            PlacementConstraint::OnEdge => {
                let along = b - a;
                let step = -slope.dot(along) / (along.dot(self.times(along)) + pull * along.length_squared());
                a + along * (0.5 + step).clamp(0.0, 1.0)
            }
            PlacementConstraint::Anywhere => {
                let [xx, yy, zz, xy, xz, yz, ..] = self.0;
                let xx = xx + pull;
                let yy = yy + pull;
                let zz = zz + pull;
                let cx = yy * zz - yz * yz;
                let cy = xx * zz - xz * xz;
                let cz = xx * yy - xy * xy;
                let cxy = xz * yz - xy * zz;
                let cxz = xy * yz - xz * yy;
                let cyz = xy * xz - xx * yz;
                let adjugate = Self([cx, cy, cz, cxy, cxz, cyz, 0.0, 0.0, 0.0, 0.0]);
                middle - adjugate.times(slope) * (xx * cx + xy * cxy + xz * cxz).recip()
            }
        }
    }
}

impl Add for Quadric {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] + other.0[index]))
    }
}

impl AddAssign for Quadric {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Quadric {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|term| term * factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    #[test]
    fn three_planes_meet_at_the_minimum() {
        let corner = dvec3(1.0, 2.0, 3.0);
        let normals = [DVec3::X, dvec3(0.6, 0.8, 0.0), dvec3(0.0, 0.6, 0.8)];
        let quadric = normals.iter().fold(Quadric::default(), |sum, &normal| sum + Quadric::plane(normal, corner, 2.0));
        assert!(quadric.minimum(PlacementConstraint::Anywhere, [DVec3::ZERO, DVec3::X], 1e-12).distance(corner) < 1e-9);
        assert!((quadric.at(corner + DVec3::Z) - 2.0 * 0.64).abs() < 1e-12);
    }

    #[test]
    fn one_plane_leaves_the_point_over_the_middle_of_the_edge() {
        let quadric = Quadric::plane(DVec3::Z, DVec3::Z, 1.0);
        assert!(
            quadric
                .minimum(PlacementConstraint::Anywhere, [DVec3::ZERO, DVec3::X], 1e-6)
                .distance(dvec3(0.5, 0.0, 1.0))
                < 1e-5
        );
        assert_eq!(quadric.minimum(PlacementConstraint::OnEdge, [DVec3::ZERO, DVec3::Z * 0.5], 1e-6), DVec3::Z * 0.5);
    }
}
