//! The diamonds in and beside ROAM's mesh. They lie in the order in which a frame visits them, since
//! with a slot for each sample a frame spends most of its time waiting for memory.

use super::active_splits::ActiveSplits;
use super::node::{NodeId, SplitGraph};
use crate::mesh::NONE;
use crate::terrain::{Bintree, GridPoint, HeightField};
use glam::{DVec2, DVec3, Vec3};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// What ROAM keeps about one of the bintree's diamonds.
#[derive(Clone, Copy)]
pub(super) struct DiamondNode {
    pub centre: GridPoint,
    /// Of the sphere that holds its wedgies.
    pub sphere_centre: Vec3,
    pub sphere_radius: f32,
    /// Of its wedgies.
    pub thickness: f32,
    /// Of its own sample, from the origin.
    pub height: f32,
    /// By [`quadrant`]; none until they are asked for.
    children: Option<[NodeId; 4]>,
    pub priority: f32,
    /// When the priority was set.
    pub frame: u32,
    /// Its vertex in the mesh that is being made, or `NONE`.
    pub vertex: u32,
}

pub(super) struct DiamondPool {
    pub field: HeightField,
    pub tree: Bintree,
    origin: DVec3,
    /// For each of the tree's indices.
    pub thicknesses: Vec<f32>,
    /// For each of the tree's indices, one more than its node's index, or 0. Zeros take no memory until they are touched.
    slots: Vec<u32>,
    pub nodes: Vec<DiamondNode>,
    /// How many nodes the last compaction left.
    compacted_len: usize,
}

/// Which of its four children has this centre. The turn keeps the axes and the diagonals off the dividing lines.
fn quadrant(parent: GridPoint, child: GridPoint) -> usize {
    let x = child[0] - parent[0];
    let y = child[1] - parent[1];
    usize::from(2 * x + y > 0) + 2 * usize::from(2 * y - x > 0)
}

impl SplitGraph for DiamondPool {
    fn parents(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let parents = self.tree.parents(self.nodes[node].centre);
        parents.map(|parent| NodeId::new(self.slots[self.tree.index(parent) as usize] as usize - 1))
    }

    fn faces_added(&self, node: NodeId) -> usize {
        let apexes = self.tree.diamond(self.nodes[node].centre).apexes;
        apexes.into_iter().filter(|&apex| self.field.at(apex).is_finite()).count()
    }
}

impl DiamondPool {
    pub fn new(field: HeightField, origin: DVec3) -> Self {
        let tree = Bintree::over(&field);
        Self {
            thicknesses: tree.thicknesses(&field),
            slots: vec![0; tree.len()],
            nodes: Vec::new(),
            compacted_len: 0,
            field,
            tree,
            origin,
        }
    }

    pub fn find(&self, centre: GridPoint) -> Option<NodeId> {
        let index = self.slots[self.tree.index(centre) as usize].checked_sub(1)?;
        Some(NodeId::new(index as usize))
    }

    /// A new node comes after its ancestors. A corner of the coarsest squares counts as a flat diamond.
    pub fn find_or_add(&mut self, centre: GridPoint) -> NodeId {
        self.find(centre).unwrap_or_else(|| self.add(centre))
    }

    fn add(&mut self, centre: GridPoint) -> NodeId {
        let tree = self.tree;
        if tree.is_centre(centre) {
            for parent in tree.parents(centre) {
                self.find_or_add(parent);
            }
        }
        let blank = DiamondNode {
            centre,
            sphere_centre: Vec3::ZERO,
            sphere_radius: 0.0,
            thickness: 0.0,
            height: 0.0,
            children: None,
            priority: 0.0,
            frame: 0,
            vertex: NONE,
        };
        self.nodes.push(self.with_bounds(blank));
        self.slots[tree.index(centre) as usize] = self.nodes.len() as u32;
        NodeId::new(self.nodes.len() - 1)
    }

    /// With [`NodeId::NONE`] for those that it lacks.
    #[inline(always)]
    pub fn children(&mut self, node: NodeId) -> [NodeId; 4] {
        self.nodes[node].children.unwrap_or_else(|| self.link_children(node))
    }

    #[cold]
    fn link_children(&mut self, node: NodeId) -> [NodeId; 4] {
        let centre = self.nodes[node].centre;
        let mut children = [NodeId::NONE; 4];
        for child in self.tree.children(centre) {
            children[quadrant(centre, child)] = self.find_or_add(child);
        }
        self.nodes[node].children = Some(children);
        children
    }

    /// The child that splits the edge from `from` to `to`, unless that is of the finest size.
    #[inline(always)]
    pub fn child_between(&mut self, node: NodeId, from: GridPoint, to: GridPoint) -> Option<NodeId> {
        let midpoint = Bintree::middle(from, to)?;
        Some(self.children(node)[quadrant(self.nodes[node].centre, midpoint)])
    }

