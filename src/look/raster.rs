//! A depth buffer of triangles, seen from infinitely far away.

use crate::mesh::{NONE, Triangle};
use glam::{Mat3A, Vec2, Vec3, Vec3A, Vec3Swizzles};

/// A square picture of a ball.
#[derive(Clone, Copy)]
pub struct Camera {
    /// Towards the viewer.
    pub backward: Vec3A,
    from_offset: Mat3A,
    centre: Vec3A,
    pub side: usize,
}

impl Camera {
    pub fn new(backward: Vec3A, centre: Vec3A, radius: f32, side: usize) -> Self {
        Self::with_right(backward, backward.any_orthonormal_vector(), centre, radius, side)
    }

    /// For a picture that people look at, which must stand upright.
    pub fn with_right(backward: Vec3A, right: Vec3A, centre: Vec3A, radius: f32, side: usize) -> Self {
        let pixels_a_unit = side as f32 / (2.0 * radius);
        let from_offset = Mat3A::from_cols(right, backward.cross(right), -backward).transpose() * pixels_a_unit;
        Self { backward, from_offset, centre, side }
    }

    /// In pixels: across, up and away from the viewer.
    #[inline]
    pub fn project(&self, point: Vec3A) -> Vec3A {
        let middle = 0.5 * self.side as f32;
        self.project_offset(point - self.centre) + Vec3A::new(middle, middle, 0.0)
    }

    #[inline]
    pub fn project_offset(&self, offset: Vec3A) -> Vec3A {
        self.from_offset * offset
    }

    /// From a gradient by projected places to one by places in space.
    pub fn unproject_gradient(&self, gradient: Vec3A) -> Vec3A {
        self.from_offset.transpose() * gradient
    }

    /// The pixel that a projected point is in.
    #[inline]
    pub fn pixel(&self, projected: Vec3A) -> Option<usize> {
        let is_inside =
            projected.xy().cmpge(Vec2::ZERO).all() && projected.xy().cmplt(Vec2::splat(self.side as f32)).all();
        is_inside.then(|| projected.y as usize * self.side + projected.x as usize)
    }
}

/// What one pixel's centre shows.
#[derive(Clone, Copy)]
pub struct Fragment {
    /// `NONE` for the background.
    pub face: u32,
    pub barycentrics: Vec3,
    pub depth: f32,
}

impl Fragment {
    pub const BACKGROUND: Self = Self { face: NONE, barycentrics: Vec3::ZERO, depth: f32::INFINITY };

    pub fn is_background(self) -> bool {
        self.face == NONE
    }
}

/// Twice a projected triangle's area, which is positive if it faces the viewer.
pub fn facing_area(Triangle([a, b, c]): Triangle) -> f32 {
    (b - a).xy().perp_dot((c - a).xy())
}

/// Calls `visit` with each pixel whose centre a projected triangle covers.
#[inline]
pub fn rasterise(triangle: Triangle, face: u32, side: usize, mut visit: impl FnMut(usize, Fragment)) {
    let [a, b, c] = triangle.0;
    // The first pixel whose centre is at or beyond a place. Truncation is a floor, once the place is positive.
    let first_from = |place: f32| (place + 0.499_99).clamp(0.0, side as f32) as usize;
    let low = a.min(b).min(c);
    let high = a.max(b).max(c);
    let columns = first_from(low.x)..first_from(high.x + 2e-5);
    let rows = first_from(low.y)..first_from(high.y + 2e-5);
    let per_area = facing_area(triangle).recip();
    if columns.is_empty() || !per_area.is_finite() {
        return;
    }
    let [to_b, to_c] = [b - a, c - a];
    for row in rows {
        for column in columns.clone() {
            let offset = Vec2::new(column as f32 + 0.5, row as f32 + 0.5) - a.xy();
            let v = offset.perp_dot(to_c.xy()) * per_area;
            let w = to_b.xy().perp_dot(offset) * per_area;
            if v >= 0.0 && w >= 0.0 && v + w <= 1.0 {
                let depth = a.z + v * to_b.z + w * to_c.z;
                visit(row * side + column, Fragment { face, barycentrics: Vec3::new(1.0 - v - w, v, w), depth });
            }
        }
    }
}
