//! Fitting one vertex to samples (Hoppe and others, "Mesh Optimization").
//!
//! The energy is `Σ w |x - φ(b)|²` over the samples `x`, where `φ(b)` is the closest point on the
//! faces around the vertex, plus springs on the vertex's edges and the error of attributes at `b`.
//! Projection and linear least squares alternate. The papers hold each `b` fixed in the second
//! step; here a sample may slide in its face's plane, which reaches the same minimum in far fewer
//! steps.

use super::fan_geometry::FanGeometry;
use super::held_planes::HeldPlanes;
use super::projection::{FanTriangle, ProjectedSample};
use super::quadric::Quadric;
use super::samples::{Sample, SampleSource};
use crate::mesh::{Attribute, interpolate};
use crate::simplify::engine::PlacementConstraint;
use glam::{DVec3, Vec3, Vec3A, Vec4};
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy)]
pub struct Stiffness {
    /// Of each spring from the vertex to the rim, against the samples' mean weight.
    pub spring: f64,
    /// Holds each step near the last, against the samples' total pull.
    pub damping: f64,
}

/// An extra error for whatever is further off than `from`, which moves a fit from least squares towards minimax.
#[derive(Clone, Copy, Default)]
pub struct Peaks {
    pub from: f32,
    pub weight: f32,
}

impl Peaks {
    /// Beside the squared distance itself.
    #[inline]
    pub fn error(self, distance_squared: f32) -> f32 {
        if distance_squared > self.from * self.from {
            self.weight * (distance_squared.sqrt() - self.from).powi(2)
        } else {
            0.0
        }
    }
}

/// The point of the original that is nearest to a vertex which stands far off it. No sample sees that.
#[derive(Clone, Copy)]
pub struct Tether {
    pub point: Vec3A,
    /// As a sample's.
    pub weight: f32,
}

/// A wedge of the vertex that is being fitted.
#[derive(Clone, Copy)]
pub struct FanWedge {
    pub attribute: Attribute,
    pub value: Vec4,
}

/// One channel over one triangle of a fan.
#[derive(Clone, Copy)]
pub struct TriangleValues {
    /// Which of [`Fan::wedges`] the first corner has.
    pub wedge: usize,
    pub rim: [Vec4; 2],
}

/// The faces round one vertex, with the samples that they stand for.
#[derive(Default)]
pub struct Fan {
    pub triangles: Vec<FanTriangle>,
    pub wedges: SmallVec<[FanWedge; 4]>,
    pub projected: Vec<ProjectedSample>,
    pub peaks: Peaks,
    pub tether: Option<Tether>,
    pub planes: HeldPlanes,
    channels: usize,
    /// Each triangle's channels, end to end.
    values: Vec<TriangleValues>,
}

impl Fan {
    pub fn with_capacity(triangles: usize, channels: usize) -> Self {
        Self {
            triangles: Vec::with_capacity(triangles),
            values: Vec::with_capacity(triangles * channels),
            channels,
            ..Self::default()
        }
    }

    /// `values` has one item for each channel.
    pub fn add_triangle(&mut self, rim: [Vec3A; 2], sharp: [bool; 3], values: impl Iterator<Item = TriangleValues>) {
        let index = self.triangles.len();
        self.values.extend(values);
        let wedges = self.values_of(index).iter().map(|values| values.wedge);
        let sector = self.sector_with(wedges).unwrap_or(index);
        self.triangles.push(FanTriangle { rim, sharp, sector });
    }

    fn values_of(&self, triangle: usize) -> &[TriangleValues] {
        &self.values[triangle * self.channels..][..self.channels]
    }

    /// The sector whose triangles have these of [`Fan::wedges`], one for each channel.
    pub fn sector_with(&self, wedges: impl Iterator<Item = usize> + Clone) -> Option<usize> {
        (0..self.triangles.len())
            .find(|&triangle| self.values_of(triangle).iter().map(|values| values.wedge).eq(wedges.clone()))
    }

    /// Adds samples that stay in one sector. They start on triangle `near`, if that is in the sector.
    pub fn add_samples(&mut self, samples: &[Sample], sector: usize, near: usize) {
        let is_near = self.triangles.get(near).is_some_and(|triangle| triangle.sector == sector);
        let triangle = if is_near { near } else { sector };
        let unprojected =
            |&sample| ProjectedSample { sample, triangle, barycentrics: Vec3::ZERO, distance_squared: 0.0 };
        self.projected.extend(samples.iter().map(unprojected));
    }

    /// The sum of the errors that the samples hold.
    pub fn error(&self) -> f32 {
        self.projected.iter().map(|projected| projected.sample.error).sum()
    }

    pub fn tether_error(&self, centre: Vec3A) -> f32 {
        self.tether.map_or(0.0, |tether| tether.weight * self.peaks.error(tether.point.distance_squared(centre)))
    }

    /// Moves each sample to its closest point, and returns their weighted squared distance.
    pub fn project(&mut self, centre: Vec3A) -> f32 {
        let geometry = FanGeometry::new(centre, self.triangles.iter().map(|triangle| triangle.rim));
        let mut energy = 0.0;
        for projected in &mut self.projected {
            projected.project(&self.triangles, &geometry);
            projected.sample.error += projected.sample.weight * self.peaks.error(projected.distance_squared);
            energy += projected.sample.error;
        }
        energy
    }

