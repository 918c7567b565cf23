//! Giving each face of the mesh the samples that are closest to it.

use super::editable_mesh::EditableMesh;
use super::reference::Reference;
use crate::mesh::{Attribute, Bvh};
use crate::simplify::engine::FaceId;
use crate::simplify::fit::Sample;
use rayon::prelude::*;

const SAMPLES_A_FACE: usize = 9;
/// A small level can afford more.
const FEWEST_SAMPLES: usize = 24_000;
/// Vertices of the original further off than this share of the largest error are sampled as well,
/// so that tips and corners, which have little area, are not traded away.
const FAR: f32 = 0.45;
/// A well-placed vertex stands about twice the RMS error off a curved surface.
const MAX_DEVIATION_OVER_RMS: f32 = 5.0;

struct CandidateSample {
    sample: Sample,
    /// It is dropped if the mesh is closer than this.
    least_distance_squared: f32,
}

struct PlacedSample {
    sample: Sample,
    face: FaceId,
    distance_squared: f32,
}

/// New samples each round keep the fit from learning the samples rather than the surface.
pub fn resample(editable: &mut EditableMesh, reference: &Reference, round: usize) {
    // Sample the original.
    let live: Vec<FaceId> = editable.live_faces().collect();
    let source = &reference.source;
    let count = (SAMPLES_A_FACE * live.len()).max(FEWEST_SAMPLES);
    let each = source.area / count as f32;
    let spread = source.scatter(count, round).chain(source.along_curves(each.sqrt(), 0.5 * each.sqrt(), round));
    let far = (FAR * reference.hausdorff).powi(2);
    let candidates: Vec<_> = spread
        .map(|sample| CandidateSample { sample, least_distance_squared: 0.0 })
        .chain(source.vertices(each).map(|sample| CandidateSample { sample, least_distance_squared: far }))
        .collect();

    // Find each sample's closest face.
    let tree = Bvh::new(live.len(), |index| editable.triangle(live[index]));
    let place_block = |block: &[CandidateSample]| {
        let mut placed = Vec::new();
        let mut hint = 0;
        for &CandidateSample { mut sample, least_distance_squared } in block {
            let nearest = tree.nearest_or_within(sample.position, hint, least_distance_squared);
            hint = nearest.triangle;
            if nearest.distance_squared >= least_distance_squared {
                let face = live[tree.faces[nearest.triangle] as usize];
                sample.compares_values &= is_in_same_chart(editable, reference, face, &sample);
                placed.push(PlacedSample { sample, face, distance_squared: nearest.distance_squared });
            }
        }
        placed
    };
    let placed: Vec<_> = candidates.par_chunks(2048).flat_map_iter(place_block).collect();

    // Hand them out.
    for samples in &mut editable.samples {
        samples.clear();
    }
    for own in &placed {
        editable.samples[own.face].push(own.sample);
    }
    let mean = placed.iter().map(|own| own.distance_squared).sum::<f32>() / placed.len().max(1) as f32;
    editable.max_deviation_squared =
        (MAX_DEVIATION_OVER_RMS * MAX_DEVIATION_OVER_RMS * mean).min((0.8 * reference.hausdorff).powi(2));
    super::passes::measure_samples(editable, reference);
}

/// Beside a seam, the closest face may belong to a far part of the texture.
fn is_in_same_chart(editable: &EditableMesh, reference: &Reference, face: FaceId, sample: &Sample) -> bool {
    let channels = &editable.level.channels;
    (0..channels.len()).filter(|&channel| channels[channel].attribute == Attribute::Uv).all(|channel| {
        let [a, b, c] = editable.faces[face].corners.map(|corner| editable.value(corner, channel));
        let low = a.min(b).min(c);
        let high = a.max(b).max(c);
        let uv = reference.source.value(sample, channel);
        uv.distance(uv.clamp(low, high)) <= 0.25 * low.distance(high)
    })
}
