//! Whether two faces pass through each other. Faces that only touch, or lie on each other, do not.

use super::{Bounds, Triangle};
use glam::Vec3A;

/// In a model of unit size, a corner this near to a plane lies in it but for rounding.
const IN_PLANE: f64 = 1e-7;
/// In barycentrics: an edge that passes this near to a face's own may be passing by.
const INSIDE: f64 = 1e-7;

/// A face of a model of about unit size.
#[derive(Clone, Copy)]
pub(crate) struct PlacedFace {
    pub vertices: [u32; 3],
    pub triangle: Triangle,
}

#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    point: Vec3A,
    /// If not, it may be two faces that touch, and rounding.
    pub is_clear: bool,
}

impl PlacedFace {
    pub fn bounds(&self) -> Bounds {
        let [a, b, c] = self.triangle.0;
        Bounds { min: a.min(b).min(c), max: a.max(b).max(c) }
    }

    /// A point where the two cross clearly.
    #[inline]
    pub fn intersection(&self, other: &Self) -> Option<Vec3A> {
        self.crossing(other).filter(|crossing| crossing.is_clear).map(|crossing| crossing.point)
    }

    /// Where an edge of one goes through the other. A clear crossing comes before a graze.
    #[inline]
    pub fn crossing(&self, other: &Self) -> Option<Crossing> {
        if !self.bounds().overlaps(other.bounds()) {
            return None;
        }
        let own = self.piercing(other);
        own.filter(|own| own.is_clear).or_else(|| other.piercing(self)).or(own)
    }

    fn piercing(&self, other: &Self) -> Option<Crossing> {
        let is_own = self.vertices.map(|vertex| !other.vertices.contains(&vertex));
        if is_own.iter().filter(|&&is_own| is_own).count() < 2 {
            return None;
        }
        let [origin, b, c] = other.triangle.0.map(Vec3A::as_dvec3);
        let [to_b, to_c] = [b - origin, c - origin];
        let normal = to_b.cross(to_c);
        let scale = normal.length_squared();
        let corners = self.triangle.0.map(|corner| corner.as_dvec3() - origin);
        let heights = corners.map(|corner| normal.dot(corner));
        let is_off_plane = |corner: usize| heights[corner].powi(2) > IN_PLANE * IN_PLANE * scale;
        let mut found = None::<Crossing>;
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            if heights[from] * heights[to] < 0.0 && is_own[from] && is_own[to] {
                let point = corners[from].lerp(corners[to], heights[from] / (heights[from] - heights[to]));
                let across = point.cross(normal) / scale;
                let [v, w] = [-across.dot(to_c), across.dot(to_b)];
                if v.min(w).min(1.0 - v - w) > INSIDE && found.is_none_or(|found| !found.is_clear) {
                    found = Some(Crossing {
                        point: (origin + point).as_vec3a(),
                        is_clear: is_off_plane(from) && is_off_plane(to),
                    });
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::vec3a;

    const FLOOR: PlacedFace = PlacedFace { vertices: [0, 1, 2], triangle: Triangle([Vec3A::ZERO, Vec3A::X, Vec3A::Y]) };

    fn upright(first: u32, foot: Vec3A) -> PlacedFace {
        PlacedFace {
            vertices: [first, 4, 5],
            triangle: Triangle([foot, vec3a(0.25, 0.25, 1.0), vec3a(0.25, 0.5, 1.0)]),
        }
    }

    #[test]
    fn a_face_that_goes_through_another_intersects_it_and_one_that_stands_on_it_does_not() {
        assert_eq!(FLOOR.intersection(&upright(3, vec3a(0.25, 0.25, -1.0))), Some(vec3a(0.25, 0.25, 0.0)));
        assert_eq!(FLOOR.intersection(&upright(3, vec3a(0.25, 0.25, 0.0))), None);
        assert_eq!(FLOOR.intersection(&upright(3, vec3a(3.0, 0.25, -1.0))), None);
    }

    #[test]
    fn faces_with_a_vertex_in_common_intersect_only_beyond_it() {
        assert_eq!(FLOOR.intersection(&upright(0, Vec3A::ZERO)), None);
        let through = Triangle([Vec3A::ZERO, vec3a(0.25, 0.25, 1.0), vec3a(0.25, 0.25, -1.0)]);
        assert!(FLOOR.intersection(&PlacedFace { vertices: [0, 4, 5], triangle: through }).is_some());
    }
}
