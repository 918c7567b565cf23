//! Real-time optimally adapting meshes (Duchaineau and others, "ROAMing Terrain"), with the forced
//! merge of the thesis on ROAM and VDPM.
//!
//! Each frame walks down the split diamonds. It hands on which are wholly inside the frustum, so
//! that their children need no test, and gives every diamond the highest priority at or under it.
//! The unsplit ones fill the split queue, and the split ones the merge queue.

use super::flight::{Demand, Outcome, Refiner};
use super::selection::{Graph, Selection};
use super::view::Sight;
use crate::mesh::{Common, Mesh, NONE};
use crate::terrain::{Bintree, HeightField, Place};
use glam::Vec3;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

/// Under a budget, a merge pays for a split only if its priority is this much lower.
const HYSTERESIS: f32 = 0.85;

struct Ground {
    field: HeightField,
    tree: Bintree,
}

impl Graph for Ground {
    fn parents(&self, node: u32) -> impl Iterator<Item = u32> {
        self.tree.parents(self.tree.place(node)).map(|parent| self.tree.index(parent))
    }

    fn faces_added(&self, node: u32) -> usize {
        self.tree
            .diamond(self.tree.place(node))
            .apexes
            .into_iter()
            .filter(|&apex| self.field.at(apex).is_finite())
            .count()
    }
}

/// The ball that holds a diamond's wedgies, and their thickness.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Wedgie {
    centre: Vec3,
    radius: f32,
    thickness: f32,
}

/// What is kept for each sample. Most are never touched, and so take no memory.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Note {
    /// When the priority was set.
    frame: u32,
    priority: f32,
    /// It holds if `frame` is since the ground last changed.
    wedgie: Wedgie,
    /// One more than its vertex in the mesh that is being made, or 0.
    vertex: u32,
}

/// The bits of a priority, which sort as it does, and a diamond.
type Entry = (u32, u32);

pub(crate) struct Roam {
    ground: Ground,
    common: Common,
    thicknesses: Vec<f32>,
    has_gaps: bool,
    selection: Selection,
    notes: Vec<Note>,
    frame: u32,
    ground_changed_at: u32,
    splits: Vec<Entry>,
    merges: Vec<Reverse<Entry>>,
}

impl Roam {
    pub fn new(field: HeightField, common: Common) -> Self {
        let tree = Bintree::over(&field);
        let thicknesses = tree.thicknesses(&field);
        let (ground, mut selection) =
            (Ground { field, tree }, Selection { states: bytemuck::zeroed_vec(tree.len()), ..Selection::default() });
        // Diamonds that reach over a gap are split for good.
        for (node, _) in (0..).zip(&thicknesses).filter(|(_, thickness)| thickness.is_infinite()) {
            selection.want(&ground, node, usize::MAX);
        }
        selection.fade(1.0);
        selection.retire(&ground, |_| {});
        let mut faces = 0;
        tree.for_each_face(&ground.field, |centre| selection.state(tree.index(centre)).is_shown, |_| faces += 1);
        (selection.wanted_faces, selection.shown_faces) = (faces, faces);
        let notes = bytemuck::zeroed_vec(tree.len());
        let has_gaps = ground.field.heights.iter().any(|height| height.is_nan());
        Self {
            ground,
            has_gaps,
            common,
            thicknesses,
            selection,
            notes,
            frame: 0,
            ground_changed_at: 0,
            splits: Vec::new(),
            merges: Vec::new(),
        }
    }

    /// The ball that holds a diamond's wedgies.
    fn measure(&self, centre: Place) -> Wedgie {
        let Ground { field, tree } = &self.ground;
        let (thickness, diamond) = (self.thicknesses[tree.index(centre) as usize], tree.diamond(centre));
        let heights =
            [diamond.base[0], diamond.base[1], diamond.apexes[0], diamond.apexes[1]].map(|corner| field.at(corner));
        let [low, high] =
            heights.iter().fold([f32::MAX, f32::MIN], |[low, high], &height| [low.min(height), high.max(height)]);
        let (spacing, is_square) =
            (field.grid.spacing.as_vec2(), diamond.base[0][0] != centre[0] && diamond.base[0][1] != centre[1]);
        let across = diamond.reach as f32 * if is_square { spacing.length() } else { spacing.max_element() };
        let place = field.grid.corner + glam::DVec2::new(centre[0].into(), centre[1].into()) * field.grid.spacing;
        let centre = (place.extend(low.midpoint(high).into()) - self.common.origin).as_vec3();
        Wedgie { centre, radius: across.hypot(0.5 * (high - low) + thickness), thickness }
    }

