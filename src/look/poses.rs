//! A few poses that stand for all that a model does.

use crate::scene::{Pose, Scene};

/// The rest pose first, and then up to `most` others: moments spread over the animations, and the morph
/// targets at full weight. Only the rest pose if nothing moves.
pub fn typical_poses(scene: &Scene, most: usize) -> Vec<Pose> {
    /// Successive multiples of the golden ratio fill a span evenly.
    const GOLDEN: f64 = 0.618_033_988_75;
    let rest = scene.rest_pose();
    let targets = rest.morph_weights.iter().map(Vec::len).max().unwrap_or(0);
    let animations = scene.all("animations").len();
    let morph_poses = targets.min(if animations > 0 { most / 2 } else { most });
    let animated_poses = if animations > 0 { most - morph_poses } else { 0 };

    let mut poses = vec![rest.clone()];
    for nth in 0..animated_poses {
        let animation = scene.animation((2 * nth + 1) * animations / (2 * animated_poses));
        poses.push(animation.pose(scene, animation.seconds * (GOLDEN * (nth + 1) as f64).fract()));
    }
    // With more targets than poses, several share one.
    for nth in 0..morph_poses {
        let mut pose = rest.clone();
        for weights in &mut pose.morph_weights {
            for weight in weights.iter_mut().skip(nth).step_by(morph_poses) {
                *weight = 1.0;
            }
        }
        poses.push(pose);
    }
    poses
}
