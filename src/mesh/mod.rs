//! Triangle meshes: geometry, the attributes at their corners, and queries on them.

mod adjacency;
mod appearance;
mod asset;
mod bounds;
mod builder;
mod bvh;
mod cache;
mod cache_order;
pub(crate) mod carried;
mod components;
pub(crate) mod curvature;
mod draw_call;
mod error;
mod flat;
mod grid;
mod halfedge;
mod import;
mod instances;
mod intersection;
mod intersection_guard;
mod leaving_out;
mod mtl_meaning;
mod paint;
pub(crate) mod pbr;
mod polygon;
mod quads;
mod raw;
mod repair;
mod repeats;
pub(crate) mod rig;
pub(crate) mod shape_keys;
mod sheets;
mod smoothing;
mod snapping;
mod strip;
pub(crate) mod surface_material;
mod tangents;
mod texture;
mod triangle;
mod vertex_buffer;

pub(crate) use appearance::{Appearance, Map, Material, Submesh};
pub(crate) use asset::Asset;
pub(crate) use bounds::Bounds;
pub use builder::MeshBuilder;
pub(crate) use bvh::{Bvh, Nearest};

pub(crate) use components::UnionFind;
pub use draw_call::DrawCall;
pub(crate) use error::{MeshError, TextureError};
pub use grid::ErrorAt;
pub(crate) use grid::Grid;
pub(crate) use halfedge::{edges, next_corner};
pub(crate) use instances::{Instance, InstanceCopy, IntegerType, Primitive, Prototypes, Storage};
pub(crate) use intersection::PlacedFace;
pub(crate) use intersection_guard::IntersectionGuard;
pub(crate) use paint::{Paint, unless_neutral};
pub(crate) use raw::{RawMesh, choose_origin, drop_unused};
pub(crate) use strip::strip;
pub(crate) use texture::Texture;
pub(crate) use triangle::{Triangle, interpolate};
pub(crate) use vertex_buffer::VertexBuffer;

use crate::error::{Error, Result};
use glam::{DVec3, Vec3, Vec4};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Stands for a missing index.
pub(crate) const NONE: u32 = u32::MAX;

/// Keeps every corner index well inside 32 bits.
pub(crate) const MAX_FACES: usize = 400_000_000;

/// A value that can be stored at the corners of faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Attribute {
    /// A unit normal: x, y, z.
    Normal,
    /// Texture coordinates: u, v, with v running up the image.
    Uv,
    /// Red, green, blue and alpha from 0 to 1, in sRGB.
    Colour,
}

impl Attribute {
    /// How many of a value's four components are in use. The rest are zero.
    pub(crate) fn width(self) -> usize {
        match self {
            Self::Normal => 3,
            Self::Uv => 2,
            Self::Colour => 4,
        }
    }

    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Normal => "normals",
            Self::Uv => "UVs",
            Self::Colour => "colours",
        }
    }

    /// Brings a blended or fitted value back into the attribute's range.
    pub(crate) fn constrain(self, value: Vec4) -> Vec4 {
        match self {
            // Zero stands for flat shading.
            Self::Normal => value.normalize_or_zero(),
            Self::Uv => value,
            Self::Colour => value.clamp(Vec4::ZERO, Vec4::ONE),
        }
    }
}

/// One attribute over a whole mesh. A *wedge* is a value shared by corners of one vertex; a vertex
/// on a seam has several. Each attribute has wedges of its own, so a hard edge is no texture seam.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Channel {
    pub attribute: Attribute,
    pub values: Vec<Vec4>,
    /// The wedges at each face's corners.
    pub corners: Vec<[u32; 3]>,
}

impl Channel {
    /// `corner` is `3 * face + slot`.
    pub fn at_corner(&self, corner: u32) -> Vec4 {
        self.values[self.corners.as_flattened()[corner as usize] as usize]
    }

    fn uses_non_finite_values(&self) -> bool {
        !self.values.iter().all(|value| value.is_finite())
            && self.corners.as_flattened().iter().any(|&wedge| !self.values[wedge as usize].is_finite())
    }

