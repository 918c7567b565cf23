//! Triangle meshes: geometry, the attributes at their corners, and queries on them.

mod appearance;
mod bounds;
mod bvh;
mod cache_order;
pub(crate) mod curvature;
mod mend;
mod paint;
mod parts;
mod polygon;
mod raw;
mod strip;
mod triangle;
mod unshared;

pub(crate) use appearance::{Appearance, Map, Material, Part, Texture};
pub(crate) use bounds::Bounds;
pub(crate) use bvh::Bvh;
pub(crate) use paint::{Paint, unless_neutral};
pub(crate) use raw::{RawMesh, choose_origin, drop_unused};
pub(crate) use strip::strip;
pub(crate) use triangle::Triangle;
pub(crate) use unshared::Unshared;

use crate::error::{Error, Result};
use glam::{DVec2, DVec3, Vec3, Vec4};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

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

    /// Brings a blended or fitted value back into the attribute's range.
    pub(crate) fn constrain(self, value: Vec4) -> Vec4 {
        match self {
            Self::Normal => value.normalize_or(Vec4::Z),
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

    pub fn of_face(&self, face: usize) -> [Vec4; 3] {
        self.corners[face].map(|wedge| self.values[wedge as usize])
    }
}

/// The lattice of a mesh whose vertices are the samples of a height field.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grid {
    pub columns: usize,
    pub rows: usize,
    pub spacing: DVec2,
    /// Where the first sample is.
    pub corner: DVec2,
    pub error_at: ErrorAt,
}

/// The axis of a model that points up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum UpAxis {
    X,
    Y,
    Z,
}

/// Where a height field's vertical error is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorAt {
    /// Everywhere on the finest mesh.
    #[default]
    Surface,
    /// At the grid's samples only.
    Samples,
}

impl Grid {
    pub fn new([columns, rows]: [usize; 2], spacing: DVec2) -> Self {
        Self { columns, rows, spacing, corner: DVec2::ZERO, error_at: ErrorAt::Surface }
    }

    /// From the first sample to the last.
    pub fn extent(&self) -> DVec2 {
        DVec2::new(self.columns as f64 - 1.0, self.rows as f64 - 1.0) * self.spacing
    }

    /// Whether numbers that came from a file are usable.
    pub fn is_sound(&self) -> bool {
        let has_size = self.columns.min(self.rows) >= 2 && self.columns.saturating_mul(self.rows) <= MAX_FACES / 2;
        has_size && self.spacing.min_element() > 0.0 && (self.corner + self.extent()).is_finite()
    }
}

/// What all the levels of a model have in common.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Common {
    /// Added to every position, so that surveyed coordinates fit in `f32`.
    pub origin: DVec3,
    pub grid: Option<Grid>,
    pub appearance: Arc<Appearance>,
}

/// A triangle mesh with its attributes, materials and groups.
///
/// Vertices at equal positions are one vertex, and every vertex is used by a face.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub(crate) positions: Vec<Vec3>,
    pub(crate) faces: Vec<[u32; 3]>,
    /// In the order of [`Attribute`], each at most once.
    pub(crate) channels: Vec<Channel>,
    /// Each face's index in [`Appearance::parts`]; empty when all are 0.
    pub(crate) face_parts: Vec<u32>,
    /// One for each vertex, or none.
    pub(crate) paint: Vec<Paint>,
    pub(crate) common: Common,
}

impl Mesh {
    /// Makes a mesh from counter-clockwise triangles. Vertices at equal positions are joined, and
    /// unused ones are dropped.
    ///
    /// # Errors
    /// If an index is out of range, or no face has three distinct, finite corners.
    pub fn new(positions: &[[f64; 3]], faces: &[[u32; 3]]) -> Result<Self> {
        if let Some(index) = faces.as_flattened().iter().find(|&&index| index as usize >= positions.len()) {
            return Err(Error::Invalid(format!("a face uses vertex {index}, but there are only {}", positions.len())));
        }
        let points = positions.iter().map(|&point| point.into()).collect();
        RawMesh { points, faces: faces.to_vec(), ..RawMesh::default() }.weld(&mut Vec::new()).map_err(Error::Invalid)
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
        self.common.origin.into()
    }

    /// An attribute at the three corners of each face, if the mesh has it. Unused components are 0.
    pub fn corner_values(&self, attribute: Attribute) -> Option<impl Iterator<Item = [[f32; 4]; 3]>> {
        let channel = self.channel(attribute)?;
        Some((0..self.faces.len()).map(|face| channel.of_face(face).map(Into::into)))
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
        self.paint.iter_mut().zip(weights).for_each(|(paint, &weight)| *paint = paint.with_weight(weight));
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
        let map = self.common.grid.and(self.common.appearance.material_of(0))?.colour_map()?;
        self.channel(Attribute::Uv).is_none().then_some(map.texture)
    }

    /// Positions and faces alone.
    pub(crate) fn bare(positions: Vec<Vec3>, faces: Vec<[u32; 3]>, common: Common) -> Self {
        Self { positions, faces, channels: Vec::new(), face_parts: Vec::new(), paint: Vec::new(), common }
    }

    pub(crate) fn channel(&self, attribute: Attribute) -> Option<&Channel> {
        self.channels.iter().find(|channel| channel.attribute == attribute)
    }

    pub(crate) fn part_of(&self, face: usize) -> u32 {
        self.face_parts.get(face).copied().unwrap_or(0)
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
        self.common.origin + self.positions[vertex].as_dvec3()
    }

    /// Every side of every face as `(lower vertex, higher vertex, face)`, sorted so that the faces
    /// of one edge are together.
    pub(crate) fn sorted_sides(&self) -> Vec<(u32, u32, u32)> {
        use rayon::slice::ParallelSliceMut;
        let of_face = |(face, &[a, b, c]): (u32, &[u32; 3])| {
            [(a, b), (b, c), (c, a)].map(|(from, to)| (from.min(to), from.max(to), face))
        };
        let mut sides: Vec<_> = (0..).zip(&self.faces).flat_map(of_face).collect();
        sides.par_sort_unstable();
        sides
    }
}

/// Splits [`Mesh::sorted_sides`] into one slice an edge.
pub(crate) fn edges(sorted_sides: &[(u32, u32, u32)]) -> impl Iterator<Item = &[(u32, u32, u32)]> {
    sorted_sides.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
}
