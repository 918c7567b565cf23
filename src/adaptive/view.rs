//! A camera, and how large an error looks through it.

use crate::mesh::Mesh;
use crate::terrain::HeightField;
use glam::{Mat3A, Vec2, Vec3A};
use rayon::prelude::*;

/// In the model's own space. *View* space has x to the right, y up and z ahead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct View {
    pub eye: Vec3A,
    pub forward: Vec3A,
    pub up: Vec3A,
    /// The tangents of half the field of view, across and up.
    pub spread: Vec2,
    pub height_pixels: f32,
}

impl View {
    /// The tangent of half the field of view in flight, across the shorter side: about 53° in all.
    pub const FLIGHT_SPREAD: f32 = 0.5;

    pub fn on_screen(eye: Vec3A, forward: Vec3A, up: Vec3A, pixels: Vec2, spread: f32) -> Self {
        Self { eye, forward, up, spread: pixels * spread / pixels.min_element(), height_pixels: pixels.y }
    }

    fn axes(&self) -> Mat3A {
        let right = self.forward.cross(self.up).normalize_or(self.forward.any_orthonormal_vector());
        Mat3A::from_cols(right, right.cross(self.forward), self.forward)
    }

    /// The corners of the picture at a depth, in order around it.
    pub fn corners(&self, depth: f32) -> [Vec3A; 4] {
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .map(|side| self.eye + self.axes() * Vec3A::from((Vec2::from(side) * self.spread).extend(1.0)) * depth)
    }

    /// Lengths given to the result are the model's times `scale`. Vertical errors look smaller than errors in any direction can.
    pub(super) fn sight(&self, scale: f32, is_vertical: bool) -> Frustum {
        let from_model = self.axes().transpose();
        let (vertical, slant) = (from_model.z_axis.abs(), (1.0 + self.spread.length_squared()).sqrt());
        let stretch = if is_vertical { (vertical.truncate() + self.spread * vertical.z).length() } else { slant };
        Frustum {
            eye: self.eye * scale,
            from_model,
            spread: self.spread,
            per_side: (1.0 + self.spread * self.spread).map(f32::sqrt).recip(),
            corner_cosine: slant.recip(),
            pixels_a_unit: stretch * 0.5 * self.height_pixels / self.spread.y,
        }
    }

    /// How many pixels the picture of a sample in view is from where a mesh puts it, at most.
    pub fn measure(&self, ground: &HeightField, mesh: &Mesh) -> f32 {
        let sight = self.sight(1.0, true);
        let of_face = |face: &[u32; 3]| {
            let mut largest = 0f32;
            ground.samples_under(
                face.map(|vertex| ground.to_cells(mesh.world_position(vertex as usize))),
                |column, row, above| {
                    let real =
                        sight.from_model * (Vec3A::from(ground.position(column, row, mesh.common.origin)) - self.eye);
                    let drawn = real - sight.from_model.z_axis * above as f32;
                    if real.truncate().abs().cmple(self.spread * real.z).all() {
                        largest = largest.max((real.truncate() / real.z).distance(drawn.truncate() / drawn.z));
                    }
                },
            );
            largest
        };
        mesh.faces.par_iter().map(of_face).reduce(|| 0.0, f32::max) * 0.5 * self.height_pixels / self.spread.y
    }
}

/// A view, prepared for many tests.
#[derive(Clone, Copy)]
pub(super) struct Frustum {
    pub eye: Vec3A,
    from_model: Mat3A,
    spread: Vec2,
    per_side: Vec2,
    corner_cosine: f32,
    /// For an error at depth 1, at the worst place in the picture.
    pixels_a_unit: f32,
}

impl Frustum {
    pub fn locate(&self, point: Vec3A) -> Vec3A {
        self.from_model * (point - self.eye)
    }

    /// How far a located point is outside the frustum's furthest side; negative inside.
    pub fn outside(&self, place: Vec3A) -> f32 {
        ((place.truncate().abs() - self.spread * place.z) * self.per_side).max_element()
    }

    /// A bound on an error anywhere in a ball that holds both surfaces.
    pub fn pixels(&self, place: Vec3A, radius: f32, error: f32) -> f32 {
        let nearest = (place.z - radius).max((place.length() - radius) * self.corner_cosine - error);
        (self.pixels_a_unit * error / nearest.max(1e-30)).min(1e9)
    }
}
