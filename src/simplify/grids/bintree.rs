//! The bintree's levels: always split the thickest diamond, after whatever that forces.
//!
//! A diamond's split is a vertex split. Its centre grows out of one end of its base.

use super::GridRefiner;
use crate::error::Result;
use crate::mesh::NONE;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::terrain::{Bintree, GridPoint};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

struct DiamondSplitter<'a> {
    refiner: GridRefiner<'a>,
    tree: Bintree,
    priorities: Vec<f32>,
    is_split: Vec<bool>,
    /// The bits of a priority, which sort as it does, and a diamond.
    queue: BinaryHeap<(u32, u32)>,
    /// Each face, by its apex and the centre of its base.
    faces: FxHashMap<[GridPoint; 2], usize>,
}

pub(super) fn build(refiner: GridRefiner, progress: &Progress) -> Result<ProgressiveMesh> {
    let tree = Bintree::over(&refiner.ground);
    let ground = refiner.ground.clone();
    let priorities = tree.weighted(&ground, tree.thicknesses(&ground), &refiner.importances);
    let mut splitter = DiamondSplitter {
        refiner,
        tree,
        priorities,
        is_split: vec![false; tree.len()],
        queue: BinaryHeap::new(),
        faces: FxHashMap::default(),
    };
    for centre in tree.roots().filter_map(|[_, left, right]| Bintree::middle(left, right)) {
        splitter.enqueue(centre);
    }
    // The base mesh has what gaps and locks need.
    while let Some(&(_, diamond)) = splitter.queue.peek().filter(|entry| entry.0 == f32::INFINITY.to_bits()) {
        splitter.queue.pop();
        splitter.split(tree.place(diamond));
    }
    let mut base = Vec::new();
    tree.for_each_face(&ground, |centre| splitter.is_split[tree.index(centre) as usize], |corners| base.push(corners));
    for (face, corners) in base.into_iter().enumerate() {
        splitter.add_face(face, corners);
    }
    splitter.refiner.history.close_level();
    while let Some((_, diamond)) = splitter.queue.pop() {
        splitter.split(tree.place(diamond));
        splitter.refiner.report(progress)?;
    }
    Ok(splitter.refiner.finish())
}

impl DiamondSplitter<'_> {
    fn sample(&self, [x, y]: GridPoint) -> usize {
        y as usize * self.refiner.ground.grid.columns + x as usize
    }

    fn enqueue(&mut self, centre: GridPoint) {
        let index = self.tree.index(centre);
        self.queue.push((self.priorities[index as usize].to_bits(), index));
    }

    fn remember(&mut self, face: usize, [apex, left, right]: [GridPoint; 3]) {
        self.faces.extend(Bintree::middle(left, right).map(|centre| ([apex, centre], face)));
    }

    fn add_face(&mut self, face: usize, corners: [GridPoint; 3]) {
        self.refiner.set_face(face, corners.map(|corner| self.sample(corner)));
        self.remember(face, corners);
    }

    fn split(&mut self, centre: GridPoint) {
        let tree = self.tree;
        if std::mem::replace(&mut self.is_split[tree.index(centre) as usize], true) {
            return;
        }
        for parent in tree.parents(centre) {
            self.split(parent);
        }
        for child in tree.children(centre) {
            self.enqueue(child);
        }
        let diamond = tree.diamond(centre);
        let halves = diamond.apexes.map(|apex| self.faces.remove(&[apex, centre]));
        if halves == [None; 2] {
            return;
        }
        let [from, to] = diamond.base;
        let parent = self.refiner.vertices[self.sample(from)];
        let corner_of = |face: usize| {
            (3 * face..3 * face + 3)
                .find(|&corner| self.refiner.faces.as_flattened()[corner] == parent)
                .map_or(NONE, |corner| corner as u32)
        };
        let taken: Vec<_> = halves.into_iter().flatten().map(corner_of).collect();
        let vertex = self.refiner.add_vertex(self.sample(centre), parent, taken.iter().copied());
        for corner in taken {
            self.refiner.faces.as_flattened_mut()[corner as usize] = vertex;
        }
        for (side, (face, apex)) in halves.into_iter().zip(diamond.apexes).enumerate() {
            let Some(face) = face else { continue };
            let new = if side == 0 { [centre, apex, from] } else { [centre, from, apex] };
            self.remember(face, [centre, apex, to]);
            self.add_face(self.refiner.faces.len(), new);
        }
        self.refiner.history.close_level();
    }
}
