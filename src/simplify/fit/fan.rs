//! Fitting one vertex to samples (Hoppe and others, "Mesh Optimization").
//!
//! The energy is `Σ w |x - φ(b)|²` over the samples `x`, where `φ(b)` is the closest point on the
//! faces around the vertex, plus springs on the vertex's edges and the error of attributes at `b`.
//! Projection and linear least squares alternate. The papers hold each `b` fixed in the second
//! step; here a sample may slide in its face's plane, which reaches the same minimum in far fewer
//! steps.

use super::{Form, Sample};
use crate::mesh::{Attribute, Triangle};
use crate::simplify::engine::Freedom;
use glam::{DVec3, Mat3A, Vec3, Vec3A, Vec4};
use smallvec::SmallVec;

/// A face of the fan. Its first corner is the vertex that is being fitted.
#[derive(Clone, Copy)]
pub struct Blade {
    pub rim: [Vec3A; 2],
    /// Whether each side is a border or seam.
    pub sharp: [bool; 3],
    /// For each channel, which of [`Fan::values`] the first corner has, and the rim's values.
    pub slots: [u16; 3],
    pub rim_values: [[Vec4; 2]; 3],
}

#[derive(Clone, Copy)]
pub struct Stiffness {
    /// Of each spring from the vertex to the rim, against the samples' mean weight.
    pub spring: f64,
    /// Holds each step near the last, against the samples' total pull.
    pub damping: f64,
}

#[derive(Clone, Copy)]
pub struct Held {
    pub sample: Sample,
    pub blade: usize,
    weights: Vec3,
    pub distance_squared: f32,
}

impl Held {
    fn search(&mut self, centre: Vec3A, blades: &[Blade], frames: &[Frame]) {
        let (point, start) = (self.sample.position, self.blade);
        let triangle = |index: usize| Triangle([centre, blades[index].rim[0], blades[index].rim[1]]);
        let on_side = (0..blades.len()).filter(|&index| blades[index].slots == blades[start].slots);
        let mut best = (start, (f32::INFINITY, Vec3::ZERO));
        if self.sample.on_curve {
            let found =
                on_side.clone().map(|index| (index, closest_on_sides(triangle(index), blades[index].sharp, point)));
            best = found.fold(best, |best, found| if found.1.0 < best.1.0 { found } else { best });
        }
        if best.1.0 == f32::INFINITY {
            best.1 = triangle(start).closest(point);
            for index in on_side.filter(|&index| index != start) {
                // A face is no closer than its plane, nor than any of its sides' lines.
                if frames[index].least_distance_squared(point - centre) < best.1.0
                    && let found = triangle(index).closest(point)
                    && found.0 < best.1.0
                {
                    best = (index, found);
                }
            }
        }
        (self.blade, (self.distance_squared, self.weights)) = best;
    }
}

/// Turns an offset from the fan's centre into a blade's barycentric weights and a height above it.
struct Frame {
    from_offset: Mat3A,
    /// Of each corner over the opposite side.
    altitudes: Vec3,
}

impl Frame {
    fn new(centre: Vec3A, blade: &Blade) -> Self {
        let [ab, ac] = blade.rim.map(|end| end - centre);
        let area_normal = ab.cross(ac);
        let per_area = area_normal / area_normal.length_squared();
        let (towards_b, towards_c) = (ac.cross(per_area), per_area.cross(ab));
        Self {
            from_offset: Mat3A::from_cols(towards_b, towards_c, area_normal.normalize()).transpose(),
            altitudes: Vec3::from([towards_b + towards_c, towards_b, towards_c].map(Vec3A::length_recip)),
        }
    }

    /// All NaN for a blade with no area.
    fn locate(&self, offset: Vec3A) -> (Vec3, f32) {
        let [v, w, height] = (self.from_offset * offset).to_array();
        (Vec3::new(1.0 - v - w, v, w), height)
    }

    fn least_distance_squared(&self, offset: Vec3A) -> f32 {
        let (weights, height) = self.locate(offset);
        (weights * self.altitudes).min_element().min(0.0).powi(2) + height * height
    }
}

#[derive(Default)]
pub struct Fan {
    pub blades: Vec<Blade>,
    /// The values of the vertex's wedges.
    pub values: SmallVec<[(Attribute, Vec4); 4]>,
    pub held: Vec<Held>,
}

impl Fan {
    /// Adds the samples of a face whose corner at the vertex has `slots`. They stay on that side of
    /// any seam, and start on blade `near` if it is there.
    pub fn hold(&mut self, samples: &[Sample], slots: [u16; 3], near: usize) {
        let is_on_side = |&blade: &usize| self.blades.get(blade).is_some_and(|blade| blade.slots == slots);
        let blade = [near].into_iter().chain(0..self.blades.len()).find(is_on_side).unwrap_or(0);
        self.held.extend(samples.iter().map(|&sample| Held {
            sample,
            blade,
            weights: Vec3::ZERO,
            distance_squared: 0.0,
        }));
    }

