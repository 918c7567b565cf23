//! Normals to light a model that has none: smooth, except at its creases.

use crate::mesh::{NONE, Triangle};
use crate::progressive::{LayerState, ProgressiveMesh};
use glam::{Vec3A, Vec4};

/// Where the original has a crease, a vertex is smooth while its faces lean less than 12° from its
/// normal, and sharp past 19°: half the angle of a chamfer. These are the cosines.
const AT_CREASE: [f32; 2] = [0.978, 0.945];
/// Elsewhere 40° and 55°, so that a round shape stays round on few faces.
const ELSEWHERE: [f32; 2] = [0.77, 0.57];

pub struct Shader {
    /// Undoes the model's scale, so that areas neither overflow nor vanish.
    scale: f32,
    /// Whether a vertex, or any that splits from it, is on a crease of the original.
    has_crease: Vec<bool>,
}

impl Shader {
    pub fn new(levels: &ProgressiveMesh, scale: f32) -> Self {
        // Rough ground is all creases, and looks better without.
        if levels.0.common.grid.is_some() {
            return Self::smooth(scale);
        }
        let mut finest = levels.cursor();
        finest.seek(levels.finest_level());
        let mut has_crease: Vec<_> =
            normals_and_leans(&finest.layers[0], scale).iter().map(|normal| normal.w < AT_CREASE[1]).collect();
        for (vertex, &parent) in levels.0.layers[0].splits.parents.iter().enumerate().take(has_crease.len()).rev() {
            if parent != NONE && has_crease[vertex] {
                has_crease[parent as usize] = true;
            }
        }
        Self { scale, has_crease }
    }

    pub fn smooth(scale: f32) -> Self {
        Self { scale, has_crease: Vec::new() }
    }

    /// Each vertex's normal times `w`, which is 1 on a smooth surface and falls to 0 at a crease.
    /// The fragment shader makes up the rest with the face's own normal.
    pub fn normals(&self, level: &LayerState) -> Vec<Vec4> {
        let mut normals = normals_and_leans(level, self.scale);
        for (normal, &has_crease) in normals.iter_mut().zip(self.has_crease.iter().chain(std::iter::repeat(&false))) {
            let [smooth, sharp] = if has_crease { AT_CREASE } else { ELSEWHERE };
            *normal = normal.with_w(1.0) * ((normal.w - sharp) / (smooth - sharp)).clamp(0.0, 1.0);
        }
        normals
    }
}

/// Unit normals, with the least cosine to any of the vertex's faces in `w`.
fn normals_and_leans(level: &LayerState, scale: f32) -> Vec<Vec4> {
    let mut normals = vec![Vec4::ZERO; level.values.len()];
    let mut face_normal = |face: &[u32; 3]| {
        let triangle = Triangle(face.map(|vertex| Vec3A::from_vec4(level.values[vertex as usize]) * scale));
        // Weighting by shape keeps the wild normals of slivers out.
        let weighted = triangle.area_normal() / triangle.squared_sides().max(f32::MIN_POSITIVE);
        face.iter().for_each(|&vertex| normals[vertex as usize] += weighted.extend(0.0));
        weighted.normalize_or_zero()
    };
    let face_normals: Vec<_> = level.corners.iter().map(&mut face_normal).collect();
    normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero().with_w(1.0));
    for (face, &own) in level.corners.iter().zip(&face_normals).filter(|(_, own)| **own != Vec3A::ZERO) {
        for &vertex in face {
            let normal = &mut normals[vertex as usize];
            normal.w = normal.w.min(Vec3A::from_vec4(*normal).dot(own));
        }
    }
    normals
}
