//! The surface that a pane draws, and what a ray meets of it.

use super::playback::Playback;
use super::posed::PosedLevel;
use crate::mesh::Triangle;
use glam::Vec3A;

#[derive(Clone, Copy)]
pub struct ShownSurface<'a> {
    pub playback: &'a Playback,
    pub blend: f32,
    pub posed: Option<&'a PosedLevel>,
}

/// Which sides of a face are drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum DrawnSides {
    Neither,
    Front,
    Both,
}

#[derive(Clone, Copy)]
pub struct SurfaceHit {
    /// From the ray's start, in lengths of its direction.
    pub depth: f32,
    pub submesh: u32,
}

impl<'a> ShownSurface<'a> {
    pub fn unposed(playback: &'a Playback) -> Self {
        Self { playback, blend: playback.blend(), posed: None }
    }

    pub fn posed(posed: &'a PosedLevel) -> Self {
        Self { playback: &posed.level.playback, blend: posed.level.blend, posed: Some(posed) }
    }

    /// During a geomorph, that of its finer end.
    pub fn face_count(&self) -> usize {
        self.playback.morph.layers[0].corners.len()
    }

    pub fn triangle(&self, face: usize) -> Triangle {
        let geometry = &self.playback.morph.layers[0];
        let position = |vertex: u32| Vec3A::from_vec4(geometry.value(vertex as usize, self.blend));
        self.posed.map_or_else(|| Triangle(geometry.corners[face].map(position)), |posed| posed.triangle(face))
    }

    /// The first face on a ray in the model's own space. `sides_of` takes a submesh.
    pub fn hit(&self, start: Vec3A, direction: Vec3A, sides_of: impl Fn(u32) -> DrawnSides) -> Option<SurfaceHit> {
        let scale = self.playback.scale;
        let face_submeshes = self.playback.levels().face_submeshes();
        let hits = (0..self.face_count()).filter_map(|face| {
            let triangle = self.triangle(face).scaled(scale);
            let depth = triangle.hit(start * scale, direction * scale)?;
            let submesh = face_submeshes.get(face).copied().unwrap_or(0);
            let is_drawn = match sides_of(submesh) {
                DrawnSides::Neither => false,
                DrawnSides::Front => triangle.area_normal().dot(direction * scale) < 0.0,
                DrawnSides::Both => true,
            };
            is_drawn.then_some(SurfaceHit { depth, submesh })
        });
        hits.min_by(|a, b| a.depth.total_cmp(&b.depth))
    }
}
