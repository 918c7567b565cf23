//! Reading the journals backwards, as splits, into a progressive mesh.

use super::journal::{Journal, LayerLog};
use super::surface::{LiveFace, Surface};
use crate::mesh::NONE;
use crate::progressive::{Edit, History, Layer, Provenance};
use glam::Vec4;
use rayon::prelude::*;
use std::ops::Range;

/// Fewer numbers than this are not worth sharing between threads.
const TASK: usize = 1 << 14;

/// Steps that follow each other in one journal. They are undone from the last to the first.
pub type Run<'a> = (&'a Journal, Range<usize>);

/// One layer's renumbering, from the original's indices to the order of appearance.
struct Renumbering<'a> {
    layer: usize,
    new_index: Vec<u32>,
    last_values: &'a [Vec4],
    /// Undoes the engine's scaling.
    factor: f32,
}

impl Renumbering<'_> {
    /// Adds a wedge that takes no corners, unless it is there.
    fn wedge(&mut self, layer: &mut Layer, source: u32, parent: u32) -> u32 {
        if self.new_index[source as usize] == NONE {
            self.new_index[source as usize] = layer.add_wedge(self.value(source), parent, []);
        }
        self.new_index[source as usize]
    }

    fn value(&self, source: u32) -> Vec4 {
        self.last_values[source as usize] * self.factor
    }

    /// Numbers the wedges that the runs add, and closes their levels. Returns those wedges.
    fn number(&mut self, layer: &mut Layer, runs: &[Run]) -> Vec<u32> {
        let (mut sources, first, mut edits) = (Vec::new(), layer.values.len(), layer.edits.len());
        for (journal, steps) in runs {
            let log = &journal.layers[self.layer];
            for step in steps.clone().rev() {
                let mut note = |source: u32, is_new: bool| {
                    // Only an attribute's wedge can vanish with its last face, and so have no parent.
                    if is_new || (self.layer > 0 && self.new_index[source as usize] == NONE) {
                        self.new_index[source as usize] = (first + sources.len()) as u32;
                        sources.push(source);
                    }
                };
                for merge in log.merges[log.merges_of(step..step + 1)].iter().rev() {
                    note(merge.into, false);
                    note(merge.wedge, true);
                }
                let changes = log.edits_of(step..step + 1);
                if self.layer > 0 {
                    changes.iter().for_each(|edit| note(edit.wedge, false));
                    log.corners[journal.faces_of(step..step + 1)]
                        .as_flattened()
                        .iter()
                        .for_each(|&wedge| note(wedge, false));
                }
                edits += changes.len();
                layer.close_level_at(first + sources.len(), edits);
            }
        }
        sources
    }

    /// Each array is filled by a loop of its own. That shares the work, and lets a core wait for
    /// many scattered reads at once.
    fn fill(&self, layer: &mut Layer, runs: &[Run], sources: &[u32], new_face: &[u32]) {
        let new = |source: u32| self.new_index[source as usize];
        let logs = || runs.iter().map(|(journal, steps)| (journal, &journal.layers[self.layer], steps.clone()));
        let Layer { corners, values, edits, splits, .. } = layer;
        let first = values.len();
        rayon::scope(|scope| {
            scope.spawn(|_| values.extend(sources.iter().map(|&source| self.value(source))));
            scope.spawn(|_| {
                for (journal, log, steps) in logs() {
                    corners.extend(log.corners[journal.faces_of(steps)].iter().rev().map(|wedges| wedges.map(new)));
                }
            });
            scope.spawn(|_| {
                let unscaled = |value: [f32; 4]| (Vec4::from(value) * self.factor).to_array();
                let renumbered = |edit: &Edit| Edit {
                    wedge: new(edit.wedge),
                    coarse: unscaled(edit.coarse),
                    fine: unscaled(edit.fine),
                };
                logs().for_each(|(_, log, steps)| edits.extend(log.edits_of(steps).iter().rev().map(renumbered)));
            });
            let (old_corners, mut sources) = (splits.taken.len(), sources.iter());
            for (log, index) in
                logs().flat_map(|(_, log, steps)| log.merges_of(steps).rev().map(move |index| (log, index)))
            {
                let merge = &log.merges[index];
                sources.by_ref().take_while(|&&source| source != merge.wedge).for_each(|_| splits.add(NONE, []));
                splits.add(merge.into, log.moved_by(index).iter().copied());
            }
            sources.for_each(|_| splits.add(NONE, []));
            splits.parents[first..]
                .par_iter_mut()
                .with_min_len(TASK)
                .filter(|parent| **parent != NONE)
                .for_each(|parent| *parent = new(*parent));
            splits.taken[old_corners..]
                .par_iter_mut()
                .with_min_len(TASK)
                .for_each(|corner| *corner = 3 * new_face[*corner as usize / 3] + *corner % 3);
        });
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
    pub fn new(surface: &'a Surface, rounds: &[Vec<Journal>], provenance: Provenance) -> Self {
        let faces = surface.mesh.faces.len();
        let mut history = History::for_mesh(surface.mesh, provenance);
        let levels = 1 + rounds.iter().flatten().map(|journal| journal.ranks.len()).sum::<usize>();
        let mut renumberings = Vec::new();
        for (index, (layer, last_values)) in history.layers.iter_mut().zip(&surface.values).enumerate() {
            let total = |count: fn(&LayerLog) -> usize| rounds.iter().flatten().map(|j| count(&j.layers[index])).sum();
            layer.reserve(faces, last_values.len(), total(|log| log.moved.len()), total(|log| log.edits.len()), levels);
            let factor = if index == 0 { surface.scale.recip() } else { 1.0 };
            renumberings.push(Renumbering {
                layer: index,
                new_index: vec![NONE; last_values.len()],
                last_values,
                factor,
            });
        }
        Self { surface, history, renumberings, new_face: vec![NONE; faces] }
    }

    /// Adds a level of faces that no collapse removed. After the base mesh, they grow from a point.
    pub fn add_faces(&mut self, faces: &[LiveFace]) {
        for (number, face) in (self.history.layers[0].corners.len() as u32..).zip(faces) {
            self.new_face[face.source as usize] = number;
            self.history.face_submeshes.extend(self.surface.mesh.face_submeshes.get(face.source as usize));
        }
        if !self.history.face_counts.is_empty() {
            let (layer, renumbering) = (&mut self.history.layers[0], &mut self.renumberings[0]);
            let seed = renumbering.wedge(layer, faces[0].vertices[0], NONE);
            faces.iter().flat_map(|face| face.vertices).for_each(|vertex| _ = renumbering.wedge(layer, vertex, seed));
        }
        for face in faces {
            let wedges =
                [face.vertices].into_iter().chain(self.surface.wedges.iter().map(|all| all[face.source as usize]));
            for ((layer, renumbering), wedges) in self.history.layers.iter_mut().zip(&mut self.renumberings).zip(wedges)
            {
                let corners = wedges.map(|source| renumbering.wedge(layer, source, NONE));
                layer.corners.push(corners);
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

    /// Adds a level for each step.
    pub fn undo(&mut self, runs: &[Run]) {
        let History { layers, face_counts, face_submeshes, ranks, .. } = &mut self.history;
        let mut count = layers[0].corners.len() as u32;
        let number_faces = || {
            for (journal, step) in
                runs.iter().flat_map(|(journal, steps)| steps.clone().rev().map(move |step| (journal, step)))
            {
                for &source in journal.faces[journal.faces_of(step..step + 1)].iter().rev() {
                    self.new_face[source as usize] = count;
                    face_submeshes.extend(self.surface.mesh.face_submeshes.get(source as usize));
                    count += 1;
                }
                let (rank, level) = (journal.ranks[step].0, face_counts.len() as u32);
                match ranks.last_mut() {
                    Some(run) if run.cost_bucket == rank => run.last_level = level,
                    _ => ranks.push(crate::progressive::CostBucketRun { cost_bucket: rank, last_level: level }),
                }
                face_counts.push(count);
            }
        };
        let number_wedges = || -> Vec<_> {
            layers.par_iter_mut().zip(&mut self.renumberings).map(|(layer, own)| own.number(layer, runs)).collect()
        };
        let ((), sources) = rayon::join(number_faces, number_wedges);
        for ((layer, renumbering), sources) in layers.iter_mut().zip(&self.renumberings).zip(sources) {
            renumbering.fill(layer, runs, &sources, &self.new_face);
        }
    }
}

/// Frees each round's journals as soon as they are read.
pub fn history(surface: &Surface, mut rounds: Vec<Vec<Journal>>, provenance: Provenance) -> History {
    let mut assembler = Assembler::new(surface, &rounds, provenance);
    assembler.add_faces(&surface.faces);
    while let Some(journals) = rounds.pop() {
        assembler.undo(&runs_backwards(&journals));
    }
    assembler.finish()
}

/// One round's steps from dearest to cheapest, keeping each patch's own order.
pub fn runs_backwards(journals: &[Journal]) -> Vec<Run<'_>> {
    let mut runs = Vec::new();
    for journal in journals {
        let mut start = 0;
        for run in journal.ranks.chunk_by(|a, b| a == b) {
            runs.push((journal, start..start + run.len()));
            start += run.len();
        }
    }
    runs.sort_by_cached_key(|(journal, run)| journal.ranks[run.start]);
    runs.reverse();
    runs
}
