//! A mesh from a caller's own arrays.

use super::carried::{Property, Table};
use super::raw::position_key;
use super::surface_material::Material;
use super::{Attribute, Channel, Mesh, RawMesh, Submesh};
use crate::error::{Error, Result};
use crate::scene::{Column, ComponentType};
use glam::{DVec3, Vec4};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Makes a [`Mesh`] from vertex and index arrays, as a renderer holds them.
///
/// Each attribute has one value for each position. Where the surface has a seam or a hard edge, give the position
/// once for each side. The mesh joins those into one vertex, and remembers the seam.
///
/// ```
/// use lodsmith::MeshBuilder;
///
/// // Two triangles that share an edge, but lie apart in the texture.
/// let positions: [[f32; 3]; 6] = [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 0., 0.], [1., 1., 0.], [0., 1., 1.]];
/// let uvs = [[0., 0.], [0.4, 0.], [0.4, 1.], [0.6, 0.], [1., 1.], [0.6, 1.]];
/// let (mesh, vertex_map) = MeshBuilder::new(&positions, &[[0, 1, 2], [3, 4, 5]]).uvs(&uvs).build()?;
///
/// assert_eq!(mesh.positions().len(), 4);
/// assert_eq!(vertex_map[3], vertex_map[0]);
/// # Ok::<(), lodsmith::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct MeshBuilder {
    points: Vec<DVec3>,
    faces: Vec<[u32; 3]>,
    values: BTreeMap<Attribute, Values>,
    materials: Option<(Vec<Material>, Vec<u32>)>,
    skin: Option<Skin>,
}

#[derive(Clone, Debug)]
enum Values {
    AtPositions(Vec<Vec4>),
    /// Three for each face.
    AtCorners(Vec<Vec4>),
}

#[derive(Clone, Debug)]
struct Skin {
    joints: Vec<[u16; 4]>,
    weights: Vec<[f32; 4]>,
}

impl MeshBuilder {
    /// Starts from positions, as `f32` or `f64`, and counter-clockwise triangles.
    pub fn new<T: Copy + Into<f64>>(positions: &[[T; 3]], faces: &[[u32; 3]]) -> Self {
        let points = positions.iter().map(|position| DVec3::from_array(position.map(Into::into))).collect();
        Self { points, faces: faces.to_vec(), values: BTreeMap::new(), materials: None, skin: None }
    }

    /// Adds normals. If every one only repeats its face's, the mesh is flat shaded, and has no [`Attribute::Normal`].
    pub fn normals(self, normals: &[[f32; 3]]) -> Self {
        self.with(Attribute::Normal, normals.iter().map(|&[x, y, z]| Vec4::new(x, y, z, 0.0)))
    }

    /// Adds texture coordinates, with v running up the image.
    pub fn uvs(self, uvs: &[[f32; 2]]) -> Self {
        self.with(Attribute::Uv, uvs.iter().map(|&[u, v]| Vec4::new(u, v, 0.0, 0.0)))
    }

    /// Adds texture coordinates for the three corners of each face, in place of any for the positions.
    pub fn corner_uvs(mut self, uvs: &[[[f32; 2]; 3]]) -> Self {
        let values = uvs.as_flattened().iter().map(|&[u, v]| Vec4::new(u, v, 0.0, 0.0));
        self.values.insert(Attribute::Uv, Values::AtCorners(values.collect()));
        self
    }

    /// Adds materials, with the index of each face's own. The simplifier keeps the lines between them.
    pub fn materials(self, materials: &[Material], of_faces: &[u32]) -> Self {
        Self { materials: Some((materials.to_vec(), of_faces.to_vec())), ..self }
    }

    /// Adds four joints and their weights for each position. Each level's [`DrawCall`](crate::DrawCall)s have them as
    /// they are at the nearest point of this mesh. Equal positions that would move apart are not joined.
    ///
    /// With no skeleton to pose it, the skin does not steer the simplifier. [`Mesh::set_weights`] can protect a joint.
    pub fn skin(self, joints: &[[u16; 4]], weights: &[[f32; 4]]) -> Self {
        Self { skin: Some(Skin { joints: joints.to_vec(), weights: weights.to_vec() }), ..self }
    }

