//! The picture error: the difference between renderings of an original and of another mesh.

use super::poses::typical_poses;
use super::raster::{Camera, Fragment, facing_area, rasterise};
use super::shading::{Look, Shading};
use super::views::{self, PosedMesh};
use crate::error::Result;
use crate::mesh::rig::Rig;
use crate::mesh::{Attribute, Common, Mesh, NONE, Triangle};
use crate::progress::Progress;
use glam::{Vec3A, vec3a};
use rayon::prelude::*;
use std::sync::Arc;

const VIEWS: usize = 14;
/// In pixels, across the ball that holds the model.
const SIDE: usize = 160;
const MOST_POSES: usize = 6;
const BACKGROUND: Vec3A = vec3a(0.22, 0.24, 0.27);
/// Towards each light as the camera has it (across, up and away), with its strength.
const LIGHTS: [(Vec3A, f32); 2] = [(vec3a(0.48, 0.6, -0.64), 0.65), (vec3a(-0.8, 0.0, -0.6), 0.25)];
const AMBIENT: f32 = 0.18;

struct Picture {
    camera: Camera,
    /// In sRGB, with half as many a side as the camera has.
    pixels: Vec<Vec3A>,
}

/// An original's pictures, made once for comparing others with.
pub(crate) struct PictureQuery {
    common: Common,
    attributes: Vec<Attribute>,
    shading: Arc<Shading>,
    scale: f32,
    pictures: Vec<Picture>,
}

fn attributes(mesh: &Mesh) -> Vec<Attribute> {
    mesh.channels.iter().map(|channel| channel.attribute).collect()
}

impl PictureQuery {
    pub fn new(original: &Mesh, progress: &Progress) -> Result<Self> {
        Self::of_side(original, Arc::new(Shading::new(original)), SIDE, progress)
    }

    fn of_side(original: &Mesh, shading: Arc<Shading>, side: usize, progress: &Progress) -> Result<Self> {
        let mut query = Self {
            common: original.common.clone(),
            attributes: attributes(original),
            shading,
            scale: original.bounds().unit_scale(),
            pictures: Vec::new(),
        };
        query.pictures = query.render(original, &query.shading, progress, |view, posed| {
            let (centre, radius) = posed.bounding_ball();
            Camera::new(views::direction(view, VIEWS), centre, 1.02 * radius, 2 * side)
        })?;
        Ok(query)
    }

    fn render(
        &self,
        mesh: &Mesh,
        shading: &Shading,
        progress: &Progress,
        camera: impl Fn(usize, &PosedMesh) -> Camera + Sync,
    ) -> Result<Vec<Picture>> {
        let rig = Rig::new(mesh);
        let poses =
            rig.as_ref().and(mesh.common.scene.as_deref()).map_or(Vec::new(), |scene| typical_poses(scene, MOST_POSES));
        let shift = ((mesh.common.origin - self.common.origin) * f64::from(self.scale)).as_vec3a();
        let picture = |view: usize| {
            progress.check()?;
            let deformations = rig.as_ref().map(|rig| rig.deformations(&poses[view % poses.len()]));
            let mut posed = match rig.as_ref().zip(deformations.as_deref()) {
                Some((rig, deformations)) => PosedMesh::new(mesh, rig, deformations, self.scale),
                None => PosedMesh::unposed(mesh, self.scale),
            };
            for position in &mut posed.positions {
                *position += shift;
            }
            let camera = camera(view, &posed);
            let look = |fragment: Fragment| {
                let face = fragment.face as usize;
                let look = shading.look_on(mesh, face, fragment.barycentrics);
                let Some(deformations) = &deformations else { return look };
                let normals =
                    posed.faces[face].map(|vertex| deformations[vertex as usize].normal_matrix() * look.normal);
                Look { normal: Triangle(normals).at(fragment.barycentrics), ..look }
            };
            Ok(Picture::new(mesh, &posed, shading, camera, look))
        };
        (0..VIEWS).into_par_iter().map(picture).collect()
    }

    fn pictures_of(&self, other: &Mesh, progress: &Progress) -> Result<Vec<Picture>> {
        // A level has its original's textures, which are decoded already.

        let is_level =
            Arc::ptr_eq(&other.common.appearance, &self.common.appearance) && attributes(other) == self.attributes;
        let shading = if is_level { self.shading.clone() } else { Arc::new(Shading::new(other)) };
        self.render(other, &shading, progress, |view, _| self.pictures[view].camera)
    }

    /// The RMS difference from 0 to 255, for each pixel that the original covers.
    pub fn error(&self, other: &Mesh, progress: &Progress) -> Result<f64> {
        let mut sum = 0.0;
        let mut covered = 0;
        for (wanted, shown) in self.pictures.iter().zip(self.pictures_of(other, progress)?) {
            sum += wanted
                .pixels
                .iter()
                .zip(&shown.pixels)
                .map(|(a, &b)| f64::from(a.distance_squared(b)) / 3.0)
                .sum::<f64>();
            covered += wanted.covered();
        }
        Ok(255.0 * (sum / covered.max(1) as f64).sqrt())
    }
}

impl Picture {
    fn new(mesh: &Mesh, posed: &PosedMesh, shading: &Shading, camera: Camera, look: impl Fn(Fragment) -> Look) -> Self {
        // Find the nearest fragments.
        let projected: Vec<_> = posed.positions.iter().map(|&position| camera.project(position)).collect();
        let triangle = |face: usize| Triangle(posed.faces[face].map(|vertex| projected[vertex as usize]));
        let mut fragments = vec![Fragment::BACKGROUND; camera.side * camera.side];
        for face in 0..posed.faces.len() {
            let submesh = mesh.submesh_of(face);
            if facing_area(triangle(face)) > 0.0 || shading.is_double_sided(submesh) {
                let is_opaque = shading.is_opaque(submesh);
                rasterise(triangle(face), face as u32, camera.side, |pixel, fragment| {
                    if fragment.depth < fragments[pixel].depth && (is_opaque || look(fragment).colour.w >= 0.5) {
                        fragments[pixel] = fragment;
                    }
                });
            }
        }

        // Light them, and average each four.
        let lit = |fragment: Fragment| {
            if fragment.face == NONE {
                return BACKGROUND;
            }
            let Look { colour, normal } = look(fragment);
            let Some(normal) = camera.project_offset(normal).try_normalize() else { return Vec3A::from_vec4(colour) };
            let normal = normal * facing_area(triangle(fragment.face as usize)).signum();
            let light: f32 = LIGHTS.iter().map(|&(towards, strength)| strength * normal.dot(towards).max(0.0)).sum();
            // A square root is near enough to sRGB's curve.
            Vec3A::from_vec4(colour) * (AMBIENT + light).sqrt()
        };
        let side = camera.side / 2;
        let pixel = |index: usize| {
            let first = 2 * (index / side * camera.side + index % side);
            let [a, b, c, d] =
                [first, first + 1, first + camera.side, first + camera.side + 1].map(|own| lit(fragments[own]));
            ((a + b) + (c + d)) * 0.25
        };
        Self { camera, pixels: (0..side * side).map(pixel).collect() }
    }

    fn covered(&self) -> usize {
        self.pixels.iter().filter(|&&pixel| pixel != BACKGROUND).count()
    }
}
