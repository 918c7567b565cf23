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

    /// `weight (slopes·d + values)²`, summed over the lanes. The slopes are along x, y and z.
    #[inline(always)]
    pub fn squared(slopes @ [x, y, z]: [Vec4; 3], values: Vec4, weight: f32) -> Self {
        let weighted = values * weight;
        let slope_and_height = lane_sums([x * weighted, y * weighted, z * weighted, values * weighted]);
        Self { slope_and_height, ..Self::sum_of_squares([(slopes, weight)]) }
    }

    /// The sum of several of those, with their weights, where all the values are 0.
    #[inline(always)]
    pub fn sum_of_squares(functions: impl IntoIterator<Item = ([Vec4; 3], f32)>) -> Self {
        let mut squares = [Vec4::ZERO; 4];
        let mut products = [Vec4::ZERO; 4];
        for (slopes, weight) in functions {
            for (axis, next) in [(0, 1), (1, 2), (2, 0)] {
                let weighted = slopes[axis] * weight;
                squares[axis] += weighted * slopes[axis];
                products[axis] += weighted * slopes[next];
            }
        }
        Self {
            squares: Vec3A::from_vec4(lane_sums(squares)),
            products: Vec3A::from_vec4(lane_sums(products)),
            slope_and_height: Vec4::ZERO,
        }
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
    /// The same in every lane.
    #[inline(always)]
    pub fn parabola(&self) -> LaneParabolas {
        LaneParabolas::of_ends(element_sums(self.terms).to_array().map(Vec4::splat), Vec4::splat(self.heights))
    }

    #[inline(always)]
    pub fn parabolas_of_four(four: &[Self; 4]) -> LaneParabolas {
        let sums = |term: usize| element_sums(four.each_ref().map(|own| own.terms[term]));
        LaneParabolas::of_ends([sums(0), sums(1), sums(2), sums(3)], four.each_ref().map(|own| own.heights).into())
    }

    /// Each is that of both ends' quadrics together.
    #[inline(always)]
    pub fn traces_of_four(four: &[Self; 4]) -> Vec4 {
        let traces = |end: usize| element_sums(four.each_ref().map(|own| own.squares[end]));
        traces(0) + traces(1)
    }
}

/// In each lane, `at_start - 2 fall t + curvature t²` for `t` from 0 to 1.
#[derive(Clone, Copy, Default)]
pub struct LaneParabolas {
    at_start: Vec4,
    fall: Vec4,
    curvature: Vec4,
}

impl LaneParabolas {
    #[inline(always)]
    fn of_ends([own_curvature, other_curvature, own_rise, other_rise]: [Vec4; 4], heights: Vec4) -> Self {
        Self {
            at_start: heights + other_curvature - 2.0 * other_rise,
            fall: other_curvature - own_rise - other_rise,
            curvature: own_curvature + other_curvature,
        }
    }

    /// Adds `weight (at_start + rise t)²`.
    #[inline(always)]
    pub fn add_square(&mut self, at_start: Vec4, rise: Vec4, weight: f32) {
        let weighted = at_start * weight;
        self.at_start += weighted * at_start;
        self.fall -= weighted * rise;
        self.curvature += rise * weight * rise;
    }

    /// Each lane gains the sum of the lanes of one of four others.
    #[inline(always)]
    pub fn add_sums(&mut self, [a, b, c, d]: [Self; 4]) {
        self.at_start += lane_sums([a.at_start, b.at_start, c.at_start, d.at_start]);
        self.fall += lane_sums([a.fall, b.fall, c.fall, d.fall]);
        self.curvature += lane_sums([a.curvature, b.curvature, c.curvature, d.curvature]);
    }

    #[inline(always)]
    pub fn least(&self) -> Vec4 {
        let share = (self.fall / (self.curvature + f32::MIN_POSITIVE)).clamp(Vec4::ZERO, Vec4::ONE);
        self.at_start + share * (share * self.curvature - 2.0 * self.fall)
    }
}

#[inline(always)]
fn lane_sums([a, b, c, d]: [Vec4; 4]) -> Vec4 {
    let rows = Mat4::from_cols(a, b, c, d).transpose();
    (rows.x_axis + rows.y_axis) + (rows.z_axis + rows.w_axis)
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
        assert_eq!(
            SegmentError::parabolas_of_four(&segments).least().to_array(),
            segments.map(|segment| segment.parabola().least().x)
        );
    }

    /// `3 x²` and `(x - 2)²` sum to their least, 3, at `x` = 0.5.
    #[test]
    fn the_least_between_two_planes_is_nearer_the_heavier() {
        assert_eq!(
            LocalQuadric::plane(Vec3A::X, 3.0)
                .towards(&LocalQuadric::plane(Vec3A::X, 1.0), vec3a(2.0, 1.0, 0.0))
                .parabola()
                .least()
                .x,
            3.0
        );
    }
}
