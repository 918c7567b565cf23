//! The error of attributes (Hoppe, "New Quadric Metric for Simplifying Meshes with Appearance
//! Attributes").
//!
//! Over a face, each component of an attribute is a linear function `g·p + d` of position. A wedge
//! at `p` with the value `s` errs by `area (g·p + d - s)²`, summed over its faces and components.
//!
//! The best `s` is the mean of those functions, and the error that is left is their variance. So a wedge keeps only its
//! mean, and the variance, which is a quadric in `p`, goes into the vertex's. A merge adds the squared difference of the
//! two means to it. No term of that form cancels another, so `f32` is enough.

use super::local_quadric::{LaneParabolas, LocalQuadric};
use crate::mesh::{Attribute, Channel, Mesh};
use crate::simplify::engine::{Collapse, Edge, FaceId, Patch, PatchChannel, WedgeGroup, WedgeId, WorkingMesh};
use glam::{DVec2, Vec3, Vec3A, Vec4};
use index_vec::IndexVec;
use rayon::prelude::*;

/// A colour going from black to white counts as much as the surface moving by this share of the
/// model's diagonal.
const COLOUR_LENGTH: f64 = 0.02;
/// The same for a normal turning by a radian.
const NORMAL_LENGTH: f64 = 0.004;

/// The squared length that a squared unit of an attribute's error counts as.
pub fn squared_length_of(channel: &Channel, working: &WorkingMesh) -> f64 {
    match channel.attribute {
        Attribute::Uv => area_per_uv(working.mesh, channel) * f64::from(working.scale).powi(2),
        Attribute::Colour => (COLOUR_LENGTH * working.diagonal).powi(2),
        Attribute::Normal => (NORMAL_LENGTH * working.diagonal).powi(2),
    }
}

/// The surface's area over its area in the texture, which turns a UV error into a length.
fn area_per_uv(mesh: &Mesh, channel: &Channel) -> f64 {
    let areas_of = |face: usize| {
        let [a, b, c] = channel.of_face(face).map(|uv| uv.truncate().as_dvec3());
        let in_texture = (b - a).cross(c - a).length();
        if in_texture > 0.0 { DVec2::new(mesh.area_normal(face).length(), in_texture) } else { DVec2::ZERO }
    };
    // Fixed chunks keep the rounding the same on any number of threads.
    let chunks =
        (0..mesh.faces.len()).into_par_iter().fold_chunks(1 << 15, || DVec2::ZERO, |sum, face| sum + areas_of(face));
    let [area, uv_area] = chunks.collect::<Vec<_>>().iter().sum::<DVec2>().to_array();
    if uv_area > 0.0 { area / uv_area } else { 0.0 }
}

/// The mean of the linear functions of a wedge's faces, by area. Each lane is one component.
#[derive(Clone, Copy, Default)]
struct MeanFunction {
    /// At `point`.
    value: Vec4,
    slopes: Slopes,
    point: Vec3,
    area: f32,
}

/// Along x, y and z.
type Slopes = [Vec4; 3];

#[inline(always)]
fn rise([x, y, z]: &Slopes, step: Vec3A) -> Vec4 {
    *x * step.x + *y * step.y + *z * step.z
}

#[inline(always)]
fn difference(first: &Slopes, second: &Slopes) -> Slopes {
    [first[0] - second[0], first[1] - second[1], first[2] - second[2]]
}

#[inline(always)]
fn add_scaled(sum: &mut Slopes, slopes: &Slopes, factor: f32) {
    for (sum, &slope) in sum.iter_mut().zip(slopes) {
        *sum += slope * factor;
    }
}

impl MeanFunction {
    #[inline(always)]
    fn at(&self, point: Vec3A) -> Vec4 {
        self.value + rise(&self.slopes, point - Vec3A::from(self.point))
    }

    #[inline(always)]
    fn about(self, point: Vec3A) -> Self {
        Self { value: self.at(point), point: point.into(), ..self }
    }

    /// The share that `other` has in the mean of both.
    #[inline(always)]
    fn share_of(&self, other: &Self) -> f32 {
        other.area / (self.area + other.area + f32::MIN_POSITIVE)
    }

    /// Becomes the mean of both, and adds the error of that to `error`, which is about `self.point`.
    #[inline(always)]
    fn absorb(&mut self, other: &Self, weight: f32, error: &mut LocalQuadric) {
        let share = self.share_of(other);
        let slopes = difference(&other.slopes, &self.slopes);
        let step = other.at(self.point.into()) - self.value;
        *error += LocalQuadric::squared(slopes, step, weight * self.area * share);
        self.value += step * share;
        add_scaled(&mut self.slopes, &slopes, share);
        self.area += other.area;
    }
}

struct ChannelErrors {
    weight: f32,
    wedges: IndexVec<WedgeId, MeanFunction>,
}

/// How the barycentric coordinates of a face's second and third corners change with the position.
#[inline(always)]
fn barycentric_gradients(patch: &Patch, id: FaceId) -> [Vec3A; 2] {
    let face = &patch.faces[id];
    if face.normal == Vec3A::ZERO {
        return [Vec3A::ZERO; 2];
    }
    let [a, b, c] = patch.triangle(id).0;
    let normal = face.normal * (0.5 / face.area);
    [(c - a).cross(normal), normal.cross(b - a)]
}

