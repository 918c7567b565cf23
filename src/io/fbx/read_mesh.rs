//! From an FBX's polygons to a glTF's primitives.

use super::read::{LeftOut, vector};
use super::read_materials::AddedMaterial;
use super::read_skin::Influences;
use crate::io::error::ReadError;
use crate::mesh::pbr::to_linear;
use crate::scene::{Column, Scene, json};
use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use smallvec::SmallVec;

/// A mesh whose middle is this many of its diagonals from its origin would lose detail as `f32`.
const FAR: f64 = 100.0;
/// A blend shape that is empty costs a file a few bytes, but has a row for each vertex here.
const MOST_SHAPE_ROWS_A_BYTE: usize = 500;

#[derive(Clone, Copy)]
pub struct AddedMesh {
    pub index: usize,
    /// Where its positions are measured from.
    pub origin: DVec3,
}

/// Nodes that show one mesh in other materials share its accessors.
pub struct MeshReader<'a> {
    materials: &'a [AddedMaterial],
    /// By the FBX's mesh: its origin, and a primitive for each of its material slots that has faces.
    geometries: FxHashMap<u32, (DVec3, Vec<(usize, Value)>)>,
    meshes: FxHashMap<(u32, Vec<u32>), usize>,
    shape_rows_left: usize,
}

/// The blend shapes of a mesh, in the order of its morph targets.
pub fn blend_channels(mesh: &ufbx::Mesh) -> impl Iterator<Item = (&ufbx::BlendChannel, &ufbx::BlendShape)> {
    let channels = mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels);
    channels.filter_map(|channel| Some((channel, channel.target_shape.as_deref()?)))
}

impl<'a> MeshReader<'a> {
    pub fn new(materials: &'a [AddedMaterial], file_bytes: usize) -> Self {
        let shape_rows_left = file_bytes.saturating_mul(MOST_SHAPE_ROWS_A_BYTE);
        Self { materials, geometries: FxHashMap::default(), meshes: FxHashMap::default(), shape_rows_left }
    }

    /// `None` if it has no face.
    pub fn add(
        &mut self,
        scene: &mut Scene,
        node: &ufbx::Node,
        mesh: &ufbx::Mesh,
        left_out: &mut LeftOut,
    ) -> Result<Option<AddedMesh>, ReadError> {
        if mesh.num_triangles == 0 {
            return Ok(None);
        }
        let id = mesh.element.typed_id;
        let material_in =
            |slot: usize| node.materials.get(slot).map(|own| self.materials[own.element.typed_id as usize]);
        if !self.geometries.contains_key(&id) {
            let rows = blend_channels(mesh).count().saturating_mul(mesh.num_indices);
            self.shape_rows_left = self
                .shape_rows_left
                .checked_sub(rows)
                .ok_or(ReadError::over_limit("it has far more blend shapes than its data could be for"))?;
            if blend_channels(mesh).any(|(channel, _)| channel.keyframes.len() > 1) {
                left_out.insert("in-between blend shapes");
            }
            let origin = origin_of(mesh);
            let influences = Influences::of(node, mesh, left_out);
            let primitive = |part: &ufbx::MeshPart| {
                let slot = part.index as usize;
                let wants_tangents = material_in(slot).is_some_and(|own| own.has_normal_map);
                (slot, Corners::of(mesh, part).primitive(scene, origin, influences.as_ref(), wants_tangents))
            };
            let primitives = mesh.material_parts.iter().filter(|part| part.num_triangles > 0).map(primitive).collect();
            self.geometries.insert(id, (origin, primitives));
        }

        let (origin, primitives) = &self.geometries[&id];
        let materials = node.materials.iter().map(|material| material.element.typed_id).collect();
        let index = *self.meshes.entry((id, materials)).or_insert_with(|| {
            let name = if mesh.element.name.is_empty() { &node.element.name } else { &mesh.element.name };
            let mut own = json!({ "name": name.to_string() });
            for (slot, primitive) in primitives {
                let mut primitive = primitive.clone();
                primitive["material"] =
                    material_in(*slot).or(self.materials.last().copied()).map(|own| own.index).into();
                json::push(&mut own, "primitives", primitive);
            }
            let (weights, names): (Vec<_>, Vec<_>) =
                blend_channels(mesh).map(|(channel, _)| (channel.weight, channel.element.name.to_string())).unzip();
            if !names.is_empty() {
                own["weights"] = weights.into();
                own["extras"] = json!({ "targetNames": names });
            }
            json::push(&mut scene.json, "meshes", own)
        });
        Ok(Some(AddedMesh { index, origin: *origin }))
    }
}

fn origin_of(mesh: &ufbx::Mesh) -> DVec3 {
    let positions = || mesh.vertices.iter().map(|&position| vector(position));
    let (min, max) = (positions().fold(DVec3::INFINITY, DVec3::min), positions().fold(DVec3::NEG_INFINITY, DVec3::max));
    let middle = min.midpoint(max);
    let is_far = middle.is_finite() && middle.length() > FAR * min.distance(max);
    if is_far && mesh.skin_deformers.is_empty() { middle } else { DVec3::ZERO }
}

/// The triangles of one material, with the corners that are alike joined into rows.
struct Corners<'a> {
    mesh: &'a ufbx::Mesh,
    /// For each row, one of its corners.
    rows: Vec<usize>,
    indices: Vec<u32>,
}

