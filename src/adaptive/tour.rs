//! A looping flight path: low over a terrain, or in and out around any other model.

use crate::mesh::Bounds;
use crate::terrain::HeightField;
use glam::{DVec2, DVec3, Vec3A};
use std::f32::consts::TAU;

pub(crate) const LAP_SECONDS: f32 = 60.0;
const KEYS: usize = 48;

pub(crate) struct Tour {
    /// The eye and what it looks at, at even steps around the loop.
    keys: Vec<[Vec3A; 2]>,
}

impl Tour {
    pub fn over(ground: &HeightField, origin: DVec3) -> Self {
        let (grid, [low, _]) = (ground.grid, ground.range());
        let share = |key: f32| {
            let angle = f64::from(TAU * key / KEYS as f32);
            0.5 + 0.3 * DVec2::from_angle(angle) + 0.05 * DVec2::from_angle(-2.0 * angle)
        };
        let last = DVec2::from(ground.whole()[1].map(|cells| cells as f64));
        let place = |key: f32| {
            // The curve stays among the four keys around it, so each clears the ground that far both ways.
            let highest = (-64..=64)
                .map(|step| ground.surface(share(key + step as f32 / 32.0) * last))
                .fold(low.into(), f64::max);
            ((grid.corner + share(key) * grid.extent()).extend(highest + 0.045 * grid.extent().min_element()) - origin)
                .as_vec3a()
        };
        let key = |key: usize| {
            let (eye, next) = (place(key as f32), place(key as f32 + 3.0));
            [eye, next.with_z(eye.z - 0.25 * eye.truncate().distance(next.truncate()))]
        };
        Self { keys: (0..KEYS).map(key).collect() }
    }

    pub fn around(positions: impl Iterator<Item = Vec3A> + Clone, up: Vec3A) -> Self {
        let centre = Bounds::of(positions.clone()).centre();
        let radius = positions.map(|position| (position - centre).as_dvec3().length()).fold(0.0, f64::max) as f32;
        let (across, along) = up.any_orthonormal_pair();
        let key = |key: usize| {
            let angle = TAU * key as f32 / KEYS as f32;
            let (near, outward) =
                (0.5 - 0.5 * (2.0 * angle).cos(), (across * angle.cos() + along * angle.sin() + up * 0.5).normalize());
            [centre + outward * radius * (2.6 - 1.3 * near), centre + up * radius * 0.6 * near * near]
        };
        Self { keys: (0..KEYS).map(key).collect() }
    }

    /// The eye and its direction. The path is a cubic B-spline, so it never jerks.
    pub fn at(&self, seconds: f32) -> (Vec3A, Vec3A) {
        let along = (seconds / LAP_SECONDS).rem_euclid(1.0) * KEYS as f32;
        let (t, s) = (along.fract(), 1.0 - along.fract());
        let weights = [s * s * s, 4.0 - 3.0 * t * t * (1.0 + s), 4.0 - 3.0 * s * s * (1.0 + t), t * t * t];
        let [eye, target] = [0, 1].map(|which| {
            (0..4)
                .map(|nth| self.keys[(along as usize + KEYS - 1 + nth) % KEYS][which] * weights[nth] / 6.0)
                .sum::<Vec3A>()
        });
        (eye, (target - eye).as_dvec3().normalize().as_vec3a())
    }
}
