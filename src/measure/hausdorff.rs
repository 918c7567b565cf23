//! The farthest point of one surface from another.
//!
//! Every vertex is tried, with the midpoint of every edge and face and the samples taken for the
//! mean. A local search from the farthest of them then finds the maximum in their own triangles.

use super::sampling::{CHUNK, DistanceSample, SurfaceBvh};
use crate::mesh::{Bounds, Bvh};
use glam::{Vec3, Vec3A, vec3};
use rayon::prelude::*;
use std::cell::Cell;

/// A sample under this share of the largest squared distance is not worth refining.
const PROMISING: f32 = 0.5;
/// A box that leaves a smaller share of the distance for its centre is seldom near enough to be worth trying.
const LEAST_ROOM: f32 = 0.3;
const VERTICES: [Vec3; 3] = [Vec3::X, Vec3::Y, Vec3::Z];
const MIDPOINTS: [Vec3; 4] = [vec3(0.5, 0.5, 0.0), vec3(0.0, 0.5, 0.5), vec3(0.5, 0.0, 0.5), Vec3::splat(1.0 / 3.0)];

/// The far samples, and after them the local maxima of the distance, with the largest among those. At most `refined_samples` start a search.
pub(super) fn summits(
    surface: &SurfaceBvh,
    other: &Bvh,
    mut samples: Vec<DistanceSample>,
    refined_samples: usize,
    always_far_squared: f32,
) -> Vec<DistanceSample> {
    if refined_samples == 0 {
        return samples;
    }
    let floor = PROMISING * samples.iter().map(|sample| sample.distance_squared).fold(0.0, f32::max);
    samples.retain(|sample| sample.distance_squared > floor);
    let triangles = surface.tree.triangles.len();
    let of_chunk = |start: usize| {
        vertex_and_midpoint_samples(surface, other, start..triangles.min(start + CHUNK), floor..always_far_squared)
    };
    samples.par_extend((0..triangles).into_par_iter().step_by(CHUNK).flat_map_iter(of_chunk));

    samples.sort_by(|a, b| b.distance_squared.total_cmp(&a.distance_squared));
    // A few starts in each triangle, so that one large triangle cannot take them all.
    let mut starts = rustc_hash::FxHashMap::<usize, u8>::default();
    let mut chosen = Vec::new();
    for sample in &samples {
        if chosen.len() == refined_samples {
            break;
        }
        let count = starts.entry(sample.triangle).or_default();
        if *count < 3 {
            *count += 1;
            chosen.push(sample);
        }
    }
    let maxima: Vec<_> = chosen.par_iter().map(|&&sample| local_maximum(surface, other, sample)).collect();
    samples.extend(maxima);
    samples
}

/// The vertices and midpoints that lie further than a floor, which rises through `floors` as far ones are found.
fn vertex_and_midpoint_samples(
    surface: &SurfaceBvh,
    other: &Bvh,
    triangles: std::ops::Range<usize>,
    floors: std::ops::Range<f32>,
) -> Vec<DistanceSample> {
    let mut found = Vec::new();
    let floor = Cell::new(floors.start);
    let hint = Cell::new(0);
    let distance_squared = |point: Vec3A, enough: f32| {
        let nearest = other.nearest_or_within(point, hint.get(), enough);
        hint.set(nearest.triangle);
        nearest.distance_squared
    };
    // No point of a box is further off than its centre is, plus its radius.
    let is_near = |bounds: Bounds| {
        let reach = floor.get().sqrt();
        let room = reach - 0.5 * bounds.min.distance(bounds.max);
        room > LEAST_ROOM * reach && distance_squared(bounds.centre(), room * room) <= room * room
    };
    surface.tree.visit_leaves(triangles, is_near, |leaf| {
        for triangle in leaf {
            let positions = surface.tree.triangles[triangle];
            let vertices =
                (0..3).filter(|slot| surface.first_uses[triangle] >> slot & 1 == 1).map(|slot| VERTICES[slot]);
            // Inside a triangle that is small beside the distance, the vertices say nearly all.
            let midpoints = if positions.squared_edge_lengths() > floor.get() { &MIDPOINTS[..] } else { &[] };
            for barycentrics in vertices.chain(midpoints.iter().copied()) {
                let distance_squared = distance_squared(positions.at(barycentrics), floor.get());
                if distance_squared > floor.get() {
                    found.push(DistanceSample { triangle, barycentrics, distance_squared });
                    floor.set(floor.get().max((PROMISING * distance_squared).min(floors.end)));
                }
            }
        }
    });
    found
}

/// A pattern search. The distance has ridges where the nearest face changes, so the directions
/// turn from step to step, and always include the triangle's edges.
fn local_maximum(surface: &SurfaceBvh, other: &Bvh, mut best: DistanceSample) -> DistanceSample {
    const STEPS: usize = 40;
    let positions = surface.tree.triangles[best.triangle];
    let mut step_size = 0.2;
    let mut hint = 0;
    for step in 0..STEPS {
        let (sine, cosine) = (2.4 * step as f32).sin_cos();
        let turned = [(cosine, sine), (-sine, cosine)].map(|(u, v)| vec3(-u - v, u, v));
        let before = best.distance_squared;
        for direction in [vec3(1.0, -1.0, 0.0), vec3(0.0, 1.0, -1.0), vec3(-1.0, 0.0, 1.0), turned[0], turned[1]] {
            for signed_size in [step_size, -step_size] {
                let barycentrics = (best.barycentrics + direction * signed_size).max(Vec3::ZERO);
                let barycentrics = barycentrics / barycentrics.element_sum();
                let nearest = other.nearest_or_within(positions.at(barycentrics), hint, best.distance_squared);
                hint = nearest.triangle;
                if nearest.distance_squared > best.distance_squared {
                    best = DistanceSample { barycentrics, distance_squared: nearest.distance_squared, ..best };
                }
            }
        }
        if best.distance_squared == before {
            step_size *= 0.6;
        }
        if step_size < 1e-3 {
            break;
        }
    }
    best
}
