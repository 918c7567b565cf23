//! Which face of a fan a sample of looks goes to. Unlike a sample of shape alone, it may cross a
//! seam, which is how the cost of moving one is found.

use super::fan_geometry::FanGeometry;
use crate::look::LookSample;
use glam::{Vec3, Vec3A};
use smallvec::SmallVec;

/// A face that turns further than this cosine may be refused, so a place that does so is the last choice.
const UPRIGHT_COSINE: f32 = 0.3;
/// A one-sided face that looks away by more than this cosine is not drawn where a sample was seen.
const FACING_COSINE: f32 = -0.3;
/// How much further, squared, such a face counts as being.
const TURNED_AWAY: f32 = 16.0;

/// A face of a fan. Its first corner is the vertex that is being fitted.
#[derive(Clone, Copy)]
pub struct LookFace {
    pub rim: [Vec3A; 2],
    pub old_normal: Vec3A,
    pub submesh: u32,
    pub is_double_sided: bool,
}

/// Where a sample falls on a fan.
#[derive(Clone, Copy)]
pub(super) struct Projection {
    pub face: usize,
    pub barycentrics: Vec3,
    /// From the sample to there.
    pub offset: Vec3A,
    /// Of its distance alone, for a unit of area.
    pub shift_error: f32,
    pub error: f32,
}

impl Projection {
    fn new(face: usize, barycentrics: Vec3, offset: Vec3A) -> Self {
        Self { face, barycentrics, offset, shift_error: 0.0, error: 0.0 }
    }
}

/// A fan with its vertex at one place.
pub(super) struct FanShape<'a> {
    faces: &'a [LookFace],
    centre: Vec3A,
    geometry: FanGeometry,
    pub normals: SmallVec<[Vec3A; 12]>,
}

impl<'a> FanShape<'a> {
    pub fn new(faces: &'a [LookFace], centre: Vec3A) -> Self {
        let geometry = FanGeometry::new(centre, faces.iter().map(|face| face.rim));
        Self { faces, centre, normals: (0..faces.len()).map(|face| geometry.normal(face)).collect(), geometry }
    }

    pub fn area(&self) -> f32 {
        self.geometry.area()
    }

    pub fn is_upright(&self) -> bool {
        let holds = |(face, normal): (&LookFace, &Vec3A)| {
            normal.dot(face.old_normal) >= UPRIGHT_COSINE || face.old_normal == Vec3A::ZERO
        };
        self.centre.is_finite() && self.faces.iter().zip(&self.normals).all(holds)
    }

    /// The fan has a face. `start` is the one that the sample was on.
    #[inline(always)]
    pub fn closest(&self, sample: &LookSample, start: Option<usize>) -> Projection {
        // A sample over the inside of its own face is hardly ever closer to another.
        let on_own_face =
            start.filter(|&face| self.penalty(face, sample) == 1.0).and_then(|face| self.over(face, sample));
        on_own_face.unwrap_or_else(|| self.search(sample))
    }

    #[inline(always)]
    fn over(&self, face: usize, sample: &LookSample) -> Option<Projection> {
        let (barycentrics, height) = self.geometry.over(face, sample.position)?;
        Some(Projection::new(face, barycentrics, self.normals[face] * -height))
    }

    #[inline(always)]
    fn penalty(&self, face: usize, sample: &LookSample) -> f32 {
        let is_drawn = self.faces[face].is_double_sided || self.normals[face].dot(sample.face_normal) > FACING_COSINE;
        if is_drawn { 1.0 } else { TURNED_AWAY }
    }

    /// Takes the face that is roughly the nearest. The true nearest is rarely another.
    fn search(&self, sample: &LookSample) -> Projection {
        let mut best = 0;
        let mut least = f32::MAX;
        for (group, offsets) in self.geometry.offsets(sample.position).enumerate() {
            for (face, distance) in (4 * group..self.faces.len()).zip(offsets.rough_distance_squared().to_array()) {
                if distance < least
                    && distance * self.penalty(face, sample) < least
                    && self.normals[face] != Vec3A::ZERO
                {
                    least = distance * self.penalty(face, sample);
                    best = face;
                }
            }
        }
        self.over(best, sample).unwrap_or_else(|| {
            let barycentrics = self.geometry.closest_on(best, sample.position).barycentrics;
            Projection::new(best, barycentrics, self.geometry.triangle(best).at(barycentrics) - sample.position)
        })
    }
}
