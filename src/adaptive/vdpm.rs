//! View-dependent refinement of a progressive mesh (Hoppe, "Smooth View-Dependent Level-of-Detail
//! Control and its Application to Terrain Rendering").
//!
//! A frame visits only the *front*: the splits that would replace a face of the wanted mesh, and
//! those that could be undone. In the paper, coarsening morphs wait for each other. Here each
//! vertex is blended from wherever its parent is shown, so they all run at once.

use super::flight::{Demand, Outcome, Refiner};
use super::hierarchy::{Bound, Hierarchy};
use super::selection::{Graph, Selection};
use super::view::Frustum;
use crate::mesh::{Channel, Mesh, NONE};
use crate::progressive::{Blocks, History, LayerState, ProgressiveMesh, Stitcher, blended};
use crate::terrain::HeightField;
use glam::{DVec2, Vec3A, Vec4};
use std::sync::Arc;

/// How much more an error counts on a silhouette, if that is asked for.
const SILHOUETTE_FACTOR: f32 = 4.0;
/// A block loads when its error is this share of the tolerance, a little before it is needed.
const LOAD_AT: f32 = 0.8;

/// The blocks of a large height field, as they come in.
struct Loader {
    blocks: Arc<Blocks>,
    stitcher: Stitcher,
    /// Those whose parents are in.
    next: Vec<usize>,
    loaded: usize,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    wanted_parents: u32,
    is_in_front: bool,
}

pub(crate) struct Vdpm {
    history: Arc<History>,
    ground: Option<Arc<HeightField>>,
    loader: Option<Loader>,
    hierarchy: Hierarchy,
    selection: Selection,
    marks: Vec<Mark>,
    front: Vec<u32>,
    /// Numbered as in the history. Only the entries that the shown faces use mean anything.
    layers: Vec<LayerState>,
    shown_faces: Vec<(u32, u32)>,
    /// Scratch space for numbering a frame's wedges: all `NONE` between uses.
    numbers: Vec<u32>,
    /// Under a budget, the tolerance that meets it.
    tolerance: f32,
}

impl Vdpm {
    pub fn new(levels: &ProgressiveMesh, ground: Option<Arc<HeightField>>) -> Result<Self, String> {
        match &levels.0.blocks {
            Some(blocks) => Self::of_blocks(blocks),
            None if levels.0.is_made_of_splits() => Ok(Self::start(levels.0.clone(), ground, None)),
            None => Err("VDPM needs vertex splits, which greedy insertion and subsampling do not make".into()),
        }
    }

    pub fn of_blocks(blocks: &Arc<Blocks>) -> Result<Self, String> {
        let (mut stitcher, mut history) = Stitcher::new(blocks);
        stitcher.add(&mut history, &[0])?;
        let loader = Loader { next: blocks.children(0).collect(), blocks: blocks.clone(), stitcher, loaded: 1 };
        Ok(Self::start(history.into(), Some(blocks.ground.clone()), Some(loader)))
    }

    fn start(history: Arc<History>, ground: Option<Arc<HeightField>>, loader: Option<Loader>) -> Self {
        let base = history.face_counts[0] as usize;
        let mut vdpm = Self {
            hierarchy: Hierarchy::new(&history),
            selection: Selection { wanted_faces: base, shown_faces: base, ..Selection::default() },
            layers: history.layers.iter().map(|layer| layer.base(base)).collect(),
            shown_faces: (0..base as u32).map(|face| (face, 0)).collect(),
            marks: Vec::new(),
            front: Vec::new(),
            numbers: Vec::new(),
            tolerance: 16.0,
            history,
            ground,
            loader,
        };
        vdpm.take_in_levels();
        vdpm
    }

    fn take_in_levels(&mut self) {
        let levels = self.hierarchy.extend(&self.history, self.ground.as_deref());
        self.selection.states.resize(levels.end, Default::default());
        self.marks.resize(levels.end, Mark::default());
        for (state, layer) in self.layers.iter_mut().zip(&self.history.layers) {
            state.corners.resize(layer.corners.len(), [0; 3]);
            state.values.resize(layer.values.len(), Vec4::ZERO);
            self.numbers.resize(self.numbers.len().max(layer.values.len()), NONE);
        }
        for node in levels.map(|level| level as u32) {
            self.marks[node as usize].wanted_parents =
                self.hierarchy.parents(node).filter(|&parent| self.selection.state(parent).is_wanted).count() as u32;
            if self.is_candidate(node) {
                enter(&mut self.front, &mut self.marks, node);
            }
        }
    }

    fn is_candidate(&self, node: u32) -> bool {
        self.marks[node as usize].wanted_parents > 0 || self.hierarchy.touches_base(node)
    }

