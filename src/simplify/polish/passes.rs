//! Passes over the mesh. Candidates are fitted on all cores, then applied best first.

use super::changes::Change;
use super::editable_mesh::EditableMesh;
use super::fitted_change::FittedChange;
use super::reference::Reference;
use crate::error::Result;
use crate::progress::Progress;
use crate::simplify::engine::{FaceId, PlacementConstraint, VertexId};
use crate::simplify::symmetry::Pairing;
use index_vec::{IndexVec, index_vec};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Fitted changes hold their samples, so only this many are kept at a time.
const BATCH: usize = 4096;
/// One edge in this many is tried for a collapse, and as many for a split.
const RELOCATION_SHARE: usize = 6;
/// A split must gain this much more than its collapse loses, since both are fitted to few samples.
const RELOCATION_MARGIN: f32 = 1.2;

/// Sets of vertices with no edge between them, so that each set can be fitted at once.
fn independent_sets(editable: &EditableMesh) -> Vec<Vec<VertexId>> {
    let mut set_of: IndexVec<VertexId, usize> = index_vec![usize::MAX; editable.positions.len()];
    let mut sets = Vec::<Vec<VertexId>>::new();
    for vertex in editable.positions.indices().filter(|&vertex| !editable.rings[vertex].is_empty()) {
        let mut taken = vec![false; sets.len()];
        for corner in editable.ring(vertex).flat_map(|turned| turned.face.corners) {
            if let Some(taken) = taken.get_mut(set_of[corner.vertex]) {
                *taken = true;
            }
        }
        let set = taken.iter().position(|taken| !taken).unwrap_or(sets.len());
        sets.resize(sets.len().max(set + 1), Vec::new());
        sets[set].push(vertex);
        set_of[vertex] = set;
    }
    sets
}

/// Works out each sample's error where it lies.
pub fn measure_samples(editable: &mut EditableMesh, reference: &Reference) {
    let faces: Vec<FaceId> = editable.live_faces().collect();
    for batch in faces.chunks(BATCH) {
        let measured: Vec<_> =
            batch.par_iter().map(|&face| Change::keeping(editable, face).fit(editable, reference, 0)).collect();
        for fitted in measured {
            fitted.keep_errors(editable);
        }
    }
}

fn free_move(editable: &EditableMesh, reference: &Reference, vertex: VertexId) -> Option<Change> {
    Change::moving(editable, reference, vertex).filter(|change| change.constraint != PlacementConstraint::Fixed)
}

pub fn fit_vertices(editable: &mut EditableMesh, reference: &Reference, progress: &Progress) -> Result<()> {
    for batch in independent_sets(editable).iter().flat_map(|set| set.chunks(BATCH)) {
        progress.check()?;
        let fit = |&vertex: &VertexId| {
            let mut change = free_move(editable, reference, vertex)?;
            match reference.rules.pairing.zip(editable.image(vertex)) {
                Some((Pairing::Reflected(plane), image)) if image == vertex => {
                    change.constraint = PlacementConstraint::InPlane(plane)
                }
                // It follows its image.
                Some((_, image)) if image < vertex => return None,
                _ => {}
            }
            let fitted = change.fit(editable, reference, 1);
            (fitted.gain > 0.0 && fitted.stays_close(editable, reference)).then_some(fitted)
        };
        let moves: Vec<_> = batch.par_iter().filter_map(fit).collect();
        for fitted in moves {
            if fitted.is_current(editable) && fitted.is_sound(editable, reference) {
                move_with_image(editable, reference, fitted);
            }
        }
    }
    Ok(())
}

fn move_with_image(editable: &mut EditableMesh, reference: &Reference, fitted: FittedChange) {
    let vertex = fitted.change.centre;
    let image = editable.image(vertex).filter(|&image| image != vertex && image != VertexId::NONE);
    let Some((pairing, image)) = reference.rules.pairing.zip(image) else {
        return fitted.apply(editable);
    };
    let follow = |editable: &EditableMesh| {
        let mut change = free_move(editable, reference, image)?;
        change.constraint = PlacementConstraint::At(pairing.image_of(editable.positions[vertex]));
        Some(change.fit(editable, reference, 1))
    };
    // The two may share faces, so the image is checked with the vertex already moved.
    let old_position = std::mem::replace(&mut editable.positions[vertex], fitted.position);
    if follow(editable).is_some_and(|image| image.is_sound(editable, reference)) {
        fitted.apply(editable);
        if let Some(image) = follow(editable) {
            image.apply(editable);
        }
    } else {
        editable.positions[vertex] = old_position;
    }
}

/// An edge off the borders and seams.
#[derive(Clone, Copy)]
struct SmoothEdge {
    from: VertexId,
    to: VertexId,
    /// Of its two faces.
    error: f32,
}

