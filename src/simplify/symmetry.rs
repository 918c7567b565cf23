//! Finding a model's mirror, and each vertex's image in it.

use super::Symmetry;
use crate::mesh::{Bvh, Mesh, NONE, Triangle};
use crate::words;
use glam::{DVec3, Vec3A};
use rayon::prelude::*;

/// Of the diagonal: what is left of exact symmetry in a file with five digits.
const TOLERANCE: f32 = 3e-5;
/// With fewer of its vertices matched than this, a model does not count as symmetric.
const LEAST_MATCHED: f64 = 0.8;

/// The points whose coordinate on `axis` is `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MirrorPlane {
    pub axis: usize,
    pub offset: f32,
}

impl MirrorPlane {
    pub fn reflect(self, mut point: Vec3A) -> Vec3A {
        point[self.axis] = 2.0 * self.offset - point[self.axis];
        point
    }

    pub fn project(self, mut point: DVec3) -> DVec3 {
        point[self.axis] = self.offset.into();
        point
    }
}

/// How a vertex's image follows from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pairing {
    Reflected(MirrorPlane),
    /// It is in the same place, on the other side of a sheet.
    BackToBack,
}

impl Pairing {
    pub fn image_of(self, point: Vec3A) -> Vec3A {
        self.plane().map_or(point, |plane| plane.reflect(point))
    }

    pub fn plane(self) -> Option<MirrorPlane> {
        match self {
            Self::Reflected(plane) => Some(plane),
            Self::BackToBack => None,
        }
    }
}

/// Vertices that are simplified in pairs.
#[derive(Clone)]
pub struct Mirror {
    pub pairing: Pairing,
    /// For each vertex: its image, itself if it lies in the plane, or `NONE`.
    pub images: Vec<u32>,
}

impl Mirror {
    /// The plane is in the mesh's units times `scale`.
    pub fn find(mesh: &Mesh, scale: f32, symmetry: Symmetry, warnings: &mut Vec<String>) -> Option<Self> {
        let axes: &[usize] = match symmetry {
            Symmetry::X => &[0],
            Symmetry::Y => &[1],
            Symmetry::Z => &[2],
            Symmetry::Auto => &[0, 1, 2],
        };
        let bounds = mesh.bounds();
        let planes = axes.iter().map(|&axis| MirrorPlane { axis, offset: bounds.centre()[axis] * scale });
        // A flat model is its own image in its own plane, which says nothing.
        let planes = planes.filter(|plane| axes.len() == 1 || bounds.min[plane.axis] < bounds.max[plane.axis]);
        let best = planes.rev().map(|plane| Self::across(mesh, scale, plane)).max_by_key(Self::matched)?;
        let share = best.matched() as f64 / mesh.positions.len() as f64;
        let axis = ["x", "y", "z"][best.pairing.plane()?.axis];
        if share < LEAST_MATCHED {
            let asked = if axes.len() > 1 { "x, y or z" } else { axis };
            let share = words::percent(share);
            warnings.push(format!(
                "the model has no mirror symmetry in {asked} (only {share} of its vertices have an image in {axis}), \
                 so none is kept"
            ));
            return None;
        } else if share < 1.0 {
            let unmatched = words::counted(mesh.positions.len() - best.matched(), "vertex has", "vertices have");
            warnings.push(format!("{unmatched} no mirror image in {axis}; only the rest is kept symmetric"));
        }
        Some(best)
    }

    /// The two sides of the model's sheets, if it has any.
    pub fn of_back_faces(mesh: &Mesh) -> Option<Self> {
        mesh.asset
            .appearance
            .has_back_faces
            .then(|| Self { pairing: Pairing::BackToBack, images: mesh.back_vertices() })
    }

    /// The same pairing, on a level.
    pub fn on_level(&self, level: &Mesh, scale: f32) -> Option<Self> {
        self.pairing.plane().map_or_else(|| Self::of_back_faces(level), |plane| Some(Self::across(level, scale, plane)))
    }

    fn across(mesh: &Mesh, scale: f32, plane: MirrorPlane) -> Self {
        let position = |vertex: usize| Vec3A::from(mesh.positions[vertex]) * scale;
        let tree = Bvh::new(mesh.positions.len(), |vertex| Triangle([position(vertex); 3]));
        let reach = TOLERANCE * mesh.bounds().diagonal() as f32 * scale;
        let nearest_image = |vertex: usize| {
            let nearest = tree.nearest(plane.reflect(position(vertex)), 0);
            if nearest.distance_squared <= reach * reach { tree.faces[nearest.triangle] } else { NONE }
        };
        let nearest: Vec<u32> = (0..mesh.positions.len()).into_par_iter().map(nearest_image).collect();
        let if_mutual =
            |(vertex, &image): (u32, &u32)| if nearest.get(image as usize) == Some(&vertex) { image } else { NONE };
        Self { pairing: Pairing::Reflected(plane), images: (0..).zip(&nearest).map(if_mutual).collect() }
    }

    pub fn matched(&self) -> usize {
        self.images.iter().filter(|&&image| image != NONE).count()
    }
}
