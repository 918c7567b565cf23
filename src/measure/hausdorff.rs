//! The farthest point of one surface from another.
//!
//! Every vertex is tried, with the middle of every edge and face and the samples taken for the
//! mean. The highest of them then climb to the top of their own triangles.

use super::sampling::{BLOCK, Indexed, Probe};
use crate::mesh::Bvh;
use glam::{Vec3, vec3};
use rayon::prelude::*;

/// A probe under this share of the highest squared distance is not worth climbing from.
const PROMISING: f32 = 0.5;
const CORNERS: [Vec3; 3] = [Vec3::X, Vec3::Y, Vec3::Z];
const MIDDLES: [Vec3; 4] = [vec3(0.5, 0.5, 0.0), vec3(0.0, 0.5, 0.5), vec3(0.5, 0.0, 0.5), Vec3::splat(1.0 / 3.0)];

/// The largest squared distance. `climbers` probes are refined.
pub(super) fn highest(surface: &Indexed, other: &Bvh, mut probes: Vec<Probe>, climbers: usize) -> f32 {
    let floor = PROMISING * probes.iter().map(|probe| probe.distance_squared).fold(0.0, f32::max);
    probes.retain(|probe| probe.distance_squared > floor);
    let triangles = surface.tree.triangles.len();
    let of_block = |start: usize| landmarks(surface, other, start..triangles.min(start + BLOCK), floor);
    probes.par_extend((0..triangles).into_par_iter().step_by(BLOCK).flat_map_iter(of_block));

    probes.sort_by(|a, b| b.distance_squared.total_cmp(&a.distance_squared));
    // A few starts in each triangle, so that one large triangle cannot take them all.
    let mut starts = rustc_hash::FxHashMap::<usize, u8>::default();
    let has_room = |probe: &&Probe| {
        let count = starts.entry(probe.triangle).or_default();
        *count = count.saturating_add(1);
        *count <= 3
    };
    let chosen: Vec<_> = probes.iter().filter(has_room).take(climbers).collect();
    chosen.par_iter().map(|&&probe| climb(surface, other, probe)).reduce(|| 0.0, f32::max)
}

/// The vertices and middles that lie further than `floor`.
fn landmarks(surface: &Indexed, other: &Bvh, triangles: std::ops::Range<usize>, mut floor: f32) -> Vec<Probe> {
    let (mut found, mut hint) = (Vec::new(), 0);
    for triangle in triangles {
        let shape = surface.tree.triangles[triangle];
        let corners = (0..3).filter(|slot| surface.first_uses[triangle] >> slot & 1 == 1).map(|slot| CORNERS[slot]);
        // Inside a triangle that is small beside the distance, the corners say nearly all.
        let middles = if shape.squared_sides() > floor { &MIDDLES[..] } else { &[] };
        for weights in corners.chain(middles.iter().copied()) {
            let nearest = other.nearest_or_within(shape.at(weights), hint, floor);
            hint = nearest.triangle;
            if nearest.distance_squared > floor {
                found.push(Probe { triangle, weights, distance_squared: nearest.distance_squared });
                floor = floor.max(PROMISING * nearest.distance_squared);
            }
        }
    }
    found
}

/// A pattern search. The distance has ridges where the nearest face changes, so the directions
/// turn from step to step, and always include the triangle's sides.
fn climb(surface: &Indexed, other: &Bvh, mut best: Probe) -> f32 {
    const STEPS: usize = 40;
    let shape = surface.tree.triangles[best.triangle];
    let (mut reach, mut hint) = (0.2, 0);
    for step in 0..STEPS {
        let (sine, cosine) = (2.4 * step as f32).sin_cos();
        let turned = [(cosine, sine), (-sine, cosine)].map(|(u, v)| vec3(-u - v, u, v));
        let before = best.distance_squared;
        for direction in [vec3(1.0, -1.0, 0.0), vec3(0.0, 1.0, -1.0), vec3(-1.0, 0.0, 1.0), turned[0], turned[1]] {
            for sign in [reach, -reach] {
                let weights = (best.weights + direction * sign).max(Vec3::ZERO);
                let weights = weights / weights.element_sum();
                let nearest = other.nearest_or_within(shape.at(weights), hint, best.distance_squared);
                hint = nearest.triangle;
                if nearest.distance_squared > best.distance_squared {
                    best = Probe { weights, distance_squared: nearest.distance_squared, ..best };
                }
            }
        }
        if best.distance_squared == before {
            reach *= 0.6;
        }
        if reach < 1e-3 {
            break;
        }
    }
    best.distance_squared
}
