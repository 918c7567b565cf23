//! From the faces of one submesh to the accessors of a primitive.

use super::{extensions, storage};
use crate::mesh::carried::{Property, Resampled, Resampler};
use crate::mesh::pbr::to_linear;
use crate::mesh::{Attribute, Channel, Mesh, Storage, VertexBuffer};
use crate::scene::{Column, Scene};
use glam::{DMat3, DMat4, Vec3, Vec4};
use serde_json::{Map, Value, json};

/// One level, ready to be written submesh by submesh.
pub struct LevelWriter<'a> {
    pub mesh: &'a Mesh,
    /// The same faces with other values, to be written as one more morph target.
    pub morph_target: Option<&'a Mesh>,
    /// For a level with a baked normal map.
    tangents: Option<Channel>,
    vertices: VertexBuffer,
    resampler: Option<Resampler<'a>>,
    /// The faces of each submesh.
    faces: Vec<Vec<u32>>,
}

/// What a primitive is written with.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    /// From positions relative to the model's origin.
    pub mesh_from_model: DMat4,
    pub has_normals: bool,
    pub uv_sets: usize,
    pub colour_sets: usize,
    pub storage: &'a Storage,
}

#[derive(Clone)]
pub struct WrittenPrimitive {
    pub attributes: Value,
    pub indices: usize,
    /// The source's own morph targets.
    pub targets: Vec<Value>,
    /// That of [`LevelWriter::morph_target`].
    pub level_target: Option<Value>,
}

struct NamedValues {
    name: String,
    width: usize,
    values: Vec<Vec4>,
}

impl NamedValues {
    fn column(&self) -> Column {
        Column::of_floats(
            self.width,
            self.values.iter().flat_map(|value| value.to_array().into_iter().take(self.width)),
        )
    }
}

impl<'a> LevelWriter<'a> {
    pub fn new(mesh: &'a Mesh, morph_target: Option<&'a Mesh>) -> Self {
        let mut faces = vec![Vec::new(); mesh.asset.appearance.submeshes.len()];
        for face in 0..mesh.faces.len() {
            faces[mesh.submesh_of(face) as usize].push(face as u32);
        }
        let is_baked = mesh.asset.appearance.is_baked();
        let frame = mesh.channel(Attribute::Normal).zip(mesh.channel(Attribute::Uv)).filter(|_| is_baked);
        let tangents = frame.map(|(normals, uvs)| mesh.tangents(normals, uvs));
        let channels: Vec<_> =
            [mesh].into_iter().chain(morph_target).flat_map(|end| &end.channels).chain(&tangents).collect();
        let vertices = VertexBuffer::new(mesh, &channels);
        Self { mesh, morph_target, tangents, vertices, resampler: Resampler::new(mesh), faces }
    }

    /// `None` if the submesh has no face at this level.
    pub fn write(&self, scene: &mut Scene, submesh: usize, layout: Layout) -> Option<WrittenPrimitive> {
        // Find its vertices.
        let slots = if layout.mesh_from_model.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        let all_corners: Vec<u32> =
            self.faces[submesh].iter().flat_map(|face| slots.map(|slot| 3 * face + slot)).collect();
        if all_corners.is_empty() {
            return None;
        }
        let Resampled { corners, indices, table: mut carried } =
            self.vertices.select(&all_corners, self.resampler.as_ref());

        // Write what the mesh holds.
        let mut written = WrittenPrimitive {
            attributes: json!({}),
            indices: scene.add_indices(&indices, corners.len()),
            targets: Vec::new(),
            level_target: None,
        };
        let own = mesh_values(self.mesh, &corners, layout);
        for values in &own {
            written.attributes[&values.name] = add_compactly(scene, &values.name, values.column(), layout.storage);
        }
        if let Some(target) = self.morph_target {
            let mut displacements = Map::new();
            for (from, to) in own.iter().zip(mesh_values(target, &corners, layout)) {
                let values = to.values.iter().zip(&from.values).map(|(to, from)| to - from).collect();
                let moved = NamedValues { values, width: from.width, name: to.name };
                displacements.insert(moved.name.clone(), scene.add_attribute(&moved.column()).into());
            }
            written.level_target = Some(displacements.into());
        }

        // Write what it carries.
        let normals = own.iter().find(|values| values.name == "NORMAL");
        let is_baked = self.mesh.asset.appearance.submeshes[submesh].has_baked_normals;
        if let Some(tangents) = self.tangents.as_ref().filter(|_| is_baked) {
            carried.drop_tangents();
            let column = orthonormal_tangents(&tangents_in_mesh(tangents, &corners, layout), normals);
            written.attributes["TANGENT"] = scene.add_attribute(&column).into();
        }
        for property in &mut carried.properties {
            if property.is_tangent() {
                property.column = orthonormal_tangents(&property.column, normals);
            }
            if self.mesh.asset.scene.is_none() {
                as_custom_attribute(property);
            }
            match property.target {
                Some(target) => {
                    let sparse = layout
                        .storage
                        .has_sparse_targets
                        .then(|| scene.add_sparse_attribute(&property.column))
                        .flatten();
                    let accessor = sparse.unwrap_or_else(|| scene.add_attribute(&property.column)).into();
                    written.targets.resize(written.targets.len().max(target + 1), json!({}));
                    written.targets[target][&property.name] = accessor;
                }
                None => {
                    written.attributes[&property.name] =
                        add_compactly(scene, &property.name, property.column.clone(), layout.storage)
                }
            }
        }
        Some(written)
    }
}

