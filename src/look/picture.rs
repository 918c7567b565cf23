//! The picture error: the difference between renderings of an original and of another mesh.

use super::raster::{Camera, Fragment, facing_area};
use super::shading::Look;
use super::stage::{DepthBuffer, Posture, Stage, StagedMesh};
use super::views;
use crate::error::Result;
use crate::measure::FaceLattice;
use crate::mesh::{Mesh, Triangle};
use crate::progress::Progress;
use glam::{Vec2, Vec3A, Vec3Swizzles, vec3a};
use rayon::prelude::*;

const VIEWS: usize = 14;
/// In pixels, across the ball that holds the model.
const SIDE: usize = 160;
pub(crate) const BACKGROUND: Vec3A = vec3a(0.22, 0.24, 0.27);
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
    stage: Stage,
    pictures: Vec<Picture>,
}

/// Another mesh in one view, beside the original's picture.
struct Difference<'a> {
    depths: DepthBuffer<'a>,
    /// For each pixel of the picture, from 0 to 1.
    squares: Vec<f32>,
}

impl PictureQuery {
    pub fn new(original: &Mesh, progress: &Progress) -> Result<Self> {
        Self::at_size(original, SIDE, progress)
    }

    /// `side` is in pixels.
    pub fn at_size(original: &Mesh, side: usize, progress: &Progress) -> Result<Self> {
        let stage = Stage::of(original);
        let staged = stage.with(original);
        let picture = |view: usize| {
            progress.check()?;
            let posture = staged.posture(view);
            let (centre, radius) = posture.posed.bounding_ball();
            let camera = Camera::new(views::direction(view, VIEWS), centre, 1.02 * radius, 2 * side);
            Ok(Picture::new(&staged, &posture, &staged.draw(&posture.posed, camera)))
        };
        Ok(Self { stage, pictures: (0..VIEWS).into_par_iter().map(picture).collect::<Result<_>>()? })
    }

    fn difference<'a>(&self, other: &'a StagedMesh, view: usize, progress: &Progress) -> Result<Difference<'a>> {
        progress.check()?;
        let wanted = &self.pictures[view];
        let posture = other.posture(view);
        let depths = other.draw(&posture.posed, wanted.camera);
        let shown = Picture::new(other, &posture, &depths);
        let squares = wanted.pixels.iter().zip(shown.pixels).map(|(a, b)| a.distance_squared(b) / 3.0).collect();
        Ok(Difference { depths, squares })
    }

    /// The RMS difference from 0 to 255, for each pixel that the original covers.
    pub fn error(&self, other: &Mesh, progress: &Progress) -> Result<f64> {
        let other = self.stage.with(other);
        let sum = |view| Ok(self.difference(&other, view, progress)?.squares.into_iter().map(f64::from).sum());
        let sums: Vec<f64> = (0..VIEWS).into_par_iter().map(sum).collect::<Result<_>>()?;
        let covered: usize = self.pictures.iter().map(Picture::covered).sum();
        Ok(255.0 * (sums.iter().sum::<f64>() / covered.max(1) as f64).sqrt())
    }

    /// The same for each place on a mesh, over the views that show it.
    pub fn heat(&self, other: &Mesh, progress: &Progress) -> Result<FaceLattice> {
        /// In pixels. A point on a curved surface is a little behind the plane of its pixel's face.
        const TOLERANCE: f32 = 2.0;
        let staged = self.stage.with(other);
        let differences: Vec<_> =
            (0..VIEWS).into_par_iter().map(|view| self.difference(&staged, view, progress)).collect::<Result<_>>()?;
        FaceLattice::over(other.faces.len(), progress, |face, barycentrics, _| {
            let mut sum = 0.0;
            let mut weight = f32::MIN_POSITIVE;
            for difference in &differences {
                let triangle = difference.depths.projected.triangle(face);
                let point = triangle.at(barycentrics);
                if difference.depths.shows(point, TOLERANCE) {
                    // A face that is seen edge on is at the outline, where much of the error is.
                    let share = 0.2 + triangle.area_normal().normalize_or_zero().z.abs();
                    sum += share * difference.square_at(point.xy());
                    weight += share;
                }
            }
            255.0 * (sum / weight).sqrt()
        })
    }
}

impl Difference<'_> {
    /// Bilinear, at a place in the camera's pixels.
    fn square_at(&self, place: Vec2) -> f32 {
        let side = self.depths.camera.side / 2;
        let place = (0.5 * place - 0.5).clamp(Vec2::ZERO, Vec2::splat(side as f32 - 1.001));
        let first = place.y as usize * side + place.x as usize;
        let share = place.fract();
        let row = |left: usize| self.squares[left] * (1.0 - share.x) + self.squares[left + 1] * share.x;
        row(first) * (1.0 - share.y) + row(first + side) * share.y
    }
}

/// In sRGB.
#[inline]
pub(super) fn lit(staged: &StagedMesh, posture: &Posture, depths: &DepthBuffer, fragment: Fragment) -> Vec3A {
    if fragment.is_background() {
        return BACKGROUND;
    }
    let face = fragment.face as usize;
    let Look { colour, mut normal } = staged.shading.shown_on(staged.mesh, face, fragment.barycentrics);
    if let Some(deformations) = &posture.deformations {
        let turned = |vertex: u32| deformations[vertex as usize].normal_matrix() * normal;
        normal = Triangle(posture.posed.faces[face].map(turned)).at(fragment.barycentrics);
    }
    let Some(normal) = depths.camera.project_offset(normal).try_normalize() else { return Vec3A::from_vec4(colour) };
    Vec3A::from_vec4(colour) * brightness(normal * facing_area(depths.projected.triangle(face)).signum())
}

/// What a colour in sRGB is multiplied by, for a unit normal as a camera has it.
#[inline]
pub(crate) fn brightness(normal: Vec3A) -> f32 {
    let light: f32 = LIGHTS.iter().map(|&(towards, strength)| strength * normal.dot(towards).max(0.0)).sum();
    // A square root is near enough to sRGB's curve.
    (AMBIENT + light).sqrt()
}

impl Picture {
    /// Lights the fragments, and averages each four.
    fn new(staged: &StagedMesh, posture: &Posture, depths: &DepthBuffer) -> Self {
        let (camera, side) = (depths.camera, depths.camera.side / 2);
        let pixel = |index: usize| {
            let first = 2 * (index / side * camera.side + index % side);
            let [a, b, c, d] = [first, first + 1, first + camera.side, first + camera.side + 1]
                .map(|own| lit(staged, posture, depths, depths.fragments[own]));
            ((a + b) + (c + d)) * 0.25
        };
        Self { camera, pixels: (0..side * side).map(pixel).collect() }
    }

    fn covered(&self) -> usize {
        self.pixels.iter().filter(|&&pixel| pixel != BACKGROUND).count()
    }
}
