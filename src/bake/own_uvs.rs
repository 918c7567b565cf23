//! Laying a normal map on the UVs that a level already has.

use super::texels::FaceInTexels;
use crate::mesh::pbr::{FLIP_V, PbrMaterial};
use crate::mesh::{Channel, Mesh};
use glam::{Affine2, Vec2, Vec4Swizzles};

/// Of the texels in use. Simplifying makes islands overlap a little at their rims.
const MOST_OVERLAP: f64 = 0.03;
/// Texels a side, for the test.
const TEST_SIZE: u32 = 512;

/// Why one texture cannot tell some faces apart.
#[derive(Debug, thiserror::Error)]
pub enum UvFault {
    #[error("it has no UVs")]
    Missing,
    #[error("its UVs repeat the texture")]
    Tiled,
    #[error("its UVs overlap")]
    Overlapping,
}

/// What a material's own textures do to the UVs, if that spreads them over more of the square. UVs that were packed
/// into fewer bits fill only a corner of it without that.
pub fn spread_of(material: &PbrMaterial) -> Affine2 {
    let spreads = material.textures().filter(|used| used.uv_set == 0).map(|used| FLIP_V * used.image_from_uv);
    let is_enlargement = |spread: &Affine2| matches!(spread.matrix2.to_cols_array(), [across, 0.0, 0.0, up] if across > 0.0 && up > 0.0 && across * up > 1.0);
    spreads.into_iter().find(is_enlargement).unwrap_or_default()
}

/// Where these faces lie in a texture of their own, once `spread` has been applied to their UVs.
pub fn lay_out(level: &Mesh, faces: &[u32], spread: Affine2, size: u32) -> Result<Vec<FaceInTexels>, UvFault> {
    /// Rounding takes UVs this far out of their square.
    const SLACK: f32 = 0.01;
    let uvs: &Channel = level.channel(crate::mesh::Attribute::Uv).ok_or(UvFault::Missing)?;
    let of_face = |face: u32| uvs.of_face(face as usize).map(|uv| spread.transform_point2(uv.xy()));
    let all = || faces.iter().flat_map(|&face| of_face(face));
    let square = (all().fold(Vec2::MAX, Vec2::min) + SLACK).floor();
    if all().any(|uv| (uv - square).max_element() > 1.0 + SLACK) {
        return Err(UvFault::Tiled);
    }
    let placed =
        |size: u32| faces.iter().map(move |&face| FaceInTexels::new(face, of_face(face).map(|uv| uv - square), size));

    let claims = count_claims(placed(TEST_SIZE), TEST_SIZE);
    let [used, shared] = [0, 1].map(|most| claims.iter().filter(|&&count| count > most).count() as f64);
    let is_spread = |face: &u32| matches!(of_face(*face), [a, b, c] if (b - a).perp_dot(c - a) != 0.0);
    let spread_area: f64 =
        faces.iter().filter(|face| is_spread(face)).map(|&face| level.area_normal(face as usize).length()).sum();
    let area: f64 = faces.iter().map(|&face| level.area_normal(face as usize).length()).sum();
    if all().all(|uv| uv == Vec2::ZERO) {
        Err(UvFault::Missing)
    } else if used == 0.0 || shared > MOST_OVERLAP * used || spread_area < (1.0 - MOST_OVERLAP) * area {
        // Faces that take one colour from a palette all lie on one point.
        Err(UvFault::Overlapping)
    } else {
        Ok(placed(size).collect())
    }
}

/// For each texel, how many faces have its centre strictly inside them.
pub fn count_claims(faces: impl Iterator<Item = FaceInTexels>, size: u32) -> Vec<u8> {
    let mut claims = vec![0u8; (size * size) as usize];
    for face in faces {
        for texel in face
            .squares(1, size)
            .filter(|texel| face.barycentrics(texel.as_vec2() + 0.5).cmpgt(glam::Vec3::splat(1e-4)).all())
        {
            let count = &mut claims[(texel.y * size + texel.x) as usize];
            *count = count.saturating_add(1);
        }
    }
    claims
}