/// Returns its accessor.
fn add_compactly(scene: &mut Scene, name: &str, column: Column, storage: &Storage) -> Value {
    let column = storage::compacted(name, column, storage);
    if storage::needs_quantisation(name, &column) {
        extensions::require(&mut scene.json, extensions::QUANTISATION);
    }
    let accessor = scene.add_attribute(&column);
    if name == "POSITION" {
        scene.add_bounds(accessor, &column);
    }
    accessor.into()
}

/// The positions and channels at these corners, as glTF has them.
fn mesh_values(mesh: &Mesh, corners: &[u32], layout: Layout) -> Vec<NamedValues> {
    let position = |&corner: &u32| {
        layout.mesh_from_model.transform_point3(mesh.positions[mesh.vertex_at(corner)].as_dvec3()).as_vec3().extend(0.0)
    };
    let mut all =
        vec![NamedValues { name: "POSITION".into(), width: 3, values: corners.iter().map(position).collect() }];
    let read = |channel: &Channel, convert: &dyn Fn(Vec4) -> Vec4| -> Vec<Vec4> {
        corners.iter().map(|&corner| convert(channel.at_corner(corner))).collect()
    };

    if let Some(normals) = mesh.channel(Attribute::Normal).filter(|_| layout.has_normals) {
        let for_normals = DMat3::from_mat4(layout.mesh_from_model).inverse().transpose();
        let in_mesh = |normal: Vec4| {
            (for_normals * normal.truncate().as_dvec3()).normalize_or(glam::DVec3::Z).as_vec3().extend(0.0)
        };
        all.push(NamedValues { name: "NORMAL".into(), width: 3, values: read(normals, &in_mesh) });
    }
    for (set, uvs) in mesh.channel_sets(Attribute::Uv).take(layout.uv_sets).enumerate() {
        all.push(NamedValues {
            name: format!("TEXCOORD_{set}"),
            width: 2,
            values: read(uvs, &|uv| uv.with_y(1.0 - uv.y)),
        });
    }
    for (set, colours) in mesh.channel_sets(Attribute::Colour).take(layout.colour_sets).enumerate() {
        let values = read(colours, &|colour| colour.truncate().map(to_linear).extend(colour.w.clamp(0.0, 1.0)));
        let name = format!("COLOR_{set}");
        all.push(NamedValues { width: if layout.storage.without_alpha.contains(&name) { 3 } else { 4 }, name, values });
    }
    all
}

fn tangents_in_mesh(tangents: &Channel, corners: &[u32], layout: Layout) -> Column {
    let mirroring = layout.mesh_from_model.determinant().signum() as f32;
    let in_mesh = |&corner: &u32| {
        let tangent = tangents.at_corner(corner);
        let along = layout.mesh_from_model.transform_vector3(tangent.truncate().as_dvec3()).normalize_or_zero();
        along.as_vec3().extend(tangent.w * mirroring).to_array()
    };
    Column::of_floats(4, corners.iter().flat_map(in_mesh))
}

/// A blended tangent is too short, and the level's normal is not quite the original's.
fn orthonormal_tangents(tangents: &Column, normals: Option<&NamedValues>) -> Column {
    let tangent = |row: usize| {
        let given = tangents.vector(row).as_vec4();
        let normal = normals.map_or(Vec3::ZERO, |normals| normals.values[row].truncate());
        let along = given.truncate().reject_from_normalized(normal).try_normalize();
        let along = along.unwrap_or_else(|| normal.normalize_or(Vec3::Z).any_orthonormal_vector());
        along.extend(if given.w < 0.0 { -1.0 } else { 1.0 }).to_array()
    };
    Column::of_floats(4, (0..tangents.rows()).flat_map(tangent))
}

/// A property from another kind of file, under the name and in a type that glTF allows.
fn as_custom_attribute(property: &mut Property) {
    property.name = format!("_{}", property.name.to_uppercase());
    if property.column.component.bytes() >= 4 {
        let finite = property
            .column
            .components()
            .map(|value| value as f32)
            .map(|value| if value.is_finite() { value } else { 0.0 });
        property.column = Column::of_floats(property.column.width, finite);
    }
}