    fn load_blocks(&mut self, is_needed: impl Fn(&Bound) -> bool) -> Result<(), String> {
        while let Some(loader) = &mut self.loader {
            let (grid, scale) = (loader.blocks.ground.grid, self.hierarchy.scale);
            let bound = |index: usize| {
                let block = &loader.blocks.list[index];
                let place = |[column, row]: [usize; 2]| {
                    grid.corner + DVec2::new(column as f64, row as f64) * grid.spacing
                        - loader.blocks.common.origin.truncate()
                };
                let [low, high] = [0, 1].map(|end| place(block.area[end]).as_vec2().extend(block.heights[end]) * scale);
                Bound {
                    centre: low.midpoint(high),
                    radius: 0.5 * low.distance(high) + block.error * scale,
                    error: block.error * scale / LOAD_AT,
                    axis: glam::Vec3::Z,
                    sine: 1.0,
                }
            };
            let Some(nth) = loader.next.iter().position(|&index| is_needed(&bound(index))) else { break };
            let index = loader.next.swap_remove(nth);
            loader.stitcher.add(Arc::get_mut(&mut self.history).ok_or("its levels are shared")?, &[index])?;
            loader.next.extend(loader.blocks.children(index));
            loader.loaded += 1;
            self.take_in_levels();
        }
        Ok(())
    }

    /// Splits a node, after all that it forces.
    fn split(&mut self, node: u32, most_faces: usize) -> bool {
        if !self.selection.want(&self.hierarchy, node, most_faces) {
            return false;
        }
        for &added in &self.selection.added {
            enter(&mut self.front, &mut self.marks, added);
            for child in self.hierarchy.children(added) {
                self.marks[child as usize].wanted_parents += 1;
                enter(&mut self.front, &mut self.marks, child);
            }
        }
        self.selection.appeared.sort_unstable();
        for level in self.selection.appeared.iter().map(|&node| node as usize) {
            let faces = self.history.face_counts[level - 1] as usize..self.history.face_counts[level] as usize;
            self.shown_faces.extend(faces.clone().map(|face| (face as u32, level as u32)));
            for (state, layer) in self.layers.iter_mut().zip(&self.history.layers) {
                state.corners[faces.clone()].copy_from_slice(&layer.corners[faces.clone()]);
                layer.wedges_of(level).for_each(|wedge| layer.hand_corners(&mut state.corners, wedge, wedge as u32));
            }
        }
        true
    }

    fn collapse(&mut self, node: u32) {
        self.selection.unwant(&self.hierarchy, node);
        self.hierarchy.children(node).for_each(|child| self.marks[child as usize].wanted_parents -= 1);
        self.hierarchy.parents(node).for_each(|parent| enter(&mut self.front, &mut self.marks, parent));
    }

    /// Takes the values back to before every running morph, and then through each as far as it has got.
    fn morph(&mut self, step: f32) {
        self.selection.morphing.sort_unstable();
        self.selection.fade(step);
        for (LayerState { values, .. }, layer) in self.layers.iter_mut().zip(&self.history.layers) {
            let edits = |node: u32| layer.edits_between(node as usize - 1, node as usize);
            for edit in self.selection.morphing.iter().flat_map(|&node| edits(node)).rev() {
                values[edit.wedge as usize] = edit.coarse.into();
            }
            for &node in &self.selection.morphing {
                let blend = self.selection.state(node).blend;
                for wedge in layer.wedges_of(node as usize) {
                    values[wedge] = values
                        .get(layer.splits.parents[wedge] as usize)
                        .map_or(layer.values[wedge], |&from| blended(from, layer.values[wedge], blend));
                }
                edits(node).iter().for_each(|edit| {
                    values[edit.wedge as usize] = blended(values[edit.wedge as usize], edit.fine.into(), blend)
                });
            }
        }
        let faces = self.selection.shown_faces;
        self.selection.retire(&self.hierarchy, |node| {
            for (state, layer) in self.layers.iter_mut().zip(&self.history.layers) {
                layer
                    .wedges_of(node as usize)
                    .rev()
                    .for_each(|wedge| layer.hand_corners(&mut state.corners, wedge, layer.splits.parents[wedge]));
            }
        });
        if faces != self.selection.shown_faces {
            self.shown_faces.retain(|&(_, node)| node == 0 || self.selection.state(node).is_shown);
        }
    }

    /// Hoppe's feedback: the number of faces goes about as the inverse of the tolerance. Returns whether it changed.
    fn regulate(&mut self, goal: usize, least: f32, is_crowded: bool) -> bool {
        let (before, excess) = (self.tolerance, self.selection.wanted_faces as f32 / goal as f32);
        if excess > 1.0 || (excess < 0.98 && !is_crowded) {
            self.tolerance = (before * (excess / 0.99).powf(0.4).clamp(0.7, 1.4)).clamp(least, 1e6);
        }
        self.tolerance != before
    }
}

fn enter(front: &mut Vec<u32>, marks: &mut [Mark], node: u32) {
    if !std::mem::replace(&mut marks[node as usize].is_in_front, true) {
        front.push(node);
    }
}

