//! Real-time optimally adapting meshes (Duchaineau and others, "ROAMing Terrain"), with the forced
//! merge of the thesis on ROAM and VDPM.
//!
//! Each frame walks down the split diamonds. It hands on which are wholly inside the frustum, so
//! that their children need no test, and gives every diamond the highest priority at or under it.
//! The unsplit ones fill the split queue, and the split ones the merge queue.

use super::active_splits::{ActiveSplits, SplitState};
use super::diamond_pool::{DiamondNode, DiamondPool};
use super::error::RefinementError;
use super::node::{NodeId, SplitGraph};
use super::refiner::{FaceBudget, RefinementCriteria, RefinementOutcome, Refiner};
use super::view::{ErrorDirection, Frustum};
use crate::mesh::{Asset, Mesh, NONE};
use crate::terrain::{Bintree, GridPoint, HeightField};
use glam::Vec3;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

/// Under a budget, a merge pays for a split only if its priority is this much lower.
const HYSTERESIS: f32 = 0.85;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QueueEntry {
    /// A priority is never negative, so its bits sort as it does.
    priority_bits: u32,
    node: NodeId,
}

impl QueueEntry {
    fn new(priority: f32, node: NodeId) -> Self {
        Self { priority_bits: priority.to_bits(), node }
    }

    fn priority(self) -> f32 {
        f32::from_bits(self.priority_bits)
    }
}

type MergeQueue = BinaryHeap<Reverse<QueueEntry>>;

pub(crate) struct Roam {
    diamonds: DiamondPool,
    asset: Asset,
    has_voids: bool,
    splits: ActiveSplits,
    frame: u32,
    /// The queues' entries before they are put in order. Their memory is kept from frame to frame.
    splittable: Vec<QueueEntry>,
    mergeable: Vec<Reverse<QueueEntry>>,
}

/// How a diamond looks from the camera.
struct Projection {
    /// The pixels that its wedgies cover at most.
    priority: f32,
    /// It lies so far inside the frustum that all under it does too.
    is_all_in: bool,
}

struct MeshBuilder {
    positions: Vec<Vec3>,
    /// Each vertex's diamond.
    nodes: Vec<NodeId>,
    faces: Vec<[u32; 3]>,
}

struct BintreeVertex {
    point: GridPoint,
    /// In the mesh that is being made, or `NONE` in a void.
    vertex: u32,
}

/// While a split morphs, its vertex rises from the midpoint of the base.
struct VertexMorph {
    base: [u32; 2],
    blend: f32,
}

impl Roam {
    pub fn new(field: HeightField, asset: Asset) -> Self {
        let has_voids = field.heights.iter().any(|height| height.is_nan());
        let mut diamonds = DiamondPool::new(field, asset.origin);
        let mut splits = ActiveSplits::default();
        let tree = diamonds.tree;

        // Diamonds that reach over a void are split for good.
        for index in 0..tree.len() {
            if diamonds.thicknesses[index].is_infinite() {
                let node = diamonds.find_or_add(tree.place(index as u32));
                splits.states.resize(diamonds.nodes.len(), SplitState::default());
                splits.force_split(&diamonds, node, usize::MAX);
            }
        }
        splits.advance_morphs(1.0);
        splits.finish_morphs(&diamonds, |_| {});

        // What that leaves is the base mesh.
        let mut faces = 0;
        let is_split = |centre| diamonds.find(centre).is_some_and(|node| splits.states[node].is_active);
        tree.for_each_face(&diamonds.field, is_split, |_| faces += 1);
        splits.target_faces = faces;
        splits.active_faces = faces;
        Self { diamonds, has_voids, asset, splits, frame: 0, splittable: Vec::new(), mergeable: Vec::new() }
    }

    /// A diamond that has only just been added has none yet.
    #[inline(always)]
    fn state(&self, node: NodeId) -> SplitState {
        self.splits.states.get(node.index()).copied().unwrap_or_default()
    }

    /// Also marks the diamond as seen in this frame. `is_all_in` is its parent's.
    #[inline(always)]
    fn project(&mut self, node: NodeId, frustum: &Frustum, is_all_in: bool) -> Projection {
        let diamond = &mut self.diamonds.nodes[node];
        diamond.frame = self.frame;
        let DiamondNode { sphere_centre, sphere_radius: radius, thickness, .. } = *diamond;
        if thickness == 0.0 || thickness.is_infinite() {
            return Projection { priority: thickness, is_all_in };
        }
        let in_view = frustum.in_view_space(sphere_centre.into());
        let outside = if is_all_in { f32::MIN } else { frustum.signed_distance(in_view) };
        Projection {
            priority: if outside > radius { 0.0 } else { frustum.screen_space_error(in_view, radius, thickness) },
            is_all_in: outside < -2.0 * radius,
        }
    }

