//! A turntable camera. It lives in *normalised* space, where the model is centred, y is up, and the
//! model's furthest vertex is 1 from the origin.

use crate::mesh::{Mesh, UpAxis};
use glam::{Mat4, Quat, Vec2, Vec3, Vec3A};
use serde::{Deserialize, Serialize};
use std::f32::consts::FRAC_PI_2;

/// The tangent of half the field of view, across the view's shorter side.
const SPREAD: f32 = 0.3;

/// Where a model is and how large.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModelExtent {
    pub centre: Vec3,
    pub size: Vec3,
    /// From model units to normalised units.
    pub scale: f32,
    pub likely_up: UpAxis,
    is_terrain: bool,
    /// Its heights are drawn this many times as large.
    pub exaggeration: f32,
}

impl ModelExtent {
    pub fn of(mesh: &Mesh) -> Self {
        let bounds = mesh.bounds();
        let is_terrain = mesh.asset.grid.is_some();
        let centre = Vec3::from(bounds.centre());
        let radius = mesh
            .positions
            .iter()
            .map(|&position| (position - centre).as_dvec3().length_squared())
            .fold(0.0, f64::max)
            .sqrt();
        Self {
            centre,
            size: (bounds.max - bounds.min).into(),
            scale: radius.max(1e-35).recip() as f32,
            likely_up: mesh.asset.usual_up(),
            is_terrain,
            exaggeration: 1.0,
        }
    }

    /// Any more would take the peaks out of the camera's reach.
    pub fn most_exaggeration(&self) -> f32 {
        if self.is_terrain { (2.4 / (self.size.z * self.scale)).clamp(1.0, 20.0) } else { 1.0 }
    }

