//! Pictures of a model and its levels for people to look at, all from one place.

use super::picture::lit;
use super::raster::{Camera, Fragment, facing_area};
use super::stage::{DepthBuffer, Stage};
use crate::mesh::{Bounds, Mesh, UpAxis};
use glam::{Vec3, Vec3A, Vec3Swizzles};
use image::codecs::jpeg::JpegEncoder;
use image::{Rgb, RgbImage};
use rayon::prelude::*;

/// In pixels.
const SIDE: usize = 400;
/// A side, for each pixel.
const SAMPLES: usize = 2;
const JPEG_QUALITY: u8 = 86;

/// Two JPEG files.
pub(crate) struct Portrait {
    pub shaded: Vec<u8>,
    pub with_edges: Vec<u8>,
}

pub(crate) struct PortraitStudio {
    stage: Stage,
    camera: Camera,
}

impl PortraitStudio {
    /// The original is seen at rest, from a little above and to one side of its front, and fills the picture.
    pub fn new(original: &Mesh, up: UpAxis) -> Self {
        const MARGIN: f32 = 1.08;
        let (upward, front) = match up {
            UpAxis::X => (Vec3A::X, Vec3A::Z),
            UpAxis::Y => (Vec3A::Y, Vec3A::Z),
            UpAxis::Z => (Vec3A::Z, Vec3A::NEG_Y),
        };
        let height = if original.asset.grid.is_some() { 0.9 } else { 0.4 };
        let backward = (front + 0.65 * upward.cross(front) + height * upward).normalize();
        let right = upward.cross(backward).normalize();
        let upright = backward.cross(right);

        let stage = Stage::of(original);
        let staged = stage.with(original);
        let seen = |position: &Vec3A| Vec3A::new(position.dot(right), position.dot(upright), position.dot(backward));
        let bounds = Bounds::of(staged.posture(0).posed.positions.iter().map(seen));
        let middle = bounds.centre();
        let centre = middle.x * right + middle.y * upright + middle.z * backward;
        let radius = (0.5 * MARGIN * (bounds.max - bounds.min).xy().max_element()).max(f32::MIN_POSITIVE);
        Self { stage, camera: Camera::with_right(backward, right, centre, radius, SAMPLES * SIDE) }
    }

    pub fn portrait(&self, mesh: &Mesh) -> Portrait {
        /// Of a surface's own colour.
        const EDGE_SHADE: f32 = 0.3;
        /// An edge on a surface that is darker than this is drawn light.
        const DARK: f32 = 0.25;
        let staged = self.stage.with(mesh);
        let posture = staged.posture(0);
        let depths = staged.draw(&posture.posed, self.camera);
        let colours: Vec<_> =
            depths.fragments.par_iter().map(|&fragment| lit(&staged, &posture, &depths, fragment)).collect();
        let with_edge = |(&colour, &fragment): (&Vec3A, &Fragment)| match is_on_edge(&depths, fragment) {
            true if colour.max_element() < DARK => colour + EDGE_SHADE,
            true => colour * EDGE_SHADE,
            false => colour,
        };
        let with_edges: Vec<_> = colours.par_iter().zip(&depths.fragments).map(with_edge).collect();
        Portrait { shaded: jpeg(&colours), with_edges: jpeg(&with_edges) }
    }
}

fn is_on_edge(depths: &DepthBuffer, fragment: Fragment) -> bool {
    /// In samples, on each side of the edge.
    const REACH: f32 = 0.6;
    if fragment.is_background() {
        return false;
    }
    let triangle = depths.projected.triangle(fragment.face as usize);
    let [a, b, c] = triangle.0.map(Vec3Swizzles::xy);
    let altitudes = facing_area(triangle).abs() / Vec3::new(b.distance(c), c.distance(a), a.distance(b));
    (fragment.barycentrics * altitudes).min_element() < REACH
}

/// The samples' rows run upwards.
fn jpeg(samples: &[Vec3A]) -> Vec<u8> {
    let pixel = |x: u32, y: u32| {
        let first = SAMPLES * ((SIDE - 1 - y as usize) * SAMPLES * SIDE + x as usize);
        let own = (0..SAMPLES * SAMPLES).map(|nth| samples[first + nth / SAMPLES * SAMPLES * SIDE + nth % SAMPLES]);
        let mean = own.sum::<Vec3A>() / (SAMPLES * SAMPLES) as f32;
        Rgb(mean.to_array().map(|component| (255.0 * component).round() as u8))
    };
    let mut bytes = Vec::new();
    let image = RgbImage::from_fn(SIDE as u32, SIDE as u32, pixel);
    image
        .write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY))
        .expect("a JPEG holds a small RGB image");
    bytes
}
