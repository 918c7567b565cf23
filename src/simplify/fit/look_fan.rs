//! Fitting one vertex, and its attributes, to samples of how the original looks.

use super::fan::{FanWedge, TriangleValues, add_pull};
use super::look_projection::{FanShape, LookFace, Projection};
use super::picture_error::{HeldSample, PictureError};
use super::quadric::Quadric;
use crate::mesh::{Attribute, Triangle, interpolate};
use crate::simplify::engine::PlacementConstraint;
use glam::{DVec3, Vec3A, Vec4};
use smallvec::{SmallVec, smallvec};

pub type Wedges = SmallVec<[FanWedge; 6]>;
type PosedPlaces = SmallVec<[Vec3A; 8]>;

#[derive(Clone, Copy)]
struct FanSample {
    held: HeldSample,
    /// The face that holds it now, if that stays.
    face: Option<u16>,
}

/// The faces round one vertex, with the samples that they stand for.
#[derive(Default)]
pub struct LookFan {
    faces: Vec<LookFace>,
    channels: usize,
    /// Each face's channels, end to end.
    values: Vec<TriangleValues>,
    /// For each face, its rim's two places in each pose.
    posed_rims: Vec<[Vec3A; 2]>,
    samples: Vec<FanSample>,
    /// Where the vertex is now, at rest and in each pose.
    start: Vec3A,
    posed_start: PosedPlaces,
}

/// A place and values for the vertex, and how the samples fare with them.
#[derive(Clone, Default)]
pub struct Trial {
    pub position: Vec3A,
    pub posed: PosedPlaces,
    pub wedges: Wedges,
    normals: SmallVec<[Vec3A; 12]>,
    pub area: f32,
    /// For each sample. None if no face is left.
    projections: Vec<Projection>,
    /// Whether no face turns so far that it would be refused.
    pub is_upright: bool,
    pub error: f32,
}

impl Trial {
    pub fn or_better(self, other: Self) -> Self {
        if (!other.is_upright, other.error) < (!self.is_upright, self.error) { other } else { self }
    }
}

impl LookFan {
    /// Empties it, for a vertex that is at `start`.
    pub fn begin(&mut self, channels: usize, start: Vec3A, posed_start: &[Vec3A]) {
        self.faces.clear();
        self.values.clear();
        self.posed_rims.clear();
        self.samples.clear();
        self.channels = channels;
        self.start = start;
        self.posed_start.clear();
        self.posed_start.extend_from_slice(posed_start);
    }

    /// `values` has one item for each channel.
    pub fn add_face(
        &mut self,
        face: LookFace,
        values: impl Iterator<Item = TriangleValues>,
        [next, previous]: [&[Vec3A]; 2],
    ) {
        self.faces.push(face);
        self.values.extend(values);
        self.posed_rims.extend(next.iter().zip(previous).map(|(&a, &b)| [a, b]));
    }

    /// `face` is the one of the fan that they lie on now, if any.
    pub fn add_samples(&mut self, samples: &[HeldSample], face: Option<usize>) {
        self.samples.extend(samples.iter().map(|&held| FanSample { held, face: face.map(|face| face as u16) }));
    }

    pub fn sample_count(&self) -> usize {
        self.samples.len()
    }

    /// The sum of the errors that the samples hold.
    pub fn error(&self) -> f32 {
        self.samples.iter().map(|sample| sample.held.error).sum()
    }

    /// The samples' mean, if there are any.
    pub fn visibility(&self, error: &PictureError) -> Option<f32> {
        let area: f32 = self.samples.iter().map(|sample| sample.held.area).sum();
        let seen: f32 =
            self.samples.iter().map(|FanSample { held, .. }| held.area * error.sensitivity(held).visibility).sum();
        (area > 0.0).then(|| seen / area)
    }

    pub fn try_place(&self, error: &PictureError, position: Vec3A, wedges: Wedges) -> Trial {
        self.shade(error, self.project(error, position), wedges)
    }

