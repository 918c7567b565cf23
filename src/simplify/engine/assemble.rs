//! Reading the journals backwards, as splits, into a progressive mesh.

use super::journal::{Journal, LayerLog};
use super::surface::{LiveFace, Surface};
use crate::mesh::NONE;
use crate::progressive::{Edit, History, Layer, Recipe};
use glam::Vec4;
use std::ops::Range;

/// One layer's renumbering, from the original's indices to the order of appearance.
struct Renumbering<'a> {
    new_index: Vec<u32>,
    last_values: &'a [Vec4],
    /// Undoes the engine's scaling.
    factor: f32,
}

impl Renumbering<'_> {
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

/// Builds a history from the coarse end.
pub struct Assembler<'a> {
    surface: &'a Surface<'a>,
    history: History,
    renumberings: Vec<Renumbering<'a>>,
    new_face: Vec<u32>,
}

impl<'a> Assembler<'a> {
    pub fn new(surface: &'a Surface, rounds: &[Vec<Journal>], recipe: Recipe) -> Self {
        let faces = surface.mesh.faces.len();
        let mut history = History::for_mesh(surface.mesh, recipe);
        let levels = 1 + rounds.iter().flatten().map(|journal| journal.ranks.len()).sum::<usize>();
        let mut renumberings = Vec::new();
        for (index, (layer, last_values)) in history.layers.iter_mut().zip(&surface.values).enumerate() {
            let total = |count: fn(&LayerLog) -> usize| rounds.iter().flatten().map(|j| count(&j.layers[index])).sum();
            layer.reserve(faces, last_values.len(), total(|log| log.moved.len()), total(|log| log.edits.len()), levels);
            let factor = if index == 0 { surface.scale.recip() } else { 1.0 };
            renumberings.push(Renumbering { new_index: vec![NONE; last_values.len()], last_values, factor });
        }
        Self { surface, history, renumberings, new_face: vec![NONE; faces] }
    }

    fn number_faces(&mut self, sources: impl Iterator<Item = u32>) {
        for (number, source) in (self.history.layers[0].corners.len() as u32..).zip(sources) {
            self.new_face[source as usize] = number;
            self.history.face_parts.extend(self.surface.mesh.face_parts.get(source as usize));
        }
    }

    /// Adds a level of faces that no collapse removed. After the base mesh, they grow from a point.
    pub fn add_faces(&mut self, faces: &[LiveFace]) {
        self.number_faces(faces.iter().map(|face| face.source));
        if !self.history.face_counts.is_empty() {
            let (layer, renumbering) = (&mut self.history.layers[0], &mut self.renumberings[0]);
            let seed = renumbering.wedge(layer, faces[0].vertices[0]);
            for vertex in faces.iter().flat_map(|face| face.vertices) {
                if renumbering.new_index[vertex as usize] == NONE {
                    renumbering.add(layer, vertex, seed, []);
                }
            }
        }
        for face in faces {
            let wedges =
                [face.vertices].into_iter().chain(self.surface.wedges.iter().map(|all| all[face.source as usize]));
            for ((layer, renumbering), wedges) in self.history.layers.iter_mut().zip(&mut self.renumberings).zip(wedges)
            {
                renumbering.add_face(layer, wedges);
            }
        }
        self.history.close_level();
    }

    pub fn finish(mut self) -> History {
        let (history, new_index) = (&mut self.history, &self.renumberings[0].new_index);
        history.sources = vec![0; new_index.len()];
        (0..).zip(new_index).for_each(|(source, &new)| history.sources[new as usize] = source);
        history.paint =
            history.sources.iter().map_while(|&source| self.surface.paint.get(source as usize).copied()).collect();
        self.history
    }

    pub fn undo(&mut self, journal: &Journal, step: usize) {
        let faces = journal.faces_of(step);
        self.number_faces(journal.faces[faces.clone()].iter().copied());
        for ((layer, renumbering), log) in
            self.history.layers.iter_mut().zip(&mut self.renumberings).zip(&journal.layers)
        {
            renumbering.undo_step(layer, log, step, faces.clone(), &self.new_face);
        }
        let (rank, level) = (journal.ranks[step].0, self.history.face_counts.len() as u32);
        match self.history.ranks.last_mut() {
            Some(run) if run.0 == rank => run.1 = level,
            _ => self.history.ranks.push((rank, level)),
        }
        self.history.close_level();
    }
}

/// Frees each round's journals as soon as they are read.
pub fn history(surface: &Surface, mut rounds: Vec<Vec<Journal>>, recipe: Recipe) -> History {
    let mut assembler = Assembler::new(surface, &rounds, recipe);
    assembler.add_faces(&surface.faces);
    while let Some(journals) = rounds.pop() {
        steps_backwards(&journals).for_each(|(journal, step)| assembler.undo(journal, step));
    }
    assembler.finish()
}

/// One round's steps in the order in which they become splits.
pub fn steps_backwards(journals: &[Journal]) -> impl Iterator<Item = (&Journal, usize)> {
    runs_by_rank(journals).into_iter().rev().flat_map(|(journal, run)| run.rev().map(move |step| (journal, step)))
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
