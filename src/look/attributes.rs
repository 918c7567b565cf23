//! Whether a level that keeps its shape keeps its attributes too. Distance alone calls ruined colours perfect.

use super::shading::Shading;
use crate::mesh::{Attribute, Bvh, Mesh, Triangle};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

/// Inside a face and off its lines of symmetry, so that the point is on no seam of the original.
const INSIDE: Vec3 = Vec3::new(0.29, 0.33, 0.38);

/// The share of the original's area where `agrees` holds for none of the level's closest points. It gets a
/// face of the original, and a face of the level with barycentrics there.
fn differing_share(original: &Mesh, level: &Mesh, agrees: impl Fn(usize, usize, Vec3) -> bool + Sync) -> f64 {
    /// In a model of unit size, layers this close lie on each other.
    const TIE: f32 = 1e-5;
    const BLOCK: usize = 2048;
    let scale = original.bounds().unit_scale();
    let scaled = |mesh: &Mesh, face: usize| Triangle(mesh.triangle(face).0.map(|corner| corner * scale));
    let tree = Bvh::new(level.faces.len(), |face| scaled(level, face));
    let area = |face: usize| f64::from(scaled(original, face).area_normal().length());
    let of_block = |start: usize| {
        let mut hint = 0;
        let mut differing = 0.0;
        for face in start..original.faces.len().min(start + BLOCK) {
            let point = scaled(original, face).at(INSIDE);
            let nearest = tree.nearest(point, hint);
            hint = nearest.triangle;
            let agrees_at = |triangle: usize| {
                agrees(face, tree.faces[triangle] as usize, tree.triangles[triangle].closest(point).1)
            };
            if !agrees_at(hint) && !tree.within(point, nearest.distance_squared.sqrt() + TIE).into_iter().any(agrees_at)
            {
                differing += area(face);
            }
        }
        differing
    };
    let blocks: Vec<f64> = (0..original.faces.len()).into_par_iter().step_by(BLOCK).map(of_block).collect();
    blocks.iter().sum::<f64>() / (0..original.faces.len()).map(area).sum::<f64>().max(f64::MIN_POSITIVE)
}

/// Whether a level has the original's materials, normals, UVs and colours everywhere, but for rounding.
pub(crate) fn keeps_attributes(original: &Mesh, level: &Mesh) -> bool {
    let at =
        |[a, b, c]: [glam::Vec4; 3], barycentrics: Vec3| a * barycentrics.x + b * barycentrics.y + c * barycentrics.z;
    let agrees = |face: usize, level_face: usize, barycentrics: Vec3| {
        let mut channels = original.channels.iter().zip(&level.channels);
        original.submesh_of(face) == level.submesh_of(level_face)
            && channels.all(|(own, other)| {
                // A tenth of a texel in a large texture, and a quarter of a step of an 8-bit colour.
                let tolerance = if own.attribute == Attribute::Uv { 5e-5 } else { 1e-3 };
                at(own.of_face(face), INSIDE).abs_diff_eq(at(other.of_face(level_face), barycentrics), tolerance)
            })
    };
    differing_share(original, level, agrees) == 0.0
}

/// The share of the original's area that has a plainly different colour in a level.
pub(crate) fn recoloured_share(original: &Mesh, level: &Mesh) -> f64 {
    /// In sRGB from 0 to 1.
    const PLAINLY: f32 = 0.3;
    let shading = Shading::shared(original);
    let colour = |mesh: &Mesh, face: usize, barycentrics: Vec3| {
        Vec3A::from_vec4(shading.look_on(mesh, face, barycentrics).colour)
    };
    differing_share(original, level, |face, level_face, barycentrics| {
        colour(original, face, INSIDE).abs_diff_eq(colour(level, level_face, barycentrics), PLAINLY)
    })
}