    /// The pixels that a diamond's wedgies cover at most, and whether it lies well inside the frustum.
    #[inline(always)]
    fn priority(&mut self, centre: Place, sight: &Sight, is_inside: bool) -> (f32, bool) {
        let node = self.ground.tree.index(centre) as usize;
        if self.notes[node].frame <= self.ground_changed_at {
            self.notes[node].wedgie = self.measure(centre);
        }
        self.notes[node].frame = self.frame;
        let Wedgie { centre, radius, thickness } = self.notes[node].wedgie;
        if thickness == 0.0 || thickness.is_infinite() {
            return (thickness, is_inside);
        }
        let place = sight.locate(centre.into());
        let outside = if is_inside { f32::MIN } else { sight.outside(place) };
        (if outside > radius { 0.0 } else { sight.pixels(place, radius, thickness) }, outside < -2.0 * radius)
    }

    /// Fills the queues from a diamond down, and returns its priority.
    fn survey(&mut self, centre: Place, sight: &Sight, is_inside: bool) -> f32 {
        let (tree, node) = (self.ground.tree, self.ground.tree.index(centre));

        let (mut priority, is_inside) = self.priority(centre, sight, is_inside);
        if self.selection.state(node).is_wanted {
            for child in tree.children(centre) {
                let note = &self.notes[tree.index(child) as usize];
                priority = priority.max(if note.frame == self.frame {
                    note.priority
                } else {
                    self.survey(child, sight, is_inside)
                });
            }
            self.merges.push(Reverse((priority.to_bits(), node)));
        } else {
            self.splits.push((priority.to_bits(), node));
        }
        self.notes[node as usize].priority = priority;
        priority
    }

    /// Merges any diamond, with all that is split under it.
    fn force_merge(&mut self, centre: Place) {
        let (tree, node) = (self.ground.tree, self.ground.tree.index(centre));
        if self.selection.state(node).is_wanted {
            tree.children(centre).for_each(|child| self.force_merge(child));
            self.selection.unwant(&self.ground, node);
        }
    }

    /// Merges the diamond of lowest priority if that is at most `highest`, and returns its priority.
    fn merge_one(&mut self, merges: &mut BinaryHeap<Reverse<Entry>>, highest: f32) -> Option<f32> {
        while let Some(&Reverse((bits, node))) = merges.peek().filter(|entry| entry.0.0 <= highest.to_bits()) {
            merges.pop();
            if self.selection.state(node).is_wanted && self.notes[node as usize].priority.to_bits() == bits {
                self.force_merge(self.ground.tree.place(node));
                return Some(f32::from_bits(bits));
            }
        }
        None
    }

    /// Keeps what a split has just forced from being merged again.
    fn raise(&mut self, centre: Place, priority: f32) {
        let tree = self.ground.tree;
        for parent in tree.parents(centre) {
            let note = &mut self.notes[tree.index(parent) as usize];
            if note.frame != self.frame || note.priority < priority {
                note.priority = priority;
                self.raise(parent, priority);
            }
        }
    }

    /// A sample's vertex, or `NONE` if it has no data. While it morphs, it rises from the middle of `base`.
    #[inline(always)]
    fn vertex(&mut self, place: Place, base: Option<([u32; 2], f32)>, draft: &mut Draft) -> u32 {
        let node = self.ground.tree.index(place);
        if self.notes[node as usize].vertex == 0 && self.ground.field.at(place).is_finite() {
            let mut position = self.ground.field.position_at(place, self.common.origin);
            if let Some((ends, blend)) = base.filter(|&(_, blend)| blend < 1.0) {
                let [from, to] = ends.map(|end| draft.positions[end as usize].z);
                position.z += (from.midpoint(to) - position.z) * (1.0 - blend);
            }
            draft.positions.push(position);
            draft.nodes.push(node);
            self.notes[node as usize].vertex = draft.positions.len() as u32;
        }
        self.notes[node as usize].vertex.wrapping_sub(1)
    }

