//! How large a level can be on the screen before it strays by a pixel.
//!
//! The size is that of the longest side of the original's box, since a model may be seen from any side. Both
//! meshes are looked at from all round, in each typical pose. In no view may the points that are more than a pixel
//! from the other mesh fill a pixel. So a hidden part may go, and so may one that shows only through a crack.

use super::raster::Camera;
use super::stage::{Stage, StagedMesh};
use super::views;
use crate::error::{Error, Result};
use crate::mesh::{Bvh, Mesh};
use crate::progress::Progress;
use crate::words;
use glam::Vec3A;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

const VIEWS_AT_REST: usize = 20;
const VIEWS_A_POSE: usize = 6;
const SIDE: usize = 224;
/// In pixels. It allows for rounding, and lets no inner wall through.
const VERTEX_TOLERANCE: f32 = 0.05;

/// No screen is larger, so a level that is good for this size is good for any.
pub(crate) const LARGEST_SCREEN_SIZE: u32 = 100_000;

/// How many pixels a level may stray by. To allow two is to ask for half the size, within one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct PixelError(f64);

impl PixelError {
    pub const RANGE: RangeInclusive<f64> = 0.1..=100.0;

    pub fn pixels(self) -> f64 {
        self.0
    }

    pub fn size_within_one_pixel(self, size: u32) -> u32 {
        (f64::from(size) / self.0).ceil() as u32
    }

    /// The size that a level is good for, from the one at which it stays within one pixel.
    pub fn size_of(self, one_pixel_size: u32) -> u32 {
        match one_pixel_size {
            LARGEST_SCREEN_SIZE => LARGEST_SCREEN_SIZE,
            _ => ((f64::from(one_pixel_size) * self.0 + 1e-6) as u32).min(LARGEST_SCREEN_SIZE - 1),
        }
    }
}

impl Default for PixelError {
    fn default() -> Self {
        Self(1.0)
    }
}

impl TryFrom<f64> for PixelError {
    type Error = Error;

    fn try_from(pixels: f64) -> Result<Self> {
        let refusal = || Error::Invalid(format!("a pixel error lies between 0.1 and 100, and {pixels} does not"));
        Self::RANGE.contains(&pixels).then_some(Self(pixels)).ok_or_else(refusal)
    }
}

/// The sizes that a level is good for, in words.
pub(crate) fn describe_screen_size(pixels: u32) -> String {
    match pixels {
        LARGEST_SCREEN_SIZE => "at any size".into(),
        _ => format!("up to {}", words::counted(pixels as usize, "pixel", "pixels")),
    }
}

/// A mesh in one pose.
struct SeenSurface {
    tree: Bvh,
    /// For each view, the point that each of its pixels shows.
    views: Vec<Vec<Vec3A>>,
    /// The width of those pixels.
    spacing: f32,
    /// Those that some view shows.
    vertices: Vec<Vec3A>,
}

impl SeenSurface {
    fn new(staged: &StagedMesh, pose: usize, progress: &Progress) -> Result<Self> {
        let posed = staged.posture(pose).posed;
        let (centre, radius) = posed.bounding_ball();
        let view_count = if pose == 0 { VIEWS_AT_REST } else { VIEWS_A_POSE };
        // Each view is taken a second time if some objects may be taken off.
        let removable = &staged.mesh.asset.removable;
        let rounds = if removable.is_empty() { 1 } else { 2 };
        let look = |view: usize| {
            progress.check()?;
            let camera = Camera::new(views::direction(view % view_count, view_count), centre, radius, SIDE);
            let depths =
                staged.draw_only(&posed, camera, |submesh| view < view_count || !removable.contains_key(&submesh));
            let fragments = depths.fragments.iter().filter(|fragment| !fragment.is_background());
            let points = fragments.map(|fragment| posed.triangle(fragment.face as usize).at(fragment.barycentrics));
            let shows_vertex = depths.projected.positions.iter().map(|&vertex| depths.shows(vertex, VERTEX_TOLERANCE));
            Ok((points.collect(), shows_vertex.collect()))
        };
        let (views, shown): (Vec<Vec<Vec3A>>, Vec<Vec<bool>>) =
            (0..rounds * view_count).into_par_iter().map(look).collect::<Result<_>>()?;
        let seen_vertices = (0..posed.positions.len()).filter(|&vertex| shown.iter().any(|in_view| in_view[vertex]));
        Ok(Self {
            tree: Bvh::new(posed.faces.len(), |face| posed.triangle(face)),
            views,
            spacing: 2.0 * radius / SIDE as f32,
            vertices: seen_vertices.map(|vertex| posed.positions[vertex]).collect(),
        })
    }

    /// The points' distances from it that are above `least`, the largest first.
    fn distances_above(&self, points: &[Vec3A], least: f32) -> Vec<f32> {
        let of_chunk = |points: &[Vec3A]| {
            let mut distances = Vec::new();
            let mut hint = 0;
            for &point in points {
                let nearest = self.tree.nearest_or_within(point, hint, least * least);
                hint = nearest.triangle;
                if nearest.distance_squared > least * least {
                    distances.push(nearest.distance_squared.sqrt());
                }
            }
            distances
        };
        let mut distances: Vec<_> = points.par_chunks(2048).flat_map_iter(of_chunk).collect();
        distances.sort_by(|a, b| b.total_cmp(a));
        distances
    }

    /// The smallest pixel, from `pixel` up, that its points which are further than that from `other` do not fill.
    fn finest_pixel(&self, other: &Self, mut pixel: f32) -> f32 {
        for points in &self.views {
            // The farthest few may be left out, if the pixel is larger than they are together.
            let distances = other.distances_above(points, pixel).into_iter().chain([pixel]);
            let choices =
                distances.enumerate().map(|(left_out, rest)| rest.max(self.spacing * (left_out as f32).sqrt()));
            pixel = choices.fold(f32::MAX, f32::min);
        }
        // On a screen that is finer than the views, a tip between their points may show.
        if pixel < self.spacing {
            pixel = other.distances_above(&self.vertices, pixel).first().map_or(pixel, |far| far.min(self.spacing));
        }
        pixel
    }
}

/// An original, prepared once for finding the screen sizes of its levels.
pub(crate) struct ScreenSizeQuery {
    stage: Stage,
    longest_side: f32,
    /// One for each pose.
    surfaces: Vec<SeenSurface>,
}

impl ScreenSizeQuery {
    pub fn new(original: &Mesh, progress: &Progress) -> Result<Self> {
        let stage = Stage::of(original);
        let staged = stage.with(original);
        let bounds = original.bounds();
        let surfaces = (0..staged.pose_count()).map(|pose| SeenSurface::new(&staged, pose, progress));
        Ok(Self {
            stage,
            longest_side: ((bounds.max - bounds.min) * stage.scale).max_element(),
            surfaces: surfaces.collect::<Result<_>>()?,
        })
    }

    /// The largest size in pixels, up to `largest`, at which a level stays within one.
    pub fn size_of(&self, level: &Mesh, largest: u32, progress: &Progress) -> Result<u32> {
        let staged = self.stage.with(level);
        let finest = self.longest_side / largest as f32;
        let mut pixel = finest;
        for (pose, original) in self.surfaces.iter().enumerate() {
            let own = SeenSurface::new(&staged, pose, progress)?;
            pixel = own.finest_pixel(original, original.finest_pixel(&own, pixel));
        }
        Ok(if pixel > finest { ((self.longest_side / pixel) as u32).min(largest - 1) } else { largest })
    }
}
