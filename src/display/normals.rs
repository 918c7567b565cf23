//! Normals to light a model that has none: smooth, except at its creases.

use crate::mesh::{NONE, Triangle};
use crate::progressive::{LayerState, ProgressiveMesh};
use glam::{Vec3A, Vec4};
use std::sync::Arc;

/// A vertex is smooth while all its faces' normals are within one angle of its own, and sharp once any is past another.
struct CreaseCosines {
    smooth: f32,
    sharp: f32,
}

/// Where the original has a crease, 12° and 19°: half the angle of a chamfer.
const AT_CREASE: CreaseCosines = CreaseCosines { smooth: 0.978, sharp: 0.945 };
/// Elsewhere 40° and 55°, so that a round shape stays round on few faces.
const ELSEWHERE: CreaseCosines = CreaseCosines { smooth: 0.77, sharp: 0.57 };

#[derive(Clone)]
pub struct NormalEstimator {
    /// Undoes the model's scale, so that areas neither overflow nor vanish.
    scale: f32,
    /// Whether a vertex, or any that splits from it, is on a crease of the original.
    has_crease: Arc<[bool]>,
}

impl NormalEstimator {
    pub fn new(levels: &ProgressiveMesh, scale: f32) -> Self {
        // Rough ground is all creases, and looks better without.
        if levels.asset().grid.is_some() {
            return Self::smooth(scale);
        }
        let mut finest = levels.cursor();
        finest.seek(levels.finest_level());
        let mut has_crease: Vec<_> = normals_with_least_cosines(&finest.layers[0], scale)
            .iter()
            .map(|normal| normal.w < AT_CREASE.sharp)
            .collect();
        for (vertex, &parent) in levels.parents().iter().enumerate().take(has_crease.len()).rev() {
            if parent != NONE && has_crease[vertex] {
                has_crease[parent as usize] = true;
            }
        }
        Self { scale, has_crease: has_crease.into() }
    }

    pub fn smooth(scale: f32) -> Self {
        Self { scale, has_crease: Arc::default() }
    }

    /// Each vertex's normal times `w`, which is 1 on a smooth surface and falls to 0 at a crease.
    /// The fragment shader makes up the rest with the face's own normal.
    pub fn normals(&self, level: &LayerState) -> Vec<Vec4> {
        let mut normals = normals_with_least_cosines(level, self.scale);
        for (normal, &has_crease) in normals.iter_mut().zip(self.has_crease.iter().chain(std::iter::repeat(&false))) {
            let CreaseCosines { smooth, sharp } = if has_crease { AT_CREASE } else { ELSEWHERE };
            *normal = normal.with_w(1.0) * ((normal.w - sharp) / (smooth - sharp)).clamp(0.0, 1.0);
        }
        normals
    }
}

/// Unit normals, with the least cosine to any of the vertex's faces in `w`.
fn normals_with_least_cosines(level: &LayerState, scale: f32) -> Vec<Vec4> {
    let mut normals = vec![Vec4::ZERO; level.values.len()];
    let mut face_normals = Vec::with_capacity(level.corners.len());
    for face in &level.corners {
        let triangle = Triangle(face.map(|vertex| Vec3A::from_vec4(level.values[vertex as usize]) * scale));
        // Weighting by shape keeps the wild normals of slivers out.
        let weighted = triangle.area_normal() / triangle.squared_edge_lengths().max(f32::MIN_POSITIVE);
        for &vertex in face {
            normals[vertex as usize] += weighted.extend(0.0);
        }
        face_normals.push(weighted.normalize_or_zero());
    }
    for normal in &mut normals {
        *normal = normal.normalize_or_zero().with_w(1.0);
    }
    for (face, &own) in level.corners.iter().zip(&face_normals).filter(|(_, own)| **own != Vec3A::ZERO) {
        for &vertex in face {
            let normal = &mut normals[vertex as usize];
            normal.w = normal.w.min(Vec3A::from_vec4(*normal).dot(own));
        }
    }
    normals
}
