//! How a pose of its scene moves the vertices of a mesh, or of any level of it.

use super::carried::{Influence, Place, Resampler};
use super::{Asset, Instance, Mesh, Prototypes};
use crate::scene::json::whole;
use crate::scene::{Pose, Scene};
use glam::{Affine3A, DMat4, Mat3A, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A vertex of the mesh, as one submesh has it. One that two objects share may move two ways.
pub(crate) struct RigVertex {
    pub vertex: u32,
    instance: usize,
    /// Where its morph targets are read.
    place: Option<Place>,
    influences: SmallVec<[Influence; 4]>,
}

/// What a pose does to one vertex, in the model's space: first the offsets, and then the transform.
#[derive(Clone, Copy)]
pub(crate) struct Deformation {
    pub offset: Vec3A,
    pub normal_offset: Vec3A,
    pub transform: Affine3A,
}

impl Deformation {
    pub fn position(&self, position: Vec3A) -> Vec3A {
        self.transform.transform_point3a(position + self.offset)
    }

    /// It turns a normal, once that has its offset, and keeps no length.
    pub fn normal_matrix(&self) -> Mat3A {
        let Mat3A { x_axis, y_axis, z_axis } = self.transform.matrix3;
        Mat3A::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis))
    }
}

impl Asset {
    /// Whether it has a scene with skins or morph targets.
    pub fn can_bend(&self) -> bool {
        self.scene.as_deref().is_some_and(|scene| scene.has_morph_targets() || !scene.all("skins").is_empty())
    }

    /// Whether it has a scene with animations, skins or morph targets.
    pub fn can_move(&self) -> bool {
        self.can_bend() || self.scene.as_deref().is_some_and(|scene| !scene.all("animations").is_empty())
    }
}

/// Made once for a mesh, and then posed any number of times.
pub(crate) struct Rig {
    asset: Asset,
    pub vertices: Vec<RigVertex>,
    /// The mesh's faces, as indices into `vertices`.
    pub faces: Vec<[u32; 3]>,
}

/// What a pose does to one instance.
struct PosedInstance<'a> {
    /// For vertices that no joint holds.
    rigid: Affine3A,
    joints: Vec<Affine3A>,
    morph_weights: &'a [f32],
    /// From the glTF mesh's space, which morph targets are in.
    for_offsets: Mat3A,
    for_normal_offsets: Mat3A,
}

impl Rig {
    /// `None` unless the mesh has a scene that can move it.
    pub fn new(mesh: &Mesh) -> Option<Self> {
        if !mesh.asset.can_move() {
            return None;
        }

        // A copy's vertices read their values where its prototype's do.
        let prototypes = Prototypes::of(mesh, &[]);
        let resampler = Resampler::new(&prototypes.mesh);
        let carried = mesh.asset.carried.as_deref();
        let most_influences: Vec<_> =
            carried.iter().flat_map(|own| &own.tables).map(|table| table.most_influences()).collect();
        let rig_vertex = |vertex: u32, face: usize| {
            let prototype = prototypes.drawn_vertices.partition_point(|&first| first <= vertex).checked_sub(1);
            let place =
                resampler.as_ref().zip(prototype).map(|(resampler, own)| resampler.place(own, mesh.face_sources[face]));
            let influences = carried.zip(place).map(|(carried, place)| {
                let table = carried.table_index(place.face);
                carried.tables[table].influences(carried.blend(place), most_influences[table]).into_iter().collect()
            });
            let primitive = mesh.asset.appearance.submeshes[mesh.submesh_of(face) as usize].primitive.as_ref();
            RigVertex {
                vertex,
                instance: primitive.map_or(0, |own| own.instance),
                place,
                influences: influences.unwrap_or_default(),
            }
        };

        let mut vertices = Vec::new();
        let mut known = FxHashMap::default();
        let mut faces = Vec::with_capacity(mesh.faces.len());
        for (face, corners) in mesh.faces.iter().enumerate() {
            faces.push(corners.map(|vertex| {
                *known.entry((vertex, mesh.submesh_of(face))).or_insert_with(|| {
                    vertices.push(rig_vertex(vertex, face));
                    vertices.len() as u32 - 1
                })
            }));
        }
        Some(Self { asset: mesh.asset.clone(), vertices, faces })
    }