    pub fn stretch(&self) -> Vec3 {
        Vec3::new(1.0, 1.0, self.exaggeration)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Camera {
    pub up: UpAxis,
    eye: Vec3,
    yaw_radians: f32,
    pitch_radians: f32,
    /// See [`SPREAD`].
    pub spread: f32,
}

impl Camera {
    /// Looks down more on a model that lies flat.
    pub fn new(up: UpAxis, extent: &ModelExtent) -> Self {
        let is_low = extent.size[up as usize] < 0.35 * extent.size.max_element();
        let pitch_radians = if is_low || extent.is_terrain { -0.65 } else { -0.25 };
        let mut camera = Self { up, eye: Vec3::ZERO, yaw_radians: 0.45, pitch_radians, spread: SPREAD };
        camera.frame();
        camera
    }

    /// Whether numbers that came from a file are usable.
    pub fn is_sound(&self) -> bool {
        (0.01..10.0).contains(&self.spread)
            && self.eye.length() < 1e4
            && self.yaw_radians.is_finite()
            && self.pitch_radians.abs() <= FRAC_PI_2
    }

    pub fn frame(&mut self) {
        self.eye = self.rotation() * Vec3::Z * (1.0 + self.spread * self.spread).sqrt() / self.spread * 1.04;
    }

    pub fn reset_lens(&mut self) {
        self.spread = SPREAD;
        self.frame();
    }

    /// Makes a length at the model's middle cover this share of the view's shorter side, or as nearly as a
    /// sound camera can. Returns the share that it covers.
    pub fn frame_length(&mut self, length: f32, share: f32) -> f32 {
        const DISTANCES: [f32; 2] = [3.5, 190.0];
        const SPREADS: [f32; 2] = [0.02, 2.0];
        let half_view = 0.5 * length / share;
        // Coming any nearer would take the camera into the model, so a longer lens does the rest.
        let distance = (half_view / SPREAD).clamp(DISTANCES[0], DISTANCES[1]);
        self.spread = (half_view / distance).clamp(SPREADS[0], SPREADS[1]);
        self.eye = self.rotation() * Vec3::Z * distance;
        0.5 * length / (distance * self.spread)
    }

    /// Takes the flying camera to a place and a direction in the model's own space.
    pub fn look_from(&mut self, eye: Vec3A, forward: Vec3A, extent: &ModelExtent) {
        let forward = self.upright() * (Vec3::from(forward) * extent.stretch()).normalize();
        self.eye = self.normalised(eye, extent);
        self.yaw_radians = (-forward.x).atan2(-forward.z);
        self.pitch_radians = forward.y.clamp(-1.0, 1.0).asin();
        self.spread = crate::adaptive::Viewpoint::FLIGHT_TAN_HALF_FOV;
    }

    pub fn move_by(&mut self, offset: Vec3) {
        self.eye = (self.eye + offset).clamp_length_max(200.0);
    }

    pub fn eye(&self) -> Vec3 {
        self.eye
    }

    /// A point of the model, centred, scaled and turned upright.
    pub fn normalised(&self, point: Vec3A, extent: &ModelExtent) -> Vec3 {
        self.upright() * ((Vec3::from(point) - extent.centre) * extent.scale * extent.stretch())
    }

    pub fn rotation(&self) -> Quat {
        Quat::from_rotation_y(self.yaw_radians) * Quat::from_rotation_x(self.pitch_radians)
    }

    /// The turn that stands the model up.
    pub fn upright(&self) -> Quat {
        match self.up {
            UpAxis::X => Quat::from_rotation_z(FRAC_PI_2),
            UpAxis::Y => Quat::IDENTITY,
            UpAxis::Z => Quat::from_rotation_x(-FRAC_PI_2),
        }
    }

    pub fn view_from_normalised(&self) -> Mat4 {
        Mat4::from_quat(self.rotation().inverse()) * Mat4::from_translation(-self.eye)
    }

    pub fn projection(&self, view_size: Vec2) -> Mat4 {
        // A coarse level can reach a little outside the original.
        const REACH: f32 = 1.6;
        let middle = self.depth_of(Vec3::ZERO);
        let far = (middle + REACH).max(0.1);
        let near = (middle - REACH).max(far * 2e-4);
        let scale = view_size.min_element() / view_size / self.spread;
        let slope = (near + far) / (near - far);
        let offset = 2.0 * near * far / (near - far);
        Mat4::from_cols_array_2d(&[
            [scale.x, 0.0, 0.0, 0.0],
            [0.0, scale.y, 0.0, 0.0],
            [0.0, 0.0, slope, -1.0],
            [0.0, 0.0, offset, 0.0],
        ])
    }

    /// The direction through a point of the view, at depth 1. `offset` is from the view's middle
    /// with y up, in halves of its shorter side.
    pub fn ray(&self, offset: Vec2) -> Vec3 {
        self.rotation() * (offset * self.spread).extend(-1.0)
    }

    pub fn depth_of(&self, point: Vec3) -> f32 {
        (point - self.eye).dot(self.ray(Vec2::ZERO))
    }

    /// Turns about `pivot`, which stays where it is on the screen.
    pub fn orbit(&mut self, pivot: Vec3, radians: Vec2) {
        let from_pivot = self.rotation().inverse() * (self.eye - pivot);
        self.yaw_radians -= radians.x;
        self.pitch_radians = (self.pitch_radians + radians.y).clamp(-FRAC_PI_2, FRAC_PI_2);
        self.eye = pivot + self.rotation() * from_pivot;
    }

    /// Slides so that `grabbed` follows the cursor. `offset` is in the units of [`Camera::ray`].
    pub fn pan(&mut self, grabbed: Vec3, offset: Vec2) {
        self.eye -= self.rotation() * (offset * self.spread * self.depth_of(grabbed)).extend(0.0);
    }

    pub fn zoom(&mut self, towards: Vec3, factor: f32) {
        const DISTANCES: std::ops::Range<f32> = 2e-3..200.0;
        let distance = self.eye.distance(towards).max(f32::MIN_POSITIVE);
        let wanted = (distance / factor).clamp(DISTANCES.start.min(distance), DISTANCES.end.max(distance));
        self.eye = towards + (self.eye - towards) * (wanted / distance);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_point_under_the_cursor_stays_there_through_an_orbit_and_a_zoom_and_follows_a_pan() {
        let mut camera = Camera::new(UpAxis::Y, &ModelExtent::of(&crate::shapes::sphere(2)));
        let cursor = Vec2::new(0.4, -0.3);
        let view = Vec2::splat(100.0);
        let point = camera.eye() + camera.ray(cursor) * 3.0;
        let on_screen = |camera: &Camera| {
            (camera.projection(view) * camera.view_from_normalised()).project_point3(point).truncate()
        };
        camera.orbit(point, Vec2::new(1.0, 0.3));
        camera.zoom(point, 2.0);
        assert!(on_screen(&camera).distance(cursor) < 1e-5 && (camera.depth_of(point) - 1.5).abs() < 1e-5);
        camera.pan(point, Vec2::new(-0.1, 0.2));
        assert!(on_screen(&camera).distance(Vec2::new(0.3, -0.1)) < 1e-5);
    }
}
