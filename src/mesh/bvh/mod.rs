//! A bounding volume hierarchy, for the closest point on a surface and the first on a ray.

mod slabs;
mod slivers;

use super::{Bounds, Triangle};
use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use slabs::Slab;
use slivers::OrientedBox;
use std::hint::select_unpredictable;
use std::ops::Range;

const LEAF_SIZE: usize = 4;
/// Smaller subtrees are not worth handing to another thread.
const PARALLEL_SIZE: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Nearest {
    /// An index into [`Bvh::triangles`].
    pub triangle: usize,
    pub distance_squared: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RayHit {
    /// An index into [`Bvh::triangles`].
    pub triangle: usize,
    /// From the ray's start, in lengths of its direction.
    pub distance: f32,
}

/// A node, and the range of triangles under it.
#[derive(Clone, Copy, Default)]
struct Subtree {
    node: u32,
    start: u32,
    end: u32,
}

impl Subtree {
    fn is_leaf(self) -> bool {
        (self.end - self.start) as usize <= LEAF_SIZE
    }

    fn triangles(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    fn children(self) -> [Self; 2] {
        let middle = self.start.midpoint(self.end);
        let left = Self { node: 2 * self.node + 1, start: self.start, end: middle };
        let right = Self { node: 2 * self.node + 2, start: middle, end: self.end };
        [left, right]
    }

    /// It and all under it, down to the first that are last.
    fn descend(self, is_last: impl Fn(Self) -> bool) -> Vec<Self> {
        let mut found = vec![self];
        let mut next = 0;
        while let Some(&subtree) = found.get(next) {
            if !is_last(subtree) {
                found.extend(subtree.children());
            }
            next += 1;
        }
        found
    }
}

/// A subtree that a search has yet to visit, and how far its box is from the point.
#[derive(Clone, Copy, Default)]
struct PendingSubtree {
    distance_squared: f32,
    subtree: Subtree,
}

#[derive(Clone, Copy)]
struct FaceCentre {
    centre: Vec3,
    face: u32,
}

/// A balanced tree with no links: the node over `triangles[start..end]` halves that range, and the
/// children of node `i` are `2i + 1` and `2i + 2`.
#[derive(Clone)]
pub(crate) struct Bvh {
    /// In the tree's order, so that neighbours in the list are neighbours in space.
    pub triangles: Vec<Triangle>,
    /// Where each triangle was in the list given to [`Bvh::new`].
    pub faces: Vec<u32>,
    boxes: Vec<Bounds>,
    /// One for each box, or none.
    slabs: Vec<Slab>,
    /// Likewise.
    oriented: Vec<OrientedBox>,
}

impl Bvh {
    pub fn new(count: usize, triangle: impl Fn(usize) -> Triangle + Sync) -> Self {
        let centre = |face: usize| Vec3::from(Bounds::of(triangle(face).0).centre());
        let mut centres: Vec<_> = (0..count)
            .into_par_iter()
            .with_min_len(PARALLEL_SIZE)
            .map(|face| FaceCentre { centre: centre(face), face: face as u32 })
            .collect();
        arrange(&mut centres);
        let faces: Vec<u32> = centres.into_iter().map(|entry| entry.face).collect();
        let triangles = faces.par_iter().with_min_len(PARALLEL_SIZE).map(|&face| triangle(face as usize)).collect();
        let boxes = vec![Bounds::EMPTY; 2 * count.div_ceil(LEAF_SIZE).next_power_of_two()];
        let mut tree = Self { triangles, faces, boxes, slabs: Vec::new(), oriented: Vec::new() };
        tree.fit_boxes(tree.root());
        tree.orient_boxes_of_slivers();
        tree
    }

    fn root(&self) -> Subtree {
        Subtree { node: 0, start: 0, end: self.triangles.len() as u32 }
    }

    fn fit_boxes(&mut self, subtree: Subtree) -> Bounds {
        let bounds = if subtree.is_leaf() {
            Bounds::of(self.triangles[subtree.triangles()].iter().flat_map(|triangle| triangle.0))
        } else {
            let [left, right] = subtree.children();
            self.fit_boxes(left).union(self.fit_boxes(right))
        };
        self.boxes[subtree.node as usize] = bounds;
        bounds
    }

    /// Makes the boxes over a triangle hold `moved` too.
    pub fn grow(&mut self, triangle: usize, moved: Triangle) {
        let bounds = Bounds::of(moved.0);
        let mut subtree = self.root();
        loop {
            self.boxes[subtree.node as usize] = self.boxes[subtree.node as usize].union(bounds);
            if let Some(oriented) = self.oriented.get_mut(subtree.node as usize) {
                oriented.grow(moved);
            }
            if subtree.is_leaf() {
                return;
            }
            let [left, right] = subtree.children();
            subtree = if triangle < left.end as usize { left } else { right };
        }
    }

    /// Visits the triangles of every leaf whose box overlaps `bounds`.
    #[inline]
    pub fn visit_overlapping(&self, bounds: Bounds, visit: impl FnMut(usize)) {
        self.visit_under(|node| self.boxes[node].overlaps(bounds), visit);
    }

    /// Visits at least the triangles that pass through any of `triangles`, which `bounds` holds.
    #[inline]
    pub fn visit_crossing(
        &self,
        bounds: Bounds,
        triangles: impl Iterator<Item = Triangle> + Clone,
        visit: impl FnMut(usize),
    ) {
        let may_cross = |oriented: &OrientedBox| triangles.clone().any(|triangle| oriented.may_cross(triangle));
        self.visit_under(
            |node| self.boxes[node].overlaps(bounds) && self.oriented.get(node).is_none_or(may_cross),
            visit,
        );
    }

    #[inline]
    fn visit_under(&self, is_wanted: impl Fn(usize) -> bool, mut visit: impl FnMut(usize)) {
        let mut pending = [self.root(); 34];
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let subtree = pending[depth];
            if subtree.is_leaf() {
                subtree.triangles().for_each(&mut visit);
                continue;
            }
            for child in subtree.children() {
                pending[depth] = child;
                depth += usize::from(is_wanted(child.node as usize));
            }
        }
    }

    /// Visits the leaves of a range of triangles in order, but for those under a box that `may_skip` allows.
    #[inline]
    pub fn visit_leaves(
        &self,
        range: Range<usize>,
        mut may_skip: impl FnMut(Bounds) -> bool,
        mut visit: impl FnMut(Range<usize>),
    ) {
        let mut pending = vec![self.root()];
        while let Some(subtree) = pending.pop() {
            let shared = subtree.triangles().start.max(range.start)..subtree.triangles().end.min(range.end);
            if shared.is_empty() || may_skip(self.boxes[subtree.node as usize]) {
                continue;
            } else if subtree.is_leaf() {
                visit(shared);
            } else {
                pending.extend(subtree.children().into_iter().rev());
            }
        }
    }

    /// The first triangle that a ray meets.
    pub fn hit(&self, start: Vec3A, direction: Vec3A) -> Option<RayHit> {
        let inverse_direction = direction.map(|step| if step == 0.0 { 1e30 } else { step.recip() });
        let mut best = None::<RayHit>;
        let mut pending = vec![self.root()];
        while let Some(subtree) = pending.pop() {
            let bounds = self.boxes[subtree.node as usize];
            let [a, b] = [bounds.min, bounds.max].map(|corner| (corner - start) * inverse_direction);
            let entry = a.min(b).max_element().max(0.0);
            let exit = a.max(b).min_element() * 1.000_01;
            if entry > exit.min(best.map_or(f32::MAX, |best| best.distance)) {
                continue;
            }
            if !subtree.is_leaf() {
                pending.extend(subtree.children());
                continue;
            }
            let hits = subtree.triangles().filter_map(|triangle| {
                let distance = self.triangles[triangle].hit(start, direction)?;
                Some(RayHit { triangle, distance })
            });
            best = hits.chain(best).min_by(|a, b| a.distance.total_cmp(&b.distance));
        }
        best
    }

    /// The triangles that come within `reach` of a point.
    pub fn within(&self, point: Vec3A, reach: f32) -> Vec<usize> {
        let mut found = Vec::new();
        self.gather_within(point, reach * reach, self.root(), &mut found);
        found
    }

    fn gather_within(&self, point: Vec3A, reach_squared: f32, subtree: Subtree, found: &mut Vec<usize>) {
        if self.boxes[subtree.node as usize].distance_squared(point) > reach_squared {
            return;
        }
        if subtree.is_leaf() {
            let is_near = |&index: &usize| self.triangles[index].closest(point).0 <= reach_squared;
            return found.extend(subtree.triangles().filter(is_near));
        }
        for child in subtree.children() {
            self.gather_within(point, reach_squared, child, found);
        }
    }

    /// The closest point. `hint` is any triangle; one near the answer saves most of the search.
    pub fn nearest(&self, point: Vec3A, hint: usize) -> Nearest {
        self.nearest_or_within(point, hint, 0.0)
    }

    /// The closest point, or the first one found within the square root of `enough_squared`.
    pub fn nearest_or_within(&self, point: Vec3A, hint: usize, enough_squared: f32) -> Nearest {
        let first = Nearest { triangle: hint, distance_squared: self.triangles[hint].closest(point).0 };
        self.improve_on(first, point, enough_squared, |_| true)
    }

    /// The closest point within `limit` on the triangles that count.
    pub fn nearest_among(
        &self,
        point: Vec3A,
        hint: usize,
        limit: f32,
        counts: impl Fn(usize) -> bool,
    ) -> Option<Nearest> {
        let limit_squared = (limit * limit).min(f32::MAX);
        let nothing = Nearest { triangle: hint, distance_squared: limit_squared };
        Some(self.improve_on(nothing, point, 0.0, counts)).filter(|found| found.distance_squared < limit_squared)
    }

    #[inline(always)]
    fn improve_on(
        &self,
        mut best: Nearest,
        point: Vec3A,
        enough_squared: f32,
        counts: impl Fn(usize) -> bool,
    ) -> Nearest {
        let measure =
            |triangle: usize| Nearest { triangle, distance_squared: self.triangles[triangle].closest(point).0 };
        let hint = best.triangle;
        if best.distance_squared <= enough_squared {
            return best;
        }
        let with_distance = |subtree: Subtree| {
            let upright = self.boxes[subtree.node as usize].distance_squared(point);
            let oriented = self.oriented.get(subtree.node as usize);
            PendingSubtree {
                distance_squared: oriented.map_or(upright, |own| upright.max(own.distance_squared(point))),
                subtree,
            }
        };
        // To spare a branch, an entry is always written, and `depth` only passes it if it could hold a closer point.
        let mut pending = [PendingSubtree::default(); 32];
        let mut depth = 0;

        // The search begins at the hint's own leaf, and goes outwards through the siblings along its path.
        let mut subtree = self.root();
        while !subtree.is_leaf() {
            let [left, right] = subtree.children();
            let [own, sibling] = select_unpredictable(hint < left.end as usize, [left, right], [right, left]);
            subtree = own;
            pending[depth] = with_distance(sibling);
            depth += usize::from(pending[depth].distance_squared < best.distance_squared);
        }
        pending[depth] = PendingSubtree { distance_squared: 0.0, subtree };
        depth += 1;

        while depth > 0 && best.distance_squared > enough_squared {
            depth -= 1;
            let PendingSubtree { distance_squared, subtree } = pending[depth];
            let is_beyond =
                |slab: &Slab| slab.distance_squared(self.boxes[subtree.node as usize], point) >= best.distance_squared;
            if distance_squared >= best.distance_squared || self.slabs.get(subtree.node as usize).is_some_and(is_beyond)
            {
                continue;
            }
            if subtree.is_leaf() {
                for found in subtree.triangles().map(measure) {
                    if found.distance_squared < best.distance_squared && counts(found.triangle) {
                        best = found;
                    }
                }
                continue;
            }
            let [left, right] = subtree.children();
            let left = with_distance(left);
            let right = with_distance(right);
            let is_left_nearer = left.distance_squared < right.distance_squared;
            for child in select_unpredictable(is_left_nearer, [right, left], [left, right]) {
                pending[depth] = child;
                depth += usize::from(child.distance_squared < best.distance_squared);
            }
        }
        best
    }
}

/// Splits at the median of the longest axis, all the way down.
fn arrange(centres: &mut [FaceCentre]) {
    if centres.len() <= LEAF_SIZE {
        return;
    }
    let bounds = Bounds::of(centres.iter().map(|entry| entry.centre.into()));
    let axis = (bounds.max - bounds.min).max_position();
    let middle = centres.len() / 2;
    centres.select_nth_unstable_by(middle, |a, b| a.centre[axis].total_cmp(&b.centre[axis]));
    let (left, right) = centres.split_at_mut(middle);
    if middle > PARALLEL_SIZE {
        rayon::join(|| arrange(left), || arrange(right));
    } else {
        arrange(left);
        arrange(right);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn the_tree_finds_what_trying_every_face_finds() {
        let mesh = shapes::torus(17, 9);
        let mut tree = Bvh::new(mesh.faces.len(), |face| mesh.triangle(face));
        for step in 0..400 {
            if step == 200 {
                tree.add_slabs();
            }
            let point = Vec3A::from([0.37, 0.91, 1.73].map(|rate: f32| 4.0 * (rate * step as f32).sin()));
            let every = (0..mesh.faces.len()).map(|face| mesh.triangle(face).closest(point).0);
            let found = tree.nearest(point, 0);
            let wanted = every.fold(f32::MAX, f32::min);
            assert!((found.distance_squared - wanted).abs() <= 1e-5 * wanted);
            let towards = Vec3A::new(0.3, 0.1, 0.0) - point;
            let first =
                (0..mesh.faces.len()).filter_map(|face| mesh.triangle(face).hit(point, towards)).reduce(f32::min);
            assert_eq!(tree.hit(point, towards).map(|hit| hit.distance), first);
            assert_eq!(mesh.triangle(tree.faces[found.triangle] as usize), tree.triangles[found.triangle]);
        }
    }
}
