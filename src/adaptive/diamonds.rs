//! The diamonds in and beside a flight's mesh. They lie in the order in which a frame visits them, since
//! with a place for each sample a frame spends most of its time waiting for memory.

use super::selection::{Graph, Selection};
use crate::mesh::NONE;
use crate::terrain::{Bintree, HeightField, Place};
use glam::{DVec3, Vec3};

#[derive(Clone, Copy)]
pub(super) struct Diamond {
    pub place: Place,
    /// The ball that holds its wedgies, and their thickness.
    pub centre: Vec3,
    pub radius: f32,
    pub thickness: f32,
    /// Of its own sample, from the origin.
    pub height: f32,
    /// By [`quarter`]; none until they are asked for.
    children: Option<[u32; 4]>,
    pub priority: f32,
    /// When the priority was set.
    pub frame: u32,
    /// Its vertex in the mesh that is being made, or `NONE`.
    pub vertex: u32,
}

pub(super) struct Diamonds {
    pub field: HeightField,
    pub tree: Bintree,
    origin: DVec3,
    pub thicknesses: Vec<f32>,
    /// For each of the tree's indices, one more than its diamond's number, or 0.
    numbers: Vec<u32>,
    pub list: Vec<Diamond>,
    /// How long the list was when it was last put in order.
    ordered: usize,
}

/// Which of its four children is at a place. The turn keeps the axes and the diagonals off the dividing lines.
fn quarter(parent: Place, child: Place) -> usize {
    let (x, y) = (child[0] - parent[0], child[1] - parent[1]);
    usize::from(2 * x + y > 0) + 2 * usize::from(2 * y - x > 0)
}

impl Graph for Diamonds {
    fn parents(&self, node: u32) -> impl Iterator<Item = u32> {
        self.tree
            .parents(self.list[node as usize].place)
            .map(|parent| self.numbers[self.tree.index(parent) as usize] - 1)
    }

    fn faces_added(&self, node: u32) -> usize {
        let apexes = self.tree.diamond(self.list[node as usize].place).apexes;
        apexes.into_iter().filter(|&apex| self.field.at(apex).is_finite()).count()
    }
}

impl Diamonds {
    pub fn new(field: HeightField, origin: DVec3) -> Self {
        let tree = Bintree::over(&field);
        Self {
            thicknesses: tree.thicknesses(&field),
            numbers: vec![0; tree.len()],
            list: Vec::new(),
            ordered: 0,
            field,
            tree,
            origin,
        }
    }

    pub fn known_at(&self, place: Place) -> Option<u32> {
        self.numbers[self.tree.index(place) as usize].checked_sub(1)
    }

    /// Numbers it, and all above it, if that is still to do. A corner of the coarsest squares counts as a flat diamond.
    pub fn at(&mut self, place: Place) -> u32 {
        self.known_at(place).unwrap_or_else(|| {
            let tree = self.tree;
            if tree.is_centre(place) {
                tree.parents(place).for_each(|parent| _ = self.at(parent));
            }
            let blank = Diamond {
                place,
                centre: Vec3::ZERO,
                radius: 0.0,
                thickness: 0.0,
                height: 0.0,
                children: None,
                priority: 0.0,
                frame: 0,
                vertex: NONE,
            };
            self.list.push(self.measured(blank));
            self.numbers[tree.index(place) as usize] = self.list.len() as u32;
            self.list.len() as u32 - 1
        })
    }

    /// With `NONE` for those that it lacks.
    #[inline(always)]
    pub fn children(&mut self, node: u32) -> [u32; 4] {
        self.list[node as usize].children.unwrap_or_else(|| self.find_children(node))
    }

    #[cold]
    fn find_children(&mut self, node: u32) -> [u32; 4] {
        let (place, mut children) = (self.list[node as usize].place, [NONE; 4]);
        self.tree.children(place).for_each(|child| children[quarter(place, child)] = self.at(child));
        *self.list[node as usize].children.insert(children)
    }

    /// The child that splits the side from `from` to `to`, unless that is of the finest size.
    #[inline(always)]
    pub fn child_between(&mut self, node: u32, from: Place, to: Place) -> Option<u32> {
        let middle = Bintree::middle(from, to)?;
        Some(self.children(node)[quarter(self.list[node as usize].place, middle)])
    }

