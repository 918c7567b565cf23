//! Meshes that several nodes show.
//!
//! A [`Mesh`] is the model as it is drawn, with every copy in world space. Of each glTF mesh, one instance is the
//! *prototype*: only that is simplified and stored, and the others are *copies* made from it. In a mesh and in
//! its levels, each vertex of a prototype is followed at once by its copies.

use super::{Appearance, Mesh, Paint, drop_unused};
use glam::{DMat3, DMat4, DVec3, Vec3, Vec4};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// One drawing of a glTF mesh. Its field names are part of the `.pm` format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Instance {
    /// `None` in a file that has meshes and no nodes.
    pub node: Option<usize>,
    pub mesh: usize,
    /// For a skinned mesh, where its skin's joints put it when they are as it was bound to them.
    pub world_from_mesh: DMat4,
    /// The instance that this is a copy of, or else its own index. That may be of another mesh with the same triangles.
    pub prototype: usize,
}

/// The glTF primitive that a submesh is. Its field names are part of the `.pm` format.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Primitive {
    pub instance: usize,
    /// Among its mesh's.
    pub index: usize,
    pub has_normals: bool,
    pub uv_sets: usize,
    pub colour_sets: usize,
    #[serde(default, skip_serializing_if = "Storage::is_plain")]
    pub storage: Storage,
}

/// How a primitive's source saved room, so that its levels can do the same. Its field names are part of the `.pm` format.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Storage {
    /// The attributes that were not floats, by name.
    pub integers: BTreeMap<String, IntegerType>,
    /// The sets of colours that had no alpha, by name.
    pub without_alpha: Vec<String>,
    pub has_sparse_targets: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct IntegerType {
    /// glTF's own number for it.
    pub component: usize,
    pub normalised: bool,
}

impl Storage {
    fn is_plain(&self) -> bool {
        *self == Self::default()
    }
}

/// How a submesh is made from its prototype's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InstanceCopy {
    pub submesh: u32,
    /// Between positions that are relative to the model's origin.
    pub from_prototype: DMat4,
    /// Its faces are wound the other way, so that they still face outwards.
    pub is_mirrored: bool,
    for_normals: DMat3,
}

impl InstanceCopy {
    fn new(submesh: u32, from_prototype: DMat4) -> Self {
        // Unlike the inverse transpose, the cofactors exist for a copy that is squashed flat.
        let DMat3 { x_axis, y_axis, z_axis } = DMat3::from_mat4(from_prototype);
        let cofactors = DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis));
        let is_mirrored = from_prototype.determinant() < 0.0;
        Self { submesh, from_prototype, is_mirrored, for_normals: if is_mirrored { -cofactors } else { cofactors } }
    }

    pub fn position(&self, position: Vec3) -> Vec3 {
        self.from_prototype.transform_point3(position.as_dvec3()).as_vec3()
    }

    pub fn normal(&self, normal: Vec4) -> Vec4 {
        (self.for_normals * normal.truncate().as_dvec3()).normalize_or_zero().as_vec3().extend(0.0)
    }

    /// The slot that a corner of the prototype's face has in the copy's.
    pub fn slot(&self, slot: usize) -> usize {
        if self.is_mirrored { (3 - slot) % 3 } else { slot }
    }
}

impl Appearance {
    pub fn has_copies(&self) -> bool {
        self.instances.iter().enumerate().any(|(index, instance)| instance.prototype != index)
    }

    pub fn shares_prototypes_between_meshes(&self) -> bool {
        self.instances.iter().any(|instance| self.instances[instance.prototype].mesh != instance.mesh)
    }

    pub fn instance_of(&self, submesh: u32) -> Option<&Instance> {
        self.submeshes[submesh as usize].primitive.as_ref().map(|primitive| &self.instances[primitive.instance])
    }

    pub fn is_copy(&self, submesh: u32) -> bool {
        let primitive = self.submeshes[submesh as usize].primitive.as_ref();
        primitive.is_some_and(|primitive| self.instances[primitive.instance].prototype != primitive.instance)
    }

