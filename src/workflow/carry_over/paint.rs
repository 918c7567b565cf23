//! Paint for a newer source, from the closest point of the older one, object by object.

use super::matching::{ObjectPart, Version};
use crate::error::Result;
use crate::mesh::{Bounds, Bvh, Paint, unless_neutral};
use crate::progress::Progress;
use crate::words;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

/// Of an object's diagonal: how far its surface may have moved and still keep its paint.
const REACH: f32 = 0.05;
/// The same for an object with no match, such as one that was split off another. It takes paint only where it lies on
/// the old surface.
const UNMATCHED_REACH: f32 = 0.002;
/// How many vertices decide whether an object has been moved or scaled.
const TRIED_VERTICES: usize = 256;

/// Some faces of a model, ready for finding closest points.
struct Surface<'a> {
    model: &'a Version<'a>,
    faces: &'a [u32],
    tree: Bvh,
}

/// A move and a uniform scale.
#[derive(Clone, Copy)]
struct Similarity {
    scale: f32,
    shift: Vec3A,
}

impl Similarity {
    const NONE: Self = Self { scale: 1.0, shift: Vec3A::ZERO };

    fn between(from: Bounds, to: Bounds) -> Self {
        let scale = (to.diagonal() / from.diagonal()) as f32;
        Self { scale, shift: to.centre() - scale * from.centre() }
    }

    fn apply(self, point: Vec3A) -> Vec3A {
        self.scale * point + self.shift
    }

    fn inverse(self) -> Self {
        Self { scale: self.scale.recip(), shift: -self.shift / self.scale }
    }
}

impl<'a> Surface<'a> {
    /// `None` if there are no faces.
    fn new(model: &'a Version, faces: &'a [u32]) -> Option<Self> {
        (!faces.is_empty()).then(|| Self {
            model,
            faces,
            tree: Bvh::new(faces.len(), |index| model.triangle(faces[index])),
        })
    }

    fn distance(&self, point: Vec3A) -> f32 {
        self.tree.nearest(point, 0).distance_squared.sqrt()
    }

    /// Weights blend by their logarithms, as strokes do, and a lock goes with the nearest corner.
    fn paint_near(&self, point: Vec3A, reach: f32, paint: &[Paint]) -> Option<Paint> {
        let nearest = self.tree.nearest_among(point, 0, reach, |_| true)?.triangle;
        let (_, shares) = self.tree.triangles[nearest].closest(point);
        let face = self.faces[self.tree.faces[nearest] as usize];
        let corners = self.model.mesh.faces[face as usize].map(|vertex| paint[vertex as usize]);
        let leading = corners[shares.max_position()];
        let weights = Vec3::from(corners.map(Paint::weight));
        let is_even = shares.max_element() > 0.999 || weights.min_element() == weights.max_element();
        Some(if is_even { leading } else { leading.with_weight(weights.map(f32::log2).dot(shares).exp2()) })
    }

    /// What takes a new object onto this old one. It stays where it is unless fitting their boxes is plainly better.
    fn alignment(&self, old: Bounds, after: &Version, part: &ObjectPart) -> Similarity {
        let tried = part.vertices.iter().step_by(part.vertices.len() / TRIED_VERTICES + 1);
        let misfit = |moved: Similarity| -> f32 {
            tried.clone().map(|&vertex| self.distance(moved.apply(after.positions[vertex as usize]))).sum()
        };
        let by_boxes = Similarity::between(part.bounds, old);
        let is_better = by_boxes.scale.is_normal() && misfit(by_boxes) < 0.5 * misfit(Similarity::NONE);
        if is_better { by_boxes } else { Similarity::NONE }
    }
}

/// `matches` has each new object's old one. `notes` gains the paint that found no surface.
pub fn carry(
    before: &Version,
    paint: &[Paint],
    after: &Version,
    matches: &[Option<usize>],
    notes: &mut Vec<String>,
    progress: &Progress,
) -> Result<Vec<Paint>> {
    if before.positions == after.positions && before.mesh.faces == after.mesh.faces {
        return Ok(paint.to_vec());
    }
    let painted = |part: &ObjectPart| -> Vec<u32> {
        part.vertices.iter().copied().filter(|&vertex| paint[vertex as usize] != Paint::NEUTRAL).collect()
    };
    let mut carried = vec![Paint::NEUTRAL; after.positions.len()];
    let mut take_from = |old: &Surface, part: &ObjectPart, onto_old: Similarity, reach: f32| {
        let find = |&vertex: &u32| {
            Some((vertex, old.paint_near(onto_old.apply(after.positions[vertex as usize]), reach, paint)?))
        };
        let found: Vec<_> = part.vertices.par_iter().filter_map(find).collect();
        for (vertex, own) in found.into_iter().filter(|&(_, own)| own != Paint::NEUTRAL) {
            carried[vertex as usize] = own;
        }
    };
    let stranded_from = |new: &Surface, vertices: &[u32], onto_new: Similarity, reach: f32| -> Vec<u32> {
        let is_stranded = |&vertex: &u32| new.distance(onto_new.apply(before.positions[vertex as usize])) > reach;
        vertices.par_iter().copied().filter(is_stranded).collect()
    };

    // For each old object, its painted vertices that have found no surface yet.
    let mut stranded: Vec<_> = before.parts.iter().map(painted).collect();
    let painted_count: usize = stranded.iter().map(Vec::len).sum();
    for (part, earlier) in after.parts.iter().zip(matches).filter_map(|(part, earlier)| Some((part, (*earlier)?))) {
        progress.check()?;
        let old_part = &before.parts[earlier];
        let surfaces = || Surface::new(before, &old_part.faces).zip(Surface::new(after, &part.faces));
        let Some((old, new)) = (!stranded[earlier].is_empty()).then(surfaces).flatten() else { continue };
        let onto_old = old.alignment(old_part.bounds, after, part);
        let reach = REACH * old_part.bounds.diagonal() as f32;
        take_from(&old, part, onto_old, reach);
        stranded[earlier] = stranded_from(&new, &stranded[earlier], onto_old.inverse(), reach / onto_old.scale);
    }

    let unmatched: Vec<_> =
        after.parts.iter().zip(matches).filter(|(_, earlier)| earlier.is_none()).map(|(part, _)| part).collect();
    let unmatched_faces: Vec<_> = unmatched.iter().flat_map(|part| part.faces.iter().copied()).collect();
    let all_old_faces: Vec<_> = (0..before.mesh.faces.len() as u32).collect();
    if let Some(new) = Surface::new(after, &unmatched_faces)
        && let Some(old) = Surface::new(before, &all_old_faces)
    {
        let reach = UNMATCHED_REACH * Bounds::of(before.positions.iter().copied()).diagonal() as f32;
        unmatched.iter().for_each(|part| take_from(&old, part, Similarity::NONE, reach));
        for vertices in &mut stranded {
            *vertices = stranded_from(&new, vertices, Similarity::NONE, reach);
        }
    }

    let lost: usize = stranded.iter().map(Vec::len).sum();
    let carried = unless_neutral(carried);
    if lost > 0 {
        let share = words::percent(lost as f64 / painted_count as f64);
        let names = before.objects.names((0..stranded.len()).filter(|&object| !stranded[object].is_empty()));
        let place = if stranded.len() > 1 { format!("; it was on {names}") } else { String::new() };
        notes.push(format!("{share} of the paint found no surface near it in the new source{place}"));
    } else if carried.is_empty() {
        notes.push("the paint lies between the vertices of the new source, so none of it is left".into());
    }
    Ok(carried)
}