fn smooth_edges(editable: &EditableMesh) -> Vec<SmoothEdge> {
    let mut edges = Vec::new();
    for id in editable.live_faces() {
        let face = &editable.faces[id];
        for slot in 0..3 {
            let from = face.vertex(slot);
            let to = face.vertex((slot + 1) % 3);
            // The other side of a sheet would need the same change.
            let is_paired = |vertex| editable.image(vertex).is_some_and(|image| image != VertexId::NONE);
            if from < to
                && !face.corners.iter().any(|corner| is_paired(corner.vertex))
                && !face.corners[slot].sharp
                && let Some(other) = editable.face_along(to, from)
                && !is_paired(other.face.vertex(2))
            {
                edges.push(SmoothEdge { from, to, error: editable.error_of(id) + editable.error_of(other.like) });
            }
        }
    }
    edges
}

fn best_first(mut fitted: Vec<FittedChange>) -> Vec<FittedChange> {
    fitted.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    fitted
}

pub fn swap_edges(editable: &mut EditableMesh, reference: &Reference, progress: &Progress) -> Result<()> {
    // A swap that loses more than this share of its faces' error is not won back by a fit.
    const HOPELESS: f32 = 1.5;
    // A smaller gain is as likely to be the luck of the samples.
    const WORTHWHILE: f32 = 0.1;
    for batch in smooth_edges(editable).chunks(BATCH) {
        progress.check()?;
        let fit = |&SmoothEdge { from, to, error }: &SmoothEdge| {
            let change = Change::swapping(editable, reference, from, to)?;
            if change.swapped_faces_alone().fit(editable, reference, 0).gain < -HOPELESS * error {
                return None;
            }
            // What the vertex would gain by moving alone is no merit of the swap's.
            let without = Change::moving(editable, reference, change.centre)?.fit(editable, reference, 1).gain.max(0.0);
            let fitted = change.fit(editable, reference, 1);
            (fitted.gain - without > WORTHWHILE * error && fitted.stays_close(editable, reference)).then_some(fitted)
        };
        for fitted in best_first(batch.par_iter().filter_map(fit).collect()) {
            if fitted.is_current(editable) && fitted.is_sound(editable, reference) {
                fitted.apply(editable);
            }
        }
    }
    Ok(())
}

/// Pairs the cheapest collapses with the best splits, for as long as a pair gains.
pub fn relocate_vertices(editable: &mut EditableMesh, reference: &Reference, progress: &Progress) -> Result<()> {
    // Try to collapse the edges with the least error, and to split those with the most.
    let mut edges = smooth_edges(editable);
    edges.sort_by(|a, b| a.error.total_cmp(&b.error));
    let tried = (edges.len() / RELOCATION_SHARE).max(edges.len().min(600)).min(4 * BATCH);
    let fit =
        |change: Change| Some(change.fit(editable, reference, 2)).filter(|own| own.stays_close(editable, reference));
    let collapse = |&SmoothEdge { from, to, .. }: &SmoothEdge| {
        fit(Change::collapsing(editable, reference, from, to)
            .or_else(|| Change::collapsing(editable, reference, to, from))?)
    };
    let split = |edge: &SmoothEdge| fit(Change::splitting(editable, edge.from, edge.to)?);
    let collapses = best_first(edges[..tried].par_iter().filter_map(collapse).collect());
    progress.check()?;
    let splits = best_first(edges[edges.len() - tried..].par_iter().filter_map(split).collect());

    // A change counts once for each instance of its mesh, so a pair must have equally many.
    let asset = &editable.level.asset;
    let copies = asset.appearance.copies(asset.origin);
    let mut by_instances = BTreeMap::<usize, [Vec<FittedChange>; 2]>::new();
    for (kind, changes) in [collapses, splits].into_iter().enumerate() {
        for fitted in changes {
            let submesh = editable.submesh(&editable.faces[fitted.change.old[0]]);
            by_instances.entry(copies[submesh as usize].len()).or_default()[kind].push(fitted);
        }
    }
    for [collapses, splits] in by_instances.into_values() {
        make_in_pairs(editable, reference, collapses, splits);
    }
    Ok(())
}

/// Both are in order, best first.
fn make_in_pairs(
    editable: &mut EditableMesh,
    reference: &Reference,
    collapses: Vec<FittedChange>,
    splits: Vec<FittedChange>,
) {
    let mut collapses = collapses.into_iter();
    for split in splits {
        let is_ready = |fitted: &FittedChange| fitted.is_current(editable) && fitted.is_sound(editable, reference);
        if !is_ready(&split) {
            continue;
        }
        // With no vertex in common, neither can spoil the other.
        let corners: Vec<_> = split.change.old.iter().flat_map(|&face| editable.faces[face].corners).collect();
        let touches = |&face: &FaceId| corners.iter().any(|corner| editable.faces[face].has(corner.vertex));
        let partner = collapses.find(|collapse| is_ready(collapse) && !collapse.change.old.iter().any(touches));
        let Some(collapse) = partner else { break };
        if split.gain <= -collapse.gain * RELOCATION_MARGIN {
            break;
        }
        collapse.apply(editable);
        split.apply(editable);
    }
}