    /// Adds red, green, blue and alpha from 0 to 1, in sRGB.
    pub fn colours(self, colours: &[[f32; 4]]) -> Self {
        self.with(Attribute::Colour, colours.iter().map(|&colour| colour.into()))
    }

    /// Gives the mesh, and for each of the caller's positions its index in [`Mesh::positions`]. That is `None` where
    /// no face is left at the position. A face is dropped unless it has three distinct, finite corners.
    ///
    /// [`ProgressiveMesh::vertex_map`](crate::ProgressiveMesh::vertex_map) follows the vertices on into any level.
    ///
    /// # Errors
    /// If an index is out of range, a list has the wrong length, a texture is no image, or no face is left.
    pub fn build(self) -> Result<(Mesh, Vec<Option<u32>>)> {
        let points = self.points.clone();
        let faces = self.faces.clone();
        let mut raw = self.into_raw()?;
        let groups = raw.weld_groups.clone();
        let group_of = |point: usize| groups.get(point).copied().unwrap_or(0);
        raw.face_sources = (0..faces.len() as u32).collect();

        // A position that no face uses still maps to a vertex that lies at its place and moves as it does.
        let mut vertex_at = FxHashMap::default();
        let mesh = raw.weld_and(&mut Vec::new(), |mesh, _| {
            let own_faces = mesh.face_sources.iter().map(|&face| faces[face as usize]);
            for (vertex, point) in mesh.faces.as_flattened().iter().zip(own_faces.flatten()) {
                vertex_at.insert((position_key(mesh.positions[*vertex as usize]), group_of(point as usize)), *vertex);
            }
        });
        let mut mesh = mesh.map_err(Error::invalid)?;
        if mesh.asset.carried.is_none() {
            mesh.face_sources = Vec::new();
        }
        let key =
            |(index, &point): (usize, &DVec3)| (position_key((point - mesh.asset.origin).as_vec3()), group_of(index));
        let vertex_map = points.iter().enumerate().map(|point| vertex_at.get(&key(point)).copied()).collect();
        Ok((mesh, vertex_map))
    }

    pub(super) fn weld(self) -> Result<Mesh> {
        self.into_raw()?.weld_and(&mut Vec::new(), |_, _| {}).map_err(Error::invalid)
    }

    fn into_raw(self) -> Result<RawMesh> {
        let count = self.points.len();
        if let Some(index) = self.faces.as_flattened().iter().find(|&&index| index as usize >= count) {
            return Err(Error::Invalid(format!("a face uses vertex {index}, but there are only {count}")));
        }
        let mut raw = RawMesh { points: self.points, faces: self.faces, is_authored: true, ..RawMesh::default() };
        for (attribute, values) in self.values {
            match values {
                Values::AtPositions(values) => {
                    check_count(values.len(), &format!("values of {attribute:?}"), count, "positions")?;
                    raw.add_vertex_values(attribute, values);
                }
                Values::AtCorners(values) => {
                    check_count(values.len() / 3, &format!("triples of {attribute:?}"), raw.faces.len(), "faces")?;
                    let corners =
                        (0..values.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
                    raw.channels.push(Channel { attribute, values, corners });
                }
            }
        }
        if let Some((materials, of_faces)) = self.materials {
            add_materials(&mut raw, &materials, of_faces)?;
        }
        if let Some(skin) = self.skin {
            skin.add_to(&mut raw)?;
        }
        Ok(raw)
    }

    fn with(mut self, attribute: Attribute, values: impl Iterator<Item = Vec4>) -> Self {
        self.values.insert(attribute, Values::AtPositions(values.collect()));
        self
    }
}

fn check_count(given: usize, what: &str, wanted: usize, places: &str) -> Result<()> {
    if given == wanted { Ok(()) } else { Err(Error::Invalid(format!("{given} {what} for {wanted} {places}"))) }
}

fn add_materials(raw: &mut RawMesh, materials: &[Material], of_faces: Vec<u32>) -> Result<()> {
    check_count(of_faces.len(), "indices of materials", raw.faces.len(), "faces")?;
    if let Some(index) = of_faces.iter().find(|&&index| index as usize >= materials.len()) {
        return Err(Error::Invalid(format!("a face uses material {index}, but there are only {}", materials.len())));
    }
    materials.iter().try_for_each(|material| material.add_to(&mut raw.appearance))?;
    raw.appearance.submeshes =
        (0..materials.len()).map(|index| Submesh { material: Some(index), ..Submesh::default() }).collect();
    raw.face_submeshes = of_faces;
    Ok(())
}

impl Skin {
    fn add_to(&self, raw: &mut RawMesh) -> Result<()> {
        let rows = raw.points.len();
        check_count(self.joints.len(), "sets of joints", rows, "positions")?;
        check_count(self.weights.len(), "sets of skin weights", rows, "positions")?;
        if let Some(weight) = self.weights.as_flattened().iter().find(|weight| !(weight.is_finite() && **weight >= 0.0))
        {
            return Err(Error::Invalid(format!("a skin weight must be 0 or more, not {weight}")));
        }
        let mut joints = Column::new(ComponentType::U16, 4);
        self.joints.as_flattened().iter().for_each(|&joint| joints.push(joint.into()));
        let weights = Column::of_floats(4, self.weights.as_flattened().iter().copied());
        let properties = [("JOINTS_0", joints), ("WEIGHTS_0", weights)].map(|(name, column)| Property {
            name: name.into(),
            target: None,
            column,
        });
        raw.point_tables = vec![Table { rows, properties: properties.into() }];
        raw.weld_groups = self.weld_groups();
        Ok(())
    }

