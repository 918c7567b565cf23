//! Four vectors side by side, for work on four faces at once.

use glam::{Mat4, Vec3A, Vec4};

#[derive(Clone, Copy)]
pub struct Vec3x4 {
    pub x: Vec4,
    pub y: Vec4,
    pub z: Vec4,
}

impl Vec3x4 {
    #[inline(always)]
    pub fn of<T>([a, b, c, d]: &[T; 4], vector: impl Fn(&T) -> Vec3A) -> Self {
        let column = |member| vector(member).extend(0.0);
        let rows = Mat4::from_cols(column(a), column(b), column(c), column(d)).transpose();
        Self { x: rows.x_axis, y: rows.y_axis, z: rows.z_axis }
    }

    #[inline(always)]
    pub fn splat(vector: Vec3A) -> Self {
        Self { x: Vec4::splat(vector.x), y: Vec4::splat(vector.y), z: Vec4::splat(vector.z) }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Vec3A {
        Vec3A::new(self.x[lane], self.y[lane], self.z[lane])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Vec4 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    /// A zero vector stays zero.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        let per_length = (self.dot(self) + f32::MIN_POSITIVE).sqrt().recip();
        Self { x: self.x * per_length, y: self.y * per_length, z: self.z * per_length }
    }
}

impl std::ops::Sub for Vec3x4 {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

/// As `std::array::from_fn`, which a build in several units may leave as a call in the hottest loop.
#[inline(always)]
pub fn lanes<T>(of_lane: impl Fn(usize) -> T) -> [T; 4] {
    [of_lane(0), of_lane(1), of_lane(2), of_lane(3)]
}