    /// The nodes that move a vertex, each with its weight: its joints, or else the node that draws it.
    pub fn holding_nodes(&self, vertex: &RigVertex) -> SmallVec<[(usize, f32); 4]> {
        let node = self.asset.appearance.instances.get(vertex.instance).and_then(|instance| instance.node);
        let Some((scene, node)) = self.asset.scene.as_deref().zip(node) else { return SmallVec::new() };
        let skin = scene.entry("skins", &scene.all("nodes")[node]["skin"]).ok();
        let joint = |own: &Influence| Some((whole(&skin?["joints"][own.joint as usize])?, own.weight));
        let joints: SmallVec<_> = vertex.influences.iter().filter_map(joint).collect();
        if joints.is_empty() { smallvec::smallvec![(node, 1.0)] } else { joints }
    }

    /// One for each of [`Rig::vertices`]. The pose must be of the mesh's own scene.
    pub fn deformations(&self, pose: &Pose) -> Vec<Deformation> {
        let Some(scene) = self.asset.scene.as_deref() else { return Vec::new() };
        let rest = scene.world_matrices(scene.rest_matrices());
        let instances: Vec<_> =
            self.asset.appearance.instances.iter().map(|own| self.posed(scene, own, &rest, pose)).collect();
        self.vertices
            .par_iter()
            .with_min_len(1024)
            .map(|vertex| self.deformation(vertex, &instances[vertex.instance]))
            .collect()
    }

    fn posed<'a>(&self, scene: &Scene, instance: &Instance, rest: &[DMat4], pose: &'a Pose) -> PosedInstance<'a> {
        // A node that is squashed flat at rest has no inverse, and stays as it is.
        let in_model = |in_world: DMat4| {
            let origin = self.asset.origin;
            let matrix = (DMat4::from_translation(-origin) * in_world * DMat4::from_translation(origin)).as_mat4();
            if matrix.is_finite() { Affine3A::from_mat4(matrix) } else { Affine3A::IDENTITY }
        };
        let skin = instance.node.and_then(|node| whole(&scene.all("nodes")[node]["skin"]));
        let joints = skin.and_then(|skin| scene.joint_matrices(&scene.all("skins")[skin], &pose.world_matrices).ok());
        let mesh_from_world = instance.world_from_mesh.inverse();
        let for_offsets = Mat3A::from_mat4(instance.world_from_mesh.as_mat4());
        PosedInstance {
            rigid: instance
                .node
                .map_or(Affine3A::IDENTITY, |node| in_model(pose.world_matrices[node] * rest[node].inverse())),
            joints: joints.into_iter().flatten().map(|joint| in_model(joint * mesh_from_world)).collect(),
            morph_weights: instance.node.map_or(&[], |node| &pose.morph_weights[node]),
            for_offsets,
            for_normal_offsets: for_offsets
                * instance.world_from_mesh.determinant().abs().cbrt().recip().min(1e30) as f32,
        }
    }

    fn deformation(&self, vertex: &RigVertex, instance: &PosedInstance) -> Deformation {
        let mut deformation =
            Deformation { offset: Vec3A::ZERO, normal_offset: Vec3A::ZERO, transform: instance.rigid };
        if !instance.joints.is_empty() && !vertex.influences.is_empty() {
            deformation.transform = Affine3A::ZERO;
            for influence in &vertex.influences {
                let joint = instance.joints.get(influence.joint as usize).unwrap_or(&Affine3A::IDENTITY);
                deformation.transform.matrix3 += joint.matrix3 * influence.weight;
                deformation.transform.translation += joint.translation * influence.weight;
            }
        }
        let Some((carried, place)) = self.asset.carried.as_deref().zip(vertex.place) else { return deformation };
        for property in &carried.tables[carried.table_index(place.face)].properties {
            let weight =
                property.target.and_then(|target| instance.morph_weights.get(target)).filter(|&&weight| weight != 0.0);
            let Some(&weight) = weight else { continue };
            let displacement = carried.blend(place).vector(&property.column).as_vec3a() * weight;
            match property.name.as_str() {
                "POSITION" => deformation.offset += instance.for_offsets * displacement,
                "NORMAL" => deformation.normal_offset += instance.for_normal_offsets * displacement,
                _ => {}
            }
        }
        deformation
    }
}