    /// Fills the queues from a diamond down, and returns its priority.
    fn update_priorities(&mut self, node: NodeId, frustum: &Frustum, is_all_in: bool) -> f32 {
        let Projection { mut priority, is_all_in } = self.project(node, frustum, is_all_in);
        if self.state(node).is_split {
            for child in self.diamonds.children(node) {
                priority = priority.max(match self.diamonds.nodes.get(child.index()) {
                    None => 0.0,
                    Some(seen) if seen.frame == self.frame => seen.priority,
                    Some(_) => self.update_priorities(child, frustum, is_all_in),
                });
            }
            self.mergeable.push(Reverse(QueueEntry::new(priority, node)));
        } else {
            self.splittable.push(QueueEntry::new(priority, node));
        }
        self.diamonds.nodes[node].priority = priority;
        priority
    }

    /// Merges any diamond, with all that is split under it.
    fn force_merge(&mut self, node: NodeId) {
        if self.state(node).is_split {
            for child in self.diamonds.children(node) {
                self.force_merge(child);
            }
            self.splits.merge(&self.diamonds, node);
        }
    }

    /// Merges the diamond of lowest priority if that is at most `highest`, and returns its priority.
    fn merge_lowest(&mut self, merge_queue: &mut MergeQueue, highest: f32) -> Option<f32> {
        while let Some(&Reverse(entry)) = merge_queue.peek()
            && entry.priority_bits <= highest.to_bits()
        {
            merge_queue.pop();
            let is_current = self.state(entry.node).is_split
                && self.diamonds.nodes[entry.node].priority.to_bits() == entry.priority_bits;
            if is_current {
                self.force_merge(entry.node);
                return Some(entry.priority());
            }
        }
        None
    }

    /// Keeps what a split has just forced from being merged again.
    fn raise_ancestors(&mut self, node: NodeId, priority: f32) {
        for parent in self.diamonds.parents(node).collect::<SmallVec<[NodeId; 2]>>() {
            let diamond = &mut self.diamonds.nodes[parent];
            if diamond.frame != self.frame || diamond.priority < priority {
                diamond.priority = priority;
                self.raise_ancestors(parent, priority);
            }
        }
    }

    /// The vertex at a diamond's centre, which is added to the mesh if it is new.
    #[inline(always)]
    fn vertex(&mut self, node: NodeId, morph: Option<VertexMorph>, builder: &mut MeshBuilder) -> BintreeVertex {
        let diamond = &mut self.diamonds.nodes[node];
        if diamond.vertex == NONE && diamond.height.is_finite() {
            let mut position = diamond.sphere_centre.with_z(diamond.height);
            if let Some(VertexMorph { base, blend }) = morph
                && blend < 1.0
            {
                let [from, to] = base.map(|end| builder.positions[end as usize].z);
                position.z += (from.midpoint(to) - position.z) * (1.0 - blend);
            }
            diamond.vertex = builder.positions.len() as u32;
            builder.positions.push(position);
            builder.nodes.push(node);
        }
        BintreeVertex { point: diamond.centre, vertex: diamond.vertex }
    }

    /// `node` is the diamond that would split the triangle.
    fn add_faces(&mut self, node: Option<NodeId>, [apex, left, right]: [&BintreeVertex; 3], builder: &mut MeshBuilder) {
        // `NONE` is the largest number, so one comparison finds it among several.
        if let Some(node) = node
            && let state = self.state(node)
            && state.is_active
        {
            let has_base = left.vertex.max(right.vertex) != NONE;
            let morph = has_base.then_some(VertexMorph { base: [left.vertex, right.vertex], blend: state.blend });
            let centre = self.vertex(node, morph, builder);
            for (from, to) in [(apex, left), (right, apex)] {
                let child = self.diamonds.child_between(node, from.point, to.point);
                self.add_faces(child, [&centre, from, to], builder);
            }
        } else if apex.vertex.max(left.vertex).max(right.vertex) != NONE {
            builder.faces.push([apex.vertex, left.vertex, right.vertex]);
        }
    }
}

