//! Whether a level that keeps its shape keeps its attributes too. Distance alone calls ruined colours perfect.

use super::shading::Shading;
use crate::mesh::{Attribute, Bvh, Mesh};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

/// Inside a face and off its lines of symmetry, so that the point is on no seam of the original.
const INSIDE: [Vec3; 1] = [Vec3::new(0.29, 0.33, 0.38)];
/// Barycentrics near each corner. If a seam has moved across a face, they land on different sides of it.
const NEAR_CORNERS: [Vec3; 3] = [Vec3::new(0.95, 0.03, 0.02), Vec3::new(0.02, 0.95, 0.03), Vec3::new(0.03, 0.02, 0.95)];

/// A face, and barycentrics there.
type Place = (usize, Vec3);

/// The share of the original's area where `agrees` holds for none of the level's closest points, as seen from some
/// `places` in each face. It gets a place on the original, and one on the level.
fn differing_share(
    original: &Mesh,
    level: &Mesh,
    places: &[Vec3],
    agrees: impl Fn(Place, Place) -> bool + Sync,
) -> f64 {
    /// In a model of unit size, layers this close lie on each other.
    const TIE: f32 = 1e-5;
    const BLOCK: usize = 2048;
    let scale = original.bounds().unit_scale();
    let scaled = |mesh: &Mesh, face: usize| mesh.triangle(face).scaled(scale);
    let tree = Bvh::new(level.faces.len(), |face| scaled(level, face));
    let area = |face: usize| f64::from(scaled(original, face).area_normal().length());
    let of_block = |start: usize| {
        let mut hint = 0;
        let mut differing = 0.0;
        let faces = start..original.faces.len().min(start + BLOCK);
        for (face, &place) in faces.flat_map(|face| places.iter().map(move |place| (face, place))) {
            let point = scaled(original, face).at(place);
            let nearest = tree.nearest(point, hint);
            hint = nearest.triangle;
            let agrees_at = |triangle: usize| {
                agrees((face, place), (tree.faces[triangle] as usize, tree.triangles[triangle].closest(point).1))
            };
            if !agrees_at(hint) && !tree.within(point, nearest.distance_squared.sqrt() + TIE).into_iter().any(agrees_at)
            {
                differing += area(face) / places.len() as f64;
            }
        }
        differing
    };
    let blocks: Vec<f64> = (0..original.faces.len()).into_par_iter().step_by(BLOCK).map(of_block).collect();
    blocks.iter().sum::<f64>() / (0..original.faces.len()).map(area).sum::<f64>().max(f64::MIN_POSITIVE)
}

/// Whether a level has the original's materials, normals, UVs and colours everywhere, but for rounding.
pub(crate) fn keeps_attributes(original: &Mesh, level: &Mesh) -> bool {
    let agrees = |(face, place): Place, (level_face, level_place): Place| {
        let mut channels = original.channels.iter().zip(&level.channels);
        original.submesh_of(face) == level.submesh_of(level_face)
            && channels.all(|(own, other)| {
                // A tenth of a texel in a large texture, and a quarter of a step of an 8-bit colour.
                let tolerance = if own.attribute == Attribute::Uv { 5e-5 } else { 1e-3 };
                own.at(face, place).abs_diff_eq(other.at(level_face, level_place), tolerance)
            })
    };
    differing_share(original, level, &NEAR_CORNERS, agrees) == 0.0
}

/// The share of the original's area that has a plainly different colour in a level.
pub(crate) fn recoloured_share(original: &Mesh, level: &Mesh) -> f64 {
    /// In sRGB from 0 to 1.
    const PLAINLY: f32 = 0.3;
    let shading = Shading::shared(original);
    let colour =
        |mesh: &Mesh, (face, barycentrics): Place| Vec3A::from_vec4(shading.look_on(mesh, face, barycentrics).colour);
    differing_share(original, level, &INSIDE, |own, other| {
        colour(original, own).abs_diff_eq(colour(level, other), PLAINLY)
    })
}
