//! Which faces of a proxy must not be seen from behind, as a floor that is not drawn from below.

use super::reference::View;
use super::shape::Shape;
use super::skeleton::Skeleton;
use crate::look::{facing_area, rasterise};
use crate::mesh::Triangle;
use glam::Vec2;
use rayon::prelude::*;

const VIEWS: usize = 24;
/// In rays. A face is borne out by a hit that is this close to it.
const REACH: f32 = 3.0;
/// A side goes if the other is borne out this many times as often.
const LOPSIDEDNESS: f32 = 4.0;
/// Fewer rays say nothing.
const FEWEST_RAYS: f32 = 60.0;

/// For each face and side, how many rays end there, and how many pass through.
fn tally(shape: &Shape, skeleton: &Skeleton, view: &View) -> Vec<[Vec2; 2]> {
    let mut depths = vec![f32::INFINITY; view.camera.side.pow(2)];
    view.hits.iter().for_each(|hit| depths[hit.ray as usize] = hit.depth);
    let project = |vertex: u32| {
        let transform = skeleton.blend(view.pose, &shape.influences[vertex as usize]);
        view.camera.project(transform.transform_point3a(shape.positions[vertex as usize]))
    };
    let of_face = |face: &[u32; 3]| {
        let (triangle, mut counts) = (Triangle(face.map(project)), Vec2::ZERO);
        rasterise(triangle, 0, view.camera.side, |ray, fragment| {
            let gap = depths[ray] - fragment.depth;
            counts += Vec2::new((gap.abs() <= REACH).into(), (gap > REACH).into());
        });
        if facing_area(triangle) > 0.0 { [counts, Vec2::ZERO] } else { [Vec2::ZERO, counts] }
    };
    shape.faces.iter().map(of_face).collect()
}

/// Turns such faces to their good side, and returns for each face whether it is one.
pub fn find_one_sided(shape: &mut Shape, skeleton: &Skeleton, views: &[View]) -> Vec<bool> {
    let tallies: Vec<_> =
        views.par_iter().step_by(views.len().div_ceil(VIEWS)).map(|view| tally(shape, skeleton, view)).collect();
    let mut is_one_sided = Vec::new();
    for (index, face) in shape.faces.iter_mut().enumerate() {
        let [front, back] = [0, 1].map(|side| tallies.iter().map(|own| own[index][side]).sum::<Vec2>());
        let is_better = |good: Vec2, bad: Vec2| {
            good.x.min(bad.y) >= FEWEST_RAYS
                && good.x > 0.5 * good.y
                && good.x / good.element_sum() > LOPSIDEDNESS * bad.x / bad.element_sum()
        };
        if is_better(back, front) {
            face.swap(1, 2);
        }
        is_one_sided.push(is_better(back, front) || is_better(front, back));
    }
    is_one_sided
}
