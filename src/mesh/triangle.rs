//! Queries on one triangle.

use glam::{Vec3, Vec3A, Vec4};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Triangle(pub [Vec3A; 3]);

/// Between the values at a triangle's corners.
#[inline]
pub(crate) fn interpolate([a, b, c]: [Vec4; 3], barycentrics: Vec3) -> Vec4 {
    a * barycentrics.x + b * barycentrics.y + c * barycentrics.z
}

impl Triangle {
    #[inline]
    pub fn scaled(self, factor: f32) -> Self {
        Self(self.0.map(|corner| corner * factor))
    }

    /// Twice the area, along the normal.
    pub fn area_normal(self) -> Vec3A {
        let [a, b, c] = self.0;
        (b - a).cross(c - a)
    }

    pub fn squared_edge_lengths(self) -> f32 {
        let [a, b, c] = self.0;
        a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a)
    }

    /// 1 for an equilateral triangle and 0 for a flat one (Guéziec's measure).
    pub fn compactness(self) -> f32 {
        2.0 * 3f32.sqrt() * self.area_normal().length() / self.squared_edge_lengths().max(f32::MIN_POSITIVE)
    }

    pub fn at(self, barycentrics: Vec3) -> Vec3A {
        let [a, b, c] = self.0;
        a + (b - a) * barycentrics.y + (c - a) * barycentrics.z
    }

    /// The squared distance to the triangle's closest point, and that point's barycentrics.
    pub fn closest(self, point: Vec3A) -> (f32, Vec3) {
        let [a, b, c] = self.0;
        let ab = b - a;
        let ac = c - a;
        let ap = point - a;
        let normal = ab.cross(ac);
        let scale = normal.length_squared();
        let across = ap.cross(normal);
        let v = -across.dot(ac);
        let w = across.dot(ab);
        if v >= 0.0 && w >= 0.0 && v + w <= scale && scale > 1e-36 {
            let height = ap.dot(normal);
            return (height / scale * height, Vec3::new(scale - v - w, v, w) / scale);
        }
        let on_edge = |edge: Vec3A, offset: Vec3A| {
            let t = (offset.dot(edge) / edge.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
            ((offset - edge * t).length_squared(), t)
        };
        let (to_ab, s) = on_edge(ab, ap);
        let (to_ac, t) = on_edge(ac, ap);
        let (to_bc, u) = on_edge(c - b, point - b);
        if to_ab <= to_ac && to_ab <= to_bc {
            (to_ab, Vec3::new(1.0 - s, s, 0.0))
        } else if to_ac <= to_bc {
            (to_ac, Vec3::new(1.0 - t, 0.0, t))
        } else {
            (to_bc, Vec3::new(0.0, 1.0 - u, u))
        }
    }

    /// How many `direction`s from `start` the ray meets the triangle, from either side.
    pub fn hit(self, start: Vec3A, direction: Vec3A) -> Option<f32> {
        let [a, b, c] = self.0;
        let normal = self.area_normal();
        let offset = a - start;
        let scale = normal.dot(direction);
        let across = offset.cross(direction);
        let v = across.dot(c - a) / scale;
        let w = -across.dot(b - a) / scale;
        let t = offset.dot(normal) / scale;
        (v >= 0.0 && w >= 0.0 && v + w <= 1.0 && t >= 0.0).then_some(t)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{vec3, vec3a};

    const CORNER: Triangle = Triangle([Vec3A::ZERO, vec3a(2.0, 0.0, 0.0), vec3a(0.0, 2.0, 0.0)]);

    #[test]
    fn the_closest_point_may_be_inside_on_an_edge_or_at_a_corner() {
        assert_eq!(CORNER.closest(vec3a(0.5, 1.0, 3.0)), (9.0, vec3(0.25, 0.25, 0.5)));
        assert_eq!(CORNER.closest(vec3a(2.0, 2.0, 0.0)), (2.0, vec3(0.0, 0.5, 0.5)));
        assert_eq!(CORNER.closest(vec3a(-1.0, -1.0, 0.0)), (2.0, Vec3::X));
    }

    #[test]
    fn a_flat_triangle_is_measured_as_a_segment() {
        assert_eq!(Triangle([Vec3A::ZERO, Vec3A::X, Vec3A::X * 2.0]).closest(vec3a(1.5, 1.0, 0.0)).0, 1.0);
    }

    #[test]
    fn a_ray_hits_only_inside_and_ahead() {
        assert_eq!(CORNER.hit(vec3a(0.5, 1.0, 3.0), -Vec3A::Z), Some(3.0));
        assert_eq!(CORNER.hit(vec3a(0.5, 1.0, 3.0), Vec3A::Z), None);
        assert_eq!(CORNER.hit(vec3a(1.5, 1.5, 3.0), -Vec3A::Z), None);
    }
}