    /// Fits the position and then the values, and keeps what does better. `ends` are those of the edge that
    /// `constraint` means.
    pub fn refine(
        &self,
        error: &PictureError,
        trial: Trial,
        constraint: PlacementConstraint,
        ends: [DVec3; 2],
    ) -> Trial {
        let moved = self.project(error, self.step(error, &trial, constraint, ends));
        if moved.is_upright {
            let wedges = self.fitted_values(error, &moved, &trial.wedges);
            let moved = self.shade(error, moved, wedges);
            if moved.error < trial.error {
                return moved;
            }
        }
        if trial.wedges.is_empty() {
            return trial;
        }
        let refitted = self.shade(error, trial.clone(), self.fitted_values(error, &trial, &trial.wedges));
        trial.or_better(refitted)
    }

    /// Each sample with its new error, and the face that a trial puts it on. With no face left, they are gone.
    pub fn placed_samples<'a>(&'a self, trial: &'a Trial) -> impl Iterator<Item = (usize, HeldSample)> + 'a {
        self.samples
            .iter()
            .zip(&trial.projections)
            .map(|(sample, own)| (own.face, HeldSample { error: own.error, ..sample.held }))
    }

    /// Finds each sample's closest point, and the error of its distance.
    fn project(&self, error: &PictureError, position: Vec3A) -> Trial {
        let shape = FanShape::new(&self.faces, position);
        let mut trial = Trial {
            position,
            is_upright: shape.is_upright(),
            area: shape.area(),
            normals: shape.normals.clone(),
            ..Trial::default()
        };
        if self.faces.is_empty() {
            return trial;
        }

        // The vertex moves in a pose as the sample nearest to it does.
        let poses = error.looks.pose_count;
        if poses > 0 {
            let samples = self.samples.iter().map(|sample| error.sample(&sample.held));
            let nearest = samples.min_by_key(|sample| sample.position.distance_squared(position).to_bits());
            trial.posed = match nearest.filter(|_| position != self.start) {
                Some(sample) => error.posed_near(sample.face, position).collect(),
                None => self.posed_start.iter().map(|&posed| posed + (position - self.start)).collect(),
            };
        }

        let posed = &trial.posed[..];
        trial.projections.reserve_exact(self.samples.len());
        for FanSample { held, face } in &self.samples {
            let mut projection = shape.closest(error.sample(held), face.map(usize::from));
            let mut distance_squared = projection.offset.length_squared();
            if poses > 0 {
                let rims = &self.posed_rims[projection.face * poses..][..poses];
                let [u, v, w] = projection.barycentrics.to_array();
                for ((centre, [next, previous]), wanted) in
                    posed.iter().zip(rims).zip(error.looks.posed_sample(held.index as usize))
                {
                    distance_squared += (centre * u + next * v + previous * w).distance_squared(*wanted);
                }
                distance_squared /= (1 + poses) as f32;
            }
            projection.shift_error = error.of_shift(held, distance_squared.sqrt(), projection.offset);
            trial.projections.push(projection);
        }
        trial
    }

    #[inline(always)]
    fn value(&self, projection: &Projection, channel: usize, wedges: &[FanWedge]) -> Vec4 {
        let TriangleValues { wedge, rim: [next, previous] } = self.values[projection.face * self.channels + channel];
        interpolate([wedges[wedge].value, next, previous], projection.barycentrics)
    }

    /// Gives a projected trial its values, and sums its error.
    fn shade(&self, error: &PictureError, mut trial: Trial, wedges: Wedges) -> Trial {
        let normals = &trial.normals[..];
        let values = &wedges[..];
        let mut sum = 0.0;
        for (FanSample { held, .. }, projection) in self.samples.iter().zip(&mut trial.projections) {
            let face = &self.faces[projection.face];
            let normal = normals[projection.face];
            let look =
                || error.looks.shading.look(face.submesh, normal, |channel| self.value(projection, channel, values));
            projection.error =
                held.area * (projection.shift_error + error.of_look(held, look, normal, face.is_double_sided));
            sum += projection.error;
        }
        if self.faces.is_empty() {
            sum = self.samples.iter().map(|sample| error.of_loss(&sample.held)).sum();
        }
        Trial { error: if sum.is_finite() { sum } else { f32::MAX }, wedges, ..trial }
    }

