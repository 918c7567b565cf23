//! The distance between an original and any number of other meshes.

use super::sampling::{DistanceSample, SurfaceBvh, UnitSpace};
use super::{Excess, hausdorff, vertical};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::terrain::HeightField;
use std::sync::{Arc, OnceLock};

/// In a model of unit size, a distance under this is only the rounding of the samples' own positions.
pub(super) const NOISE: f64 = 3e-7;

/// How far two surfaces are from each other, in model units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Distance {
    /// The root of the mean squared distance, over both surfaces equally.
    pub rms: f64,
    /// The largest distance from a point of either surface to the other.
    pub hausdorff: f64,
    /// If the original is a height field, the largest difference in height. Where the other mesh
    /// leaves ground uncovered, it is at least the Hausdorff distance.
    pub vertical: Option<f64>,
    /// The diagonal of the original's box, which relative errors are shares of.
    pub diagonal: f64,
}

impl Distance {
    /// The figure that a largest error is held to.
    pub(crate) fn largest(&self) -> f64 {
        self.vertical.unwrap_or(self.hausdorff)
    }
}

/// Measures the two-sided distance between two surfaces.
///
/// # Errors
/// If `progress` is cancelled.
pub fn measure(original: &Mesh, other: &Mesh, progress: &Progress) -> Result<Distance> {
    DistanceQuery::new(original).measure(other, Precision::FULL, progress)
}

#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// On each surface.
    samples: usize,
    /// How many of the farthest start a local search. With none, the largest distance is only that of the samples.
    refined_samples: usize,
}

impl Precision {
    pub const FULL: Self = Self { samples: 150_000, refined_samples: 400 };
    /// For the many points of a plot.
    pub const QUICK: Self = Self { samples: 20_000, refined_samples: 64 };
    /// For the outline of a plot, until its points are measured.
    pub const ROUGH: Self = Self { samples: 2_048, refined_samples: 0 };
    /// For telling which of two meshes is closer.
    pub const RANKING: Self = Self { samples: 50_000, refined_samples: 200 };
    /// When only the largest distance is wanted.
    const LARGEST_ONLY: Self = Self { samples: 30_000, refined_samples: 400 };
}

/// An original, prepared once for measuring against.
pub(crate) struct DistanceQuery {
    pub(super) space: UnitSpace,
    diagonal: f64,
    geometry: Mesh,
    surface_bvh: OnceLock<SurfaceBvh>,
    pub heights: Option<Arc<HeightField>>,
    /// A region is measured from its own side only, since the other mesh reaches beyond it.
    is_region: bool,
}

impl DistanceQuery {
    pub fn new(original: &Mesh) -> Self {
        let bounds = original.bounds();
        let geometry = Mesh::bare(original.positions.clone(), original.faces.clone(), original.asset.clone());
        Self {
            space: UnitSpace { origin: original.asset.origin, scale: bounds.unit_scale().into() },
            diagonal: bounds.diagonal(),
            surface_bvh: OnceLock::new(),
            heights: HeightField::of_mesh(original).map(Arc::new),
            is_region: false,
            geometry,
        }
    }

    /// For the faces that have a chosen vertex, if there are any.
    pub fn of_region(&self, is_chosen: impl Fn(usize) -> bool) -> Option<Self> {
        let touches = |face: &&[u32; 3]| face.iter().any(|&vertex| is_chosen(vertex as usize));
        let faces: Vec<_> = self.geometry.faces.iter().filter(touches).copied().collect();
        let geometry = (!faces.is_empty())
            .then(|| Mesh::bare(self.geometry.positions.clone(), faces, self.geometry.asset.clone()))?;
        Some(Self { geometry, surface_bvh: OnceLock::new(), heights: None, is_region: true, ..*self })
    }

    pub fn diagonal(&self) -> f64 {
        self.diagonal
    }

    /// The original's distance from itself.
    pub fn zero(&self) -> Distance {
        Distance { vertical: self.heights.as_ref().map(|_| 0.0), diagonal: self.diagonal, ..Distance::default() }
    }

    /// Must come before measurements that share the pool's threads, which would otherwise wait for each other.
    pub fn prepare(&self) {
        self.surface_bvh();
    }

    pub(super) fn surface_bvh(&self) -> &SurfaceBvh {
        self.surface_bvh.get_or_init(|| {
            let mut surface = SurfaceBvh::new(&self.geometry, self.space);
            surface.tree.add_slabs();
            surface
        })
    }

