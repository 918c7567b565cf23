//! A mesh from a caller's own arrays.

use super::raw::position_key;
use super::{Attribute, Mesh, RawMesh};
use crate::error::{Error, Result};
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
    values: BTreeMap<Attribute, Vec<Vec4>>,
}

impl MeshBuilder {
    /// Starts from positions, as `f32` or `f64`, and counter-clockwise triangles.
    pub fn new<T: Copy + Into<f64>>(positions: &[[T; 3]], faces: &[[u32; 3]]) -> Self {
        let points = positions.iter().map(|position| DVec3::from_array(position.map(Into::into))).collect();
        Self { points, faces: faces.to_vec(), values: BTreeMap::new() }
    }

    /// Adds normals. If every one only repeats its face's, the mesh is flat shaded, and has no [`Attribute::Normal`].
    pub fn normals(self, normals: &[[f32; 3]]) -> Self {
        self.with(Attribute::Normal, normals.iter().map(|&[x, y, z]| Vec4::new(x, y, z, 0.0)))
    }

    /// Adds texture coordinates, with v running up the image.
    pub fn uvs(self, uvs: &[[f32; 2]]) -> Self {
        self.with(Attribute::Uv, uvs.iter().map(|&[u, v]| Vec4::new(u, v, 0.0, 0.0)))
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
    /// If an index is out of range, an attribute has the wrong number of values, or no face is left.
    pub fn build(self) -> Result<(Mesh, Vec<Option<u32>>)> {
        let points = self.points.clone();
        let mesh = self.weld()?;
        let vertex_at: FxHashMap<_, u32> = mesh.positions.iter().copied().map(position_key).zip(0..).collect();
        let vertex_of = |&point: &DVec3| vertex_at.get(&position_key((point - mesh.asset.origin).as_vec3())).copied();
        let vertex_map = points.iter().map(vertex_of).collect();
        Ok((mesh, vertex_map))
    }

    pub(super) fn weld(self) -> Result<Mesh> {
        let count = self.points.len();
        if let Some(index) = self.faces.as_flattened().iter().find(|&&index| index as usize >= count) {
            return Err(Error::Invalid(format!("a face uses vertex {index}, but there are only {count}")));
        }
        let mut raw = RawMesh { points: self.points, faces: self.faces, is_authored: true, ..RawMesh::default() };
        for (attribute, values) in self.values {
            if values.len() != count {
                return Err(Error::Invalid(format!("{} values of {attribute:?} for {count} positions", values.len())));
            }
            raw.add_vertex_values(attribute, values);
        }
        let mut mesh = raw.weld(&mut Vec::new()).map_err(Error::invalid)?;
        mesh.find_flat_parts();
        Ok(mesh)
    }

    fn with(mut self, attribute: Attribute, values: impl Iterator<Item = Vec4>) -> Self {
        self.values.insert(attribute, values.collect());
        self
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