    /// Once many are new, forgets those that the mesh has left behind and numbers the rest afresh.
    pub fn compact(&mut self, splits: &mut ActiveSplits) {
        if self.nodes.len() < self.compacted_len + self.compacted_len / 2 + 1000 {
            return;
        }
        splits.states.resize(self.nodes.len(), Default::default());

        // Keep the active diamonds and their children, in the order of a frame's walk.
        let mut kept = IndexSet::<NodeId, FxBuildHasher>::default();
        let mut is_walked = vec![false; self.nodes.len()];
        let roots = self.tree.roots().filter_map(|[_, left, right]| self.find(Bintree::middle(left, right)?));
        let mut pending: Vec<_> = roots.collect();
        while let Some(node) = pending.pop() {
            kept.insert(node);
            if splits.states[node].is_active && !std::mem::replace(&mut is_walked[node], true) {
                let children = self.nodes[node].children.into_iter().flatten();
                pending.extend(children.rev().filter(|&child| child != NodeId::NONE));
            }
        }

        // An unsplit diamond needs its other parent too, which a split would force.
        let mut next = 0;
        while let Some(&node) = kept.get_index(next) {
            if !splits.states[node].is_active {
                kept.extend(self.parents(node));
            }
            next += 1;
        }

        // Give out the new numbers.
        let mut new_ids = vec![NodeId::NONE; self.nodes.len()];
        for (index, &node) in kept.iter().enumerate() {
            new_ids[node] = NodeId::new(index);
        }
        for (diamond, &new_id) in self.nodes.iter().zip(&new_ids) {
            let slot = if new_id == NodeId::NONE { 0 } else { new_id.index() as u32 + 1 };
            self.slots[self.tree.index(diamond.centre) as usize] = slot;
        }

        // Move the nodes and their states.
        let new_id = |node: NodeId| new_ids.get(node.index()).copied().unwrap_or(NodeId::NONE);
        let renumbered = |&node: &NodeId| {
            let diamond = self.nodes[node];
            let children = diamond.children.filter(|_| is_walked[node]);
            DiamondNode { children: children.map(|children| children.map(new_id)), ..diamond }
        };
        self.nodes = kept.iter().map(renumbered).collect();
        splits.states = kept.iter().map(|&node| splits.states[node]).collect();
        for node in &mut splits.morphing {
            *node = new_ids[*node];
        }
        self.compacted_len = self.nodes.len();
    }

    /// With its height, thickness and bounding sphere as the field now has them.
    fn with_bounds(&self, node: DiamondNode) -> DiamondNode {
        let Self { field, tree, .. } = self;
        let centre = node.centre;
        let in_plan = field.grid.place(DVec2::new(centre[0].into(), centre[1].into()));
        let at_height = |height: f32| (in_plan.extend(height.into()) - self.origin).as_vec3();
        let position = at_height(field.at(centre));
        if !tree.is_centre(centre) {
            return DiamondNode { sphere_centre: position, height: position.z, ..node };
        }
        let thickness = self.thicknesses[tree.index(centre) as usize];
        let diamond = tree.diamond(centre);
        let heights = [diamond.base, diamond.apexes].map(|pair| pair.map(|corner| field.at(corner)));
        let low = heights.into_iter().flatten().fold(f32::MAX, f32::min);
        let high = heights.into_iter().flatten().fold(f32::MIN, f32::max);
        let spacing = field.grid.spacing.as_vec2();
        let is_square = diamond.base[0][0] != centre[0] && diamond.base[0][1] != centre[1];
        let radius_in_plan = diamond.radius as f32 * if is_square { spacing.length() } else { spacing.max_element() };
        DiamondNode {
            sphere_centre: at_height(low.midpoint(high)),
            sphere_radius: radius_in_plan.hypot(0.5 * (high - low) + thickness),
            thickness,
            height: position.z,
            ..node
        }
    }

    /// Updates the bounds over the samples that change, and no others.
    pub fn set_heights(&mut self, changes: &[(u32, f32)]) {
        if changes.is_empty() {
            return;
        }
        let mut first = [usize::MAX; 2];
        let mut last = [0; 2];
        for &(sample, height) in changes {
            self.field.heights[sample as usize] = height;
            let point = [sample as usize % self.field.grid.columns, sample as usize / self.field.grid.columns];
            for axis in 0..2 {
                first[axis] = first[axis].min(point[axis]);
                last[axis] = last[axis].max(point[axis]);
            }
        }
        self.tree.update(&self.field, [first, last], &mut self.thicknesses);
        for node in (0..self.nodes.len()).map(NodeId::new) {
            let centre = self.nodes[node].centre;
            let reach = if self.tree.is_centre(centre) { 2 * self.tree.diamond(centre).radius } else { 0 };
            if (0..2).all(|axis| (first[axis] as i32 - reach..=last[axis] as i32 + reach).contains(&centre[axis])) {
                self.nodes[node] = self.with_bounds(self.nodes[node]);
            }
        }
    }
}
