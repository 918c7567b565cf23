//! Giving each face of the mesh the samples that are closest to it.

use super::editable_mesh::EditableMesh;
use super::reference::Reference;
use crate::look::LookSample;
use crate::mesh::{Attribute, Bvh, IntersectionGuard};
use crate::simplify::engine::FaceId;
use crate::simplify::fit::{HeldSample, PictureError, Sample};
use rayon::prelude::*;

const SAMPLES_A_FACE: usize = 9;
/// A small level can afford more.
const FEWEST_SAMPLES: usize = 24_000;
/// Vertices of the original further off than this share of the largest error are sampled as well,
/// so that tips and corners, which have little area, are not traded away.
const FAR: f32 = 0.45;
/// What a sample under the middle of a stray edge counts for, as a number of ordinary samples.
const UNDER_STRAY_WEIGHT: f32 = 2.0;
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
    if reference.rules.guards_intersections {
        let live: Vec<_> = editable.live_faces().map(FaceId::raw).collect();
        editable.guard = Some(IntersectionGuard::new(&live, |face| editable.triangle(FaceId::from_raw(face))));
    }
    if let Some(error) = &reference.looks {
        return assign_looks(editable, reference, error);
    }

    // Sample the original.
    let live: Vec<FaceId> = editable.live_faces().collect();
    let source = &reference.source;
    let count = (SAMPLES_A_FACE * live.len()).max(FEWEST_SAMPLES);
    let each = source.area / count as f32;
    let spread = source.scatter(count, round).chain(source.along_curves(each.sqrt(), 0.5 * each.sqrt(), round));
    let far = (FAR * reference.hausdorff).powi(2);
    let candidates: Vec<_> = spread
        .chain(under_strays(editable, reference, &live, UNDER_STRAY_WEIGHT * each))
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
    editable.sample_weight = each;
    editable.max_deviation_squared =
        (MAX_DEVIATION_OVER_RMS * MAX_DEVIATION_OVER_RMS * mean).min((0.8 * reference.hausdorff).powi(2));
    super::passes::measure_samples(editable, reference);
}

/// The original's nearest points to those middles of edges which are far from it. Even samples would miss the very peak.
fn under_strays(editable: &EditableMesh, reference: &Reference, live: &[FaceId], weight: f32) -> Vec<Sample> {
    let enough = reference.peaks.from.powi(2);
    let of_block = |faces: &[FaceId]| {
        let mut samples = Vec::new();
        let mut hint = 0;
        for &face in faces {
            let [a, b, c] = editable.triangle(face).0;
            for middle in [a.midpoint(b), b.midpoint(c), c.midpoint(a)] {
                let nearest = reference.tree.nearest_or_within(middle, hint, enough);
                hint = nearest.triangle;
                if nearest.distance_squared > enough {
                    let (_, barycentrics) = reference.tree.triangles[hint].closest(middle);
                    samples.push(reference.source.at(
                        FaceId::from_raw(reference.tree.faces[hint]),
                        barycentrics,
                        weight,
                    ));
                }
            }
        }
        samples
    };
    live.par_chunks(512).flat_map_iter(of_block).collect()
}

/// Samples of looks take too long to make afresh, so each round only finds their faces again.
fn assign_looks(editable: &mut EditableMesh, reference: &Reference, error: &PictureError) {
    let live: Vec<FaceId> = editable.live_faces().collect();
    let tree = Bvh::new(live.len(), |index| editable.triangle(live[index]));
    let face_at = |triangle: usize| live[tree.faces[triangle] as usize];
    let faces_of_block = |block: &[LookSample]| {
        let mut faces = Vec::with_capacity(block.len());
        let mut hint = 0;
        for sample in block {
            // Where layers lie close, as a decal or the two sides of a sheet do, a sample goes to its own.
            let nearest = tree.nearest(sample.position, hint);
            hint = nearest.triangle;
            let is_own = |&triangle: &usize| {
                tree.triangles[triangle].area_normal().dot(sample.face_normal) > 0.0
                    && editable.submesh(&editable.faces[face_at(triangle)])
                        == reference.source.patch.submesh(FaceId::from_raw(sample.face))
            };
            let reach = 1.5 * nearest.distance_squared.sqrt() + error.looks.pixel;
            let distance = |&triangle: &usize| tree.triangles[triangle].closest(sample.position).0.to_bits();
            let own = || tree.within(sample.position, reach).into_iter().filter(is_own).min_by_key(distance);
            faces.push(face_at(Some(hint).filter(is_own).or_else(own).unwrap_or(hint)));
        }
        faces
    };
    let faces: Vec<FaceId> = error.looks.samples.par_chunks(2048).flat_map_iter(faces_of_block).collect();
    for samples in &mut editable.look_samples {
        samples.clear();
    }
    for ((index, sample), face) in (0..).zip(&error.looks.samples).zip(faces) {
        editable.look_samples[face].push(HeldSample { index, area: sample.area, error: 0.0 });
    }

    // A vertex moves in a pose as the nearest sample of its own faces does.
    for vertex in editable.positions.indices().filter(|_| error.looks.pose_count > 0) {
        let position = editable.positions[vertex];
        let samples =
            editable.rings[vertex].iter().flat_map(|&face| &editable.look_samples[face]).map(|held| error.sample(held));
        let nearest = samples.min_by_key(|sample| sample.position.distance_squared(position).to_bits());
        let face = nearest
            .map_or_else(|| reference.tree.faces[reference.tree.nearest(position, 0).triangle], |sample| sample.face);
        editable.posed[vertex] = error.posed_near(face, position).collect();
    }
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
