//! Which face of a fan a sample of shape goes to. It stays on its own side of any seam.

use super::fan_geometry::{FanGeometry, FanPoint};
use super::samples::Sample;
use crate::mesh::Triangle;
use glam::{Vec3, Vec3A};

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

#[derive(Clone, Copy)]
pub struct ProjectedSample {
    pub sample: Sample,
    /// The triangle of the fan that has its closest point.
    pub triangle: usize,
    pub(super) barycentrics: Vec3,
    pub distance_squared: f32,
}

impl ProjectedSample {
    /// `geometry` is that of `triangles`.
    #[inline]
    pub(super) fn project(&mut self, triangles: &[FanTriangle], geometry: &FanGeometry) {
        // A sample over the inside of its face is hardly ever closer to another.
        match geometry.over(self.triangle, self.sample.position).filter(|_| !self.sample.on_curve) {
            Some((barycentrics, height)) => {
                (self.barycentrics, self.distance_squared) = (barycentrics, height * height)
            }
            None => self.search(triangles, geometry),
        }
        self.sample.error = self.sample.weight * self.distance_squared;
    }

    fn search(&mut self, triangles: &[FanTriangle], geometry: &FanGeometry) {
        let point = self.sample.position;
        let start = self.triangle;
        let is_in_sector = |face: usize| triangles.get(face).is_some_and(|own| own.sector == triangles[start].sector);

        // A sample of a border or seam goes to one, if the sector has any.
        self.distance_squared = f32::INFINITY;
        if self.sample.on_curve {
            for face in (0..triangles.len()).filter(|&face| is_in_sector(face)) {
                let corners = geometry.triangle(face).0;
                for from in (0..3).filter(|&from| triangles[face].sharp[from]) {
                    let to = (from + 1) % 3;
                    let (distance_squared, along) =
                        Triangle([corners[from], corners[to], corners[from]]).closest(point);
                    let barycentrics = Vec3::AXES[from].lerp(Vec3::AXES[to], along.y);
                    self.take_if_closer(FanPoint { face, barycentrics, distance_squared });
                }
            }
        }
        if self.distance_squared != f32::INFINITY {
            return;
        }

        FanPoint { barycentrics: self.barycentrics, distance_squared: self.distance_squared, .. } =
            geometry.closest_on(start, point);
        for (group, offsets) in geometry.offsets(point).enumerate() {
            for (face, bound) in (4 * group..).zip(offsets.least_distance_squared().to_array()) {
                if bound < self.distance_squared
                    && face != start
                    && is_in_sector(face)
                    && geometry.normal(face) != Vec3A::ZERO
                {
                    self.take_if_closer(geometry.closest_on(face, point));
                }
            }
        }
    }

    fn take_if_closer(&mut self, FanPoint { face, barycentrics, distance_squared }: FanPoint) {
        if distance_squared < self.distance_squared {
            self.triangle = face;
            self.distance_squared = distance_squared;
            self.barycentrics = barycentrics;
        }
    }
}