impl ChannelErrors {
    fn new(patch: &Patch, channel: &PatchChannel, weight: f32, vertices: &mut [LocalQuadric]) -> Self {
        // The mean of each wedge.
        let mut wedges: IndexVec<WedgeId, _> =
            channel.values.iter().map(|&value| MeanFunction { value, ..Default::default() }).collect();
        let mut face_slopes = IndexVec::<FaceId, Slopes>::with_capacity(patch.faces.len());
        for (id, face) in patch.faces.iter_enumerated() {
            let [towards_b, towards_c] = barycentric_gradients(patch, id);
            let [a, b, c] = channel.corners[id];
            let to_b = channel.values[b] - channel.values[a];
            let to_c = channel.values[c] - channel.values[a];
            let slope = |axis: usize| to_b * towards_b[axis] + to_c * towards_c[axis];
            let slopes = [slope(0), slope(1), slope(2)];
            face_slopes.push(slopes);
            for (wedge, vertex) in channel.corners[id].into_iter().zip(face.vertices) {
                let mean = &mut wedges[wedge];
                add_scaled(&mut mean.slopes, &slopes, face.area);
                mean.area += face.area;
                mean.point = patch.position(vertex).into();
            }
        }
        for mean in &mut wedges {
            let per_area = (mean.area + f32::MIN_POSITIVE).recip();
            mean.slopes = mean.slopes.map(|sum| sum * per_area);
        }

        // How far the faces stray from those means.
        for (vertex, error) in patch.owned_vertices().zip(vertices) {
            let straying = patch.ring(vertex).iter().map(|&corner| {
                let slopes = difference(&face_slopes[corner.face()], &wedges[channel.wedge(corner)].slopes);
                (slopes, patch.faces[corner.face()].area)
            });
            *error += LocalQuadric::sum_of_squares(straying) * weight;
        }
        Self { weight, wedges }
    }
}

/// The mean functions of all the wedges of a patch.
pub struct WedgeErrors {
    channels: Vec<ChannelErrors>,
}

impl WedgeErrors {
    /// Adds the error that each vertex's wedges have by themselves to its quadric.
    pub fn new(patch: &Patch, channel_weights: &[f32], vertices: &mut [LocalQuadric]) -> Self {
        let channels = patch.channels.iter().zip(channel_weights);
        Self {
            channels: channels.map(|(channel, &weight)| ChannelErrors::new(patch, channel, weight, vertices)).collect(),
        }
    }

    /// The wedges at the kept and the removed end of an edge on one of its sides, which is all of them away from seams.
    #[inline(always)]
    fn pairs<'a>(&'a self, patch: &'a Patch, edge: Edge) -> impl Iterator<Item = (f32, [&'a MeanFunction; 2])> {
        let corners = [edge.halfedge, edge.halfedge.next()];
        let at_kept = usize::from(patch.vertex(edge.halfedge) != edge.kept);
        self.channels.iter().zip(&patch.channels).map(move |(errors, channel)| {
            let at_end = |end: usize| &errors.wedges[channel.wedge(corners[end])];
            (errors.weight, [at_end(at_kept), at_end(1 - at_kept)])
        })
    }

    /// The error of merging those, along the edge.
    #[inline(always)]
    pub fn along(&self, patch: &Patch, edge: Edge, along: Vec3A) -> LaneParabolas {
        let mut sum = LaneParabolas::default();
        for (weight, [kept, removed]) in self.pairs(patch, edge) {
            let removed_rise = rise(&removed.slopes, along);
            let at_start = kept.value - removed.value + removed_rise;
            sum.add_square(
                at_start,
                rise(&kept.slopes, along) - removed_rise,
                weight * kept.area * kept.share_of(removed),
            );
        }
        sum
    }

    /// The same at any position. `error` is about the kept end.
    pub fn add_estimate(&self, patch: &Patch, edge: Edge, error: &mut LocalQuadric) {
        for (weight, [kept, removed]) in self.pairs(patch, edge) {
            kept.about(patch.position(edge.kept)).absorb(removed, weight, error);
        }
    }

    #[inline(always)]
    fn merged(&self, group: &WedgeGroup, point: Vec3A, error: &mut LocalQuadric) -> MeanFunction {
        let errors = &self.channels[group.channel];
        let mut mean = errors.wedges[group.survivor].about(point);
        for wedge in group.absorbed() {
            mean.absorb(&errors.wedges[wedge], errors.weight, error);
        }
        mean
    }

    /// Adds the error of all a collapse's merges to `error`, which is about the kept end.
    #[inline(always)]
    pub fn add_error(&self, collapse: &Collapse, error: &mut LocalQuadric) {
        for group in &collapse.wedges {
            self.merged(group, collapse.ends[0], error);
        }
    }

    /// Gives each wedge of a placed collapse its best value.
    pub fn fit_values(&self, patch: &Patch, collapse: &mut Collapse) {
        for group in &mut collapse.wedges {
            let mean = self.merged(group, collapse.position, &mut LocalQuadric::default());
            if mean.area > 0.0 && mean.value.is_finite() {
                group.value = patch.channels[group.channel].attribute.constrain(mean.value);
            }
        }
    }

    /// `error` is the merged vertex's.
    #[inline(always)]
    pub fn commit(&mut self, collapse: &Collapse, error: &mut LocalQuadric) {
        for group in &collapse.wedges {
            self.channels[group.channel].wedges[group.survivor] = self.merged(group, collapse.position, error);
        }
    }
}
