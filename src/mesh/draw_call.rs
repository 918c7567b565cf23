//! A mesh as indexed vertex buffers.

use super::carried::{Resampled, Resampler, Table};
use super::{Attribute, Channel, Mesh, VertexBuffer};
use glam::{Vec4, Vec4Swizzles};

/// The faces of one object that share a material, as buffers for a graphics card.
///
/// Each list of values has one for each vertex, or is empty if the mesh lacks them. A vertex is repeated where it has a
/// seam, and the triangles are in an order that suits a vertex cache.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DrawCall {
    /// That of its object or group. It may be empty.
    pub name: String,
    /// An index into [`Mesh::materials`].
    pub material: Option<usize>,
    /// Three for each counter-clockwise triangle.
    pub indices: Vec<u32>,
    /// Relative to [`Mesh::origin`].
    pub positions: Vec<[f32; 3]>,
    /// They are estimated if the mesh has none.
    pub normals: Vec<[f32; 3]>,
    /// MikkTSpace's, with the sign of the bitangent last. Only a material with a normal texture has them.
    pub tangents: Vec<[f32; 4]>,
    /// The first set, with v running up the image.
    pub uvs: Vec<[f32; 2]>,
    /// Red, green, blue and alpha from 0 to 1, in sRGB.
    pub colours: Vec<[f32; 4]>,
    /// The four strongest joints, numbered as the source's skin has them.
    pub joints: Vec<[u16; 4]>,
    /// The weight of each of those. They sum to 1.
    pub weights: Vec<[f32; 4]>,
}

impl Mesh {
    /// The mesh as buffers to draw, with one [`DrawCall`] for each object and material that has faces.
    pub fn draw_calls(&self) -> Vec<DrawCall> {
        let appearance = &self.asset.appearance;
        let drawn = self.ready_to_draw();
        // Carried values lie on the prototypes alone.
        let prototypes = drawn.without_copies();
        let mut calls = prototypes.draw_calls_of(|_| true, Resampler::new(&prototypes).as_ref());
        if appearance.has_copies() {
            calls.extend(drawn.draw_calls_of(|submesh| appearance.is_copy(submesh), None));
        }
        calls
    }

    /// With every value that a renderer would otherwise have to work out.
    fn ready_to_draw(&self) -> Self {
        let mut mesh = self.clone();
        mesh.channels.extend(self.drape().and_then(|_| self.plan_uvs()));
        mesh.channels.dedup_by_key(|channel| channel.attribute);
        let is_flat = self.asset.scene.is_some() || self.asset.appearance.is_meant_to_be_flat();
        if self.channel(Attribute::Normal).is_none() && !is_flat {
            mesh.channels.insert(0, self.estimated_normals());
        }
        mesh.spell_out_flat_normals();
        mesh.reorder_faces(&mesh.drawing_order());
        mesh
    }

    fn draw_calls_of(&self, is_wanted: impl Fn(u32) -> bool, resampler: Option<&Resampler>) -> Vec<DrawCall> {
        let materials = self.asset.pbr_materials();
        let frame = self.channel(Attribute::Normal).zip(self.channel(Attribute::Uv));
        let has_normal_texture = materials.iter().any(|material| material.normal_texture.is_some());
        let tangents = frame.filter(|_| has_normal_texture).map(|(normals, uvs)| self.tangents(normals, uvs));
        let vertices = VertexBuffer::new(self, &self.channels.iter().chain(&tangents).collect::<Vec<_>>());

        let mut corners_of_submesh = vec![Vec::new(); materials.len()];
        for face in (0..self.faces.len() as u32).filter(|&face| is_wanted(self.submesh_of(face as usize))) {
            corners_of_submesh[self.submesh_of(face as usize) as usize].extend(3 * face..3 * face + 3);
        }
        let call = |(index, corners): (usize, &Vec<u32>)| {
            let Resampled { corners, indices, table } = vertices.select(corners, resampler);
            let submesh = &self.asset.appearance.submeshes[index];
            let values = |channel: Option<&Channel>| -> Vec<Vec4> {
                channel.iter().flat_map(|channel| corners.iter().map(|&corner| channel.at_corner(corner))).collect()
            };
            let tangents = tangents.as_ref().filter(|_| materials[index].normal_texture.is_some());
            let (joints, weights) = strongest_influences(&table);
            DrawCall {
                name: submesh.name().into(),
                material: submesh.material,
                indices,
                positions: corners.iter().map(|&corner| self.positions[self.vertex_at(corner)].into()).collect(),
                normals: values(self.channel(Attribute::Normal))
                    .into_iter()
                    .map(|normal| normal.xyz().into())
                    .collect(),
                tangents: values(tangents).into_iter().map(Into::into).collect(),
                uvs: values(self.channel(Attribute::Uv)).into_iter().map(|uv| uv.xy().into()).collect(),
                colours: values(self.channel(Attribute::Colour)).into_iter().map(Into::into).collect(),
                joints,
                weights,
            }
        };
        corners_of_submesh.iter().enumerate().filter(|(_, corners)| !corners.is_empty()).map(call).collect()
    }
}

/// Both lists are empty if the table has no skin.
fn strongest_influences(table: &Table) -> (Vec<[u16; 4]>, Vec<[f32; 4]>) {
    let rows = if table.properties.iter().any(|property| property.is_joints()) { table.rows } else { 0 };
    let of_row = |row: usize| {
        let (mut joints, mut weights) = ([0; 4], Vec4::ZERO);
        // Resampling has put the strongest first.
        for (slot, influence) in table.influences_of(row).take(4).enumerate() {
            joints[slot] = influence.joint as u16;
            weights[slot] = influence.weight;
        }
        (joints, (weights / weights.element_sum().max(f32::MIN_POSITIVE)).to_array())
    };
    (0..rows).map(of_row).unzip()
}
