//! Which splits are in force. Each has a geomorph whose blend runs from 0 to 1 as it refines, and
//! back as it coarsens; a split's blend is never above its parents'.
//!
//! The *target* mesh is the one that the geomorphs lead to. The *active* mesh is the one that is
//! drawn, and also has the faces of the splits that are still morphing away.

use super::node::{NodeId, SplitGraph};

#[derive(Clone, Copy, Default)]
pub(super) struct SplitState {
    pub blend: f32,
    /// In the target mesh.
    pub is_split: bool,
    /// It is split, or has not yet morphed away.
    pub is_active: bool,
    is_morphing: bool,
    pub split_children: u32,
    active_children: u32,
}

#[derive(Default)]
pub(super) struct ActiveSplits {
    pub states: Vec<SplitState>,
    pub morphing: Vec<NodeId>,
    pub target_faces: usize,
    pub active_faces: usize,
    /// What the last [`ActiveSplits::force_split`] split.
    pub newly_split: Vec<NodeId>,
    /// Those of them that were not active before.
    pub newly_active: Vec<NodeId>,
}

impl ActiveSplits {
    /// Splits a node and all that it depends on, unless more than `face_limit` would then be active.
    pub fn force_split(&mut self, graph: &impl SplitGraph, node: NodeId, face_limit: usize) -> bool {
        self.newly_split.clear();
        self.newly_active.clear();

        // Mark the node and its unsplit ancestors.
        self.mark_split(node);
        let mut next = 0;
        while let Some(&node) = self.newly_split.get(next) {
            for parent in graph.parents(node) {
                self.mark_split(parent);
            }
            next += 1;
        }

        // Take the marks back if their faces do not fit.
        self.newly_active.extend(self.newly_split.iter().filter(|&&node| !self.states[node].is_active));
        let new_faces: usize = self.newly_active.iter().map(|&node| graph.faces_added(node)).sum();
        if new_faces > 0 && self.active_faces + new_faces > face_limit {
            for node in self.newly_split.drain(..) {
                self.states[node].is_split = false;
            }
            return false;
        }

        // Count them in, and start their geomorphs.
        self.active_faces += new_faces;
        for index in 0..self.newly_split.len() {
            let node = self.newly_split[index];
            let was_active = std::mem::replace(&mut self.states[node].is_active, true);
            for parent in graph.parents(node) {
                self.states[parent].split_children += 1;
                self.states[parent].active_children += u32::from(!was_active);
            }
            self.target_faces += graph.faces_added(node);
            self.start_morph(node);
        }
        true
    }

    fn mark_split(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.states[node].is_split, true) {
            self.newly_split.push(node);
        }
    }

    fn start_morph(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.states[node].is_morphing, true) {
            self.morphing.push(node);
        }
    }

    /// Undoes a split, which must have no split children.
    pub fn merge(&mut self, graph: &impl SplitGraph, node: NodeId) {
        self.states[node].is_split = false;
        for parent in graph.parents(node) {
            self.states[parent].split_children -= 1;
        }
        self.target_faces -= graph.faces_added(node);
        self.start_morph(node);
    }

    pub fn advance_morphs(&mut self, step: f32) {
        for &node in &self.morphing {
            let state = &mut self.states[node];
            let signed_step = if state.is_split { step } else { -step };
            state.blend = (state.blend + signed_step).clamp(0.0, 1.0);
        }
    }

    /// Ends the geomorphs that have arrived. `deactivate` gets the splits that are gone, children first.
    pub fn finish_morphs(&mut self, graph: &impl SplitGraph, mut deactivate: impl FnMut(NodeId)) {
        loop {
            let faces_before = self.active_faces;
            let mut is_waiting_for_children = false;
            for &node in self.morphing.iter().rev() {
                let state = &mut self.states[node];
                if state.is_split || state.blend > 0.0 {
                    state.is_morphing = !state.is_split || state.blend < 1.0;
                } else if state.active_children > 0 {
                    is_waiting_for_children = true;
                } else {
                    state.is_active = false;
                    state.is_morphing = false;
                    for parent in graph.parents(node) {
                        self.states[parent].active_children -= 1;
                    }
                    self.active_faces -= graph.faces_added(node);
                    deactivate(node);
                }
            }
            self.morphing.retain(|&node| self.states[node].is_morphing);
            if !is_waiting_for_children || faces_before == self.active_faces {
                return;
            }
        }
    }
}
