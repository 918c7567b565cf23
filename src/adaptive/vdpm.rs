//! View-dependent refinement of a progressive mesh (Hoppe, "Smooth View-Dependent Level-of-Detail
//! Control and its Application to Terrain Rendering").
//!
//! A frame visits only the *front*: the splits that would replace a face of the target mesh, and
//! those that could be undone. In the paper, coarsening geomorphs wait for each other. Here each
//! vertex is blended from wherever its parent is drawn, so they all run at once.

use super::active_splits::ActiveSplits;
use super::error::RefinementError;
use super::hierarchy::{BASE_MESH, SplitBounds, SplitHierarchy};
use super::node::{NodeId, SplitGraph};
use super::refiner::{RefinementCriteria, RefinementOptions, RefinementOutcome, Refiner};
use super::view::{ErrorDirection, Frustum};
use crate::mesh::{Channel, Mesh, NONE};
use crate::progressive::{Blocks, History, LayerState, ProgressiveMesh, Stitcher, blended};
use crate::terrain::HeightField;
use glam::{DVec2, Vec3, Vec3A, Vec4};
use std::sync::Arc;

/// How much more an error counts on a silhouette, if that is asked for.
const SILHOUETTE_FACTOR: f32 = 4.0;
/// A block loads when its error is this share of the tolerance, a little before it is needed.
const LOAD_AT: f32 = 0.8;

/// The blocks of a large height field, as they come in.
struct BlockLoader {
    blocks: Arc<Blocks>,
    stitcher: Stitcher,
    /// Those whose parents are in.
    loadable: Vec<usize>,
    loaded: usize,
}

impl BlockLoader {
    fn load(&mut self, history: &mut History, block: usize) -> Result<(), RefinementError> {
        self.stitcher.add(history, &[block])?;
        self.loadable.extend(self.blocks.children(block));
        self.loaded += 1;
        Ok(())
    }

