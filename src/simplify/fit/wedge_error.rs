//! The error of attributes (Hoppe, "New Quadric Metric for Simplifying Meshes with Appearance
//! Attributes").
//!
//! Over a face, each component of an attribute is a linear function `g·p + d` of position. A wedge
//! at `p` with the value `s` errs by `area (g·p + d - s)²`, summed over its faces and components.

use super::quadric::Quadric;
use crate::mesh::{Attribute, Channel, Mesh};
use crate::simplify::engine::{Collapse, Edge, Patch, PatchChannel, WedgeGroup, WedgeId, WorkingMesh};
use glam::{DVec3, DVec4, Vec3A};
use index_vec::{IndexVec, index_vec};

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
    let mut area = 0.0;
    let mut uv_area = 0.0;
    for face in 0..mesh.faces.len() {
        let [a, b, c] = channel.of_face(face).map(|uv| uv.truncate().as_dvec3());
        let in_texture = (b - a).cross(c - a).length();
        if in_texture > 0.0 {
            area += mesh.area_normal(face).length();
            uv_area += in_texture;
        }
    }
    if uv_area > 0.0 { area / uv_area } else { 0.0 }
}

/// The error of one wedge over its faces, as a function of the position and of the wedge's value.
#[derive(Clone, Copy, Default)]
struct WedgeError {
    /// The sum of each component's squared linear function.
    squares: Quadric,
    /// The area-weighted sum of those functions: their slopes along x, y and z, and their offsets.
    linear: [DVec4; 4],
    area: f64,
}

impl WedgeError {
    fn of_face(corners: [DVec3; 3], values: [DVec4; 3], area: f64, width: usize) -> Self {
        let ab = corners[1] - corners[0];
        let ac = corners[2] - corners[0];
        let normal = ab.cross(ac);
        let normal = normal / normal.length_squared();
        let towards_b = ac.cross(normal);
        let towards_c = normal.cross(ab);
        let slopes =
            [0, 1, 2].map(|axis| (values[1] - values[0]) * towards_b[axis] + (values[2] - values[0]) * towards_c[axis]);
        let offsets = values[0] - slopes[0] * corners[0].x - slopes[1] * corners[0].y - slopes[2] * corners[0].z;
        let functions = [slopes[0], slopes[1], slopes[2], offsets];
        Self { squares: sum_of_squares(&functions, width, area), linear: functions.map(|term| term * area), area }
    }

    fn add(&mut self, other: &Self) {
        self.squares += other.squares;
        self.linear = std::array::from_fn(|index| self.linear[index] + other.linear[index]);
        self.area += other.area;
    }

    /// The error that is left at each position once the value is the best for it.
    fn residual(&self, width: usize) -> Quadric {
        self.squares + sum_of_squares(&self.linear, width, -self.area.max(f64::MIN_POSITIVE).recip())
    }

    fn best_value(&self, p: DVec3) -> DVec4 {
        (self.linear[0] * p.x + self.linear[1] * p.y + self.linear[2] * p.z + self.linear[3]) / self.area
    }
}

fn sum_of_squares([x, y, z, offsets]: &[DVec4; 4], width: usize, weight: f64) -> Quadric {
    (0..width)
        .fold(Quadric::default(), |sum, c| sum + Quadric::squared(DVec3::new(x[c], y[c], z[c]), offsets[c], weight))
}

struct ChannelErrors {
    weight: f64,
    wedges: IndexVec<WedgeId, WedgeError>,
}

/// The errors of all the wedges of a patch.
pub struct WedgeErrors {
    channels: Vec<ChannelErrors>,
}

impl WedgeErrors {
    pub fn new(patch: &Patch, channel_weights: &[f64]) -> Self {
        let of_channel = |(channel, &weight): (&PatchChannel, &f64)| {
            let mut errors = ChannelErrors { weight, wedges: index_vec![WedgeError::default(); channel.values.len()] };
            for (id, face) in patch.faces.iter_enumerated().filter(|(_, face)| face.normal != Vec3A::ZERO) {
                let corners = patch.triangle(id).0.map(|corner| corner.as_dvec3());
                let values = channel.corners[id].map(|wedge| channel.values[wedge].as_dvec4());
                let error = WedgeError::of_face(corners, values, face.area.into(), channel.attribute.width());
                for wedge in channel.corners[id] {
                    errors.wedges[wedge].add(&error);
                }
            }
            errors
        };
        Self { channels: patch.channels.iter().zip(channel_weights).map(of_channel).collect() }
    }

    fn merged(&self, group: &WedgeGroup) -> WedgeError {
        let errors = &self.channels[group.channel].wedges;
        let mut sum = errors[group.survivor];
        for wedge in group.absorbed() {
            sum.add(&errors[wedge]);
        }
        sum
    }

    /// Adds the error on one side of an edge, which is all of it away from seams.
    pub fn add_estimate(&self, patch: &Patch, edge: Edge, quadric: &mut Quadric) {
        for (errors, channel) in self.channels.iter().zip(&patch.channels) {
            let mut error = errors.wedges[channel.wedge(edge.halfedge)];
            error.add(&errors.wedges[channel.wedge(edge.halfedge.next())]);
            *quadric += error.residual(channel.attribute.width()) * errors.weight;
        }
    }

    pub fn add_error(&self, patch: &Patch, collapse: &Collapse, quadric: &mut Quadric) {
        for group in &collapse.wedges {
            let width = patch.channels[group.channel].attribute.width();
            *quadric += self.merged(group).residual(width) * self.channels[group.channel].weight;
        }
    }

    /// Gives each wedge of a placed collapse its best value.
    pub fn fit_values(&self, patch: &Patch, collapse: &mut Collapse) {
        for group in &mut collapse.wedges {
            let value = self.merged(group).best_value(collapse.position.as_dvec3()).as_vec4();
            if value.is_finite() {
                group.value = patch.channels[group.channel].attribute.constrain(value);
            }
        }
    }

    pub fn commit(&mut self, collapse: &Collapse) {
        for group in &collapse.wedges {
            self.channels[group.channel].wedges[group.survivor] = self.merged(group);
        }
    }
}
