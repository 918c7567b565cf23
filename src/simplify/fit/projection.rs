//! The closest point to a sample on a fan of triangles.

use super::samples::Sample;
use crate::mesh::Triangle;
use glam::{Mat3A, Vec3, Vec3A};

/// A face of a fan. Its first corner is the vertex that is being fitted.
#[derive(Clone, Copy)]
pub struct FanTriangle {
    pub rim: [Vec3A; 2],
    /// Whether each edge is a border or seam.
    pub sharp: [bool; 3],
    /// The first triangle of the fan that has the same wedges at the vertex. Seams divide a fan into sectors.
    pub sector: usize,
}

impl FanTriangle {
    pub fn about(&self, centre: Vec3A) -> Triangle {
        Triangle([centre, self.rim[0], self.rim[1]])
    }
}

/// Turns an offset from the fan's centre into a triangle's barycentrics and a height above it.
pub(super) struct TriangleBasis {
    from_offset: Mat3A,
    /// Of each corner over the opposite edge.
    altitudes: Vec3,
}

impl TriangleBasis {
    pub fn new(centre: Vec3A, triangle: &FanTriangle) -> Self {
        let [ab, ac] = triangle.rim.map(|end| end - centre);
        let area_normal = ab.cross(ac);
        let per_area = area_normal / area_normal.length_squared();
        let towards_b = ac.cross(per_area);
        let towards_c = per_area.cross(ab);
        Self {
            from_offset: Mat3A::from_cols(towards_b, towards_c, area_normal.normalize()).transpose(),
            altitudes: Vec3::from([towards_b + towards_c, towards_b, towards_c].map(Vec3A::length_recip)),
        }
    }

    /// All NaN for a triangle with no area.
    fn locate(&self, offset: Vec3A) -> (Vec3, f32) {
        let [v, w, height] = (self.from_offset * offset).to_array();
        (Vec3::new(1.0 - v - w, v, w), height)
    }

    /// A face is no closer than its plane, nor than any of its edges' lines.
    fn least_distance_squared(&self, offset: Vec3A) -> f32 {
        let (barycentrics, height) = self.locate(offset);
        (barycentrics * self.altitudes).min_element().min(0.0).powi(2) + height * height
    }
}

#[derive(Clone, Copy)]
pub struct ProjectedSample {
    pub sample: Sample,
    /// The triangle of the fan that has its closest point.
    pub triangle: usize,
    pub(super) barycentrics: Vec3,
    pub distance_squared: f32,
}

impl ProjectedSample {
    #[inline]
    pub(super) fn project(&mut self, centre: Vec3A, triangles: &[FanTriangle], bases: &[TriangleBasis]) {
        let (barycentrics, height) = bases[self.triangle].locate(self.sample.position - centre);
        // A sample over the inside of its face is hardly ever closer to another.
        if barycentrics.min_element() > 0.0 && !self.sample.on_curve {
            self.barycentrics = barycentrics;
            self.distance_squared = height * height;
        } else {
            self.search(centre, triangles, bases);
        }
        self.sample.error = self.sample.weight * self.distance_squared;
    }

    fn search(&mut self, centre: Vec3A, triangles: &[FanTriangle], bases: &[TriangleBasis]) {
        let point = self.sample.position;
        let start = self.triangle;
        let sector = (0..triangles.len()).filter(|&index| triangles[index].sector == triangles[start].sector);

        // A sample of a border or seam goes to one, if the sector has any.
        self.distance_squared = f32::INFINITY;
        if self.sample.on_curve {
            for index in sector.clone() {
                let corners = triangles[index].about(centre).0;
                for from in (0..3).filter(|&from| triangles[index].sharp[from]) {
                    let to = (from + 1) % 3;
                    let (distance_squared, along) =
                        Triangle([corners[from], corners[to], corners[from]]).closest(point);
                    self.take_if_closer(index, distance_squared, Vec3::AXES[from].lerp(Vec3::AXES[to], along.y));
                }
            }
        }
        if self.distance_squared != f32::INFINITY {
            return;
        }

        (self.distance_squared, self.barycentrics) = triangles[start].about(centre).closest(point);
        for index in sector.filter(|&index| index != start) {
            if bases[index].least_distance_squared(point - centre) < self.distance_squared {
                let (distance_squared, barycentrics) = triangles[index].about(centre).closest(point);
                self.take_if_closer(index, distance_squared, barycentrics);
            }
        }
    }

    fn take_if_closer(&mut self, triangle: usize, distance_squared: f32, barycentrics: Vec3) {
        if distance_squared < self.distance_squared {
            self.triangle = triangle;
            self.distance_squared = distance_squared;
            self.barycentrics = barycentrics;
        }
    }
}