    /// For each submesh, its copies.
    pub fn copies(&self, origin: DVec3) -> Vec<Vec<InstanceCopy>> {
        let primitives =
            || (0..).zip(&self.submeshes).filter_map(|(index, submesh)| Some((index, submesh.primitive.as_ref()?)));
        let submesh_of: FxHashMap<_, u32> =
            primitives().map(|(submesh, own)| ((own.instance, own.index), submesh)).collect();
        let mut copies = vec![Vec::new(); self.submeshes.len()];
        for (submesh, primitive) in primitives().filter(|&(submesh, _)| self.is_copy(submesh)) {
            let instance = &self.instances[primitive.instance];
            if let Some(&prototype) = submesh_of.get(&(instance.prototype, primitive.index)) {
                let in_world = instance.world_from_mesh * self.instances[instance.prototype].world_from_mesh.inverse();
                let from_prototype = DMat4::from_translation(-origin) * in_world * DMat4::from_translation(origin);
                copies[prototype as usize].push(InstanceCopy::new(submesh, from_prototype));
            }
        }
        copies
    }
}

impl Mesh {
    /// The same model, where only the instances of one and the same glTF mesh are copies of each other.
    pub(crate) fn with_own_prototypes(&self) -> Cow<'_, Self> {
        let instances = &self.asset.appearance.instances;
        let is_borrowed = |instance: &Instance| instances[instance.prototype].mesh != instance.mesh;
        if !self.asset.appearance.shares_prototypes_between_meshes() {
            return Cow::Borrowed(self);
        }
        let mut mesh = self.clone();
        let mut first_of_mesh = FxHashMap::default();
        for (index, instance) in
            mesh.asset.appearance_mut().instances.iter_mut().enumerate().filter(|(_, own)| is_borrowed(own))
        {
            instance.prototype = *first_of_mesh.entry(instance.mesh).or_insert(index);
        }
        Cow::Owned(mesh)
    }

    pub(crate) fn without_copies(&self) -> Cow<'_, Self> {
        match self.asset.appearance.has_copies() {
            true => Cow::Owned(Prototypes::of(self, &self.paint).mesh),
            false => Cow::Borrowed(self),
        }
    }
}

/// A mesh without its copies.
pub(crate) struct Prototypes {
    pub mesh: Mesh,
    /// Each vertex's index in the mesh as it is drawn.
    pub drawn_vertices: Vec<u32>,
    drawn_vertex_count: usize,
}

impl Prototypes {
    /// `paint` is for the mesh as it is drawn. A vertex takes the strongest of its copies'.
    pub fn of(drawn: &Mesh, paint: &[Paint]) -> Self {
        let appearance = &drawn.asset.appearance;
        let kept = (0..drawn.faces.len() as u32).filter(|&face| !appearance.is_copy(drawn.submesh_of(face as usize)));
        let mut mesh = drawn.clone();
        mesh.reorder_faces(&kept.collect::<Vec<_>>());
        let mut drawn_vertices = (0..drawn.positions.len() as u32).collect();
        drop_unused(&mut drawn_vertices, &mut mesh.faces);
        mesh.positions = drawn_vertices.iter().map(|&vertex| drawn.positions[vertex as usize]).collect();
        for channel in &mut mesh.channels {
            drop_unused(&mut channel.values, &mut channel.corners);
        }
        let mut prototypes = Self { mesh, drawn_vertices, drawn_vertex_count: drawn.positions.len() };
        let merged = |vertex: usize| strongest(&paint[prototypes.drawn_range(vertex)]);
        let painted = if paint.is_empty() { 0 } else { prototypes.drawn_vertices.len() };
        prototypes.mesh.paint = (0..painted).map(merged).collect();
        prototypes
    }

    /// A vertex and its copies, in the mesh as it is drawn.
    pub fn drawn_range(&self, vertex: usize) -> std::ops::Range<usize> {
        let end = self.drawn_vertices.get(vertex + 1).map_or(self.drawn_vertex_count, |&next| next as usize);
        self.drawn_vertices[vertex] as usize..end
    }
}

/// Protection wins over relaxing, and either over no paint.
fn strongest(paint: &[Paint]) -> Paint {
    let weights = paint.iter().map(|own| own.weight());
    let heaviest = weights.clone().fold(0.0, f32::max);
    let weight = if heaviest > 1.0 { heaviest } else { weights.fold(1.0, f32::min) };
    Paint::new(weight, paint.iter().any(|own| own.is_locked()))
}
