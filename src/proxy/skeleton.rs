//! The nodes that move a model, as the joints of one skin that is bound in the rest pose.
//!
//! All else in this folder works in the *unit ball*: the model at rest, moved and scaled into a ball of radius 1.

use crate::look::typical_poses;
use crate::mesh::carried::Influence;
use crate::mesh::rig::Rig;
use crate::mesh::{Bounds, Mesh};
use crate::scene::json::list;
use crate::scene::{Pose, Scene, animated_node};
use glam::{Affine3A, DMat4, DVec3, Vec3A};
use indexmap::IndexSet;
use smallvec::SmallVec;

/// Besides the rest pose.
const MOST_POSES: usize = 23;
/// What engines allow at a vertex.
pub const MOST_INFLUENCES: usize = 4;

pub type Influences = SmallVec<[Influence; MOST_INFLUENCES]>;

pub struct Skeleton {
    /// Each joint's node. `None` stands for whatever does not move.
    pub joints: IndexSet<Option<usize>>,
    /// For each node, the joint that carries it.
    joint_of_node: Vec<u32>,
    /// The rest pose comes first. None changes a morph weight. A model that cannot move has none.
    pub poses: Vec<Pose>,
    /// For each pose, or for the rest pose alone, what each joint does in the unit ball.
    pub matrices: Vec<Vec<Affine3A>>,
    centre: DVec3,
    pub radius: f64,
}

/// A mesh's vertices as its rig has them, in the unit ball.
pub struct Placed {
    pub positions: Vec<Vec3A>,
    /// All the mesh's, in its order.
    pub faces: Vec<[u32; 3]>,
    pub influences: Vec<Influences>,
}

impl Skeleton {
    pub fn new(source: &Mesh) -> Self {
        let mut own = Self {
            joints: IndexSet::from([None]),
            joint_of_node: Vec::new(),
            poses: Vec::new(),
            matrices: vec![vec![Affine3A::IDENTITY]],
            centre: DVec3::ZERO,
            radius: 1.0,
        };
        let scene = source.asset.scene.as_deref().filter(|_| source.asset.can_move());
        if let Some(scene) = scene {
            let rest = scene.rest_pose();
            let moved =
                typical_poses(scene, MOST_POSES).into_iter().filter(|own| own.world_matrices != rest.world_matrices);
            let moved = moved.map(|pose| Pose { morph_weights: rest.morph_weights.clone(), ..pose });
            own.poses = [rest.clone()].into_iter().chain(moved).collect();
            own.find_joints(scene);
        }
        let positions = own.positions(source, Rig::new(source).as_ref(), 0);
        let finite = || positions.iter().copied().filter(|own| own.is_finite());
        let centre = Bounds::of(finite()).centre().as_dvec3();
        own.radius = finite().map(|own| own.as_dvec3().distance(centre)).fold(f64::MIN_POSITIVE, f64::max);
        own.centre = centre;
        if scene.is_some() {
            own.matrices = own.poses.iter().map(|pose| own.matrices_of(pose, source.asset.origin)).collect();
        }
        own
    }

    fn find_joints(&mut self, scene: &Scene) {
        let channels = scene.all("animations").iter().flat_map(|clip| list(&clip["channels"]));
        let mut moving = scene.joints();
        moving.extend(channels.filter_map(animated_node).filter(|(_, path)| *path != "weights").map(|(node, _)| node));
        self.joint_of_node = vec![0; scene.all("nodes").len()];
        for node in scene.descendants(&scene.roots()) {
            // One that is squashed flat at rest cannot be bound there.
            if moving.contains(&node) && self.poses[0].world_matrices[node].inverse().is_finite() {
                self.joint_of_node[node] = self.joints.insert_full(Some(node)).0 as u32;
            }
            scene.children(node).for_each(|child| self.joint_of_node[child] = self.joint_of_node[node]);
        }
    }

    fn matrices_of(&self, pose: &Pose, origin: DVec3) -> Vec<Affine3A> {
        let world_from_ball =
            DMat4::from_translation(origin + self.centre) * DMat4::from_scale(DVec3::splat(self.radius));
        let of_node = |node: usize| {
            let in_world = pose.world_matrices[node] * self.poses[0].world_matrices[node].inverse();
            let matrix = (world_from_ball.inverse() * in_world * world_from_ball).as_mat4();
            matrix.is_finite().then(|| Affine3A::from_mat4(matrix))
        };
        self.joints.iter().map(|joint| joint.and_then(of_node).unwrap_or(Affine3A::IDENTITY)).collect()
    }

    fn to_ball(&self, position: Vec3A) -> Vec3A {
        ((position.as_dvec3() - self.centre) / self.radius).as_vec3a()
    }

    /// To a position that is relative to the model's origin.
    pub fn to_model(&self, position: Vec3A) -> glam::Vec3 {
        (position.as_dvec3() * self.radius + self.centre).as_vec3()
    }

    /// For each vertex of the mesh's rig, if it has one.
    pub fn positions(&self, mesh: &Mesh, rig: Option<&Rig>, pose: usize) -> Vec<Vec3A> {
        self.positions_in(mesh, rig, self.poses.get(pose))
    }

    pub fn positions_in(&self, mesh: &Mesh, rig: Option<&Rig>, pose: Option<&Pose>) -> Vec<Vec3A> {
        let Some((rig, pose)) = rig.zip(pose) else {
            return mesh.positions.iter().map(|&own| self.to_ball(own.into())).collect();
        };
        let deformations = rig.vertices.iter().zip(rig.deformations(pose));
        deformations
            .map(|(own, moved)| self.to_ball(moved.position(mesh.positions[own.vertex as usize].into())))
            .collect()
    }

    /// For the source, or for a level of it.
    pub fn place(&self, mesh: &Mesh, rig: Option<&Rig>) -> Placed {
        let positions = self.positions(mesh, rig, 0);
        let Some(rig) = rig else {
            return Placed { influences: vec![held_by(0); positions.len()], faces: mesh.faces.clone(), positions };
        };
        let of_vertex = |vertex| {
            let holders = rig.holding_nodes(vertex).into_iter();
            strongest(holders.map(|(node, weight)| Influence { joint: self.joint_of_node[node], weight }))
        };
        Placed { positions, faces: rig.faces.clone(), influences: rig.vertices.iter().map(of_vertex).collect() }
    }

    #[inline]
    pub fn blend(&self, pose: usize, influences: &Influences) -> Affine3A {
        let mut sum = Affine3A::ZERO;
        for Influence { joint, weight } in influences {
            let matrix = &self.matrices[pose][*joint as usize];
            sum.matrix3 += matrix.matrix3 * *weight;
            sum.translation += matrix.translation * *weight;
        }
        sum
    }
}

pub fn held_by(joint: u32) -> Influences {
    smallvec::smallvec![Influence { joint, weight: 1.0 }]
}

/// With each joint once and the strongest first, and with weights that sum to 1.
pub fn strongest(all: impl IntoIterator<Item = Influence>) -> Influences {
    let mut sums = SmallVec::<[Influence; 12]>::new();
    for influence in all {
        match sums.iter_mut().find(|own| own.joint == influence.joint) {
            Some(known) => known.weight += influence.weight,
            None => sums.push(influence),
        }
    }
    sums.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    sums.truncate(MOST_INFLUENCES);
    let total: f32 = sums.iter().map(|own| own.weight).sum();
    if total > 0.0 {
        sums.iter().map(|own| Influence { weight: own.weight / total, ..*own }).collect()
    } else {
        held_by(0)
    }
}