impl<'a> Corners<'a> {
    fn of(mesh: &'a ufbx::Mesh, part: &ufbx::MeshPart) -> Self {
        let mut corners = Self { mesh, rows: Vec::new(), indices: Vec::with_capacity(3 * part.num_triangles) };
        let mut known = FxHashMap::default();
        let mut triangles = vec![0; 3 * mesh.max_face_triangles];
        for &face in &part.face_indices {
            let count = ufbx::triangulate_face(&mut triangles, mesh, mesh.faces[face as usize]) as usize;
            for corner in triangles[..3 * count].iter().map(|&corner| corner as usize) {
                let row = *known.entry(corners.key(corner)).or_insert_with(|| {
                    corners.rows.push(corner);
                    corners.rows.len() as u32 - 1
                });
                corners.indices.push(row);
            }
        }
        corners
    }

    fn uv_sets(&self) -> impl Iterator<Item = &'a ufbx::VertexVec2> {
        self.mesh.uv_sets.iter().map(|set| &set.vertex_uv).filter(|uvs| uvs.exists)
    }

    fn colour_sets(&self) -> impl Iterator<Item = &'a ufbx::VertexVec4> {
        self.mesh.color_sets.iter().map(|set| &set.vertex_color).filter(|colours| colours.exists)
    }

    fn normal(&self, corner: usize) -> Vec3 {
        let normals = &self.mesh.vertex_normal;
        if normals.exists { vector(normals[corner]).as_vec3() } else { Vec3::ZERO }
    }

    fn key(&self, corner: usize) -> SmallVec<[u32; 8]> {
        let uvs = self.uv_sets().flat_map(|uvs| [uvs[corner].x, uvs[corner].y]);
        let colours = self.colour_sets().map(|set| set[corner]).flat_map(|own| [own.x, own.y, own.z, own.w]);
        let values = uvs.chain(colours).map(|value| value as f32).chain(self.normal(corner).to_array());
        values.map(f32::to_bits).chain([self.mesh.vertex_indices[corner]]).collect()
    }

    fn column<const N: usize>(&self, value: impl Fn(usize) -> [f32; N]) -> Column {
        Column::of_floats(N, self.rows.iter().flat_map(|&corner| value(corner)))
    }

    fn vertex(&self, corner: usize) -> usize {
        self.mesh.vertex_indices[corner] as usize
    }

    fn primitive(
        &self,
        scene: &mut Scene,
        origin: DVec3,
        influences: Option<&Influences>,
        wants_tangents: bool,
    ) -> Value {
        let mesh = self.mesh;
        let position = |corner| (vector(mesh.vertices[self.vertex(corner)]) - origin).as_vec3().to_array();
        let mut columns = vec![("POSITION".to_owned(), self.column(position))];
        if mesh.vertex_normal.exists {
            columns.push(("NORMAL".into(), self.column(|corner| self.normal(corner).to_array())));
        }
        if wants_tangents && mesh.vertex_tangent.exists && mesh.vertex_bitangent.exists {
            let tangent = |corner| {
                let [along, across] =
                    [&mesh.vertex_tangent, &mesh.vertex_bitangent].map(|own| vector(own[corner]).as_vec3());
                let sign = if self.normal(corner).cross(along).dot(across) < 0.0 { -1.0 } else { 1.0 };
                along.normalize_or(Vec3::X).extend(sign).to_array()
            };
            columns.push(("TANGENT".into(), self.column(tangent)));
        }
        for (set, uvs) in self.uv_sets().enumerate() {
            let uv = |corner: usize| [uvs[corner].x as f32, (1.0 - uvs[corner].y) as f32];
            columns.push((format!("TEXCOORD_{set}"), self.column(uv)));
        }
        for (set, colours) in self.colour_sets().enumerate() {
            let linear = |corner: usize| {
                let own = colours[corner];
                let [red, green, blue] = [own.x, own.y, own.z].map(|srgb| to_linear(srgb as f32));
                [red, green, blue, own.w.clamp(0.0, 1.0) as f32]
            };
            columns.push((format!("COLOR_{set}"), self.column(linear)));
        }
        let vertices: Vec<_> = self.rows.iter().map(|&corner| self.vertex(corner)).collect();
        columns.extend(influences.into_iter().flat_map(|own| own.columns(&vertices)));

        let mut primitive = json!({ "attributes": {}, "indices": scene.add_indices(&self.indices, self.rows.len()) });
        for (name, column) in columns {
            primitive["attributes"][name] = scene.add_attribute(&column).into();
        }
        for (_, shape) in blend_channels(mesh) {
            let target = self.morph_target(scene, shape);
            json::push(&mut primitive, "targets", target);
        }
        primitive
    }

    fn morph_target(&self, scene: &mut Scene, shape: &ufbx::BlendShape) -> Value {
        let mut target = json!({});
        for (name, offsets) in [("POSITION", &shape.position_offsets), ("NORMAL", &shape.normal_offsets)] {
            if name == "NORMAL" && offsets.iter().all(|&offset| vector(offset) == DVec3::ZERO) {
                continue;
            }
            let mut of_vertex = vec![Vec3::ZERO; self.mesh.num_vertices];
            for (nth, (&vertex, &offset)) in shape.offset_vertices.iter().zip(offsets).enumerate() {
                let weight = shape.offset_weights.get(nth).copied().unwrap_or(1.0);
                if let Some(own) = of_vertex.get_mut(vertex as usize) {
                    *own = (weight * vector(offset)).as_vec3();
                }
            }
            let column = self.column(|corner| of_vertex[self.vertex(corner)].to_array());
            target[name] = scene.add_sparse_attribute(&column).unwrap_or_else(|| scene.add_attribute(&column)).into();
        }
        target
    }
}
