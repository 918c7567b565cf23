//! A quadric about a nearby point, where its terms no longer cancel and `f32` is enough.
//! It takes a quarter of the arithmetic of a [`Quadric`].

use super::quadric::Quadric;
use glam::{DVec3, Mat4, Vec3A, Vec3Swizzles, Vec4};
use std::ops::{Add, AddAssign, Mul};

/// `d·Ad + 2 slope·d + height` at the offset `d` from a point that the holder knows.
#[derive(Clone, Copy, Debug, Default)]
pub struct LocalQuadric {
    /// The xx, yy and zz of `A`.
    squares: Vec3A,
    /// Its xy, yz and zx.
    products: Vec3A,
    slope_and_height: Vec4,
}

impl LocalQuadric {
    /// `weight (normal·d)²`: a plane through the point.
    pub fn plane(normal: Vec3A, weight: f32) -> Self {
        let weighted = normal * weight;
        Self { squares: weighted * normal, products: weighted * normal.yzx(), slope_and_height: Vec4::ZERO }
    }

    #[inline]
    pub fn trace(&self) -> f32 {
        self.squares.element_sum()
    }

    fn slope(&self) -> Vec3A {
        Vec3A::from_vec4(self.slope_and_height)
    }

    /// The same function, about the point at `offset`.
    #[inline]
    pub fn moved(self, offset: Vec3A) -> Self {
        let rise = self.squares * offset + self.products * offset.yzx() + self.products.zxy() * offset.zxy();
        let height = self.slope_and_height.w + offset.dot(rise + 2.0 * self.slope());
        Self { slope_and_height: (self.slope() + rise).extend(height), ..self }
    }

    /// The least of the sum of two quadrics on the segment between their points. `other`'s is at `along`.
    #[inline(always)]
    pub fn least_towards(&self, other: &Self, along: Vec3A) -> f32 {
        let squares = along * along;
        let products = 2.0 * along * along.yzx();
        let curvature = |quadric: &Self| quadric.squares * squares + quadric.products * products;
        // Four sums of three at once.
        let terms = [curvature(self), curvature(other), self.slope() * along, other.slope() * along];
        let rows =
            Mat4::from_cols(terms[0].extend(0.0), terms[1].extend(0.0), terms[2].extend(0.0), terms[3].extend(0.0))
                .transpose();
        let [own_curvature, other_curvature, own_rise, other_rise] =
            (rows.x_axis + rows.y_axis + rows.z_axis).to_array();
        let curvature = own_curvature + other_curvature;
        let fall = other_curvature - own_rise - other_rise;
        let at_start = self.slope_and_height.w + other.slope_and_height.w + other_curvature - 2.0 * other_rise;
        let share = (fall / (curvature + f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        at_start + share * (share * curvature - 2.0 * fall)
    }

    /// As a function of the position, if the quadric's point is `centre`.
    #[inline]
    pub fn to_quadric(self, centre: DVec3) -> Quadric {
        let squares = self.squares.as_dvec3();
        let products = self.products.as_dvec3();
        Quadric::about(centre, squares, products.xzy(), self.slope().as_dvec3(), self.slope_and_height.w.into())
    }
}

impl Add for LocalQuadric {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            squares: self.squares + other.squares,
            products: self.products + other.products,
            slope_and_height: self.slope_and_height + other.slope_and_height,
        }
    }
}

impl AddAssign for LocalQuadric {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f32> for LocalQuadric {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        Self {
            squares: self.squares * factor,
            products: self.products * factor,
            slope_and_height: self.slope_and_height * factor,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{dvec3, vec3a};

    #[test]
    fn a_moved_quadric_is_the_same_function() {
        let normal = vec3a(0.48, 0.6, 0.64);
        let centre = dvec3(1.0, 2.0, 3.0);
        let offset = vec3a(0.5, -0.25, 1.0);
        let quadric = LocalQuadric::plane(normal, 2.0).moved(offset).to_quadric(centre + offset.as_dvec3());
        for point in [DVec3::ZERO, centre, dvec3(3.0, -1.0, 2.0)] {
            assert!((quadric.at(point) - 2.0 * normal.as_dvec3().dot(point - centre).powi(2)).abs() < 1e-4);
        }
    }

    /// `3 x²` and `(x - 2)²` sum to their least, 3, at `x` = 0.5.
    #[test]
    fn the_least_between_two_planes_is_nearer_the_heavier() {
        assert_eq!(
            LocalQuadric::plane(Vec3A::X, 3.0).least_towards(&LocalQuadric::plane(Vec3A::X, 1.0), vec3a(2.0, 1.0, 0.0)),
            3.0
        );
    }
}
