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

    /// The sum of two quadrics on the segment between their points. `other`'s is at `along`.
    #[inline(always)]
    pub fn towards(&self, other: &Self, along: Vec3A) -> SegmentError {
        let squares = along * along;
        let products = 2.0 * along * along.yzx();
        let curvature = |quadric: &Self| quadric.squares * squares + quadric.products * products;
        SegmentError {
            terms: [curvature(self), curvature(other), self.slope() * along, other.slope() * along],
            heights: self.slope_and_height.w + other.slope_and_height.w,
            squares: [self.squares, other.squares],
        }
    }

    /// As a function of the position, if the quadric's point is `centre`.
    #[inline]
    pub fn to_quadric(self, centre: DVec3) -> Quadric {
        let squares = self.squares.as_dvec3();
        let products = self.products.as_dvec3();
        Quadric::about(centre, squares, products.xzy(), self.slope().as_dvec3(), self.slope_and_height.w.into())
    }
}

/// A parabola along a segment. Each vector stands for the sum of its elements, since four such sums cost as little as one.
#[derive(Clone, Copy)]
pub struct SegmentError {
    /// The curvature of each end's quadric along the segment, and then each one's rise.
    terms: [Vec3A; 4],
    heights: f32,
    squares: [Vec3A; 2],
}

impl SegmentError {
    #[inline(always)]
    pub fn least(&self) -> f32 {
        least_of_parabolas(element_sums(self.terms).to_array().map(Vec4::splat), Vec4::splat(self.heights)).x
    }

    #[inline(always)]
    pub fn least_of_four(four: &[Self; 4]) -> Vec4 {
        let sums = |term: usize| element_sums(four.each_ref().map(|own| own.terms[term]));
        least_of_parabolas([sums(0), sums(1), sums(2), sums(3)], four.each_ref().map(|own| own.heights).into())
    }

    /// Each is that of both ends' quadrics together.
    #[inline(always)]
    pub fn traces_of_four(four: &[Self; 4]) -> Vec4 {
        let traces = |end: usize| element_sums(four.each_ref().map(|own| own.squares[end]));
        traces(0) + traces(1)
    }
}

#[inline(always)]
fn least_of_parabolas([own_curvature, other_curvature, own_rise, other_rise]: [Vec4; 4], heights: Vec4) -> Vec4 {
    let curvature = own_curvature + other_curvature;
    let fall = other_curvature - own_rise - other_rise;
    let at_start = heights + other_curvature - 2.0 * other_rise;
    let share = (fall / (curvature + f32::MIN_POSITIVE)).clamp(Vec4::ZERO, Vec4::ONE);
    at_start + share * (share * curvature - 2.0 * fall)
}

#[inline(always)]
pub fn element_sums([a, b, c, d]: [Vec3A; 4]) -> Vec4 {
    let rows = Mat4::from_cols(a.extend(0.0), b.extend(0.0), c.extend(0.0), d.extend(0.0)).transpose();
    rows.x_axis + rows.y_axis + rows.z_axis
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

    #[test]
    fn four_segments_at_once_give_what_each_gives_alone() {
        let segments = [0.2, 0.7, -1.5, 4.0].map(|lean: f32| {
            let own = LocalQuadric::plane(vec3a(0.6, 0.0, 0.8), 2.0).moved(Vec3A::splat(lean));
            own.towards(&LocalQuadric::plane(vec3a(lean, 1.0, 0.0), 1.0), vec3a(1.0, lean, 0.5))
        });
        assert_eq!(SegmentError::least_of_four(&segments).to_array(), segments.map(|segment| segment.least()));
    }

    /// `3 x²` and `(x - 2)²` sum to their least, 3, at `x` = 0.5.
    #[test]
    fn the_least_between_two_planes_is_nearer_the_heavier() {
        assert_eq!(
            LocalQuadric::plane(Vec3A::X, 3.0)
                .towards(&LocalQuadric::plane(Vec3A::X, 1.0), vec3a(2.0, 1.0, 0.0))
                .least(),
            3.0
        );
    }
}