    /// As if the whole block were one split.
    fn bounds(&self, block: usize, scale: f32) -> SplitBounds {
        let grid = self.blocks.ground.grid;
        let block = &self.blocks.list[block];
        let in_plan = |[column, row]: [usize; 2]| {
            grid.place(DVec2::new(column as f64, row as f64)) - self.blocks.asset.origin.truncate()
        };
        let [low, high] = [0, 1].map(|end| in_plan(block.area[end]).as_vec2().extend(block.heights[end]) * scale);
        SplitBounds {
            centre: low.midpoint(high),
            radius: 0.5 * low.distance(high) + block.error * scale,
            error: block.error * scale / LOAD_AT,
            cone_axis: Vec3::Z,
            cone_sine: 1.0,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct FrontState {
    split_parents: u32,
    is_in_front: bool,
}

#[derive(Default)]
struct Front {
    nodes: Vec<NodeId>,
    /// For every node, in the front or not.
    states: Vec<FrontState>,
}

impl Front {
    fn insert(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.states[node].is_in_front, true) {
            self.nodes.push(node);
        }
    }
}

#[derive(Clone, Copy)]
struct ActiveFace {
    /// As the history numbers it.
    face: u32,
    added_by: NodeId,
}

/// A split that the view no longer needs.
struct PendingCollapse {
    node: NodeId,
    pixel_error: f32,
}

pub(crate) struct Vdpm {
    history: Arc<History>,
    field: Option<Arc<HeightField>>,
    loader: Option<BlockLoader>,
    hierarchy: SplitHierarchy,
    splits: ActiveSplits,
    front: Front,
    /// Numbered as in the history. Only the entries that the active faces use mean anything.
    layers: Vec<LayerState>,
    active_faces: Vec<ActiveFace>,
    /// Scratch space for numbering a frame's wedges: all `NONE` between uses.
    wedge_remap: Vec<u32>,
    /// Under a budget, the tolerance that meets it.
    regulated_tolerance: f32,
}

impl Vdpm {
    pub fn new(levels: &ProgressiveMesh, field: Option<Arc<HeightField>>) -> Result<Self, RefinementError> {
        match levels.blocks() {
            Some(blocks) => Self::of_blocks(blocks),
            None if levels.is_made_of_splits() => Ok(Self::start(levels.history().clone(), field, None)),
            None => Err(RefinementError::NoVertexSplits),
        }
    }

    pub fn of_blocks(blocks: &Arc<Blocks>) -> Result<Self, RefinementError> {
        let (stitcher, mut history) = Stitcher::new(blocks);
        let mut loader = BlockLoader { blocks: blocks.clone(), stitcher, loadable: Vec::new(), loaded: 0 };
        loader.load(&mut history, 0)?;
        Ok(Self::start(history.into(), Some(blocks.ground.clone()), Some(loader)))
    }

    fn start(history: Arc<History>, field: Option<Arc<HeightField>>, loader: Option<BlockLoader>) -> Self {
        let base_faces = history.face_counts[0] as usize;
        let mut vdpm = Self {
            hierarchy: SplitHierarchy::new(&history),
            splits: ActiveSplits { target_faces: base_faces, active_faces: base_faces, ..ActiveSplits::default() },
            layers: history.layers.iter().map(|layer| layer.base(base_faces)).collect(),
            active_faces: (0..base_faces as u32).map(|face| ActiveFace { face, added_by: BASE_MESH }).collect(),
            front: Front::default(),
            wedge_remap: Vec::new(),
            regulated_tolerance: 16.0,
            history,
            field,
            loader,
        };
        vdpm.take_in_levels();
        vdpm
    }

    /// Makes room for the levels that the history has gained, and puts those that can be split in the front.
    fn take_in_levels(&mut self) {
        let levels = self.hierarchy.extend(&self.history, self.field.as_deref());
        self.splits.states.resize(levels.end, Default::default());
        self.front.states.resize(levels.end, FrontState::default());
        for (state, layer) in self.layers.iter_mut().zip(&self.history.layers) {
            state.corners.resize(layer.corners.len(), [0; 3]);
            state.values.resize(layer.values.len(), Vec4::ZERO);
            self.wedge_remap.resize(self.wedge_remap.len().max(layer.values.len()), NONE);
        }
        for node in levels.map(NodeId::new) {
            let split_parents = self.hierarchy.parents(node).filter(|&parent| self.splits.states[parent].is_split);
            self.front.states[node].split_parents = split_parents.count() as u32;
            if self.is_split_candidate(node) {
                self.front.insert(node);
            }
        }
    }

    fn is_split_candidate(&self, node: NodeId) -> bool {
        self.front.states[node].split_parents > 0 || self.hierarchy.touches_base(node)
    }

    fn load_blocks(&mut self, is_needed: impl Fn(&SplitBounds) -> bool) -> Result<(), RefinementError> {
        let scale = self.hierarchy.scale;
        while let Some(loader) = &mut self.loader
            && let Some(nth) = loader.loadable.iter().position(|&block| is_needed(&loader.bounds(block, scale)))
        {
            let block = loader.loadable.swap_remove(nth);
            let history = Arc::get_mut(&mut self.history).ok_or(RefinementError::SharedLevels)?;
            loader.load(history, block)?;
            self.take_in_levels();
        }
        Ok(())
    }

    /// Splits a vertex, after all that it depends on. Returns `false` if the faces would not fit.
    fn force_vertex_split(&mut self, node: NodeId, face_limit: usize) -> bool {
        if !self.splits.force_split(&self.hierarchy, node, face_limit) {
            return false;
        }

        // The front moves down to the children.
        for &split in &self.splits.newly_split {
            self.front.insert(split);
            for child in self.hierarchy.children(split) {
                self.front.states[child].split_parents += 1;
                self.front.insert(child);
            }
        }

        // Add the faces and rewire the corners, in the history's order.
        self.splits.newly_active.sort_unstable();
        for &added_by in &self.splits.newly_active {
            let level = added_by.index();
            let faces = self.history.face_counts[level - 1] as usize..self.history.face_counts[level] as usize;
            self.active_faces.extend(faces.clone().map(|face| ActiveFace { face: face as u32, added_by }));
            for (state, layer) in self.layers.iter_mut().zip(&self.history.layers) {
                state.corners[faces.clone()].copy_from_slice(&layer.corners[faces.clone()]);
                for wedge in layer.wedges_of(level) {
                    layer.hand_corners(&mut state.corners, wedge, wedge as u32);
                }
            }
        }
        true
    }

    /// The faces stay until the geomorph ends.
    fn collapse_edge(&mut self, node: NodeId) {
        self.splits.merge(&self.hierarchy, node);
        for child in self.hierarchy.children(node) {
            self.front.states[child].split_parents -= 1;
        }
        for parent in self.hierarchy.parents(node) {
            self.front.insert(parent);
        }
    }

    fn advance_morphs(&mut self, step: f32) {
        self.splits.morphing.sort_unstable();
        self.splits.advance_morphs(step);
        for (LayerState { values, .. }, layer) in self.layers.iter_mut().zip(&self.history.layers) {
            let edits = |node: NodeId| layer.edits_between(node.index() - 1, node.index());

            // Take the values back to before every running geomorph.
            for edit in self.splits.morphing.iter().flat_map(|&node| edits(node)).rev() {
                values[edit.wedge as usize] = edit.coarse.into();
            }

            // Then go through each, coarse to fine, as far as it has got.
            for &node in &self.splits.morphing {
                let blend = self.splits.states[node].blend;
                for wedge in layer.wedges_of(node.index()) {
                    let parent = values.get(layer.splits.parents[wedge] as usize);
                    let fine = layer.values[wedge];
                    values[wedge] = parent.map_or(fine, |&coarse| blended(coarse, fine, blend));
                }
                for edit in edits(node) {
                    values[edit.wedge as usize] = blended(values[edit.wedge as usize], edit.fine.into(), blend);
                }
            }
        }

        // A collapse whose geomorph has ended gives its corners back and drops its faces.
        let faces_before = self.splits.active_faces;
        self.splits.finish_morphs(&self.hierarchy, |node| {
            for (state, layer) in self.layers.iter_mut().zip(&self.history.layers) {
                for wedge in layer.wedges_of(node.index()).rev() {
                    layer.hand_corners(&mut state.corners, wedge, layer.splits.parents[wedge]);
                }
            }
        });
        if faces_before != self.splits.active_faces {
            self.active_faces.retain(|face| face.added_by == BASE_MESH || self.splits.states[face.added_by].is_active);
        }
    }

    /// Hoppe's feedback: the number of faces goes about as the inverse of the tolerance. Returns whether it changed.
    fn regulate(&mut self, goal: usize, least_tolerance: f32, hit_face_limit: bool) -> bool {
        let before = self.regulated_tolerance;
        let share_of_goal = self.splits.target_faces as f32 / goal as f32;
        if share_of_goal > 1.0 || (share_of_goal < 0.98 && !hit_face_limit) {
            let factor = (share_of_goal / 0.99).powf(0.4).clamp(0.7, 1.4);
            self.regulated_tolerance = (before * factor).clamp(least_tolerance, 1e6);
        }
        self.regulated_tolerance != before
    }
}

/// The frustum, surface orientation and screen-space error criteria together, in pixels.
fn screen_space_error(bounds: &SplitBounds, frustum: &Frustum, options: &RefinementOptions) -> f32 {
    let in_view = frustum.in_view_space(bounds.centre.into());
    if frustum.signed_distance(in_view) > bounds.radius {
        return 0.0;
    }
    let pixels = frustum.screen_space_error(in_view, bounds.radius, bounds.error);
    if !options.back_faces && !options.silhouettes {
        return pixels;
    }
    // The cone and the sphere leave a margin in which the faces may turn either way.
    let facing_away = (Vec3A::from(bounds.centre) - frustum.eye).dot(bounds.cone_axis.into());
    let margin = bounds.cone_sine * in_view.length() + bounds.radius;
    if options.back_faces && facing_away > margin {
        0.0
    } else if options.silhouettes && facing_away.abs() <= margin {
        pixels * SILHOUETTE_FACTOR
    } else {
        pixels
    }
}

/// A layer with only the active faces, and the wedges that they use. `remap` is left as it was found.
fn active_part(layer: &LayerState, faces: &[ActiveFace], remap: &mut [u32]) -> LayerState {
    let mut used = Vec::with_capacity(faces.len());
    let mut renumber = |wedge: u32| {
        if remap[wedge as usize] == NONE {
            remap[wedge as usize] = used.len() as u32;
            used.push(wedge as usize);
        }
        remap[wedge as usize]
    };
    let corners = faces.iter().map(|active| layer.corners[active.face as usize].map(&mut renumber)).collect();
    for &wedge in &used {
        remap[wedge] = NONE;
    }
    LayerState { corners, values: used.into_iter().map(|wedge| layer.values[wedge]).collect() }
}

impl Refiner for Vdpm {
    fn adapt(&mut self, criteria: &RefinementCriteria) -> Result<RefinementOutcome, RefinementError> {
        // A split is needed if its error shows now, or will by the end of its geomorph.
        let direction = if self.field.is_some() { ErrorDirection::Vertical } else { ErrorDirection::Any };
        let now = criteria.frustum(criteria.view, self.hierarchy.scale, direction);
        let anticipated = criteria.frustum(criteria.anticipated_view, self.hierarchy.scale, direction);
        let options = &criteria.options;
        let tolerance = if criteria.budget.is_some() { self.regulated_tolerance } else { criteria.tolerance_pixels };
        let face_limit = criteria.budget.map_or(usize::MAX, |budget| budget.limit);
        let should_refine = |bounds: &SplitBounds, pixels_now: f32| {
            pixels_now > tolerance || tolerance == 0.0 || screen_space_error(bounds, &anticipated, options) > tolerance
        };
        self.load_blocks(|bounds| should_refine(bounds, screen_space_error(bounds, &now, options)))?;

        let mut pixel_error = 0f32;
        let mut hit_face_limit = false;
        let mut collapses = Vec::new();
        let mut next_front = Vec::with_capacity(self.front.nodes.len());
        let mut visited = 0;
        loop {
            // Walk the front, which grows on the way, and split at once.
            while let Some(&node) = self.front.nodes.get(visited) {
                visited += 1;
                let state = self.splits.states[node];
                let stays = if state.is_split { state.split_children == 0 } else { self.is_split_candidate(node) };
                if !stays {
                    self.front.states[node].is_in_front = false;
                    continue;
                }
                next_front.push(node);
                let bounds = &self.hierarchy.bounds[node];
                let pixels_now = screen_space_error(bounds, &now, options);
                let is_needed = should_refine(bounds, pixels_now);
                if state.is_split {
                    if !is_needed {
                        collapses.push(PendingCollapse { node, pixel_error: pixels_now });
                    }
                } else if !is_needed {
                    pixel_error = pixel_error.max(pixels_now);
                } else if !self.force_vertex_split(node, face_limit) {
                    pixel_error = pixel_error.max(pixels_now);
                    hit_face_limit = true;
                }
            }

            // Collapses wait, since they could undo what a split is about to force. Each puts its parents in the front.
            let Some(collapse) = collapses.pop() else { break };
            let state = self.splits.states[collapse.node];
            if state.is_split && state.split_children == 0 {
                self.collapse_edge(collapse.node);
                pixel_error = pixel_error.max(collapse.pixel_error);
            }
        }
        self.front.nodes = next_front;

        // Move the geomorphs on, and steer the next frame's tolerance towards the budget.
        let is_morphing = !self.splits.morphing.is_empty();
        self.advance_morphs(criteria.morph_step);
        let is_regulating =
            criteria.budget.is_some_and(|budget| self.regulate(budget.goal, criteria.tolerance_pixels, hit_face_limit));
        Ok(RefinementOutcome { pixel_error, hit_face_limit, is_settled: !is_morphing && !is_regulating })
    }

    fn mesh(&mut self) -> Mesh {
        let geometry = active_part(&self.layers[0], &self.active_faces, &mut self.wedge_remap);
        let positions = geometry.values.iter().map(|value| value.truncate()).collect();
        let mut mesh = Mesh::bare(positions, geometry.corners, self.history.asset.clone());
        for (&attribute, layer) in self.history.attributes.iter().zip(&self.layers[1..]) {
            let LayerState { corners, values } = active_part(layer, &self.active_faces, &mut self.wedge_remap);
            mesh.channels.push(Channel { attribute, values, corners });
        }
        let submesh = |active: &ActiveFace| self.history.face_submeshes.get(active.face as usize).copied();
        mesh.face_submeshes = self.active_faces.iter().map_while(submesh).collect();
        let source = |active: &ActiveFace| self.history.face_sources.get(active.face as usize).copied();
        mesh.face_sources = self.active_faces.iter().map_while(source).collect();
        mesh
    }

    fn blocks(&self) -> Option<[usize; 2]> {
        self.loader.as_ref().map(|loader| [loader.loaded, loader.blocks.list.len()])
    }
}
