//! Rotations as FBX has them: in degrees about x, then y, then z.

use glam::{DMat3, DQuat, DVec3, EulerRot};

pub fn rotation_of(angles: DVec3) -> DQuat {
    let radians = angles.map(f64::to_radians);
    DQuat::from_euler(EulerRot::ZYX, radians.z, radians.y, radians.x)
}

/// Of all the angles that give this rotation, those nearest to `previous`, so that a curve has no jump.
pub fn angles_near(rotation: DQuat, previous: DVec3) -> DVec3 {
    /// Of the middle angle. Below it, the other two turn about one axis, and rounding alone would share the turn out.
    const LEAST_COSINE: f64 = 1e-5;
    let matrix = DMat3::from_quat(rotation);
    let cosine = matrix.x_axis.truncate().length();
    let y = (-matrix.x_axis.z).atan2(cosine);
    let z = if cosine < LEAST_COSINE { previous.z.to_radians() } else { matrix.x_axis.y.atan2(matrix.x_axis.x) };
    let rest = (DMat3::from_rotation_z(z) * DMat3::from_rotation_y(y)).transpose() * matrix;
    let first = DVec3::new(rest.y_axis.z.atan2(rest.y_axis.y), y, z).map(f64::to_degrees);
    let second = DVec3::new(first.x + 180.0, 180.0 - first.y, first.z + 180.0);
    let [first, second] = [first, second].map(|own| own + 360.0 * ((previous - own) / 360.0).round());
    if first.distance(previous) <= second.distance(previous) { first } else { second }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_through_the_pole_gives_the_same_rotations_with_no_jump() {
        for axis in [DVec3::Y, DVec3::X, DVec3::new(0.3, 1.0, 0.2).normalize()] {
            let mut previous = DVec3::ZERO;
            for step in 0..720 {
                let rotation = DQuat::from_axis_angle(axis, f64::from(step).to_radians());
                let angles = angles_near(rotation, previous);
                assert!(rotation_of(angles).dot(rotation).abs() > 1.0 - 1e-9 && angles.distance(previous) < 45.0);
                previous = angles;
            }
        }
    }
}