/// The frustum, back-face and screen-error criteria together.
fn pixels(bound: &Bound, sight: &Frustum, demand: &Demand) -> f32 {
    let place = sight.locate(bound.centre.into());
    if sight.outside(place) > bound.radius {
        return 0.0;
    }
    let pixels = sight.pixels(place, bound.radius, bound.error);
    if !demand.steering.back_faces && !demand.steering.silhouettes {
        return pixels;
    }
    let (away, doubt) =
        ((Vec3A::from(bound.centre) - sight.eye).dot(bound.axis.into()), bound.sine * place.length() + bound.radius);
    match (away > doubt, away.abs() <= doubt) {
        (true, _) if demand.steering.back_faces => 0.0,
        (_, true) if demand.steering.silhouettes => pixels * SILHOUETTE_FACTOR,
        _ => pixels,
    }
}

impl Refiner for Vdpm {
    fn update(&mut self, demand: &Demand) -> Result<Outcome, String> {
        let [now, ahead] =
            [demand.view, demand.ahead].map(|view| view.sight(self.hierarchy.scale, self.ground.is_some()));
        let (tolerance, most_faces) =
            demand.budget.map_or((demand.tolerance, usize::MAX), |[_, most]| (self.tolerance, most));
        let is_needed = |bound: &Bound, pixels_now: f32| {
            pixels_now > tolerance || tolerance == 0.0 || pixels(bound, &ahead, demand) > tolerance
        };
        self.load_blocks(|bound| is_needed(bound, pixels(bound, &now, demand)))?;
        let (mut pixel_error, mut was_crowded, mut spare, mut next) = (0f32, false, Vec::new(), 0);
        let mut kept = Vec::with_capacity(self.front.len());
        // All splits come before any collapse, which could otherwise undo what a split is about to force.
        while next < self.front.len() || !spare.is_empty() {
            let Some(&node) = self.front.get(next) else {
                let (node, pixels_now) = spare.pop().unwrap_or_default();
                let state = self.selection.state(node);
                if state.is_wanted && state.wanted_children == 0 {
                    self.collapse(node);
                    pixel_error = pixel_error.max(pixels_now);
                }
                continue;
            };
            next += 1;
            let (state, bound) = (*self.selection.state(node), &self.hierarchy.bounds[node as usize]);
            if if state.is_wanted { state.wanted_children > 0 } else { !self.is_candidate(node) } {
                self.marks[node as usize].is_in_front = false;
                continue;
            }
            kept.push(node);
            let pixels_now = pixels(bound, &now, demand);
            match (state.is_wanted, is_needed(bound, pixels_now)) {
                (true, true) => {}
                (true, false) => spare.push((node, pixels_now)),
                (false, true) if self.split(node, most_faces) => {}
                (false, was_refused) => {
                    (pixel_error, was_crowded) = (pixel_error.max(pixels_now), was_crowded | was_refused)
                }
            }
        }
        self.front = kept;
        let is_morphing = !self.selection.morphing.is_empty();
        self.morph(demand.morph_step);
        let is_regulating = demand.budget.is_some_and(|[goal, _]| self.regulate(goal, demand.tolerance, was_crowded));
        Ok(Outcome { pixel_error, was_crowded, is_settled: !is_morphing && !is_regulating })
    }

    fn mesh(&mut self) -> Mesh {
        let mut compact = |layer: &LayerState| {
            let mut used = Vec::with_capacity(self.shown_faces.len());
            let mut number = |wedge: u32| {
                if self.numbers[wedge as usize] == NONE {
                    self.numbers[wedge as usize] = used.len() as u32;
                    used.push(wedge as usize);
                }
                self.numbers[wedge as usize]
            };
            let corners =
                self.shown_faces.iter().map(|&(face, _)| layer.corners[face as usize].map(&mut number)).collect();
            used.iter().for_each(|&wedge| self.numbers[wedge] = NONE);
            LayerState { corners, values: used.into_iter().map(|wedge| layer.values[wedge]).collect() }
        };
        let geometry = compact(&self.layers[0]);
        let channel = |(&attribute, layer)| {
            let LayerState { corners, values } = compact(layer);
            Channel { attribute, values, corners }
        };
        Mesh {
            channels: self.history.attributes.iter().zip(&self.layers[1..]).map(channel).collect(),
            face_submeshes: self
                .shown_faces
                .iter()
                .map_while(|&(face, _)| self.history.face_submeshes.get(face as usize).copied())
                .collect(),
            ..Mesh::bare(
                geometry.values.iter().map(|value| value.truncate()).collect(),
                geometry.corners,
                self.history.common.clone(),
            )
        }
    }

    fn blocks(&self) -> Option<[usize; 2]> {
        self.loader.as_ref().map(|loader| [loader.loaded, loader.blocks.list.len()])
    }
}
