//! Reading the journals backwards, as splits, into a progressive mesh.

use super::journal::{Journal, LayerLog};
use super::surface::Surface;
use crate::mesh::NONE;
use crate::progressive::{Edit, History, Layer, Recipe};
use glam::Vec4;
use std::ops::Range;

/// One layer's renumbering, from the original's indices to the order of appearance.
struct Renumbering {
    new_index: Vec<u32>,
    last_values: Vec<Vec4>,
    /// Undoes the engine's scaling.
    factor: f32,
}

impl Renumbering {
    /// A wedge that no split has made yet appears without a parent.
    fn wedge(&mut self, layer: &mut Layer, source: u32) -> u32 {
        if self.new_index[source as usize] == NONE {
            self.add(layer, source, NONE, []);
        }
        self.new_index[source as usize]
    }

    fn add(&mut self, layer: &mut Layer, source: u32, parent: u32, taken: impl IntoIterator<Item = u32>) {
        let value = self.last_values[source as usize] * self.factor;
        self.new_index[source as usize] = layer.add_wedge(value, parent, taken);
    }

    fn add_face(&mut self, layer: &mut Layer, wedges: [u32; 3]) {
        let corners = wedges.map(|source| self.wedge(layer, source));
        layer.corners.push(corners);
    }

    fn undo_step(&mut self, layer: &mut Layer, log: &LayerLog, step: usize, faces: Range<usize>, new_face: &[u32]) {
        for index in log.merges_of(step).rev() {
            let merge = &log.merges[index];
            let parent = self.wedge(layer, merge.into);
            let taken = log.moved_by(index).iter().map(|&corner| 3 * new_face[corner as usize / 3] + corner % 3);
            self.add(layer, merge.wedge, parent, taken);
        }
        for edit in log.edits_of(step).iter().rev() {
            let wedge = self.wedge(layer, edit.wedge);
            let [coarse, fine] = [edit.coarse, edit.fine].map(|value| (Vec4::from(value) * self.factor).to_array());
            layer.edits.push(Edit { wedge, coarse, fine });
        }
        log.corners[faces].iter().for_each(|&wedges| self.add_face(layer, wedges));
    }
}

pub fn history(mut surface: Surface, mut rounds: Vec<Vec<Journal>>, recipe: Recipe) -> History {
    let mesh = surface.mesh;
    let mut history = History::for_mesh(mesh, recipe);
    let levels = 1 + rounds.iter().flatten().map(|journal| journal.ranks.len()).sum::<usize>();
    let mut renumberings = Vec::new();
    for (index, (layer, last_values)) in history.layers.iter_mut().zip(surface.values.drain(..)).enumerate() {
        let total = |count: fn(&LayerLog) -> usize| rounds.iter().flatten().map(|j| count(&j.layers[index])).sum();
        layer.reserve(
            mesh.faces.len(),
            last_values.len(),
            total(|log| log.moved.len()),
            total(|log| log.edits.len()),
            levels,
        );
        let factor = if index == 0 { surface.scale.recip() } else { 1.0 };
        renumberings.push(Renumbering { new_index: vec![NONE; last_values.len()], last_values, factor });
    }

    let mut new_face = vec![NONE; mesh.faces.len()];
    let mut face_count = 0;
    let mut number_face = |new_face: &mut [u32], parts: &mut Vec<u32>, source: u32| {
        new_face[source as usize] = face_count;
        face_count += 1;
        parts.extend(mesh.face_parts.get(source as usize));
    };
    for face in &surface.faces {
        number_face(&mut new_face, &mut history.face_parts, face.source);
        let wedges = [face.vertices].into_iter().chain(surface.wedges.iter().map(|all| all[face.source as usize]));
        for ((layer, renumbering), wedges) in history.layers.iter_mut().zip(&mut renumberings).zip(wedges) {
            renumbering.add_face(layer, wedges);
        }
    }
    history.close_level();
    drop(surface);

    while let Some(journals) = rounds.pop() {
        for (journal, step) in
            runs_by_rank(&journals).into_iter().rev().flat_map(|(j, run)| run.rev().map(move |s| (j, s)))
        {
            let faces = journal.faces_of(step);
            for &source in &journal.faces[faces.clone()] {
                number_face(&mut new_face, &mut history.face_parts, source);
            }
            for ((layer, renumbering), log) in history.layers.iter_mut().zip(&mut renumberings).zip(&journal.layers) {
                renumbering.undo_step(layer, log, step, faces.clone(), &new_face);
            }
            history.close_level();
        }
    }
    history
}

/// One round's steps from cheapest to dearest, keeping each patch's own order.
fn runs_by_rank(journals: &[Journal]) -> Vec<(&Journal, Range<usize>)> {
    let mut runs = Vec::new();
    for journal in journals {
        let mut start = 0;
        for run in journal.ranks.chunk_by(|a, b| a == b) {
            runs.push((journal, start..start + run.len()));
            start += run.len();
        }
    }
    runs.sort_by_key(|(journal, run)| journal.ranks[run.start]);
    runs
}