    /// Positions that move alike get one number, in whatever order their joints are given.
    fn weld_groups(&self) -> Vec<u32> {
        /// Weights that differ by less are rounding.
        const STEPS: f32 = 1024.0;
        let mut groups = FxHashMap::default();
        let group = |(joints, weights): (&[u16; 4], &[f32; 4])| {
            let mut key: [_; 4] = std::array::from_fn(|slot| match (weights[slot] * STEPS).round() as u32 {
                0 => (0, 0),
                steps => (steps, joints[slot]),
            });
            key.sort_unstable();
            let next = groups.len() as u32;
            *groups.entry(key).or_insert(next)
        };
        self.joints.iter().zip(&self.weights).map(group).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn a_vertex_buffer_comes_back_as_the_mesh_that_it_was() {
        let torus = shapes::attributed_torus(12, 8);
        let values = |attribute| torus.corner_values(attribute).unwrap().flatten();
        let positions: Vec<_> = torus.faces.as_flattened().iter().map(|&at| torus.positions()[at as usize]).collect();
        let faces: Vec<_> = (0..positions.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
        let normals: Vec<_> = values(Attribute::Normal).map(|[x, y, z, _]| [x, y, z]).collect();
        let uvs: Vec<_> = values(Attribute::Uv).map(|[u, v, ..]| [u, v]).collect();

        let (mesh, vertex_map) = MeshBuilder::new(&positions, &faces).uvs(&uvs).normals(&normals).build().unwrap();

        assert_eq!(mesh.positions.len(), torus.positions.len());
        for (position, vertex) in positions.iter().zip(vertex_map) {
            assert_eq!(&mesh.positions()[vertex.unwrap() as usize], position);
        }
        for attribute in [Attribute::Normal, Attribute::Uv] {
            assert!(mesh.corner_values(attribute).unwrap().eq(torus.corner_values(attribute).unwrap()));
        }
    }

    #[test]
    fn positions_that_no_face_keeps_map_to_nothing() {
        let far = 5e6;
        let positions =
            [[far, 9.0, 9.0], [far, 0.0, 0.0], [f64::NAN, 0.0, 0.0], [far + 1.0, 0.0, 0.0], [far, 1.0, 0.0]];
        let (mesh, vertex_map) = MeshBuilder::new(&positions, &[[0, 0, 1], [1, 2, 3], [1, 3, 4]]).build().unwrap();
        assert_eq!(mesh.faces(), [[0, 1, 2]]);
        assert_eq!(vertex_map, [None, Some(0), None, Some(1), Some(2)]);
    }

    #[test]
    fn an_attribute_of_the_wrong_length_is_named() {
        let triangle = MeshBuilder::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]]);
        let error = triangle.colours(&[[1.0; 4]; 2]).build().unwrap_err();
        assert_eq!(error.to_string(), "2 values of Colour for 3 positions");
    }
}
