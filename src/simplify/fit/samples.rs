//! Points on the original surface, for a simplified one to be fitted to.

use crate::measure::even_barycentrics;
use crate::simplify::engine::{Corner, Patch, Side};
use glam::{Vec3, Vec3A, Vec4};

#[derive(Clone, Copy)]
pub struct Sample {
    pub position: Vec3A,
    /// Each channel's value there, unless it is not to be compared.
    pub values: Option<[Vec4; 3]>,
    /// The face of the original that it lies on.
    pub face: u32,
    /// The area that it stands for.
    pub weight: f32,
    /// Its weighted squared error on the face that now holds it.
    pub error: f32,
    /// It lies on a border or seam, and is measured against those alone.
    pub on_curve: bool,
}

/// The whole original, as one patch.
pub struct SampleSource {
    pub patch: Patch,
    /// With each face's counted [`SampleSource::densities`] times.
    pub area: f32,
    /// The root of each face's weight: a level has that many more faces there, so it needs as many more samples.
    densities: Vec<f32>,
    sharp_sides: Vec<Corner>,
}

impl SampleSource {
    /// `weights` has one for each vertex, or none.
    pub fn new(patch: Patch, weights: &[f32]) -> Self {
        let sides = (0..patch.faces.len()).flat_map(|face| [0, 1, 2].map(|slot| Corner::new(face, slot)));
        let sharp_sides = sides.filter(|&side| patch.side(side) != Side::Smooth).collect();
        let weight = |vertex: &u32| weights.get(*vertex as usize).unwrap_or(&1.0);
        let densities: Vec<_> =
            patch.faces.iter().map(|face| (face.vertices[..3].iter().map(weight).sum::<f32>() / 3.0).sqrt()).collect();
        let area =
            patch.faces.iter().zip(&densities).map(|(face, density)| f64::from(face.area * density)).sum::<f64>();
        Self { area: area as f32, densities, sharp_sides, patch }
    }

    pub fn at(&self, face: usize, weights: Vec3, weight: f32) -> Sample {
        let value = |index: usize| {
            self.patch.channels.get(index).map_or(Vec4::ZERO, |channel| {
                let [a, b, c] = channel.corners[face].map(|wedge| channel.values[wedge as usize]);
                a * weights.x + b * weights.y + c * weights.z
            })
        };
        let values = (!self.patch.channels.is_empty()).then(|| std::array::from_fn(value));
        Sample {
            position: self.patch.triangle(face).at(weights),
            values,
            face: face as u32,
            weight: weight * self.densities[face].powi(2),
            error: 0.0,
            on_curve: false,
        }
    }

    /// Each vertex once.
    pub fn vertices(&self, weight: f32) -> impl Iterator<Item = Sample> {
        let corners = (0..self.patch.owned as u32).filter_map(|vertex| self.patch.ring(vertex).first());
        corners.map(move |corner| self.at(corner.face(), Vec3::AXES[corner.slot()], weight))
    }

    /// About `count` samples spread evenly by area. Each `batch` gives others.
    pub fn scatter(&self, count: usize, batch: usize) -> impl Iterator<Item = Sample> {
        let each = self.area / count as f32;
        let areas = self.patch.faces.iter().zip(&self.densities).map(move |(face, density)| face.area * density / each);
        let places = spread(areas, batch).enumerate();
        places.map(move |(nth, (face, _))| self.at(face, even_barycentrics(batch * count + nth), each))
    }

    /// Samples along borders and seams, `spacing` apart. Together they weigh as much as a strip
    /// along the curve that is `width` wide.
    pub fn along_curves(&self, spacing: f32, width: f32, batch: usize) -> impl Iterator<Item = Sample> {
        let length = move |side: &Corner| {
            let [from, to] = [*side, side.next()].map(|end| self.patch.position(self.patch.vertex(end)));
            from.distance(to) / spacing
        };
        spread(self.sharp_sides.iter().map(length), batch).map(move |(index, share)| {
            let side = self.sharp_sides[index];
            let weights = Vec3::AXES[side.slot()].lerp(Vec3::AXES[side.next().slot()], share);
            Sample { on_curve: true, values: None, ..self.at(side.face(), weights, spacing * width) }
        })
    }
}

/// Steps of 1 over stretches laid end to end: for each step, its stretch and the share of the way.
fn spread(lengths: impl Iterator<Item = f32>, batch: usize) -> impl Iterator<Item = (usize, f32)> {
    let mut next = (0.5 + 0.618 * batch as f32).fract();
    lengths.enumerate().flat_map(move |(index, length)| {
        let (first, count) = (next, (length - next).ceil().max(0.0));
        next += count - length;
        (0..count as usize).map(move |step| (index, (first + step as f32) / length))
    })
}
