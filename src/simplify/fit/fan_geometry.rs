//! Where points fall on a fan of triangles, four faces at a time. The fits differ only in which faces a point may go to.

use crate::mesh::Triangle;
use crate::simplify::engine::{Vec3x4, lanes};
use glam::{Vec3, Vec3A, Vec4};
use smallvec::SmallVec;

/// A fan with its vertex at one place. That vertex is the first corner of each face.
#[derive(Default)]
pub struct FanGeometry {
    centre: Vec3A,
    /// The other two corners of each face.
    rims: SmallVec<[[Vec3A; 2]; 12]>,
    /// The last is filled up with copies of the last face.
    groups: SmallVec<[FourFaces; 3]>,
}

/// The vectors of a face with no area are zero.
#[derive(Clone, Copy)]
struct FourFaces {
    normal: Vec3x4,
    /// In the face's plane, away from it across the edge opposite each corner.
    outwards: [Vec3x4; 3],
    /// Of each corner over that edge.
    altitudes: [Vec4; 3],
    areas: Vec4,
}

/// How a point lies to four faces.
#[derive(Clone, Copy)]
pub struct Offsets {
    /// Over each face's plane.
    height: Vec4,
    /// Outside the line of the edge opposite each corner. It is negative on the face's side.
    beyond: [Vec4; 3],
}

/// A point's place on a face.
#[derive(Clone, Copy)]
pub struct FanPoint {
    pub face: usize,
    pub barycentrics: Vec3,
    pub distance_squared: f32,
}

#[derive(Clone, Copy)]
pub struct NearestFace {
    pub index: usize,
    pub distance_squared: f32,
}

impl FourFaces {
    #[inline(always)]
    fn offsets(&self, from_centre: Vec3x4) -> Offsets {
        let [rim, second, third] = &self.outwards;
        Offsets {
            height: self.normal.dot(from_centre),
            beyond: [rim.dot(from_centre) - self.altitudes[0], second.dot(from_centre), third.dot(from_centre)],
        }
    }
}

impl Offsets {
    /// A face is no nearer than its plane, nor than the line of any edge.
    #[inline(always)]
    pub fn least_distance_squared(self) -> Vec4 {
        let [first, second, third] = self.beyond;
        let beyond = third.max(second).max(first).max(Vec4::ZERO);
        self.height * self.height + beyond * beyond
    }

    /// It is no bound, but beyond a corner it is nearer the truth than that.
    #[inline(always)]
    pub fn rough_distance_squared(self) -> Vec4 {
        let square = |beyond: Vec4| beyond.max(Vec4::ZERO) * beyond;
        self.height * self.height + square(self.beyond[0]) + square(self.beyond[1]) + square(self.beyond[2])
    }
}

impl FanGeometry {
    #[inline]
    pub fn new(centre: Vec3A, rims: impl Iterator<Item = [Vec3A; 2]>) -> Self {
        let mut fan = Self::default();
        fan.place(centre, rims);
        fan
    }

    /// Makes it another fan, in the same memory.
    #[inline]
    pub fn place(&mut self, centre: Vec3A, rims: impl Iterator<Item = [Vec3A; 2]>) {
        self.centre = centre;
        self.rims.clear();
        self.rims.extend(rims);
        self.groups.clear();
        for rims in self.rims.chunks(4) {
            let rims = lanes(|lane| rims[lane.min(rims.len() - 1)]);
            let next = Vec3x4::of(&rims, |rim| rim[0] - centre);
            let previous = Vec3x4::of(&rims, |rim| rim[1] - centre);
            let area_normal = next.cross(previous);
            let normal = area_normal.normalised();
            let rim = (previous - next).cross(normal).normalised();
            let second = normal.cross(previous).normalised();
            let third = next.cross(normal).normalised();
            self.groups.push(FourFaces {
                normal,
                outwards: [rim, second, third],
                altitudes: [rim.dot(next), -second.dot(next), -third.dot(previous)],
                areas: 0.5 * normal.dot(area_normal),
            });
        }
    }

    pub fn triangle(&self, face: usize) -> Triangle {
        let [next, previous] = self.rims[face];
        Triangle([self.centre, next, previous])
    }

    #[inline(always)]
    pub fn normal(&self, face: usize) -> Vec3A {
        self.groups[face / 4].normal.lane(face % 4)
    }

    pub fn area(&self) -> f32 {
        (0..self.rims.len()).map(|face| self.groups[face / 4].areas[face % 4]).sum()
    }

    /// For faces 0 to 3, then 4 to 7, and so on.
    #[inline(always)]
    pub fn offsets(&self, point: Vec3A) -> impl Iterator<Item = Offsets> {
        let from_centre = Vec3x4::splat(point - self.centre);
        self.groups.iter().map(move |faces| faces.offsets(from_centre))
    }

