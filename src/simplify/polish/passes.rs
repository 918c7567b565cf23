//! Passes over the workpiece. Candidates are fitted on all cores, then applied best first.

use super::Goal;
use super::changes::{Change, Fitted};
use super::workpiece::Workpiece;
use crate::error::Result;
use crate::mesh::NONE;
use crate::progress::Progress;
use crate::simplify::engine::Freedom;
use rayon::prelude::*;

/// Fitted changes hold their samples, so only this many are kept at a time.
const BATCH: usize = 4096;
/// The share of the edges that are tried for a collapse, and for a split.
const RELOCATION_SHARE: usize = 6;
/// A split must gain this much more than its collapse loses, since both are fitted to few samples.
const RELOCATION_MARGIN: f32 = 1.2;

/// Sets of vertices with no edge between them, so that each set can be fitted at once.
fn independent_sets(piece: &Workpiece) -> Vec<Vec<u32>> {
    let (mut set_of, mut sets) = (vec![usize::MAX; piece.positions.len()], Vec::<Vec<u32>>::new());
    for vertex in (0..piece.positions.len() as u32).filter(|&vertex| !piece.rings[vertex as usize].is_empty()) {
        let mut taken = vec![false; sets.len()];
        for corner in piece.ring(vertex).flat_map(|(_, face)| face.corners) {
            taken.get_mut(set_of[corner.vertex as usize]).into_iter().for_each(|taken| *taken = true);
        }
        let set = taken.iter().position(|taken| !taken).unwrap_or(sets.len());
        sets.resize(sets.len().max(set + 1), Vec::new());
        sets[set].push(vertex);
        set_of[vertex as usize] = set;
    }
    sets
}

/// Works out each sample's error where it lies.
pub fn measure_samples(piece: &mut Workpiece, goal: &Goal) {
    let faces: Vec<usize> = piece.live_faces().collect();
    for batch in faces.chunks(BATCH) {
        let measured: Vec<_> =
            batch.par_iter().map(|&face| Change::keeping(piece, face as u32).fit(piece, goal, 0)).collect();
        measured.iter().for_each(|fitted| fitted.keep_errors(piece));
    }
}

pub fn fit_vertices(piece: &mut Workpiece, goal: &Goal, progress: &Progress) -> Result<()> {
    for batch in independent_sets(piece).iter().flat_map(|set| set.chunks(BATCH)) {
        progress.check()?;
        let fit = |&vertex: &u32| {
            let mut change = Change::moving(piece, goal, vertex).filter(|change| change.freedom != Freedom::Stay)?;
            match piece.mirror.as_ref().map(|mirror| (mirror.plane, mirror.images[vertex as usize])) {
                Some((plane, image)) if image == vertex => change.freedom = Freedom::InPlane(plane),
                Some((_, image)) if image < vertex => return None,
                _ => {}
            }
            Some(change.fit(piece, goal, 1)).filter(|fitted| fitted.gain > 0.0 && fitted.stays_close(piece, goal))
        };
        let moves: Vec<_> = batch.par_iter().filter_map(fit).collect();
        for fitted in moves {
            if fitted.is_current(piece) && fitted.is_sound(piece, goal) {
                move_with_image(piece, goal, fitted);
            }
        }
    }
    Ok(())
}

fn move_with_image(piece: &mut Workpiece, goal: &Goal, fitted: Fitted) {
    let vertex = fitted.change.centre;
    let pair = piece.mirror.as_ref().map(|mirror| (mirror.plane, mirror.images[vertex as usize]));
    let Some((plane, image)) = pair.filter(|&(_, image)| image != vertex && image != NONE) else {
        return fitted.apply(piece);
    };
    let follow = |piece: &Workpiece| {
        let mut change = Change::moving(piece, goal, image).filter(|change| change.freedom != Freedom::Stay)?;
        change.freedom = Freedom::At(plane.reflect(piece.positions[vertex as usize]));
        Some(change.fit(piece, goal, 1))
    };
    // The two may share faces, so the image is checked with the vertex already moved.
    let old_position = std::mem::replace(&mut piece.positions[vertex as usize], fitted.position);
    if follow(piece).is_some_and(|image| image.is_sound(piece, goal)) {
        fitted.apply(piece);
        follow(piece).into_iter().for_each(|image| image.apply(piece));
    } else {
        piece.positions[vertex as usize] = old_position;
    }
}