    pub fn of_face(&self, face: usize) -> [Vec4; 3] {
        self.corners[face].map(|wedge| self.values[wedge as usize])
    }

    #[inline]
    pub fn at(&self, face: usize, barycentrics: Vec3) -> Vec4 {
        interpolate(self.of_face(face), barycentrics)
    }
}

/// The axis of a model that points up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum UpAxis {
    X,
    Y,
    Z,
}

/// A triangle mesh with its attributes, materials and groups.
///
/// Vertices at equal positions are one vertex, except between parts that merely touch or that move apart.
/// Every vertex is used by a face. A mesh from a glTF is the whole scene as it is drawn, in world space.
/// The rest of that file travels with the mesh and its levels, and is written again to a glTF.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub(crate) positions: Vec<Vec3>,
    pub(crate) faces: Vec<[u32; 3]>,
    /// In the order of [`Attribute`]. There may be several sets of UVs and of colours.
    pub(crate) channels: Vec<Channel>,
    /// Each face's index in [`Appearance::submeshes`]; empty when all are 0.
    pub(crate) face_submeshes: Vec<u32>,
    /// For a model with [`carried`] values, the face of the original that each face once was.
    pub(crate) face_sources: Vec<u32>,
    /// One for each vertex, or none.
    pub(crate) paint: Vec<Paint>,
    pub(crate) asset: Asset,
}

impl Mesh {
    /// Makes a mesh from counter-clockwise triangles. Vertices at equal positions are joined, and
    /// unused ones are dropped. If there are any, vertices get new numbers: weights and locks go by
    /// those of [`Mesh::positions`]. A [`MeshBuilder`] also takes attributes, and gives the new numbers.
    ///
    /// # Errors
    /// If an index is out of range, or no face has three distinct, finite corners.
    pub fn new(positions: &[[f64; 3]], faces: &[[u32; 3]]) -> Result<Self> {
        MeshBuilder::new(positions, faces).weld()
    }

    /// The vertex indices of each triangle.
    pub fn faces(&self) -> &[[u32; 3]] {
        &self.faces
    }

    /// The position of each vertex, relative to [`Mesh::origin`].
    pub fn positions(&self) -> &[[f32; 3]] {
        bytemuck::cast_slice(&self.positions)
    }

    /// What to add to a position to get the file's coordinates. It is zero unless the model lies
    /// far from the origin for its size.
    pub fn origin(&self) -> [f64; 3] {
        self.asset.origin.into()
    }

    /// An attribute at the three corners of each face, if the mesh has it. Unused components are 0.
    /// Of several sets of UVs or colours, this is the first.
    pub fn corner_values(&self, attribute: Attribute) -> Option<impl Iterator<Item = [[f32; 4]; 3]>> {
        let channel = self.channel(attribute)?;
        let spelled_out = move |face: usize, value: Vec4| {
            if attribute == Attribute::Normal && value == Vec4::ZERO { self.face_normal(face) } else { value }
        };
        Some((0..self.faces.len()).map(move |face| channel.of_face(face).map(|value| spelled_out(face, value).into())))
    }

    /// Says how much each vertex's detail matters. 1 is neutral, and 16 gives a region about four
    /// times the faces. Weights are kept between 1/256 and 256.
    ///
    /// # Errors
    /// Unless there is one weight for each of [`Mesh::positions`].
    pub fn set_weights(&mut self, weights: &[f32]) -> Result<()> {
        if weights.len() != self.positions.len() {
            return Err(Error::Invalid(format!("{} weights for {} vertices", weights.len(), self.positions.len())));
        }
        self.paint.resize(weights.len(), Paint::NEUTRAL);
        for (paint, &weight) in self.paint.iter_mut().zip(weights) {
            *paint = paint.with_weight(weight);
        }
        Ok(())
    }