    pub fn measure(&self, other: &Mesh, precision: Precision, progress: &Progress) -> Result<Distance> {
        let ours = self.surface_bvh();
        let theirs = SurfaceBvh::new(other, self.space);
        let mut sum_of_means = 0.0;
        let mut largest_squared = 0f32;
        let directions = if self.is_region { 1 } else { 2 };
        for (from, to) in [(ours, &theirs), (&theirs, ours)].into_iter().take(directions) {
            progress.check()?;
            let samples = from.sample_distances(precision.samples, &to.tree);
            sum_of_means +=
                samples.iter().map(|sample| f64::from(sample.distance_squared)).sum::<f64>() / samples.len() as f64;
            progress.check()?;
            let summits = hausdorff::summits(from, &to.tree, samples, precision.refined_samples, f32::MAX);
            largest_squared = summits.iter().map(|summit| summit.distance_squared).fold(largest_squared, f32::max);
        }

        let length = |squared: f64| {
            if f64::from(largest_squared) < NOISE * NOISE { 0.0 } else { squared.sqrt() / self.space.scale }
        };
        Ok(Distance {
            rms: length(sum_of_means / directions as f64),
            hausdorff: length(largest_squared.into()),
            vertical: self.heights.as_ref().map(|heights| {
                let uncovered =
                    if vertical::covers(heights, &self.geometry, other) { 0.0 } else { length(largest_squared.into()) };
                vertical::largest(heights, other).max(uncovered)
            }),
            diagonal: self.diagonal,
        })
    }

    /// `None` if [`Distance::largest`] is at most `bound`.
    pub fn excess(&self, other: &Mesh, bound: f64, progress: &Progress) -> Result<Option<Excess>> {
        // The search for the farthest point can stop just short of it.
        const MARGIN: f64 = 1.002;
        let reach = (bound / MARGIN * self.space.scale).max(NOISE) as f32;
        let mut excess = Excess::new(self.space.scale as f32, reach);
        if let Some(heights) = &self.heights {
            excess.add_stray_faces(vertical::faces_beyond(heights, other, bound));
            if excess.has_places() || vertical::covers(heights, &self.geometry, other) {
                return Ok(Some(excess).filter(Excess::has_places));
            }
        }
        let ours = self.surface_bvh();
        let theirs = SurfaceBvh::new(other, self.space);
        let is_beyond = |sample: &DistanceSample| sample.distance_squared > reach * reach;
        for precision in [Precision::QUICK, Precision::LARGEST_ONLY] {
            progress.check()?;
            let directions = [(ours, &theirs), (&theirs, ours)];
            let mut found = directions.map(|(from, to)| from.sample_distances(precision.samples, &to.tree));
            // The summits are dear, and are not needed to know that it fails.
            if !found.iter().flatten().any(is_beyond) {
                for (samples, (from, to)) in found.iter_mut().zip(directions) {
                    *samples = hausdorff::summits(
                        from,
                        &to.tree,
                        std::mem::take(samples),
                        precision.refined_samples,
                        reach * reach,
                    );
                }
            }
            let [uncovered, stray] = found.map(|samples| samples.into_iter().filter(is_beyond));
            let point = |sample: DistanceSample| ours.tree.triangles[sample.triangle].at(sample.barycentrics);
            excess.add_uncovered_points(uncovered.map(point).collect());
            excess.add_stray_faces(stray.map(|sample| theirs.tree.faces[sample.triangle]));
            if excess.has_places() {
                return Ok(Some(excess));
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SQUARE: [[f64; 3]; 4] = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 2.0, 0.0], [0.0, 2.0, 0.0]];

    fn square(points: [[f64; 3]; 4]) -> Mesh {
        Mesh::new(&points, &[[0, 1, 2], [0, 2, 3]]).unwrap()
    }

    fn between(a: &Mesh, b: &Mesh) -> Distance {
        measure(a, b, &Progress::default()).unwrap()
    }

    #[test]
    fn a_mesh_is_at_no_distance_from_itself() {
        let torus = crate::shapes::torus(12, 7);
        assert_eq!((between(&torus, &torus).rms, between(&torus, &torus).hausdorff), (0.0, 0.0));
    }

    #[test]
    fn parallel_squares_are_their_gap_apart_at_any_scale_and_place() {
        for (scale, shift) in [(1.0, 0.0), (1e-20, 0.0), (1e20, 0.0), (1e-2, 5e6)] {
            let at = |height: f64| square(SQUARE.map(|[x, y, _]| [x * scale + shift, y * scale, height * scale]));
            let distance = between(&at(0.0), &at(0.25));
            assert!((distance.rms / scale - 0.25).abs() < 1e-5 && (distance.hausdorff / scale - 0.25).abs() < 1e-5);
        }
    }

    #[test]
    fn both_directions_count() {
        // Half of the wide one overhangs by up to 2: its mean squared distance is 2/3, the other's 0.
        let wide = square(SQUARE.map(|[x, y, z]| [2.0 * x, y, z]));
        for distance in [between(&square(SQUARE), &wide), between(&wide, &square(SQUARE))] {
            assert!((distance.rms - (1.0f64 / 3.0).sqrt()).abs() < 1e-3 && (distance.hausdorff - 2.0).abs() < 1e-6);
        }
    }

    #[test]
    fn the_farthest_point_is_found_inside_a_face() {
        // A 3-4-5 triangle against its own outline, as three flat faces: its inradius is 1.
        let points =
            [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 3.0, 0.0], [2.0, 0.0, 0.0], [2.0, 1.5, 0.0], [0.0, 1.5, 0.0]];
        let outline = Mesh::new(&points, &[[0, 3, 1], [1, 4, 2], [2, 5, 0]]).unwrap();
        let hausdorff = between(&Mesh::new(&points, &[[0, 1, 2]]).unwrap(), &outline).hausdorff;
        assert!((hausdorff - 1.0).abs() < 2e-3, "{hausdorff}");
    }
}
