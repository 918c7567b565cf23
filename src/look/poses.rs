//! A few poses that stand for all that a model does.

use super::views::PosedMesh;
use crate::mesh::rig::Rig;
use crate::mesh::{Bvh, Mesh};
use crate::scene::json::{list, whole};
use crate::scene::{Pose, Scene};
use glam::{DMat4, DVec3};
use std::collections::BTreeSet;

/// The rest pose first, and then up to `most` others: moments spread over the animations, the morph targets at full
/// weight, and bends of the skeletons that no animation moves. Only the rest pose if nothing moves.
pub fn typical_poses(scene: &Scene, most: usize) -> Vec<Pose> {
    /// Successive multiples of the golden ratio fill a span evenly.
    const GOLDEN: f64 = 0.618_033_988_75;
    let rest = scene.rest_pose();
    let targets = rest.morph_weights.iter().map(Vec::len).max().unwrap_or(0);
    let animations = scene.all("animations").len();
    let idle_joints = joints_without_clips(scene);
    let bent_poses = match (idle_joints.is_empty(), animations + targets) {
        (true, _) => 0,
        (false, 0) => BENDS.min(most),
        (false, _) => (BENDS / 2).min(most),
    };
    let others = most - bent_poses;
    let morph_poses = targets.min(if animations > 0 { others / 2 } else { others });
    let animated_poses = if animations > 0 { others - morph_poses } else { 0 };

    let mut poses = vec![rest.clone()];
    for nth in 0..animated_poses {
        let animation = scene.animation((2 * nth + 1) * animations / (2 * animated_poses));
        poses.push(animation.pose(scene, animation.seconds * (GOLDEN * (nth + 1) as f64).fract()));
    }
    // With more targets than poses, several share one.
    poses.extend((0..morph_poses).map(|nth| rest.with_morph_targets(nth, morph_poses)));
    poses.extend((0..bent_poses).map(|nth| Pose { world_matrices: bent(scene, &idle_joints, nth), ..rest.clone() }));
    poses
}

/// About two axes across each bone, and then back about each.
const BENDS: usize = 4;

/// Those of the skins that no animation turns. Most game characters have their animations in another file.
fn joints_without_clips(scene: &Scene) -> BTreeSet<usize> {
    let channels = scene.all("animations").iter().flat_map(|animation| list(&animation["channels"]));
    let targets = channels.map(|channel| &channel["target"]).filter(|target| target["path"] != "weights");
    let moved: BTreeSet<_> = targets.filter_map(|target| whole(&target["node"])).collect();
    let joints_of = |skin| list(skin).iter().filter_map(whole).collect::<BTreeSet<_>>();
    let skins = scene.all("skins").iter().map(|skin| joints_of(&skin["joints"]));
    skins.filter(|joints| joints.len() > 1 && joints.is_disjoint(&moved)).flatten().collect()
}

/// Each node's place in the world, with each of these joints turned against its parent.
fn bent(scene: &Scene, joints: &BTreeSet<usize>, bend: usize) -> Vec<DMat4> {
    /// In radians. An elbow goes further, but a neck or a spine does not.
    const ANGLE: f64 = 1.0;
    let mut matrices = scene.rest_matrices();
    let rest = matrices.clone();
    // Each joint turns against the one before it, so that a long chain zigzags and does not curl up.
    let mut signs = vec![if bend < BENDS / 2 { 1.0 } else { -1.0 }; matrices.len()];
    for parent in scene.drawn_nodes().into_iter().filter(|node| joints.contains(node)) {
        for joint in scene.children(parent).filter(|node| joints.contains(node)) {
            signs[joint] = -signs[parent];
            let to_child = scene.children(joint).map(|child| rest[child].w_axis.truncate()).sum::<DVec3>();
            let from_parent = || rest[joint].inverse().transform_vector3(rest[joint].w_axis.truncate());
            let bone = to_child.try_normalize().or_else(|| from_parent().try_normalize()).unwrap_or(DVec3::Y);
            let (first, second) = bone.any_orthonormal_pair();
            matrices[joint] *= DMat4::from_axis_angle([first, second][bend % 2], signs[joint] * ANGLE);
        }
    }
    scene.world_matrices(matrices)
}

/// How far the original's vertices lie from a level, as shares of its diagonal.
pub struct PosedDistances {
    pub unposed: f64,
    /// In the worst of its typical poses.
    pub posed: f64,
}

/// `None` unless a skin or a shape key bends the model. It is a quick estimate, from some of the vertices.
pub fn posed_distances(original: &Mesh, level: &Mesh) -> Option<PosedDistances> {
    const MOST_POINTS: usize = 5000;
    let scene = original.asset.scene.as_deref().filter(|_| original.asset.can_bend())?;
    let (original_rig, level_rig) = Rig::new(original).zip(Rig::new(level))?;
    let scale = original.bounds().unit_scale();
    let farthest = |from: PosedMesh, to: PosedMesh| {
        if !from.positions.iter().chain(&to.positions).all(|position| position.is_finite()) {
            return 0.0;
        }
        let tree = Bvh::new(to.faces.len(), |face| to.triangle(face));
        let points = from.positions.iter().step_by(from.positions.len().div_ceil(MOST_POINTS));
        let squared =
            points.fold(0f32, |most, &point| most.max(tree.nearest_or_within(point, 0, most).distance_squared));
        f64::from(squared.sqrt() / scale) / original.bounds().diagonal()
    };
    let in_pose = |pose: &Pose| {
        let [from, to] = [(original, &original_rig), (level, &level_rig)]
            .map(|(mesh, rig)| PosedMesh::new(mesh, rig, &rig.deformations(pose), scale));
        farthest(from, to)
    };
    Some(PosedDistances {
        unposed: farthest(PosedMesh::unposed(original, scale), PosedMesh::unposed(level, scale)),
        posed: typical_poses(scene, 6).iter().map(in_pose).fold(0.0, f64::max),
    })
}
