//! A looping flight path: low over a terrain, or in and out around any other model.

use crate::mesh::Bounds;
use crate::terrain::HeightField;
use glam::{DVec2, DVec3, Vec3A};
use std::f32::consts::TAU;

pub(crate) const LAP_SECONDS: f32 = 60.0;
const KEYFRAMES: usize = 48;

struct Keyframe {
    eye: Vec3A,
    look_at: Vec3A,
}

pub(crate) struct Tour {
    /// At even steps around the loop.
    keyframes: Vec<Keyframe>,
}

impl Tour {
    pub fn over(field: &HeightField, origin: DVec3) -> Self {
        let grid = field.grid;
        let [lowest, _] = field.range();
        let cells = DVec2::from(field.whole()[1].map(|cells| cells as f64));
        // From 0 to 1 across the grid.
        let in_plan = |key: f32| {
            let angle = f64::from(TAU * key / KEYFRAMES as f32);
            0.5 + 0.3 * DVec2::from_angle(angle) + 0.05 * DVec2::from_angle(-2.0 * angle)
        };
        let eye_at = |key: f32| {
            // The curve stays among the four keyframes around it, so each clears the ground that far both ways.
            let highest = (-64..=64)
                .map(|step| field.surface(in_plan(key + step as f32 / 32.0) * cells))
                .fold(lowest.into(), f64::max);
            let altitude = highest + 0.045 * grid.extent().min_element();
            ((grid.corner + in_plan(key) * grid.extent()).extend(altitude) - origin).as_vec3a()
        };
        let keyframe = |key: usize| {
            let eye = eye_at(key as f32);
            let ahead = eye_at(key as f32 + 3.0);
            Keyframe { eye, look_at: ahead.with_z(eye.z - 0.25 * eye.truncate().distance(ahead.truncate())) }
        };
        Self { keyframes: (0..KEYFRAMES).map(keyframe).collect() }
    }

    pub fn around(positions: impl Iterator<Item = Vec3A> + Clone, up: Vec3A) -> Self {
        let centre = Bounds::of(positions.clone()).centre();
        let radius = positions.map(|position| (position - centre).as_dvec3().length()).fold(0.0, f64::max) as f32;
        let (across, along) = up.any_orthonormal_pair();
        let keyframe = |key: usize| {
            let angle = TAU * key as f32 / KEYFRAMES as f32;
            let nearness = 0.5 - 0.5 * (2.0 * angle).cos();
            let outward = (across * angle.cos() + along * angle.sin() + up * 0.5).normalize();
            Keyframe {
                eye: centre + outward * radius * (2.6 - 1.3 * nearness),
                look_at: centre + up * radius * 0.6 * nearness * nearness,
            }
        };
        Self { keyframes: (0..KEYFRAMES).map(keyframe).collect() }
    }

    /// The eye and its direction. The path is a cubic B-spline, so it never jerks.
    pub fn at(&self, seconds: f32) -> (Vec3A, Vec3A) {
        let along = (seconds / LAP_SECONDS).rem_euclid(1.0) * KEYFRAMES as f32;
        let t = along.fract();
        let s = 1.0 - t;
        let basis = [s * s * s, 4.0 - 3.0 * t * t * (1.0 + s), 4.0 - 3.0 * s * s * (1.0 + t), t * t * t];
        let mut eye = Vec3A::ZERO;
        let mut look_at = Vec3A::ZERO;
        for (nth, sixths) in basis.into_iter().enumerate() {
            let keyframe = &self.keyframes[(along as usize + KEYFRAMES - 1 + nth) % KEYFRAMES];
            eye += keyframe.eye * sixths / 6.0;
            look_at += keyframe.look_at * sixths / 6.0;
        }
        (eye, (look_at - eye).as_dvec3().normalize().as_vec3a())
    }
}
