//! A bounding volume hierarchy, for the closest point on a surface and the first on a ray.

use super::{Bounds, Triangle};
use glam::{Vec3, Vec3A};
use std::hint::select_unpredictable;

const LEAF_SIZE: usize = 4;
/// Smaller subtrees are not worth handing to another thread.
const PARALLEL_SIZE: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Nearest {
    /// An index into [`Bvh::triangles`].
    pub triangle: usize,
    pub distance_squared: f32,
}

/// A balanced tree with no links: the node over `triangles[start..end]` halves that range, and the
/// children of node `i` are `2i + 1` and `2i + 2`.
pub(crate) struct Bvh {
    /// In the tree's order, so that neighbours in the list are neighbours in space.
    pub triangles: Vec<Triangle>,
    /// Where each triangle was in the list given to [`Bvh::new`].
    pub faces: Vec<u32>,
    boxes: Vec<Bounds>,
}

impl Bvh {
    pub fn new(count: usize, triangle: impl Fn(usize) -> Triangle) -> Self {
        let centre = |face: usize| Vec3::from(Bounds::of(triangle(face).0).centre());
        let mut centres: Vec<_> = (0..count).map(|face| (centre(face), face as u32)).collect();
        arrange(&mut centres);
        let faces: Vec<u32> = centres.into_iter().map(|(_, face)| face).collect();
        let triangles = faces.iter().map(|&face| triangle(face as usize)).collect();
        let boxes = vec![Bounds::EMPTY; 2 * count.div_ceil(LEAF_SIZE).next_power_of_two()];
        let mut tree = Self { triangles, faces, boxes };
        tree.fit_boxes(0, 0, count);
        tree
    }

    fn fit_boxes(&mut self, node: usize, start: usize, end: usize) -> Bounds {
        let middle = start.midpoint(end);
        self.boxes[node] = if end - start <= LEAF_SIZE {
            Bounds::of(self.triangles[start..end].iter().flat_map(|triangle| triangle.0))
        } else {
            self.fit_boxes(2 * node + 1, start, middle).union(self.fit_boxes(2 * node + 2, middle, end))
        };
        self.boxes[node]
    }

    /// The first triangle that a ray meets, and how many `direction`s from `start` that is.
    pub fn hit(&self, start: Vec3A, direction: Vec3A) -> Option<(usize, f32)> {
        let (mut best, per_step) =
            (None::<(usize, f32)>, direction.map(|step| if step == 0.0 { 1e30 } else { step.recip() }));
        let mut pending = vec![(0, 0, self.triangles.len())];
        while let Some((node, first, end)) = pending.pop() {
            let [a, b] = [self.boxes[node].min, self.boxes[node].max].map(|corner| (corner - start) * per_step);
            let reach = best.map_or(f32::MAX, |best| best.1);
            if a.min(b).max_element().max(0.0) > (a.max(b).min_element() * 1.000_01).min(reach) {
                continue;
            } else if end - first > LEAF_SIZE {
                pending.extend([(2 * node + 1, first, first.midpoint(end)), (2 * node + 2, first.midpoint(end), end)]);
                continue;
            }
            let hits = (first..end).filter_map(|index| Some((index, self.triangles[index].hit(start, direction)?)));
            best = hits.chain(best).min_by(|a, b| a.1.total_cmp(&b.1));
        }
        best
    }

    /// The closest point. `hint` is any triangle; one near the answer saves most of the search.
    pub fn nearest(&self, point: Vec3A, hint: usize) -> Nearest {
        self.nearest_or_within(point, hint, 0.0)
    }

    /// The closest point, or the first one found within the square root of `enough_squared`.
    pub fn nearest_or_within(&self, point: Vec3A, hint: usize, enough_squared: f32) -> Nearest {
        let measure =
            |triangle: usize| Nearest { triangle, distance_squared: self.triangles[triangle].closest(point).0 };
        let mut best = measure(hint);
        if best.distance_squared <= enough_squared {
            return best;
        }
        let child = |node: u32, start, end| (self.boxes[node as usize].distance_squared(point), node, start, end);
        // The search begins at the hint's own leaf, and goes outwards through the branches beside its path.
        let (mut pending, mut depth) = ([(0f32, 0u32, 0u32, 0u32); 32], 0);
        let (mut node, mut start, mut end) = (0, 0u32, self.triangles.len() as u32);
        while (end - start) as usize > LEAF_SIZE {
            let middle = start.midpoint(end);
            let (left, right) = ((2 * node + 1, start, middle), (2 * node + 2, middle, end));
            let beside;
            ((node, start, end), beside) = select_unpredictable(hint < middle as usize, (left, right), (right, left));
            pending[depth] = child(beside.0, beside.1, beside.2);
            depth += usize::from(pending[depth].0 < best.distance_squared);
        }
        pending[depth] = (0.0, node, start, end);
        depth += 1;
        while depth > 0 && best.distance_squared > enough_squared {
            depth -= 1;
            let (reach, node, start, end) = pending[depth];
            if reach >= best.distance_squared {
                continue;
            }
            if (end - start) as usize <= LEAF_SIZE {
                for found in (start as usize..end as usize).map(measure) {
                    if found.distance_squared < best.distance_squared {
                        best = found;
                    }
                }
                continue;
            }
            let middle = start.midpoint(end);
            let (left, right) = (child(2 * node + 1, start, middle), child(2 * node + 2, middle, end));
            for branch in select_unpredictable(left.0 < right.0, [right, left], [left, right]) {
                pending[depth] = branch;
                depth += usize::from(branch.0 < best.distance_squared);
            }
        }
        best
    }
}

/// Splits at the median of the longest axis, all the way down.
fn arrange(centres: &mut [(Vec3, u32)]) {
    if centres.len() <= LEAF_SIZE {
        return;
    }
    let bounds = Bounds::of(centres.iter().map(|&(centre, _)| centre.into()));
    let (axis, middle) = ((bounds.max - bounds.min).max_position(), centres.len() / 2);
    centres.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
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
        let tree = Bvh::new(mesh.faces.len(), |face| mesh.triangle(face));
        for step in 0..200 {
            let point = Vec3A::from([0.37, 0.91, 1.73].map(|rate: f32| 4.0 * (rate * step as f32).sin()));
            let every = (0..mesh.faces.len()).map(|face| mesh.triangle(face).closest(point).0);
            let (found, wanted) = (tree.nearest(point, 0), every.fold(f32::MAX, f32::min));
            assert!((found.distance_squared - wanted).abs() <= 1e-5 * wanted);
            let towards = Vec3A::new(0.3, 0.1, 0.0) - point;
            let first =
                (0..mesh.faces.len()).filter_map(|face| mesh.triangle(face).hit(point, towards)).reduce(f32::min);
            assert_eq!(tree.hit(point, towards).map(|hit| hit.1), first);
            assert_eq!(mesh.triangle(tree.faces[found.triangle] as usize), tree.triangles[found.triangle]);
        }
    }
}
