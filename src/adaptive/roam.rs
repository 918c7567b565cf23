//! Real-time optimally adapting meshes (Duchaineau and others, "ROAMing Terrain"), with the forced
//! merge of the thesis on ROAM and VDPM.
//!
//! Each frame walks down the split diamonds. It hands on which are wholly inside the frustum, so
//! that their children need no test, and gives every diamond the highest priority at or under it.
//! The unsplit ones fill the split queue, and the split ones the merge queue.

use super::diamonds::{Diamond, Diamonds};
use super::flight::{Demand, Outcome, Refiner};
use super::selection::{Graph, Selection, State};
use super::view::Frustum;
use crate::mesh::{Common, Mesh, NONE};
use crate::terrain::{Bintree, HeightField, Place};
use glam::Vec3;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

/// Under a budget, a merge pays for a split only if its priority is this much lower.
const HYSTERESIS: f32 = 0.85;

/// The bits of a priority, which sort as it does, and a diamond.
type Entry = (u32, u32);

pub(crate) struct Roam {
    diamonds: Diamonds,
    common: Common,
    has_gaps: bool,
    selection: Selection,
    frame: u32,
    splits: Vec<Entry>,
    merges: Vec<Reverse<Entry>>,
}

/// A mesh that is being made, with each vertex's diamond.
struct Draft {
    positions: Vec<Vec3>,
    nodes: Vec<u32>,
    faces: Vec<[u32; 3]>,
}

/// A place, and its vertex or `NONE`.
type Corner = (Place, u32);

impl Roam {
    pub fn new(field: HeightField, common: Common) -> Self {
        let has_gaps = field.heights.iter().any(|height| height.is_nan());
        let (mut diamonds, mut selection) = (Diamonds::new(field, common.origin), Selection::default());
        let tree = diamonds.tree;
        // Diamonds that reach over a gap are split for good.
        for index in 0..tree.len() {
            if diamonds.thicknesses[index].is_infinite() {
                let node = diamonds.at(tree.place(index as u32));
                selection.states.resize(diamonds.list.len(), Default::default());
                selection.want(&diamonds, node, usize::MAX);
            }
        }
        selection.fade(1.0);
        selection.retire(&diamonds, |_| {});
        let mut faces = 0;
        let is_split = |centre| diamonds.known_at(centre).is_some_and(|node| selection.state(node).is_shown);
        tree.for_each_face(&diamonds.field, is_split, |_| faces += 1);
        (selection.wanted_faces, selection.shown_faces) = (faces, faces);
        Self { diamonds, has_gaps, common, selection, frame: 0, splits: Vec::new(), merges: Vec::new() }
    }

    /// A diamond that has only just been numbered has none yet.
    #[inline(always)]
    fn state(&self, node: u32) -> State {
        self.selection.states.get(node as usize).copied().unwrap_or_default()
    }

    /// The pixels that a diamond's wedgies cover at most, and whether it lies well inside the frustum.
    #[inline(always)]
    fn priority(&mut self, node: u32, sight: &Frustum, is_inside: bool) -> (f32, bool) {
        let diamond = &mut self.diamonds.list[node as usize];
        diamond.frame = self.frame;
        let Diamond { centre, radius, thickness, .. } = *diamond;
        if thickness == 0.0 || thickness.is_infinite() {
            return (thickness, is_inside);
        }
        let place = sight.locate(centre.into());
        let outside = if is_inside { f32::MIN } else { sight.outside(place) };
        (if outside > radius { 0.0 } else { sight.pixels(place, radius, thickness) }, outside < -2.0 * radius)
    }

    /// Fills the queues from a diamond down, and returns its priority.
    fn survey(&mut self, node: u32, sight: &Frustum, is_inside: bool) -> f32 {
        let (mut priority, is_inside) = self.priority(node, sight, is_inside);
        if self.state(node).is_wanted {
            for child in self.diamonds.children(node) {
                priority = priority.max(match self.diamonds.list.get(child as usize) {
                    None => 0.0,
                    Some(known) if known.frame == self.frame => known.priority,
                    Some(_) => self.survey(child, sight, is_inside),
                });
            }
            self.merges.push(Reverse((priority.to_bits(), node)));
        } else {
            self.splits.push((priority.to_bits(), node));
        }
        self.diamonds.list[node as usize].priority = priority;
        priority
    }

    /// Merges any diamond, with all that is split under it.
    fn force_merge(&mut self, node: u32) {
        if self.state(node).is_wanted {
            self.diamonds.children(node).into_iter().for_each(|child| self.force_merge(child));
            self.selection.unwant(&self.diamonds, node);
        }
    }

    /// Merges the diamond of lowest priority if that is at most `highest`, and returns its priority.
    fn merge_one(&mut self, merges: &mut BinaryHeap<Reverse<Entry>>, highest: f32) -> Option<f32> {
        while let Some(&Reverse((bits, node))) = merges.peek().filter(|entry| entry.0.0 <= highest.to_bits()) {
            merges.pop();
            if self.state(node).is_wanted && self.diamonds.list[node as usize].priority.to_bits() == bits {
                self.force_merge(node);
                return Some(f32::from_bits(bits));
            }
        }
        None
    }

    /// Keeps what a split has just forced from being merged again.
    fn raise(&mut self, node: u32, priority: f32) {
        for parent in self.diamonds.parents(node).collect::<smallvec::SmallVec<[u32; 2]>>() {
            let diamond = &mut self.diamonds.list[parent as usize];
            if diamond.frame != self.frame || diamond.priority < priority {
                diamond.priority = priority;
                self.raise(parent, priority);
            }
        }
    }

