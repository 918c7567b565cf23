//! Giving each face of the workpiece the samples that are closest to it.

use super::Goal;
use super::workpiece::Workpiece;
use crate::mesh::{Attribute, Bvh};
use crate::simplify::fit::Sample;
use glam::Vec4;
use rayon::prelude::*;

const SAMPLES_A_FACE: usize = 9;
/// A small level can afford more.
const FEWEST_SAMPLES: usize = 24_000;
/// Vertices of the original further off than this share of the largest error are sampled as well,
/// so that tips and corners, which have little area, are not traded away.
const FAR: f32 = 0.45;
/// A well-placed vertex stands about twice the RMS error off a curved surface.
const LEASH: f32 = 5.0;

/// New samples each round keep the fit from learning the samples rather than the surface.
pub fn resample(piece: &mut Workpiece, goal: &Goal, round: usize) {
    let live: Vec<usize> = piece.live_faces().collect();
    let tree = Bvh::new(live.len(), |index| piece.triangle(&piece.faces[live[index]]));
    let count = (SAMPLES_A_FACE * live.len()).max(FEWEST_SAMPLES);
    let each = goal.source.area / count as f32;
    let on_curves = goal.source.along_curves(each.sqrt(), 0.5 * each.sqrt(), round);
    let samples = goal.source.scatter(count, round).chain(on_curves).map(|sample| (sample, 0.0));
    let far_vertices = goal.source.vertices(each).map(|sample| (sample, (FAR * goal.furthest).powi(2)));
    let samples: Vec<(Sample, f32)> = samples.chain(far_vertices).collect();

    let place_block = |block: &[(Sample, f32)]| {
        let mut hint = 0;
        let place = |&(mut sample, least): &(Sample, f32)| {
            let nearest = tree.nearest_or_within(sample.position, hint, least);
            hint = nearest.triangle;
            let face = live[tree.faces[nearest.triangle] as usize];
            sample.values = sample.values.filter(|values| is_in_same_chart(piece, face, values));
            (nearest.distance_squared >= least).then_some((face, sample, nearest.distance_squared))
        };
        block.iter().filter_map(place).collect::<Vec<_>>()
    };
    let placed: Vec<_> = samples.par_chunks(2048).flat_map_iter(place_block).collect();

    piece.samples.iter_mut().for_each(Vec::clear);
    placed.iter().for_each(|&(face, sample, _)| piece.samples[face].push(sample));
    let mean: f32 = placed.iter().map(|placed| placed.2).sum::<f32>() / placed.len().max(1) as f32;
    piece.leash_squared = (LEASH * LEASH * mean).min((0.8 * goal.furthest).powi(2));
    super::passes::measure_samples(piece, goal);
}

/// Beside a seam, the closest face may belong to a far part of the texture.
fn is_in_same_chart(piece: &Workpiece, face: usize, values: &[Vec4; 3]) -> bool {
    let Some(channel) = piece.level.channels.iter().position(|channel| channel.attribute == Attribute::Uv) else {
        return true;
    };
    let [a, b, c] = piece.faces[face].corners.map(|corner| piece.values[channel][corner.wedges[channel] as usize]);
    let (low, high) = (a.min(b).min(c), a.max(b).max(c));
    values[channel].distance(values[channel].clamp(low, high)) <= 0.25 * low.distance(high)
}
