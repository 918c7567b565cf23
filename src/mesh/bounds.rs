//! Axis-aligned boxes.

use glam::Vec3A;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    pub fn of(points: impl IntoIterator<Item = Vec3A>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    pub fn centre(self) -> Vec3A {
        self.min * 0.5 + self.max * 0.5
    }

    pub fn diagonal(self) -> f64 {
        self.max.as_dvec3().distance(self.min.as_dvec3())
    }

    /// A power of two that brings the diagonal near 1. Scaling by it is exact, and keeps the
    /// squares and cubes of lengths within the range of `f32`.
    pub fn unit_scale(self) -> f32 {
        (-self.diagonal().log2().round().clamp(-120.0, 120.0)).exp2() as f32
    }

    /// The same for the box's height alone, which no spacing of a height field changes.
    pub fn height_scale(self) -> f32 {
        Self { min: self.min * Vec3A::Z, max: self.max * Vec3A::Z }.unit_scale()
    }

    pub fn distance_squared(self, point: Vec3A) -> f32 {
        (self.min - point).max(point - self.max).max(Vec3A::ZERO).length_squared()
    }
}