    /// The best position for the last projection. `ends` are those of the edge that `constraint` means.
    pub fn step(
        &self,
        centre: Vec3A,
        constraint: PlacementConstraint,
        ends: [DVec3; 2],
        stiffness: Stiffness,
    ) -> Vec3A {
        let normals: SmallVec<[Vec3A; 16]> =
            self.triangles.iter().map(|triangle| triangle.about(centre).area_normal().normalize_or_zero()).collect();
        let origin = centre.as_dvec3();
        let mut quadric = Quadric::default();
        let mut total_weight = 0.0;

        // The samples.
        for &ProjectedSample { ref sample, triangle, barycentrics, distance_squared } in &self.projected {
            let gap = self.triangles[triangle].about(centre).at(barycentrics) - sample.position;
            add_pull(&mut quadric, origin, gap, normals[triangle], barycentrics, sample.weight);
            if distance_squared > self.peaks.from.powi(2) && self.peaks.weight > 0.0 {
                quadric += self.peak_pull(origin, gap, barycentrics.x, sample.weight);
            }
            total_weight += f64::from(sample.weight);
        }
        if let Some(tether) = self.tether {
            quadric += self.peak_pull(origin, centre - tether.point, 1.0, tether.weight);
        }

        // The damping and the springs.
        quadric += Quadric::point(origin, stiffness.damping * quadric.trace());
        let spring = 0.5 * stiffness.spring * (total_weight / self.projected.len().max(1) as f64).max(1e-20);
        for end in self.triangles.iter().flat_map(|triangle| triangle.rim) {
            quadric += Quadric::point(end.as_dvec3(), spring);
        }
        self.planes.minimum(&quadric, constraint, ends, 1e-9).as_vec3a()
    }

    /// For a `gap` that the vertex, which is at `origin`, has this `share` in.
    fn peak_pull(&self, origin: DVec3, gap: Vec3A, share: f32, weight: f32) -> Quadric {
        let gradient = (gap.normalize_or_zero() * share).as_dvec3();
        let excess = f64::from(gap.length() - self.peaks.from);
        Quadric::squared(gradient, excess - gradient.dot(origin), (weight * self.peaks.weight).into())
    }

    /// The original's value at a sample, less the fan's.
    fn residual(&self, source: &SampleSource, projected: &ProjectedSample, channel: usize) -> Vec4 {
        let TriangleValues { wedge, rim: [next, previous] } = self.values_of(projected.triangle)[channel];
        let shown = interpolate([self.wedges[wedge].value, next, previous], projected.barycentrics);
        source.value(&projected.sample, channel) - shown
    }

    /// Gives each of the vertex's wedges the value that suits the last projection best.
    pub fn fit_values(&mut self, source: &SampleSource) {
        /// Keeps samples at the rim, which say little, from swinging the value.
        const DAMPING: f32 = 0.002;
        let mut pulls: SmallVec<[Vec4; 4]> = smallvec![Vec4::ZERO; self.wedges.len()];
        let mut stiffnesses: SmallVec<[f32; 4]> = smallvec![0.0; self.wedges.len()];
        for projected in self.projected.iter().filter(|projected| projected.sample.compares_values) {
            let share = projected.barycentrics.x;
            for (channel, values) in self.values_of(projected.triangle).iter().enumerate() {
                pulls[values.wedge] += self.residual(source, projected, channel) * share * projected.sample.weight;
                stiffnesses[values.wedge] += (share * share + DAMPING) * projected.sample.weight;
            }
        }
        for ((wedge, pull), stiffness) in self.wedges.iter_mut().zip(pulls).zip(stiffnesses) {
            if stiffness > 0.0 {
                wedge.value = wedge.attribute.constrain(wedge.value + pull / stiffness);
            }
        }
    }

    /// Adds the attributes' error to each sample's, and returns its sum.
    pub fn add_value_errors(&mut self, source: &SampleSource, channel_weights: &[f64]) -> f32 {
        let mut energy = 0.0;
        for (channel, &weight) in channel_weights.iter().enumerate() {
            for index in 0..self.projected.len() {
                let projected = &self.projected[index];
                if projected.sample.compares_values {
                    let residual = self.residual(source, projected, channel);
                    let error = weight as f32 * projected.sample.weight * residual.length_squared();
                    self.projected[index].sample.error += error;
                    energy += error;
                }
            }
        }
        energy
    }
}

/// A sample pulls a fan's vertex, which is at `origin`, along its face's normal, and also sideways if it lies beyond an edge.
#[inline(always)]
pub(super) fn add_pull(
    quadric: &mut Quadric,
    origin: DVec3,
    gap: Vec3A,
    normal: Vec3A,
    barycentrics: Vec3,
    weight: f32,
) {
    let mut pull = |direction: Vec3A| {
        let gradient = (direction * barycentrics.x).as_dvec3();
        *quadric += Quadric::squared(gradient, f64::from(direction.dot(gap)) - gradient.dot(origin), weight.into());
    };
    pull(normal);
    if barycentrics.min_element() <= 0.0 {
        pull(gap.reject_from_normalized(normal).normalize_or_zero());
    }
}
