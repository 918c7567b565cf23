//! The distance from many points to the faces that one collapse would leave.

use crate::mesh::Triangle;
use crate::simplify::engine::{OneRing, Patch, Vec3x4};
use glam::{Vec3A, Vec4};

/// Four faces that start at the fan's centre.
#[derive(Clone, Copy)]
struct FourFaces {
    normal: Vec3x4,
    /// In the face's plane, away from it across each edge. The last is the rim's.
    outwards: [Vec3x4; 3],
    rim_distance: Vec4,
}

#[derive(Default)]
pub struct FanDistance {
    centre: Vec3A,
    groups: Vec<FourFaces>,
}

/// The face of the one-ring that is nearest to a point.
#[derive(Clone, Copy)]
pub struct NearestFace {
    pub index: usize,
    pub distance_squared: f32,
}

impl FanDistance {
    #[inline]
    pub fn place(&mut self, patch: &Patch, one_ring: &OneRing, centre: Vec3A) {
        self.centre = centre;
        self.groups.clear();
        for members in one_ring.fours() {
            let next = Vec3x4::of(members, |member| patch.position(member.next) - centre);
            let previous = Vec3x4::of(members, |member| patch.position(member.previous) - centre);
            let normal = next.cross(previous).normalised();
            let outwards =
                [next.cross(normal), normal.cross(previous), (previous - next).cross(normal)].map(Vec3x4::normalised);
            self.groups.push(FourFaces { normal, outwards, rim_distance: outwards[2].dot(next) });
        }
    }

    fn triangle(&self, patch: &Patch, one_ring: &OneRing, index: usize) -> Triangle {
        let member = one_ring.faces()[index];
        Triangle([self.centre, patch.position(member.next), patch.position(member.previous)])
    }

    /// The one-ring has a face. A face is no nearer than its plane, nor than the line of any edge, and the one that
    /// is nearest by that test is taken. For a point beyond its edges, the distance is then made exact.
    #[inline(always)]
    pub fn nearest(&self, patch: &Patch, one_ring: &OneRing, point: Vec3A) -> NearestFace {
        /// The lowest bits of a distance make room for its face's index, so that one minimum finds both.
        const INDEX_BITS: u32 = 0x3FF;
        let offset = Vec3x4::splat(point - self.centre);
        let mut least = Vec4::MAX;
        for (group, faces) in (0..).zip(&self.groups) {
            let height = faces.normal.dot(offset);
            let [first, second, rim] = faces.outwards.map(|outward| outward.dot(offset));
            let beyond = first.max(second).max(rim - faces.rim_distance).max(Vec4::ZERO);
            let bounds: [u32; 4] = bytemuck::cast(height * height + beyond * beyond + f32::MIN_POSITIVE);
            let tagged: [u32; 4] = std::array::from_fn(|lane| bounds[lane] & !INDEX_BITS | (4 * group + lane as u32));
            least = least.min(bytemuck::cast(tagged));
        }
        let least = least.min_element();
        let index = ((least.to_bits() & INDEX_BITS) as usize).min(one_ring.faces().len() - 1);
        let found = NearestFace { index, distance_squared: least };
        let faces = &self.groups[index / 4];
        let height = faces.normal.dot(offset)[index % 4];
        // Beyond a sharp corner, the lines are much nearer than the face.
        if least <= height * height * 1.01 + 2.0 * f32::MIN_POSITIVE {
            found
        } else {
            self.exactly(patch, one_ring, point, found)
        }
    }

    #[inline(never)]
    fn exactly(&self, patch: &Patch, one_ring: &OneRing, point: Vec3A, bound: NearestFace) -> NearestFace {
        let at = |index: usize| NearestFace {
            index,
            distance_squared: self.triangle(patch, one_ring, index).closest(point).0,
        };
        let own = at(bound.index);
        if own.distance_squared <= 1.2 * bound.distance_squared {
            return own;
        }
        (0..one_ring.faces().len())
            .map(at)
            .fold(own, |a, b| if b.distance_squared < a.distance_squared { b } else { a })
    }
}
