//! Points on the original surface, for a simplified one to be fitted to.

use crate::measure::even_barycentrics;
use crate::mesh::interpolate;
use crate::simplify::engine::{Corner, EdgeKind, FaceId, Patch, VertexId};
use glam::{Vec3, Vec3A, Vec4};
use index_vec::IndexVec;

#[derive(Clone, Copy)]
pub struct Sample {
    pub position: Vec3A,
    /// Where it lies on the original, which gives its value in any channel.
    pub face: FaceId,
    barycentrics: Vec3,
    /// The area that it stands for.
    pub weight: f32,
    /// Its weighted squared error on the face that now holds it.
    pub error: f32,
    /// It lies on a border or seam, and is measured against those alone.
    pub on_curve: bool,
    /// Whether its attributes count as well as its position.
    pub compares_values: bool,
}

/// The whole original, as one patch.
pub struct SampleSource {
    pub patch: Patch,
    /// With each face's counted [`SampleSource::densities`] times.
    pub area: f32,
    /// The root of each face's weight: a level has that many more faces there, so it needs as many more samples.
    densities: IndexVec<FaceId, f32>,
    sharp_halfedges: Vec<Corner>,
}

impl SampleSource {
    /// `weights` has one for each vertex, or none.
    pub fn new(patch: Patch, weights: &[f32]) -> Self {
        let halfedges = patch.faces.indices().flat_map(Corner::all_of);
        let sharp_halfedges = halfedges.filter(|&halfedge| patch.edge_kind(halfedge) != EdgeKind::Smooth).collect();
        let weight = |vertex: &VertexId| weights.get(vertex.index()).unwrap_or(&1.0);
        let densities: IndexVec<FaceId, f32> =
            patch.faces.iter().map(|face| (face.vertices[..3].iter().map(weight).sum::<f32>() / 3.0).sqrt()).collect();
        let area: f64 = patch.faces.iter().zip(&densities).map(|(face, density)| f64::from(face.area * density)).sum();
        Self { area: area as f32, densities, sharp_halfedges, patch }
    }

    pub fn at(&self, face: FaceId, barycentrics: Vec3, weight: f32) -> Sample {
        Sample {
            position: self.patch.triangle(face).at(barycentrics),
            face,
            barycentrics,
            weight: weight * self.densities[face].powi(2),
            error: 0.0,
            on_curve: false,
            compares_values: !self.patch.channels.is_empty(),
        }
    }

    pub fn value(&self, sample: &Sample, channel: usize) -> Vec4 {
        let channel = &self.patch.channels[channel];
        interpolate(channel.corners[sample.face].map(|wedge| channel.values[wedge]), sample.barycentrics)
    }

    /// Each vertex once.
    pub fn vertices(&self, weight: f32) -> impl Iterator<Item = Sample> {
        let corners = self.patch.owned_vertices().filter_map(|vertex| self.patch.ring(vertex).first());
        corners.map(move |corner| self.at(corner.face(), Vec3::AXES[corner.slot()], weight))
    }

    /// About `count` samples spread evenly by area. Each `batch` gives others.
    pub fn scatter(&self, count: usize, batch: usize) -> impl Iterator<Item = Sample> {
        let each = self.area / count as f32;
        let areas = self.patch.faces.iter().zip(&self.densities).map(move |(face, density)| face.area * density / each);
        let steps = stratified(areas, batch).enumerate();
        steps.map(move |(nth, step)| self.at(FaceId::new(step.stretch), even_barycentrics(batch * count + nth), each))
    }

    /// Samples along borders and seams, `spacing` apart. Together they weigh as much as a strip
    /// along the curve that is `width` wide.
    pub fn along_curves(&self, spacing: f32, width: f32, batch: usize) -> impl Iterator<Item = Sample> {
        let length = move |&halfedge: &Corner| {
            let [from, to] = self.patch.segment(halfedge);
            from.distance(to) / spacing
        };
        stratified(self.sharp_halfedges.iter().map(length), batch).map(move |step| {
            let halfedge = self.sharp_halfedges[step.stretch];
            let barycentrics = Vec3::AXES[halfedge.slot()].lerp(Vec3::AXES[halfedge.next().slot()], step.share);
            Sample { on_curve: true, compares_values: false, ..self.at(halfedge.face(), barycentrics, spacing * width) }
        })
    }
}

struct Step {
    stretch: usize,
    /// Of the way along the stretch.
    share: f32,
}

/// Steps of 1 over stretches laid end to end.
fn stratified(lengths: impl Iterator<Item = f32>, batch: usize) -> impl Iterator<Item = Step> {
    let mut next = (0.5 + 0.618 * batch as f32).fract();
    lengths.enumerate().flat_map(move |(stretch, length)| {
        let first = next;
        let count = (length - next).ceil().max(0.0);
        next += count - length;
        (0..count as usize).map(move |step| Step { stretch, share: (first + step as f32) / length })
    })
}