    /// One step of reweighted least squares on the samples' distances.
    fn step(&self, error: &PictureError, trial: &Trial, constraint: PlacementConstraint, ends: [DVec3; 2]) -> Vec3A {
        /// Holds the vertex where it is, as a share of the samples' pull on it.
        const DAMPING: f64 = 0.02;
        let origin = trial.position.as_dvec3();
        let mut quadric = Quadric::default();
        for (sample, projection) in self.samples.iter().zip(&trial.projections) {
            let weight = error.stiffness(&sample.held, projection.offset);
            let normal = trial.normals[projection.face];
            add_pull(&mut quadric, origin, projection.offset, normal, projection.barycentrics, weight);
        }
        // With no pull at all, any stiffness keeps the vertex as near as the constraint allows.
        quadric += Quadric::point(origin, if quadric.trace() > 0.0 { DAMPING * quadric.trace() } else { 1.0 });
        quadric.minimum(constraint, ends, 1e-9).as_vec3a()
    }

    /// The values that suit a projection best, starting from `wedges`.
    fn fitted_values(&self, error: &PictureError, trial: &Trial, wedges: &[FanWedge]) -> Wedges {
        /// Keeps samples at the rim, which say little, from swinging a value.
        const DAMPING: f32 = 0.01;
        let mut pulls: SmallVec<[Vec4; 6]> = smallvec![Vec4::ZERO; wedges.len()];
        let mut stiffnesses: SmallVec<[f32; 6]> = smallvec![0.0; wedges.len()];
        for (FanSample { held, .. }, projection) in self.samples.iter().zip(&trial.projections) {
            let sample = error.sample(held);
            let weight = held.area * error.sensitivity(held).visibility;
            let share = projection.barycentrics.x;
            let is_reversed = trial.normals[projection.face].dot(sample.face_normal) < 0.0;
            for channel in 0..self.channels {
                let TriangleValues { wedge, rim: [next, previous] } =
                    self.values[projection.face * self.channels + channel];
                let shown = self.value(projection, channel, wedges);
                let wanted = error.value(sample, channel);
                let residual = match wedges[wedge].attribute {
                    // Beside a seam, a sample may belong to another island.
                    Attribute::Uv if wanted.distance_squared(shown) > 0.25 * next.distance_squared(previous) => {
                        continue;
                    }
                    Attribute::Normal if is_reversed || wedges[wedge].value == Vec4::ZERO || wanted == Vec4::ZERO => {
                        continue;
                    }
                    Attribute::Normal => wanted.normalize_or_zero() * shown.length() - shown,
                    _ => wanted - shown,
                };
                pulls[wedge] += residual * share * weight;
                stiffnesses[wedge] += (share * share + DAMPING) * weight;
            }
        }
        let fitted = |(index, &FanWedge { attribute, value }): (usize, &FanWedge)| {
            let change = pulls[index] / stiffnesses[index];
            let value = match attribute {
                _ if !change.is_finite() => value,
                Attribute::Uv => value + self.within_own_faces(index, value, change),
                _ => attribute.constrain(value + change),
            };
            FanWedge { attribute, value }
        };
        wedges.iter().enumerate().map(fitted).collect()
    }

    /// The nearest change of a UV that stays on the faces which have it, and so on its island.
    fn within_own_faces(&self, wedge: usize, uv: Vec4, change: Vec4) -> Vec4 {
        let mut best = (f32::MAX, Vec3A::ZERO);
        for values in self.values.iter().filter(|values| values.wedge == wedge) {
            let [next, previous] = values.rim.map(|end| Vec3A::from_vec4(end - uv));
            let triangle = Triangle([Vec3A::ZERO, next, previous]);
            let (distance_squared, barycentrics) = triangle.closest(Vec3A::from_vec4(change));
            if distance_squared < best.0 {
                best = (distance_squared, triangle.at(barycentrics));
            }
        }
        best.1.extend(0.0)
    }
}
