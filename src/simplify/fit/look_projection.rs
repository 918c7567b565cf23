//! The closest point to a sample of looks on a fan of faces. Unlike a sample of shape alone, it may cross a
//! seam, which is how the cost of moving one is found.

use crate::look::LookSample;
use crate::mesh::Triangle;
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

#[derive(Clone, Copy)]
struct FacePlane {
    normal: Vec3A,
    /// Of the second and third barycentrics.
    gradients: [Vec3A; 2],
    /// Of each corner over the opposite edge.
    altitudes: Vec3A,
}

impl FacePlane {
    /// Barycentrics and a height. They are NaN for a face with no area.
    #[inline(always)]
    fn locate(&self, from_centre: Vec3A) -> (Vec3A, f32) {
        let v = self.gradients[0].dot(from_centre);
        let w = self.gradients[1].dot(from_centre);
        (Vec3A::new(1.0 - v - w, v, w), self.normal.dot(from_centre))
    }
}

/// A fan with its vertex at one place.
pub(super) struct FanShape<'a> {
    faces: &'a [LookFace],
    centre: Vec3A,
    planes: SmallVec<[FacePlane; 12]>,
    pub area: f32,
}

impl<'a> FanShape<'a> {
    pub fn new(faces: &'a [LookFace], centre: Vec3A) -> Self {
        let mut shape = Self { faces, centre, planes: SmallVec::new(), area: 0.0 };
        for face in faces {
            let [ab, ac] = [face.rim[0] - centre, face.rim[1] - centre];
            let area_normal = ab.cross(ac);
            let length = area_normal.length();
            let per_length = length.recip();
            let normal = if length > 1e-18 { area_normal * per_length } else { Vec3A::ZERO };
            let edges = Vec3A::new((ab - ac).length_squared(), ac.length_squared(), ab.length_squared()).sqrt();
            let gradients = [ac.cross(normal) * per_length, normal.cross(ab) * per_length];
            shape.planes.push(FacePlane { normal, gradients, altitudes: length / edges });
            shape.area += 0.5 * length;
        }
        shape
    }

    pub fn normals(&self) -> SmallVec<[Vec3A; 12]> {
        self.planes.iter().map(|plane| plane.normal).collect()
    }

    pub fn is_upright(&self) -> bool {
        let holds = |(face, plane): (&LookFace, &FacePlane)| {
            plane.normal.dot(face.old_normal) >= UPRIGHT_COSINE || face.old_normal == Vec3A::ZERO
        };
        self.centre.is_finite() && self.faces.iter().zip(&self.planes).all(holds)
    }

    /// The fan has a face. `start` is the one that the sample was on.
    #[inline(always)]
    pub fn closest(&self, sample: &LookSample, start: Option<usize>) -> Projection {
        // A sample over the inside of its own face is hardly ever closer to another.
        if let Some(face) = start {
            let plane = &self.planes[face];
            let (barycentrics, height) = plane.locate(sample.position - self.centre);
            if barycentrics.cmpge(Vec3A::ZERO).all() && self.penalty(face, plane, sample) == 1.0 {
                return Projection::new(face, barycentrics.into(), plane.normal * -height);
            }
        }
        self.search(sample)
    }

    #[inline(always)]
    fn penalty(&self, face: usize, plane: &FacePlane, sample: &LookSample) -> f32 {
        if self.faces[face].is_double_sided || plane.normal.dot(sample.face_normal) > FACING_COSINE {
            1.0
        } else {
            TURNED_AWAY
        }
    }

    /// Takes the face whose plane and edges' lines are nearest. That is so close to its distance
    /// that the true nearest is rarely another.
    fn search(&self, sample: &LookSample) -> Projection {
        let from_centre = sample.position - self.centre;
        let mut best = 0;
        let mut least = f32::MAX;
        for (face, plane) in self.planes.iter().enumerate() {
            let (barycentrics, height) = plane.locate(from_centre);
            let beyond = (barycentrics * plane.altitudes).min(Vec3A::ZERO);
            let bound = (beyond.length_squared() + height * height) * self.penalty(face, plane, sample);
            if bound < least && plane.normal != Vec3A::ZERO {
                least = bound;
                best = face;
            }
        }
        let plane = &self.planes[best];
        let (barycentrics, height) = plane.locate(from_centre);
        if barycentrics.cmpge(Vec3A::ZERO).all() {
            return Projection::new(best, barycentrics.into(), plane.normal * -height);
        }
        let triangle = Triangle([self.centre, self.faces[best].rim[0], self.faces[best].rim[1]]);
        let (_, barycentrics) = triangle.closest(sample.position);
        Projection::new(best, barycentrics, triangle.at(barycentrics) - sample.position)
    }
}
