//! What one sample of the original adds to the difference between pictures of it and of a level.

use crate::error::Result;
use crate::look::{Look, LookSample, LookSamples, Sensitivity};
use crate::mesh::{Channel, Mesh, Triangle};
use crate::progress::Progress;
use crate::progressive::with_copies;

use crate::simplify::engine::WorkingMesh;
use glam::{Vec3, Vec3A, Vec4};
use std::sync::Arc;

/// A sample that is seen less than this only holds the shape, and its look is not worked out.
const UNSEEN: f32 = 0.006;

/// The squared difference for a pixel of shift: what a hidden surface is taken to have, and what is added to
/// a seen one, since a few views can miss all that it would change.
const HIDDEN_SENSITIVITY: f32 = 2e-3;
const LEAST_SENSITIVITY: f32 = 2e-4;

/// A sample, as a face of a level holds it.
#[derive(Clone, Copy)]
pub struct HeldSample {
    pub index: u32,
    /// With that of the samples which it has come to stand for.
    pub area: f32,
    pub error: f32,
}

impl HeldSample {
    /// As it stands for this many like it.
    fn times(self, factor: f32) -> Self {
        Self { area: self.area * factor, error: self.error * factor, ..self }
    }
}

pub struct PictureError {
    pub looks: Arc<LookSamples>,
    /// Each sample's, with what hidden faces count.
    sensitivities: Vec<Sensitivity>,
    /// The original's faces, scaled, and its channels.
    triangles: Vec<Triangle>,
    channels: Vec<Channel>,
    /// A bake will give back the colours and the shading, so only the shape can err.
    will_be_baked: bool,
}

impl PictureError {
    /// `hidden` is how much a face that is never seen counts, beside one in full view.
    pub fn new(working: &WorkingMesh, count: usize, hidden: f32, progress: &Progress) -> Result<Self> {
        let mesh = working.mesh;
        let source = mesh.asset.appearance.bake_source.as_deref();
        let looks =
            source.unwrap_or(mesh).asset.appearance.cache.get_or_make(shape_checksum(mesh) ^ count as u64, || {
                match source {
                    Some(drawn) => LookSamples::new(&drawn.without_copies(), drawn, working.scale, count, progress),
                    None => {
                        let drawn = with_copies(mesh.clone()).map_err(crate::Error::invalid)?;
                        LookSamples::new(mesh, &drawn, working.scale, count, progress)
                    }
                }
            })?;
        let adjusted = |sample: &LookSample| {
            let mut sensitivity = sample.sensitivity;
            let unseen = hidden * (Sensitivity::FULL_VISIBILITY - sensitivity.visibility).max(0.0);
            sensitivity.add_plain_surface(sensitivity.visibility, LEAST_SENSITIVITY);
            sensitivity.add_plain_surface(unseen, HIDDEN_SENSITIVITY);
            sensitivity.visibility += unseen;
            sensitivity
        };
        Ok(Self {
            sensitivities: looks.samples.iter().map(adjusted).collect(),
            looks,

            triangles: mesh.faces.iter().map(|face| Triangle(face.map(|vertex| working.position(vertex)))).collect(),
            channels: mesh.channels.clone(),
            will_be_baked: source.is_some(),
        })
    }

    #[inline]
    pub fn sample(&self, held: &HeldSample) -> &LookSample {
        &self.looks.samples[held.index as usize]
    }

    #[inline]
    pub fn sensitivity(&self, held: &HeldSample) -> &Sensitivity {
        &self.sensitivities[held.index as usize]
    }

    /// The original's value at a sample.
    pub fn value(&self, sample: &LookSample, channel: usize) -> Vec4 {
        self.channels[channel].at(sample.face as usize, sample.barycentrics)
    }

    /// For a unit of area. `offset` leads from the sample to the level, and says which way it has moved.
    #[inline]
    pub fn of_shift(&self, held: &HeldSample, distance: f32, offset: Vec3A) -> f32 {
        let is_outward = offset.dot(self.looks.samples[held.index as usize].face_normal) > 0.0;
        self.sensitivity(held).error(distance / self.looks.pixel, is_outward)
    }