    /// The barycentrics and the height of a point that is over the face, or over its edge.
    #[inline(always)]
    pub fn over(&self, face: usize, point: Vec3A) -> Option<(Vec3, f32)> {
        let (faces, lane) = (&self.groups[face / 4], face % 4);
        let Offsets { height, beyond } = faces.offsets(Vec3x4::splat(point - self.centre));
        let share = |corner: usize| -beyond[corner][lane] / faces.altitudes[corner][lane];
        let (second, third) = (share(1), share(2));
        // The shares of a face with no area are NaN, and fail each test.
        let first = 1.0 - second - third;
        (first >= 0.0 && second >= 0.0 && third >= 0.0).then(|| (Vec3::new(first, second, third), height[lane]))
    }

    /// The face's closest point, wherever the point is.
    #[inline]
    pub fn closest_on(&self, face: usize, point: Vec3A) -> FanPoint {
        let (distance_squared, barycentrics) = self.triangle(face).closest(point);
        FanPoint { face, barycentrics, distance_squared }
    }

    /// The fan has a face. The one with the least bound is taken, and for a point beyond its edges the distance is
    /// then made exact.
    #[inline(always)]
    pub fn nearest(&self, point: Vec3A) -> NearestFace {
        /// The lowest bits of a distance make room for its face's index, so that one minimum finds both.
        const INDEX_BITS: u32 = 0x3FF;
        let mut least = Vec4::MAX;
        for (group, offsets) in (0..).zip(self.offsets(point)) {
            let bounds: [u32; 4] = bytemuck::cast(offsets.least_distance_squared() + f32::MIN_POSITIVE);
            let tagged: [u32; 4] = lanes(|lane| bounds[lane] & !INDEX_BITS | (4 * group + lane as u32));
            least = least.min(bytemuck::cast(tagged));
        }
        let least = least.min_element();
        let index = ((least.to_bits() & INDEX_BITS) as usize).min(self.rims.len() - 1);
        let found = NearestFace { index, distance_squared: least };
        let height = self.groups[index / 4].normal.dot(Vec3x4::splat(point - self.centre))[index % 4];
        // Beyond a sharp corner, the lines are much nearer than the face.
        if least <= height * height * 1.01 + 2.0 * f32::MIN_POSITIVE { found } else { self.exactly(point, found) }
    }

    #[inline(never)]
    fn exactly(&self, point: Vec3A, bound: NearestFace) -> NearestFace {
        let at = |index: usize| NearestFace { index, distance_squared: self.closest_on(index, point).distance_squared };
        let own = at(bound.index);
        if own.distance_squared <= 1.2 * bound.distance_squared {
            return own;
        }
        (0..self.rims.len()).map(at).fold(own, |a, b| if b.distance_squared < a.distance_squared { b } else { a })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Five faces round a raised centre.
    fn tent() -> FanGeometry {
        let rim = |step: u8| Vec3A::new((1.2 * f32::from(step)).cos(), (1.2 * f32::from(step)).sin(), 0.0);
        FanGeometry::new(Vec3A::new(0.1, 0.0, 0.4), (0..5).map(|step| [rim(step), rim(step + 1)]))
    }

    #[test]
    fn each_shortcut_agrees_with_the_exact_closest_point() {
        let fan = tent();
        let mut over_a_face = 0;
        for index in 0..1000u16 {
            let point = Vec3A::from([1, 10, 100].map(|step| f32::from(index / step % 10) / 3.0 - 1.5));
            let bounds: Vec<f32> = fan.offsets(point).flat_map(|own| own.least_distance_squared().to_array()).collect();
            let exact: Vec<_> = (0..5).map(|face| fan.closest_on(face, point)).collect();
            for (closest, bound) in exact.iter().zip(bounds) {
                assert!(bound <= closest.distance_squared + 1e-5);
                if let Some((barycentrics, height)) = fan.over(closest.face, point) {
                    assert!(barycentrics.abs_diff_eq(closest.barycentrics, 1e-4));
                    assert!((height * height - closest.distance_squared).abs() < 1e-4);
                    over_a_face += 1;
                }
            }
            let least = exact.iter().map(|closest| closest.distance_squared).fold(f32::MAX, f32::min);
            assert!((fan.nearest(point).distance_squared - least).abs() <= 0.2 * least);
            assert!(FanGeometry::new(Vec3A::ZERO, [[Vec3A::X; 2]].into_iter()).over(0, point).is_none());
        }
        assert!(over_a_face > 100);
    }
}