    /// Once many are new, forgets those that the mesh has left behind and numbers the rest afresh.
    pub fn tidy(&mut self, selection: &mut Selection) {
        if self.list.len() < self.ordered + self.ordered / 2 + 1000 {
            return;
        }
        selection.states.resize(self.list.len(), Default::default());
        let (mut kept, mut is_walked) =
            (indexmap::IndexSet::<u32, rustc_hash::FxBuildHasher>::default(), vec![false; self.list.len()]);
        let roots = self.tree.roots().filter_map(|[_, left, right]| self.known_at(Bintree::middle(left, right)?));
        let mut pending: Vec<_> = roots.collect();
        while let Some(node) = pending.pop() {
            kept.insert(node);
            if selection.state(node).is_shown && !std::mem::replace(&mut is_walked[node as usize], true) {
                pending.extend(
                    self.list[node as usize].children.into_iter().flatten().rev().filter(|&child| child != NONE),
                );
            }
        }
        // An unsplit diamond needs its other parent too, which a split would force.
        let mut next = 0;
        while let Some(&node) = kept.get_index(next) {
            if !selection.state(node).is_shown {
                kept.extend(self.parents(node));
            }
            next += 1;
        }
        let mut new = vec![NONE; self.list.len()];
        (0..).zip(&kept).for_each(|(number, &node)| new[node as usize] = number);
        for (diamond, number) in self.list.iter().zip(&new) {
            self.numbers[self.tree.index(diamond.place) as usize] = number.wrapping_add(1);
        }
        let renumbered = |&node: &u32| {
            let diamond = self.list[node as usize];
            let children = diamond.children.filter(|_| is_walked[node as usize]);
            Diamond {
                children: children.map(|all| all.map(|child| new.get(child as usize).copied().unwrap_or(NONE))),
                ..diamond
            }
        };
        self.list = kept.iter().map(renumbered).collect();
        selection.states = kept.iter().map(|&node| *selection.state(node)).collect();
        selection.morphing.iter_mut().for_each(|node| *node = new[*node as usize]);
        self.ordered = self.list.len();
    }

    fn measured(&self, diamond: Diamond) -> Diamond {
        let (Self { field, tree, .. }, place) = (self, diamond.place);
        let across = field.grid.corner + glam::DVec2::new(place[0].into(), place[1].into()) * field.grid.spacing;
        let at_height = |height: f32| (across.extend(height.into()) - self.origin).as_vec3();
        let own = at_height(field.at(place));
        if !tree.is_centre(place) {
            return Diamond { centre: own, height: own.z, ..diamond };
        }
        let (thickness, shape) = (self.thicknesses[tree.index(place) as usize], tree.diamond(place));
        let heights = [shape.base[0], shape.base[1], shape.apexes[0], shape.apexes[1]].map(|corner| field.at(corner));
        let [low, high] =
            heights.iter().fold([f32::MAX, f32::MIN], |[low, high], &height| [low.min(height), high.max(height)]);
        let (spacing, is_square) =
            (field.grid.spacing.as_vec2(), shape.base[0][0] != place[0] && shape.base[0][1] != place[1]);
        let reach = shape.reach as f32 * if is_square { spacing.length() } else { spacing.max_element() };
        let radius = reach.hypot(0.5 * (high - low) + thickness);
        Diamond { centre: at_height(low.midpoint(high)), radius, thickness, height: own.z, ..diamond }
    }

    /// Updates the bounds over the samples that change, and no others.
    pub fn change(&mut self, changes: &[(u32, f32)]) {
        let (mut first, mut last) = ([usize::MAX; 2], [0; 2]);
        for &(sample, height) in changes {
            self.field.heights[sample as usize] = height;
            let place = [sample as usize % self.field.grid.columns, sample as usize / self.field.grid.columns];
            (first, last) =
                ([0, 1].map(|axis| first[axis].min(place[axis])), [0, 1].map(|axis| last[axis].max(place[axis])));
        }
        if changes.is_empty() {
            return;
        }
        self.tree.update(&self.field, [first, last], &mut self.thicknesses);
        for node in 0..self.list.len() {
            let place = self.list[node].place;
            let reach = if self.tree.is_centre(place) { 2 * self.tree.diamond(place).reach } else { 0 };
            if (0..2).all(|axis| (first[axis] as i32 - reach..=last[axis] as i32 + reach).contains(&place[axis])) {
                self.list[node] = self.measured(self.list[node]);
            }
        }
    }
}
