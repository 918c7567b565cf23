//! Placing a vertex that must stay in some planes.

use super::quadric::Quadric;
use crate::mesh::Triangle;
use crate::simplify::engine::PlacementConstraint;
use glam::{DMat2, DVec2, DVec3};
use smallvec::SmallVec;

/// Two planes at a smaller angle meet too far off, or too uncertainly, for both to hold.
const LEAST_SINE: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Plane {
    pub normal: DVec3,
    offset: f64,
}

impl Plane {
    pub fn through([a, b, c]: [DVec3; 3]) -> Self {
        let normal = (b - a).cross(c - a).normalize_or_zero();
        Self { normal, offset: normal.dot(a) }
    }

    fn height_of(self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// Whether a face lies in it, and faces the same way.
    pub fn holds(self, triangle: Triangle, tolerance: f64) -> bool {
        triangle.0.iter().all(|corner| self.height_of(corner.as_dvec3()).abs() <= tolerance)
            && self.normal.dot(triangle.area_normal().as_dvec3()) > 0.0
    }
}

/// Where they cannot all hold, the earlier ones do.
#[derive(Clone, Default)]
pub struct HeldPlanes(SmallVec<[Plane; 3]>);

impl HeldPlanes {
    pub fn add(&mut self, plane: Plane) {
        self.0.push(plane);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The largest distance from a point to any of them.
    pub fn miss(&self, point: DVec3) -> f64 {
        self.0.iter().map(|plane| plane.height_of(point).abs()).fold(0.0, f64::max)
    }

    /// [`Quadric::minimum`], within the planes as far as `constraint` leaves the choice.
    #[inline]
    pub fn minimum(
        &self,
        quadric: &Quadric,
        constraint: PlacementConstraint,
        ends: [DVec3; 2],
        regularisation: f64,
    ) -> DVec3 {
        let middle = ends[0].midpoint(ends[1]);
        match constraint {
            _ if self.is_empty() => quadric.minimum(constraint, ends, regularisation),
            PlacementConstraint::Anywhere => self.minimum_near(quadric, None, middle, regularisation),
            PlacementConstraint::InPlane(mirror) => {
                let plane = Plane { normal: DVec3::AXES[mirror.axis], offset: mirror.offset.into() };
                mirror.project(self.minimum_near(quadric, Some(plane), middle, regularisation))
            }
            _ => quadric.minimum(constraint, ends, regularisation),
        }
    }

    #[inline(never)]
    fn minimum_near(&self, quadric: &Quadric, first: Option<Plane>, mut point: DVec3, regularisation: f64) -> DVec3 {
        // Go to each plane in turn, without leaving the earlier ones.
        let mut barred = SmallVec::<[DVec3; 3]>::new();
        for plane in first.iter().chain(&self.0) {
            let across = barred.iter().fold(plane.normal, |rest, &axis| rest.reject_from_normalized(axis));
            if across.length() > LEAST_SINE {
                point -= across * (plane.height_of(point) / across.length_squared());
                barred.push(across.normalize());
            }
        }

        // Then go down the quadric in the directions that are left.
        let [u, v] = match barred[..] {
            [normal] => normal.any_orthonormal_pair().into(),
            [a, b] => [a.cross(b), DVec3::ZERO],
            _ => return point,
        };
        let pull = regularisation * quadric.trace() + 1e-90;
        let slope = quadric.times(point) + quadric.linear();
        let in_plane = |vector: DVec3| DVec2::new(u.dot(vector), v.dot(vector));
        let curvature =
            DMat2::from_cols(in_plane(quadric.times(u)), in_plane(quadric.times(v))) + DMat2::IDENTITY * pull;
        let step = curvature.inverse() * in_plane(slope);
        point - u * step.x - v * step.y
    }
}