impl Refiner for Roam {
    fn adapt(&mut self, criteria: &RefinementCriteria) -> Result<RefinementOutcome, RefinementError> {
        let start = Instant::now();
        let frustum = criteria.frustum(criteria.view, 1.0, ErrorDirection::Vertical);
        let FaceBudget { goal, limit } = criteria.budget.unwrap_or(FaceBudget::UNLIMITED);
        let tolerance = criteria.tolerance_pixels;
        let refines_all = tolerance == 0.0;

        // Give every diamond this frame's priority, and fill the two queues.
        self.frame += 1;
        for root in self.diamonds.tree.roots().step_by(2).filter_map(|[_, left, right]| Bintree::middle(left, right)) {
            let root = self.diamonds.find_or_add(root);
            self.update_priorities(root, &frustum, false);
        }
        let mut split_queue = BinaryHeap::from(std::mem::take(&mut self.splittable));
        let mut merge_queue = BinaryHeap::from(std::mem::take(&mut self.mergeable));

        // Merge what is within the tolerance, and more for as long as the mesh is over its budget.
        let mut pixel_error = 0f32;
        while !refines_all
            && let is_over_budget = self.splits.target_faces > goal.saturating_add(goal / 100)
            && let Some(merged) = self.merge_lowest(&mut merge_queue, if is_over_budget { f32::MAX } else { tolerance })
        {
            pixel_error = pixel_error.max(merged);
        }

        // Split in order of priority, until the tolerance is met or the faces or the time run out.
        let mut hit_face_limit = false;
        let mut is_late = false;
        while let Some(entry) = split_queue.pop() {
            let node = entry.node;
            let priority = entry.priority();
            self.splits.states.resize(self.diamonds.nodes.len(), SplitState::default());
            if self.splits.states[node].is_split {
                continue;
            }
            is_late = split_queue.len().is_multiple_of(16)
                && start.elapsed().as_secs_f32() * 1e3 > criteria.options.budget_milliseconds
                && !self.splits.morphing.is_empty();

            // At the budget, merges of lower priority make room.
            while self.splits.target_faces >= goal {
                if self.merge_lowest(&mut merge_queue, priority * HYSTERESIS).is_none() {
                    break;
                }
            }
            let is_due = (priority > tolerance || refines_all) && self.splits.target_faces < goal && !is_late;
            hit_face_limit = is_due && !self.splits.force_split(&self.diamonds, node, limit);
            if !is_due || hit_face_limit {
                pixel_error = pixel_error.max(priority);
                break;
            }

            // The children of all that was split can now be split in turn.
            self.raise_ancestors(node, priority);
            for split in self.splits.newly_split.clone() {
                for child in self.diamonds.children(split).into_iter().filter(|&child| child != NodeId::NONE) {
                    split_queue.push(QueueEntry::new(self.project(child, &frustum, false).priority, child));
                }
            }
        }

        // Keep the queues' memory for the next frame.
        self.splittable = split_queue.into_vec();
        self.splittable.clear();
        self.mergeable = merge_queue.into_vec();
        self.mergeable.clear();

        // Move the geomorphs on.
        let is_settled = self.splits.morphing.is_empty() && !is_late;
        self.splits.advance_morphs(criteria.morph_step);
        self.splits.finish_morphs(&self.diamonds, |_| {});
        Ok(RefinementOutcome { pixel_error, hit_face_limit, is_settled })
    }

    fn mesh(&mut self) -> Mesh {
        let capacity = self.splits.active_faces;
        let mut builder = MeshBuilder {
            positions: Vec::with_capacity(capacity),
            nodes: Vec::with_capacity(capacity),
            faces: Vec::with_capacity(capacity),
        };
        for root @ [_, left, right] in self.diamonds.tree.roots() {
            let vertices = root.map(|point| {
                let node = self.diamonds.find_or_add(point);
                self.vertex(node, None, &mut builder)
            });
            let node = Bintree::middle(left, right).map(|centre| self.diamonds.find_or_add(centre));
            self.add_faces(node, vertices.each_ref(), &mut builder);
        }
        for node in builder.nodes {
            self.diamonds.nodes[node].vertex = NONE;
        }
        // A sample can have data and yet no face, where voids surround it.
        if self.has_voids {
            crate::mesh::drop_unused(&mut builder.positions, &mut builder.faces);
        }
        // Every diamond in the mesh now knows its children.
        self.diamonds.compact(&mut self.splits);
        Mesh::bare(builder.positions, builder.faces, self.asset.clone())
    }

    fn set_heights(&mut self, changes: &[(u32, f32)]) {
        self.diamonds.set_heights(changes);
    }
}
