//! MikkTSpace tangents, which are the ones that glTF, Blender and the game engines read a normal map by.

use super::{Attribute, Channel, Mesh};
use bevy_mikktspace::{Geometry, TangentSpace};
use glam::{Vec3, Vec4};
use rustc_hash::FxHashMap;

struct TangentMaker<'a> {
    mesh: &'a Mesh,
    scale: f32,
    normals: &'a Channel,
    uvs: &'a Channel,
    of_corner: Vec<Vec4>,
}

impl Geometry for TangentMaker<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.faces.len()
    }

    fn num_vertices_of_face(&self, _face: usize) -> usize {
        3
    }

    fn position(&self, face: usize, slot: usize) -> [f32; 3] {
        (self.mesh.positions[self.mesh.faces[face][slot] as usize] * self.scale).into()
    }

    fn normal(&self, face: usize, slot: usize) -> [f32; 3] {
        let given = self.normals.at_corner((3 * face + slot) as u32);
        given.try_normalize().unwrap_or_else(|| self.mesh.face_normal(face)).truncate().into()
    }

    fn tex_coord(&self, face: usize, slot: usize) -> [f32; 2] {
        self.uvs.at_corner((3 * face + slot) as u32).truncate().truncate().into()
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, slot: usize) {
        let given = space.map_or(Vec4::W, |space| space.tangent_encoded().into());
        let any = || Vec3::from(self.normal(face, slot)).any_orthonormal_vector();
        self.of_corner[3 * face + slot] = given.truncate().try_normalize().unwrap_or_else(any).extend(given.w);
    }
}

impl Mesh {
    /// In the form of normals, with the sign of the bitangent in `w`.
    pub(crate) fn tangents(&self, normals: &Channel, uvs: &Channel) -> Channel {
        let of_corner = vec![Vec4::X + Vec4::W; 3 * self.faces.len()];
        let mut maker = TangentMaker { mesh: self, scale: self.bounds().unit_scale(), normals, uvs, of_corner };
        // Its error type has no cases.
        _ = bevy_mikktspace::generate_tangents(&mut maker);

        let mut values = Vec::new();
        let mut known = FxHashMap::default();
        let wedge = |(&vertex, tangent): (&u32, Vec4)| {
            *known.entry((vertex, tangent.to_array().map(f32::to_bits))).or_insert_with(|| {
                values.push(tangent);
                values.len() as u32 - 1
            })
        };
        let wedges: Vec<u32> = self.faces.as_flattened().iter().zip(maker.of_corner).map(wedge).collect();
        Channel { attribute: Attribute::Normal, values, corners: wedges.as_chunks().0.to_vec() }
    }
}
