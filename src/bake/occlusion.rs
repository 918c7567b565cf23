//! Ambient occlusion: how much of the sky each point of the original sees. The model is drawn from many sides, and a
//! point is then looked up in each of those depth maps.

use super::groups::MaterialGroups;
use crate::error::Result;
use crate::look::{Camera, rasterise, view_direction};
use crate::mesh::{Mesh, Triangle};
use crate::progress::Progress;
use glam::Vec3A;
use rayon::prelude::*;

const DIRECTIONS: usize = 128;
const SIDE: usize = 512;
/// In pixels. A point is lifted off its surface, so that it does not shade itself.
const LIFT: f32 = 1.5;

struct DepthMap {
    camera: Camera,
    depths: Vec<f32>,
}

pub struct Sky {
    maps: Vec<DepthMap>,
    pixel: f32,
}

impl Sky {
    /// Of the model as it is drawn, at this scale. What is hidden or can be seen through casts no shade.
    pub fn new(
        drawn: &Mesh,
        scale: f32,
        groups: &MaterialGroups,
        is_hidden: impl Fn(u32) -> bool,
        progress: &Progress,
    ) -> Result<Self> {
        let casts_shade =
            |&face: &usize| groups.of(drawn.submesh_of(face)).is_opaque && !is_hidden(drawn.submesh_of(face));
        let faces: Vec<_> = (0..drawn.faces.len()).filter(casts_shade).map(|face| drawn.faces[face]).collect();
        let positions: Vec<_> = drawn.positions.iter().map(|&position| Vec3A::from(position) * scale).collect();
        let centre = drawn.bounds().centre() * scale;
        let radius = 1.02 * positions.iter().map(|position| position.distance(centre)).fold(0.0, f32::max);
        let draw = |view: usize| {
            progress.check()?;
            let camera = Camera::new(view_direction(view, DIRECTIONS), centre, radius, SIDE);
            let projected: Vec<_> = positions.iter().map(|&position| camera.project(position)).collect();
            let mut depths = vec![f32::INFINITY; SIDE * SIDE];
            for face in &faces {
                let triangle = Triangle(face.map(|vertex| projected[vertex as usize]));
                rasterise(triangle, 0, SIDE, |pixel, fragment| depths[pixel] = depths[pixel].min(fragment.depth));
            }
            Ok(DepthMap { camera, depths })
        };
        let maps = (0..DIRECTIONS).into_par_iter().map(draw).collect::<Result<_>>()?;
        Ok(Self { maps, pixel: 2.0 * radius / SIDE as f32 })
    }

    /// From 0 to 1, with each direction weighted by its cosine.
    pub fn share_seen(&self, point: Vec3A, normal: Vec3A) -> f32 {
        let lifted = point + normal * (LIFT * self.pixel);
        let mut seen = f32::MIN_POSITIVE;
        let mut all = f32::MIN_POSITIVE;
        for DepthMap { camera, depths } in &self.maps {
            let cosine = normal.dot(camera.backward);
            if cosine > 0.0 {
                let projected = camera.project(lifted);
                all += cosine;
                seen += cosine * f32::from(camera.pixel(projected).is_none_or(|pixel| projected.z <= depths[pixel]));
            }
        }
        seen / all
    }
}