    /// A diamond's own sample. While it morphs, it rises from the middle of `base`.
    #[inline(always)]
    fn corner(&mut self, node: u32, base: Option<([u32; 2], f32)>, draft: &mut Draft) -> Corner {
        let diamond = &mut self.diamonds.list[node as usize];
        if diamond.vertex == NONE && diamond.height.is_finite() {
            let mut position = diamond.centre.with_z(diamond.height);
            if let Some((ends, blend)) = base.filter(|&(_, blend)| blend < 1.0) {
                let [from, to] = ends.map(|end| draft.positions[end as usize].z);
                position.z += (from.midpoint(to) - position.z) * (1.0 - blend);
            }
            diamond.vertex = draft.positions.len() as u32;
            draft.positions.push(position);
            draft.nodes.push(node);
        }
        (diamond.place, diamond.vertex)
    }

    /// `node` is the diamond that would split the triangle.
    fn add_faces(&mut self, node: Option<u32>, [apex, left, right]: [&Corner; 3], draft: &mut Draft) {
        if let Some(node) = node
            && let state = self.state(node)
            && state.is_shown
        {
            let base = Some(([left.1, right.1], state.blend)).filter(|_| left.1.max(right.1) != NONE);
            let centre = self.corner(node, base, draft);
            for (from, to) in [(apex, left), (right, apex)] {
                let child = self.diamonds.child_between(node, from.0, to.0);
                self.add_faces(child, [&centre, from, to], draft);
            }
        } else if apex.1.max(left.1).max(right.1) != NONE {
            draft.faces.push([apex.1, left.1, right.1]);
        }
    }
}

impl Refiner for Roam {
    fn update(&mut self, demand: &Demand) -> Result<Outcome, String> {
        let (start, sight, tree) = (Instant::now(), demand.view.sight(1.0, true), self.diamonds.tree);
        self.frame += 1;
        for root in tree.roots().step_by(2).filter_map(|[_, left, right]| Bintree::middle(left, right)) {
            let root = self.diamonds.at(root);
            self.survey(root, &sight, false);
        }
        let (mut splits, mut merges) =
            (BinaryHeap::from(std::mem::take(&mut self.splits)), BinaryHeap::from(std::mem::take(&mut self.merges)));
        let ([goal, most], refines_all) = (demand.budget.unwrap_or([usize::MAX; 2]), demand.tolerance == 0.0);
        let (mut pixel_error, mut was_crowded, mut is_late) = (0f32, false, false);
        while !refines_all
            && let Some(merged) = self.merge_one(
                &mut merges,
                if self.selection.wanted_faces > goal.saturating_add(goal / 100) { f32::MAX } else { demand.tolerance },
            )
        {
            pixel_error = pixel_error.max(merged);
        }
        while let Some((bits, node)) = splits.pop() {
            let priority = f32::from_bits(bits);
            self.selection.states.resize(self.diamonds.list.len(), State::default());
            if self.selection.state(node).is_wanted {
                continue;
            }
            is_late = splits.len().is_multiple_of(16)
                && start.elapsed().as_secs_f32() * 1e3 > demand.steering.budget_milliseconds
                && !self.selection.morphing.is_empty();
            while self.selection.wanted_faces >= goal && self.merge_one(&mut merges, priority * HYSTERESIS).is_some() {}
            let is_due = (priority > demand.tolerance || refines_all) && self.selection.wanted_faces < goal && !is_late;
            was_crowded = is_due && !self.selection.want(&self.diamonds, node, most);
            if !is_due || was_crowded {
                pixel_error = pixel_error.max(priority);
                break;
            }
            self.raise(node, priority);
            for added in self.selection.added.clone() {
                for child in self.diamonds.children(added).into_iter().filter(|&child| child != NONE) {
                    splits.push((self.priority(child, &sight, false).0.to_bits(), child));
                }
            }
        }
        (self.splits, self.merges) = (splits.into_vec(), merges.into_vec());
        self.splits.clear();
        self.merges.clear();
        let is_settled = self.selection.morphing.is_empty() && !is_late;
        self.selection.fade(demand.morph_step);
        self.selection.retire(&self.diamonds, |_| {});
        Ok(Outcome { pixel_error, was_crowded, is_settled })
    }

    fn mesh(&mut self) -> Mesh {
        let room = self.selection.shown_faces;
        let mut draft = Draft {
            positions: Vec::with_capacity(room),
            nodes: Vec::with_capacity(room),
            faces: Vec::with_capacity(room),
        };
        for root in self.diamonds.tree.roots() {
            let corners = root.map(|place| {
                let node = self.diamonds.at(place);
                self.corner(node, None, &mut draft)
            });
            let node = Bintree::middle(root[1], root[2]).map(|centre| self.diamonds.at(centre));
            self.add_faces(node, corners.each_ref(), &mut draft);
        }
        draft.nodes.into_iter().for_each(|node| self.diamonds.list[node as usize].vertex = NONE);
        // A sample can have data and yet no face, where gaps surround it.
        if self.has_gaps {
            crate::mesh::drop_unused(&mut draft.positions, &mut draft.faces);
        }
        // Every diamond in the mesh now knows its children.
        self.diamonds.tidy(&mut self.selection);
        Mesh::bare(draft.positions, draft.faces, self.common.clone())
    }

    fn change_ground(&mut self, changes: &[(u32, f32)]) {
        self.diamonds.change(changes);
    }
}