/// Each edge off the borders and seams once, with the error of its faces.
fn smooth_edges(piece: &Workpiece) -> Vec<(u32, u32, f32)> {
    let sides = piece.live_faces().flat_map(|index| {
        [0, 1, 2]
            .map(|slot| (index as u32, piece.faces[index].corners[slot], piece.faces[index].vertex((slot + 1) % 3)))
    });
    let with_error = |(index, from, to): (u32, super::workpiece::Corner, u32)| {
        Some((from.vertex, to, piece.error_of(index) + piece.error_of(piece.face_along(to, from.vertex)?.0)))
    };
    sides.filter(|(_, from, to)| from.vertex < *to && !from.sharp).filter_map(with_error).collect()
}

fn best_first(mut fitted: Vec<Fitted>) -> Vec<Fitted> {
    fitted.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    fitted
}

pub fn swap_edges(piece: &mut Workpiece, goal: &Goal, progress: &Progress) -> Result<()> {
    // A swap that loses more than this share of its faces' error is not won back by a fit.
    const HOPELESS: f32 = 1.5;
    // A smaller gain is as likely to be the luck of the samples.
    const WORTHWHILE: f32 = 0.1;
    for batch in smooth_edges(piece).chunks(BATCH) {
        progress.check()?;
        let fit = |&(a, b, error): &(u32, u32, f32)| {
            let change = Change::swapping(piece, goal, a, b)?;
            if change.swapped_faces_alone().fit(piece, goal, 0).gain < -HOPELESS * error {
                return None;
            }
            let without = Change::moving(piece, goal, change.centre)?.fit(piece, goal, 1).gain.max(0.0);
            Some(change.fit(piece, goal, 1))
                .filter(|fitted| fitted.gain - without > WORTHWHILE * error && fitted.stays_close(piece, goal))
        };
        for fitted in best_first(batch.par_iter().filter_map(fit).collect()) {
            if fitted.is_current(piece) && fitted.is_sound(piece, goal) {
                fitted.apply(piece);
            }
        }
    }
    Ok(())
}

/// Pairs the cheapest collapses with the best splits, for as long as a pair gains.
pub fn relocate_vertices(piece: &mut Workpiece, goal: &Goal, progress: &Progress) -> Result<()> {
    let mut edges = smooth_edges(piece);
    edges.sort_by(|a, b| a.2.total_cmp(&b.2));
    let tried = (edges.len() / RELOCATION_SHARE).max(edges.len().min(600)).min(4 * BATCH);
    let fit =
        |change: Option<Change>| Some(change?.fit(piece, goal, 2)).filter(|fitted| fitted.stays_close(piece, goal));
    let collapse = |&(a, b, _): &(u32, u32, f32)| {
        fit(Change::collapsing(piece, goal, a, b).or_else(|| Change::collapsing(piece, goal, b, a)))
    };
    let mut collapses = best_first(edges[..tried].par_iter().filter_map(collapse).collect()).into_iter();
    progress.check()?;
    let splits = edges[edges.len() - tried..].par_iter().filter_map(|&(a, b, _)| fit(Change::splitting(piece, a, b)));

    for split in best_first(splits.collect()) {
        let is_ready = |fitted: &Fitted| fitted.is_current(piece) && fitted.is_sound(piece, goal);
        if !is_ready(&split) {
            continue;
        }
        // With no vertex in common, neither can spoil the other.
        let vertices: Vec<_> = split.change.old.iter().flat_map(|&face| piece.faces[face as usize].corners).collect();
        let is_apart = |other: &Fitted| {
            other.change.old.iter().all(|&face| vertices.iter().all(|c| !piece.faces[face as usize].has(c.vertex)))
        };
        let Some(collapse) = collapses.find(|collapse| is_ready(collapse) && is_apart(collapse)) else { break };
        if split.gain <= -collapse.gain * RELOCATION_MARGIN {
            break;
        }
        collapse.apply(piece);
        split.apply(piece);
    }
    Ok(())
}