    /// Moves each sample to its closest point, and returns their weighted squared distance.
    pub fn project(&mut self, centre: Vec3A) -> f32 {
        let frames: SmallVec<[Frame; 12]> = self.blades.iter().map(|blade| Frame::new(centre, blade)).collect();
        let mut energy = 0.0;
        for held in &mut self.held {
            let (weights, height) = frames[held.blade].locate(held.sample.position - centre);
            // A sample over the inside of its face is hardly ever closer to another.
            if weights.min_element() > 0.0 && !held.sample.on_curve {
                (held.weights, held.distance_squared) = (weights, height * height);
            } else {
                held.search(centre, &self.blades, &frames);
            }
            held.sample.error = held.sample.weight * held.distance_squared;
            energy += held.sample.error;
        }
        energy
    }

    /// The best position for the last projection. `ends` are those of the edge that `freedom` means.
    pub fn step(&self, centre: Vec3A, freedom: Freedom, ends: [DVec3; 2], stiffness: Stiffness) -> Vec3A {
        let normals: SmallVec<[Vec3A; 16]> = self
            .blades
            .iter()
            .map(|blade| Triangle([centre, blade.rim[0], blade.rim[1]]).area_normal().normalize_or_zero())
            .collect();
        let (mut form, mut total_weight, origin) = (Form::default(), 0.0, centre.as_dvec3());
        for Held { sample, blade, weights, .. } in &self.held {
            let [next, previous] = self.blades[*blade].rim;
            let gap = Triangle([centre, next, previous]).at(*weights) - sample.position;
            let mut pull = |direction: Vec3A| {
                let gradient = (direction * weights.x).as_dvec3();
                form +=
                    Form::squared(gradient, f64::from(direction.dot(gap)) - gradient.dot(origin), sample.weight.into());
            };
            pull(normals[*blade]);
            if weights.min_element() <= 0.0 {
                pull(gap.reject_from_normalized(normals[*blade]).normalize_or_zero());
            }
            total_weight += f64::from(sample.weight);
        }
        form += Form::point(origin, stiffness.damping * form.trace());
        let spring = 0.5 * stiffness.spring * (total_weight / self.held.len().max(1) as f64).max(1e-20);
        self.blades.iter().flat_map(|blade| blade.rim).for_each(|end| form += Form::point(end.as_dvec3(), spring));
        form.minimum(freedom, ends, 1e-9).as_vec3a()
    }

    /// Adds the attributes' error to each sample's, and returns its sum. If `may_change`, the
    /// vertex's values are first fitted.
    pub fn fit_values(&mut self, channel_weights: &[f64], may_change: bool) -> f32 {
        let miss = |fan: &Self, held: &Held, channel: usize| {
            let (blade, weights) = (&fan.blades[held.blade], held.weights);
            let [next, previous] = blade.rim_values[channel];
            let shown =
                fan.values[blade.slots[channel] as usize].1 * weights.x + next * weights.y + previous * weights.z;
            held.sample.values.map_or(Vec4::ZERO, |values| values[channel] - shown)
        };
        if may_change {
            let mut sums: SmallVec<[(Vec4, f32); 4]> = self.values.iter().map(|_| (Vec4::ZERO, 0.0)).collect();
            for held in self.held.iter().filter(|held| held.sample.values.is_some()) {
                for channel in 0..channel_weights.len() {
                    let (sum, share) = (&mut sums[self.blades[held.blade].slots[channel] as usize], held.weights.x);
                    sum.0 += miss(self, held, channel) * share * held.sample.weight;
                    // The constant keeps samples at the rim, which say little, from swinging the value.
                    sum.1 += (share * share + 0.002) * held.sample.weight;
                }
            }
            for ((attribute, value), (pull, weight)) in self.values.iter_mut().zip(sums).filter(|(_, sum)| sum.1 > 0.0)
            {
                *value = attribute.constrain(*value + pull / weight);
            }
        }
        let mut energy = 0.0;
        for (channel, &weight) in channel_weights.iter().enumerate() {
            for index in 0..self.held.len() {
                let error = weight as f32
                    * self.held[index].sample.weight
                    * miss(self, &self.held[index], channel).length_squared();
                self.held[index].sample.error += error;
                energy += error;
            }
        }
        energy
    }
}

/// Infinitely far if no side is sharp.
fn closest_on_sides(triangle: Triangle, sharp: [bool; 3], point: Vec3A) -> (f32, Vec3) {
    let mut best = (f32::INFINITY, Vec3::ZERO);
    for (from, to) in [(0, 1), (1, 2), (2, 0)].into_iter().filter(|&(from, _)| sharp[from]) {
        let (distance_squared, weights) = Triangle([triangle.0[from], triangle.0[to], triangle.0[from]]).closest(point);
        if distance_squared < best.0 {
            best = (distance_squared, Vec3::AXES[from].lerp(Vec3::AXES[to], weights.y));
        }
    }
    best
}