    /// Keeps a vertex at every level, unmoved.
    ///
    /// # Errors
    /// If there is no such vertex.
    pub fn lock_vertex(&mut self, vertex: usize) -> Result<()> {
        if vertex >= self.positions.len() {
            return Err(Error::Invalid(format!("there is no vertex {vertex} among {}", self.positions.len())));
        }
        self.paint.resize(self.positions.len(), Paint::NEUTRAL);
        self.paint[vertex] = Paint::new(self.paint[vertex].weight(), true);
        Ok(())
    }

    /// The texture of a height field that has no UVs: it is stretched over the grid.
    pub(crate) fn drape(&self) -> Option<usize> {
        let map = self.asset.grid.and(self.asset.appearance.material_of(0))?.colour_map()?;
        self.channel(Attribute::Uv).is_none().then_some(map.texture)
    }

    /// For a height field, UVs that stretch an image over the grid.
    pub(crate) fn plan_uvs(&self) -> Option<Channel> {
        let grid = self.asset.grid?;
        let uv = |vertex: usize| {
            ((self.world_position(vertex).truncate() - grid.corner) / grid.extent()).as_vec2().extend(0.0).extend(0.0)
        };
        let values = (0..self.positions.len()).map(uv).collect();
        Some(Channel { attribute: Attribute::Uv, values, corners: self.faces.clone() })
    }

    /// Positions and faces alone.
    pub(crate) fn bare(positions: Vec<Vec3>, faces: Vec<[u32; 3]>, asset: Asset) -> Self {
        Self {
            positions,
            faces,
            channels: Vec::new(),
            face_submeshes: Vec::new(),
            face_sources: Vec::new(),
            paint: Vec::new(),
            asset,
        }
    }

    /// Whether it is a height field's own triangles, and not a coarser level of one.
    pub(crate) fn is_grid(&self) -> bool {
        let Some(grid) = self.asset.grid else { return false };
        let cell = 1.5 * grid.spacing.as_vec2();
        let is_in_one_cell = |face: usize| {
            let bounds = Bounds::of(self.triangle(face).0);
            (bounds.max - bounds.min).truncate().cmplt(cell).all()
        };
        (0..self.faces.len()).into_par_iter().all(is_in_one_cell)
    }

    /// `corner` is `3 * face + slot`.
    pub(crate) fn vertex_at(&self, corner: u32) -> usize {
        self.faces.as_flattened()[corner as usize] as usize
    }

    /// The first set.
    pub(crate) fn channel(&self, attribute: Attribute) -> Option<&Channel> {
        self.channel_sets(attribute).next()
    }

    pub(crate) fn channel_sets(&self, attribute: Attribute) -> impl Iterator<Item = &Channel> {
        self.channels.iter().filter(move |channel| channel.attribute == attribute)
    }

    pub(crate) fn submesh_of(&self, face: usize) -> u32 {
        self.face_submeshes.get(face).copied().unwrap_or(0)
    }

    pub(crate) fn triangle(&self, face: usize) -> Triangle {
        Triangle(self.faces[face].map(|vertex| self.positions[vertex as usize].into()))
    }

    /// Twice the face's area along its normal, in `f64` so that no scale overflows.
    pub(crate) fn area_normal(&self, face: usize) -> DVec3 {
        let [a, b, c] = self.faces[face].map(|vertex| self.positions[vertex as usize].as_dvec3());
        (b - a).cross(c - a)
    }

    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::of(self.positions.iter().map(|&position| position.into()))
    }

    pub(crate) fn world_position(&self, vertex: usize) -> DVec3 {
        self.asset.origin + self.positions[vertex].as_dvec3()
    }

    /// The most that writing positions as `f32` would move one, as a share of the diagonal.
    pub(crate) fn rounding_in_f32(&self) -> f64 {
        let mut most_squared = 0f64;
        for vertex in 0..self.positions.len() {
            let position = self.world_position(vertex);
            most_squared = most_squared.max(position.distance_squared(position.as_vec3().as_dvec3()));
        }
        most_squared.sqrt() / self.bounds().diagonal()
    }
}