    /// Each corner has its place and its vertex.
    fn add_faces(&mut self, apex: (Place, u32), left: (Place, u32), right: (Place, u32), draft: &mut Draft) {
        if let Some(centre) = Bintree::middle(left.0, right.0)
            && let state = *self.selection.state(self.ground.tree.index(centre))
            && state.is_shown
        {
            let base = Some(([left.1, right.1], state.blend)).filter(|_| left.1.max(right.1) != NONE);
            let centre = (centre, self.vertex(centre, base, draft));
            self.add_faces(centre, apex, left, draft);
            self.add_faces(centre, right, apex, draft);
        } else if apex.1.max(left.1).max(right.1) != NONE {
            draft.faces.push([apex.1, left.1, right.1]);
        }
    }
}

/// A mesh that is being made, with each vertex's sample.
struct Draft {
    positions: Vec<Vec3>,
    nodes: Vec<u32>,
    faces: Vec<[u32; 3]>,
}

impl Refiner for Roam {
    fn update(&mut self, demand: &Demand) -> Result<Outcome, String> {
        let (start, sight, tree) = (Instant::now(), demand.view.sight(1.0, true), self.ground.tree);
        self.frame += 1;
        tree.roots()
            .step_by(2)
            .filter_map(|[_, left, right]| Bintree::middle(left, right))
            .for_each(|root| _ = self.survey(root, &sight, false));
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
            let (priority, centre) = (f32::from_bits(bits), tree.place(node));
            if self.selection.state(node).is_wanted {
                continue;
            }
            is_late = splits.len().is_multiple_of(16)
                && start.elapsed().as_secs_f32() * 1e3 > demand.steering.budget_milliseconds
                && !self.selection.morphing.is_empty();
            while self.selection.wanted_faces >= goal && self.merge_one(&mut merges, priority * HYSTERESIS).is_some() {}
            let is_due = (priority > demand.tolerance || refines_all) && self.selection.wanted_faces < goal && !is_late;
            was_crowded = is_due && !self.selection.want(&self.ground, node, most);
            if !is_due || was_crowded {
                pixel_error = pixel_error.max(priority);
                break;
            }
            self.raise(centre, priority);
            for child in self.selection.added.clone().into_iter().flat_map(|added| tree.children(tree.place(added))) {
                splits.push((self.priority(child, &sight, false).0.to_bits(), tree.index(child)));
            }
        }
        (self.splits, self.merges) = (splits.into_vec(), merges.into_vec());
        self.splits.clear();
        self.merges.clear();
        let is_settled = self.selection.morphing.is_empty() && !is_late;
        self.selection.fade(demand.morph_step);
        self.selection.retire(&self.ground, |_| {});
        Ok(Outcome { pixel_error, was_crowded, is_settled })
    }

    fn mesh(&mut self) -> Mesh {
        let room = self.selection.shown_faces;
        let mut draft = Draft {
            positions: Vec::with_capacity(room),
            nodes: Vec::with_capacity(room),
            faces: Vec::with_capacity(room),
        };
        for root in self.ground.tree.roots() {
            let [apex, left, right] = root.map(|place| (place, self.vertex(place, None, &mut draft)));
            self.add_faces(apex, left, right, &mut draft);
        }
        draft.nodes.into_iter().for_each(|node| self.notes[node as usize].vertex = 0);
        // A sample can have data and yet no face, where gaps surround it.
        if self.has_gaps {
            crate::mesh::drop_unused(&mut draft.positions, &mut draft.faces);
        }
        Mesh::bare(draft.positions, draft.faces, self.common.clone())
    }

    fn change_ground(&mut self, changes: &[(u32, f32)]) {
        let Ground { field, tree } = &mut self.ground;
        let (mut first, mut last) = ([usize::MAX; 2], [0; 2]);
        for &(sample, height) in changes {
            field.heights[sample as usize] = height;
            let place = [sample as usize % field.grid.columns, sample as usize / field.grid.columns];
            (first, last) =
                ([0, 1].map(|axis| first[axis].min(place[axis])), [0, 1].map(|axis| last[axis].max(place[axis])));
        }
        if !changes.is_empty() {
            self.ground_changed_at = self.frame;
            tree.update(field, [first, last], &mut self.thicknesses);
        }
    }
}
