//! A camera, and how large an error looks through it.

use crate::mesh::Mesh;
use crate::terrain::HeightField;
use glam::{Mat3A, Vec2, Vec3A};
use rayon::prelude::*;

/// The eye is in the model's own space, and the directions in that space after any exaggeration. *View space* has x to
/// the right, y up and z ahead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Viewpoint {
    pub eye: Vec3A,
    pub forward: Vec3A,
    pub up: Vec3A,
    /// The tangents of half the field of view, across and up.
    pub tan_half_fov: Vec2,
    pub height_pixels: f32,
    /// Heights are drawn this many times as large. It is at least 1.
    pub exaggeration: f32,
}

/// Which way an error can point. A vertical one looks smaller than one in any direction can.
#[derive(Clone, Copy)]
pub(super) enum ErrorDirection {
    Vertical,
    Any,
}

impl Viewpoint {
    /// The tangent of half the field of view in flight, across the shorter side: about 53° in all.
    pub const FLIGHT_TAN_HALF_FOV: f32 = 0.5;

    /// `tan_half_fov` is across the screen's shorter side.
    pub fn on_screen(eye: Vec3A, forward: Vec3A, up: Vec3A, pixels: Vec2, tan_half_fov: f32) -> Self {
        Self {
            eye,
            forward,
            up,
            tan_half_fov: pixels * tan_half_fov / pixels.min_element(),
            height_pixels: pixels.y,
            exaggeration: 1.0,
        }
    }

    fn model_from_view(&self) -> Mat3A {
        let right = self.forward.cross(self.up).normalize_or(self.forward.any_orthonormal_vector());
        Mat3A::from_cols(right, right.cross(self.forward), self.forward)
    }

    fn stretch(&self) -> Mat3A {
        Mat3A::from_diagonal(glam::Vec3::new(1.0, 1.0, self.exaggeration))
    }

    /// The corners of the picture at a depth, in order around it.
    pub fn corners(&self, depth: f32) -> [Vec3A; 4] {
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|signs| {
            let in_view = Vec3A::from((Vec2::from(signs) * self.tan_half_fov).extend(1.0));
            self.eye + self.stretch().inverse() * self.model_from_view() * in_view * depth
        })
    }

    /// Lengths given to the result are the model's times `scale`.
    pub(super) fn frustum(&self, scale: f32, direction: ErrorDirection) -> Frustum {
        let view_from_model = self.model_from_view().transpose();
        let vertical = view_from_model.z_axis.abs();
        let corner_secant = (1.0 + self.tan_half_fov.length_squared()).sqrt();
        let stretch = match direction {
            ErrorDirection::Vertical => (vertical.truncate() + self.tan_half_fov * vertical.z).length(),
            ErrorDirection::Any => corner_secant,
        };
        Frustum {
            eye: self.eye * scale,
            view_from_model: view_from_model * self.stretch(),
            exaggeration: self.exaggeration,
            held_length: None,
            tan_half_fov: self.tan_half_fov,
            cos_half_fov: (1.0 + self.tan_half_fov * self.tan_half_fov).map(f32::sqrt).recip(),
            corner_cosine: corner_secant.recip(),
            pixels_per_unit: stretch * 0.5 * self.height_pixels / self.tan_half_fov.y,
        }
    }

    /// How many pixels the picture of a sample in view is from where a mesh puts it, at most.
    pub fn measure(&self, field: &HeightField, mesh: &Mesh) -> f32 {
        let view_from_model = self.model_from_view().transpose() * self.stretch();
        let of_face = |face: &[u32; 3]| {
            let triangle = face.map(|vertex| field.to_cells(mesh.world_position(vertex as usize)));
            let mut largest = 0f32;
            field.samples_under(triangle, |column, row, above| {
                let real = view_from_model * (Vec3A::from(field.position(column, row, mesh.asset.origin)) - self.eye);
                let drawn = real - view_from_model.z_axis * above as f32;
                if real.truncate().abs().cmple(self.tan_half_fov * real.z).all() {
                    largest = largest.max((real.truncate() / real.z).distance(drawn.truncate() / drawn.z));
                }
            });
            largest
        };
        mesh.faces.par_iter().map(of_face).reduce(|| 0.0, f32::max) * 0.5 * self.height_pixels / self.tan_half_fov.y
    }
}

/// A view, prepared for many tests.
#[derive(Clone, Copy)]
pub(super) struct Frustum {
    pub eye: Vec3A,
    view_from_model: Mat3A,
    /// Spheres and errors may seem this many times as large in view space.
    exaggeration: f32,
    /// If there is one, errors count in these and not in pixels.
    pub held_length: Option<f32>,
    tan_half_fov: Vec2,
    cos_half_fov: Vec2,
    /// Of the angle between the middle of the picture and its corner.
    corner_cosine: f32,
    /// For an error at depth 1, at the worst point of the picture.
    pixels_per_unit: f32,
}

impl Frustum {
    pub fn in_view_space(&self, point: Vec3A) -> Vec3A {
        self.view_from_model * (point - self.eye)
    }

    /// How far a point of view space is outside the frustum's furthest plane; negative inside.
    pub fn signed_distance(&self, in_view: Vec3A) -> f32 {
        ((in_view.truncate().abs() - self.tan_half_fov * in_view.z) * self.cos_half_fov).max_element()
            / self.exaggeration
    }

    /// A bound, in pixels, on an error anywhere in a sphere that holds both surfaces.
    pub fn screen_space_error(&self, centre_in_view: Vec3A, radius: f32, error: f32) -> f32 {
        if let Some(length) = self.held_length {
            return (error / length).min(1e9);
        }
        let (radius, error) = (radius * self.exaggeration, error * self.exaggeration);
        let least_depth =
            (centre_in_view.z - radius).max((centre_in_view.length() - radius) * self.corner_cosine - error);
        (self.pixels_per_unit * error / least_depth.max(1e-30)).min(1e9)
    }
}