    /// For a unit of area, where the level shows `look` on a face with this normal.
    #[inline(always)]
    pub fn of_look(
        &self,
        held: &HeldSample,
        look: impl FnOnce() -> Look,
        face_normal: Vec3A,
        is_double_sided: bool,
    ) -> f32 {
        let visibility = self.sensitivity(held).visibility;
        if visibility < UNSEEN || self.will_be_baked {
            return 0.0;
        }
        let sample = self.sample(held);
        let is_reversed = is_double_sided && face_normal.dot(sample.face_normal) < 0.0;
        visibility * sample.look.difference(if is_reversed { look().flipped() } else { look() })
    }

    /// The error of a sample whose part has gone.
    pub fn of_loss(&self, held: &HeldSample) -> f32 {
        held.area * self.sensitivity(held).to_loss
    }

    /// The weight of a sample's squared distance that matches its error about this offset.
    pub fn stiffness(&self, held: &HeldSample, offset: Vec3A) -> f32 {
        let distance = offset.length().max(0.3 * self.looks.pixel);
        held.area * self.of_shift(held, distance, offset) / (distance * distance)
    }

    /// Where each pose takes a point that is near a face of the original.
    pub fn posed_near(&self, face: u32, point: Vec3A) -> impl Iterator<Item = Vec3A> {
        let (_, barycentrics) = self.triangles[face as usize].closest(point);
        self.looks.posed_like(point, face, barycentrics)
    }

    /// For each vertex of the original, its place in each pose.
    pub fn posed_vertices(&self, working: &WorkingMesh) -> Vec<Vec3A> {
        let poses = self.looks.pose_count;
        let mut posed = vec![Vec3A::ZERO; poses * working.mesh.positions.len()];
        for (face, vertices) in (0..).zip(&working.mesh.faces) {
            for (slot, &vertex) in vertices.iter().enumerate() {
                let places = self.looks.posed_like(working.position(vertex), face, Vec3::AXES[slot]);
                for (own, place) in posed[vertex as usize * poses..][..poses].iter_mut().zip(places) {
                    *own = place;
                }
            }
        }
        posed
    }

    /// Keeps a face's samples few, by letting one stand for two of those that matter least.
    pub fn thin(&self, samples: &mut Vec<HeldSample>, most: usize) {
        if samples.len() <= most {
            return;
        }
        let importance = |held: &HeldSample| {
            let sensitivity = self.sensitivity(held);
            held.area * (0.01 * sensitivity.visibility + sensitivity.to_shift[0][1] + sensitivity.to_shift[1][1])
                + held.error
        };
        samples.sort_by(|a, b| importance(b).total_cmp(&importance(a)));
        let pairs = (samples.len() - most).max(most / 4).min(samples.len() / 2);
        let first = samples.len() - 2 * pairs;
        for pair in 0..pairs {
            // Choosing by chance in proportion to importance leaves the expected error as it was.
            let [a, b] = [samples[first + 2 * pair], samples[first + 2 * pair + 1]];
            let total = importance(&a) + importance(&b);
            let chance = ((a.index ^ b.index.rotate_left(16)).wrapping_mul(0x9E37_79B9) >> 8) as f32 / (1 << 24) as f32;
            let kept = if chance * total < importance(&a) { a } else { b };
            let factor = if importance(&kept) > 0.0 { total / importance(&kept) } else { 1.0 };
            samples[first + pair] = kept.times(factor);
        }
        samples.truncate(first + pairs);
    }
}

/// Tells a mesh from its levels and from itself with other objects removable, which all share its cache.
fn shape_checksum(mesh: &Mesh) -> u64 {
    let [positions, faces] =
        [bytemuck::cast_slice(&mesh.positions), bytemuck::cast_slice(&mesh.faces)].map(crc32fast::hash);
    let removable: Vec<u32> = mesh.asset.removable.keys().copied().collect();
    u64::from(positions) << 32 | u64::from(faces ^ crc32fast::hash(bytemuck::cast_slice(&removable)))
}
