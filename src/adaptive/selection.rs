//! Which refinements are in force. Each has a blend that runs from 0 to 1 as it grows in, and back
//! as it goes; a refinement's blend is never above its parents'.

/// Refinements, and which must come before which.
pub(super) trait Graph {
    fn parents(&self, node: u32) -> impl Iterator<Item = u32>;
    fn faces_added(&self, node: u32) -> usize;
}

#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct State {
    pub blend: f32,
    pub is_wanted: bool,
    /// It is wanted, or has not yet faded out.
    pub is_shown: bool,
    is_morphing: bool,
    pub wanted_children: u32,
    shown_children: u32,
}

#[derive(Default)]
pub(super) struct Selection {
    pub states: Vec<State>,
    pub morphing: Vec<u32>,
    pub wanted_faces: usize,
    pub shown_faces: usize,
    /// What the last [`Selection::want`] added, and which of those were not shown before.
    pub added: Vec<u32>,
    pub appeared: Vec<u32>,
}

impl Selection {
    pub fn state(&self, node: u32) -> &State {
        &self.states[node as usize]
    }

    /// Adds a node and all that it forces, unless more than `most_faces` would then be shown.
    pub fn want(&mut self, graph: &impl Graph, node: u32, most_faces: usize) -> bool {
        self.added.clear();
        self.appeared.clear();
        let mut next = 0;
        self.mark(node);
        while let Some(&node) = self.added.get(next) {
            graph.parents(node).for_each(|parent| self.mark(parent));
            next += 1;
        }
        self.appeared.extend(self.added.iter().filter(|&&node| !self.states[node as usize].is_shown));
        let more: usize = self.appeared.iter().map(|&node| graph.faces_added(node)).sum();
        if more > 0 && self.shown_faces + more > most_faces {
            self.added.drain(..).for_each(|node| self.states[node as usize].is_wanted = false);
            return false;
        }
        self.shown_faces += more;
        for index in 0..self.added.len() {
            let node = self.added[index];
            let is_new = !std::mem::replace(&mut self.states[node as usize].is_shown, true);
            for parent in graph.parents(node) {
                self.states[parent as usize].wanted_children += 1;
                self.states[parent as usize].shown_children += u32::from(is_new);
            }
            self.wanted_faces += graph.faces_added(node);
            self.start_morph(node);
        }
        true
    }

    fn mark(&mut self, node: u32) {
        if !std::mem::replace(&mut self.states[node as usize].is_wanted, true) {
            self.added.push(node);
        }
    }

    fn start_morph(&mut self, node: u32) {
        if !std::mem::replace(&mut self.states[node as usize].is_morphing, true) {
            self.morphing.push(node);
        }
    }

    /// The node must have no wanted children.
    pub fn unwant(&mut self, graph: &impl Graph, node: u32) {
        self.states[node as usize].is_wanted = false;
        graph.parents(node).for_each(|parent| self.states[parent as usize].wanted_children -= 1);
        self.wanted_faces -= graph.faces_added(node);
        self.start_morph(node);
    }

    pub fn fade(&mut self, step: f32) {
        for &node in &self.morphing {
            let state = &mut self.states[node as usize];
            state.blend = (state.blend + if state.is_wanted { step } else { -step }).clamp(0.0, 1.0);
        }
    }

    /// Ends the morphs that have arrived. `hide` gets those that are gone, children first.
    pub fn retire(&mut self, graph: &impl Graph, mut hide: impl FnMut(u32)) {
        loop {
            let faces = self.shown_faces;
            let mut is_waiting = false;
            for &node in self.morphing.iter().rev() {
                let state = &mut self.states[node as usize];
                if state.is_wanted || state.blend > 0.0 {
                    state.is_morphing = !state.is_wanted || state.blend < 1.0;
                } else if state.shown_children > 0 {
                    is_waiting = true;
                } else {
                    (state.is_shown, state.is_morphing) = (false, false);
                    graph.parents(node).for_each(|parent| self.states[parent as usize].shown_children -= 1);
                    self.shown_faces -= graph.faces_added(node);
                    hide(node);
                }
            }
            self.morphing.retain(|&node| self.states[node as usize].is_morphing);
            if !is_waiting || faces == self.shown_faces {
                return;
            }
        }
    }
}
