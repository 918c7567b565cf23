//! Skins and blend shapes, as an FBX has them.

use super::objects::{Id, Objects, matrix_field, vectors_field};
use super::records::Record;
use super::write_geometry::Geometry;
use crate::scene::json::{list, whole};
use crate::scene::{Scene, SceneError};
use glam::{DMat4, DVec3};
use rustc_hash::FxHashMap;

/// A skinned mesh. In a glTF its node means nothing, but an FBX's readers expect it to be bound where its node is.
pub struct BoundMesh {
    model: Id,
    geometry: Id,
    /// Of its node.
    world: DMat4,
    /// What its vertices must be moved by, to be at rest under that node.
    pub node_from_mesh: DMat4,
    clusters: Vec<Cluster>,
}

struct Cluster {
    bone: usize,
    name: String,
    /// Where the bone was when the mesh was bound.
    world: DMat4,
    points: Vec<i32>,
    weights: Vec<f64>,
}

fn inverse_or_identity(matrix: DMat4) -> DMat4 {
    Some(matrix.inverse()).filter(DMat4::is_finite).unwrap_or(DMat4::IDENTITY)
}

impl BoundMesh {
    /// `bind_space` is where the joints put the mesh in the pose that it was bound in.
    pub fn new(scene: &Scene, skin: usize, model: Id, bind_space: DMat4, world: DMat4) -> Result<Self, SceneError> {
        let skin = &scene.all("skins")[skin];
        let world = Some(world).filter(|own| own.inverse().is_finite()).unwrap_or(DMat4::IDENTITY);
        let inverse_binds = scene.joint_matrices(skin, &vec![DMat4::IDENTITY; scene.all("nodes").len()])?;
        let cluster = |(bone, inverse_bind): (usize, DMat4)| Cluster {
            name: scene.all("nodes")[bone]["name"].as_str().unwrap_or_default().into(),
            world: bind_space * inverse_or_identity(inverse_bind),
            points: Vec::new(),
            weights: Vec::new(),
            bone,
        };
        let clusters = list(&skin["joints"]).iter().filter_map(whole).zip(inverse_binds).map(cluster).collect();
        Ok(Self { model, geometry: 0, world, node_from_mesh: world.inverse() * bind_space, clusters })
    }

    pub fn hold(&mut self, id: Id, geometry: &Geometry) {
        self.geometry = id;
        for (point, influences) in (0..).zip(&geometry.influences) {
            for &(joint, weight) in influences {
                if let Some(cluster) = self.clusters.get_mut(joint) {
                    cluster.points.push(point);
                    cluster.weights.push(weight);
                }
            }
        }
    }
}

/// `models` are by node.
pub fn add_skins(objects: &mut Objects, meshes: &[BoundMesh], models: &FxHashMap<usize, Id>) {
    for mesh in meshes {
        let skin = objects
            .add("Deformer", "", ["Deformer", "Skin"], |own| own.with("Version", 101).with("Link_DeformAcuracy", 50.0));
        objects.connect(skin, mesh.geometry);
        let mut pose = vec![(mesh.model, mesh.world)];
        for (cluster, &bone) in mesh.clusters.iter().filter_map(|own| Some((own, models.get(&own.bone)?))) {
            let id = objects.add("Deformer", &cluster.name, ["SubDeformer", "Cluster"], |own| {
                let own = own.with("Version", 100).children([Record::new("UserData").field("").field("")]);
                let own = match cluster.points.is_empty() {
                    true => own,
                    false => own.with("Indexes", cluster.points.clone()).with("Weights", cluster.weights.clone()),
                };
                own.with("Transform", matrix_field(inverse_or_identity(cluster.world) * mesh.world))
                    .with("TransformLink", matrix_field(cluster.world))
            });
            objects.connect(id, skin);
            objects.connect(bone, id);
            pose.push((bone, cluster.world));
        }
        objects.add("Pose", "", ["Pose", "BindPose"], |own| {
            let node = |&(id, matrix): &(Id, DMat4)| {
                Record::new("PoseNode").with("Node", id).with("Matrix", matrix_field(matrix))
            };
            let own = own.with("Type", "BindPose").with("Version", 100).with("NbPoseNodes", pose.len() as i32);
            own.children(pose.iter().map(node))
        });
    }
}

/// Returns the channel of each shape.
pub fn add_blend_shapes(objects: &mut Objects, id: Id, geometry: &Geometry, weights: &[f32]) -> Vec<Id> {
    if geometry.shapes.is_empty() {
        return Vec::new();
    }
    let deformer = objects.add("Deformer", &geometry.name, ["Deformer", "BlendShape"], |own| own.with("Version", 100));
    objects.connect(deformer, id);
    let mut channels = Vec::new();
    for (shape, &weight) in geometry.shapes.iter().zip(weights) {
        let percent = 100.0 * f64::from(weight);
        let channel = objects.add("Deformer", &shape.name, ["SubDeformer", "BlendShapeChannel"], |own| {
            own.with("Version", 100)
                .with_properties([Record::numbers("DeformPercent", "Number", &[percent])])
                .with("DeformPercent", percent)
                .with("FullWeights", vec![100.0])
        });
        // Readers drop a shape that names no point, and a game may still ask for it by name.
        let or_nothing =
            |offsets: &[DVec3]| vectors_field(offsets.iter().copied().chain(offsets.is_empty().then_some(DVec3::ZERO)));
        let target = objects.add("Geometry", &shape.name, ["Geometry", "Shape"], |own| {
            own.with("Version", 100)
                .with("Indexes", if shape.points.is_empty() { vec![0] } else { shape.points.clone() })
                .with("Vertices", or_nothing(&shape.offsets))
                .with("Normals", or_nothing(&shape.normal_offsets))
        });
        objects.connect(channel, deformer);
        objects.connect(target, channel);
        channels.push(channel);
    }
    channels
}
