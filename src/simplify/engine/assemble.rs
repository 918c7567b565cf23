//! Reading the collapse logs backwards, as splits, into a progressive mesh.

use super::log::{CollapseLog, LayerLog};
use super::working_mesh::{LiveFace, WorkingMesh};
use crate::mesh::NONE;
use crate::progressive::{CostBucketRun, Edit, History, Layer, Provenance};
use glam::Vec4;
use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::ops::Range;

/// Fewer numbers than this are not worth sharing between threads.
const TASK: usize = 1 << 14;

/// Steps that follow each other in one log. They are undone from the last to the first.
pub struct Run<'a> {
    pub collapse_log: &'a CollapseLog,
    pub steps: Range<usize>,
}

/// One layer's renumbering, from the original's indices to the order of appearance.
struct Renumbering<'a> {
    layer: usize,
    new_index: Vec<u32>,
    last_values: &'a [Vec4],
    /// Undoes the engine's scaling.
    factor: f32,
    /// Whether a wedge can vanish with its last face, and so have no parent. With the topology kept, no vertex can.
    has_orphans: bool,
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
        let mut sources = Vec::new();
        let first = layer.values.len();
        let mut edits = layer.edits.len();
        for Run { collapse_log, steps } in runs {
            let log = &collapse_log.layers[self.layer];
            for step in steps.clone().rev() {
                let mut note = |source: u32, is_new: bool| {
                    if is_new || (self.has_orphans && self.new_index[source as usize] == NONE) {
                        self.new_index[source as usize] = (first + sources.len()) as u32;
                        sources.push(source);
                    }
                };
                for merge in log.merges[log.merges_of(step..step + 1)].iter().rev() {
                    note(merge.into, false);
                    note(merge.wedge, true);
                }
                let changes = log.edits_of(step..step + 1);
                if self.has_orphans {
                    for edit in changes {
                        note(edit.wedge, false);
                    }
                    for &wedge in log.corners[collapse_log.faces_of(step..step + 1)].as_flattened() {
                        note(wedge, false);
                    }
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
        let logs = || {
            runs.iter()
                .map(|Run { collapse_log, steps }| (collapse_log, &collapse_log.layers[self.layer], steps.clone()))
        };
        let Layer { corners, values, edits, splits, .. } = layer;
        let first = values.len();
        rayon::scope(|scope| {
            scope.spawn(|_| values.extend(sources.iter().map(|&source| self.value(source))));
            scope.spawn(|_| {
                for (collapse_log, log, steps) in logs() {
                    corners
                        .extend(log.corners[collapse_log.faces_of(steps)].iter().rev().map(|wedges| wedges.map(new)));
                }
            });
            scope.spawn(|_| {
                let unscaled = |value: [f32; 4]| (Vec4::from(value) * self.factor).to_array();
                let renumbered = |edit: &Edit| Edit {
                    wedge: new(edit.wedge),
                    coarse: unscaled(edit.coarse),
                    fine: unscaled(edit.fine),
                };
                for (_, log, steps) in logs() {
                    edits.extend(log.edits_of(steps).iter().rev().map(renumbered));
                }
            });

            // Each merge becomes a split. The wedges between those have no parent.
            let old_corners = splits.taken.len();
            let mut sources = sources.iter();
            for (log, index) in
                logs().flat_map(|(_, log, steps)| log.merges_of(steps).rev().map(move |index| (log, index)))
            {
                let merge = &log.merges[index];
                for _ in sources.by_ref().take_while(|&&source| source != merge.wedge) {
                    splits.add(NONE, []);
                }
                splits.add(merge.into, log.moved_by(index).iter().copied());
            }
            for _ in sources {
                splits.add(NONE, []);
            }

            // The splits still have the original's numbers.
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

/// Some faces in one layer, in the original's indices.
struct Snapshot {
    corners: IndexMap<u32, [u32; 3], FxBuildHasher>,
    /// Those that are not the wedges' last.
    changed_values: FxHashMap<u32, Vec4>,
}

impl Snapshot {
    fn after(corners: IndexMap<u32, [u32; 3], FxBuildHasher>, runs: &[Run], layer: usize) -> Self {
        let mut own = Self { corners, changed_values: FxHashMap::default() };
        for Run { collapse_log, steps } in runs {
            let log = &collapse_log.layers[layer];
            for step in steps.clone().rev().map(|step| step..step + 1) {
                let faces = collapse_log.faces_of(step.clone()).rev();
                own.corners.extend(faces.map(|face| (collapse_log.faces[face], log.corners[face])));
                for merge in log.merges_of(step.clone()).rev() {
                    for &corner in log.moved_by(merge) {
                        own.corners[&(corner / 3)][corner as usize % 3] = log.merges[merge].wedge;
                    }
                }
                own.changed_values.extend(log.edits_of(step).iter().rev().map(|edit| (edit.wedge, edit.fine.into())));
            }
        }
        own
    }
}

/// Builds a history from the coarse end.
pub struct Assembler<'a> {
    working: &'a WorkingMesh<'a>,
    history: History,
    renumberings: Vec<Renumbering<'a>>,
    new_face: Vec<u32>,
}

impl<'a> Assembler<'a> {
    pub fn new(working: &'a WorkingMesh, rounds: &[Vec<CollapseLog>], provenance: Provenance) -> Self {
        let faces = working.mesh.faces.len();
        let mut history = History::for_mesh(working.mesh, provenance);
        let levels = 1 + rounds.iter().flatten().map(|collapse_log| collapse_log.buckets.len()).sum::<usize>();
        let mut renumberings = Vec::new();
        for (index, (layer, last_values)) in history.layers.iter_mut().zip(&working.values).enumerate() {
            let total =
                |count: fn(&LayerLog) -> usize| rounds.iter().flatten().map(|own| count(&own.layers[index])).sum();
            layer.reserve(faces, last_values.len(), total(|log| log.moved.len()), total(|log| log.edits.len()), levels);
            let factor = if index == 0 { working.scale.recip() } else { 1.0 };
            renumberings.push(Renumbering {
                layer: index,
                new_index: vec![NONE; last_values.len()],
                has_orphans: index > 0 || working.topology.lets_parts_vanish(),
                last_values,
                factor,
            });
        }
        Self { working, history, renumberings, new_face: vec![NONE; faces] }
    }

    /// Adds a level of faces that no collapse removed. After the base mesh, they grow from a point.
    pub fn add_faces(&mut self, faces: &[LiveFace]) {
        self.add_refined_faces(faces, &[]);
    }

    /// The same for those faces as they are once `runs` are undone. Those steps then get no levels of their own.
    pub fn add_refined_faces(&mut self, faces: &[LiveFace], runs: &[Run]) {
        let is_base = self.history.face_counts.is_empty();
        for (index, (layer, renumbering)) in self.history.layers.iter_mut().zip(&mut self.renumberings).enumerate() {
            let wedges_of = |face: &LiveFace| match index {
                0 => face.vertices,
                _ => self.working.wedges[index - 1][face.source as usize],
            };
            let Snapshot { corners, changed_values } =
                Snapshot::after(faces.iter().map(|face| (face.source, wedges_of(face))).collect(), runs, index);
            let first_value = layer.values.len();
            for (&source, wedges) in &corners {
                if index == 0 {
                    self.new_face[source as usize] = layer.corners.len() as u32;
                    self.history.face_submeshes.extend(self.working.mesh.face_submeshes.get(source as usize));
                    self.history.face_sources.extend(self.working.mesh.face_sources.get(source as usize));
                }
                let corners = wedges.map(|wedge| {
                    let grows = index == 0 && !is_base && layer.values.len() > first_value;
                    renumbering.wedge(layer, wedge, if grows { first_value as u32 } else { NONE })
                });
                layer.corners.push(corners);
            }
            for (wedge, value) in changed_values {
                let new = renumbering.new_index[wedge as usize];
                if new != NONE && new as usize >= first_value {
                    layer.values[new as usize] = value * renumbering.factor;
                }
            }
        }
        self.history.close_level();
    }

    pub fn finish(mut self) -> History {
        let history = &mut self.history;
        let new_index = &self.renumberings[0].new_index;
        history.sources = vec![0; new_index.len()];
        for (source, &new) in (0..).zip(new_index) {
            history.sources[new as usize] = source;
        }
        history.paint =
            history.sources.iter().map_while(|&source| self.working.paint.get(source as usize).copied()).collect();
        self.history
    }

    /// Adds a level for each step.
    pub fn undo(&mut self, runs: &[Run]) {
        let History { layers, face_counts, face_submeshes, face_sources, cost_buckets, .. } = &mut self.history;
        let mut count = layers[0].corners.len() as u32;
        let number_faces = || {
            for (collapse_log, step) in runs
                .iter()
                .flat_map(|Run { collapse_log, steps }| steps.clone().rev().map(move |step| (collapse_log, step)))
            {
                for &source in collapse_log.faces[collapse_log.faces_of(step..step + 1)].iter().rev() {
                    self.new_face[source as usize] = count;
                    face_submeshes.extend(self.working.mesh.face_submeshes.get(source as usize));
                    face_sources.extend(self.working.mesh.face_sources.get(source as usize));
                    count += 1;
                }
                let bucket = collapse_log.buckets[step].0;
                let level = face_counts.len() as u32;
                match cost_buckets.last_mut() {
                    Some(run) if run.cost_bucket == bucket => run.last_level = level,
                    _ => cost_buckets.push(CostBucketRun { cost_bucket: bucket, last_level: level }),
                }
                face_counts.push(count);
            }
        };
        let number_wedges = || -> Vec<_> {
            layers.par_iter_mut().zip(&mut self.renumberings).map(|(layer, own)| own.number(layer, runs)).collect()
        };
        let ((), sources) = rayon::join(number_faces, number_wedges);
        let layers = layers.par_iter_mut().zip(&self.renumberings).zip(sources);
        layers.for_each(|((layer, renumbering), sources)| renumbering.fill(layer, runs, &sources, &self.new_face));
    }
}

/// Frees each round's logs as soon as they are read.
pub fn history(working: &WorkingMesh, mut rounds: Vec<Vec<CollapseLog>>, provenance: Provenance) -> History {
    let mut assembler = Assembler::new(working, &rounds, provenance);
    assembler.add_faces(&working.faces);
    while let Some(collapse_logs) = rounds.pop() {
        assembler.undo(&runs_backwards(&collapse_logs));
    }
    assembler.finish()
}

/// One round's steps from costliest to cheapest, keeping each patch's own order.
pub fn runs_backwards(collapse_logs: &[CollapseLog]) -> Vec<Run<'_>> {
    let mut runs = Vec::new();
    for collapse_log in collapse_logs {
        let mut start = 0;
        for run in collapse_log.buckets.chunk_by(|a, b| a == b) {
            runs.push(Run { collapse_log, steps: start..start + run.len() });
            start += run.len();
        }
    }
    runs.sort_by_cached_key(|run| run.collapse_log.buckets[run.steps.start]);
    runs.reverse();
    runs
}
