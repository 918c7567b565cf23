//! Oriented boxes, for meshes with many long thin faces.
//!
//! The upright boxes of slanted slivers, such as those of a cylinder's cap, all overlap. Without these, every search
//! would visit a fixed share of the mesh.

use super::{Bvh, Subtree};
use crate::mesh::{Bounds, Triangle};
use glam::{Mat3A, Vec3A};

/// A face is a sliver if three sides of its box have this many times its own area.
const SLIVER_RATIO: f32 = 64.0;
/// The boxes pay for themselves once there are this many pairs of slivers for each face.
const LEAST_PAIRS_A_FACE: usize = 128;
/// Of the largest coordinate. It covers the rounding of a turn.
const PADDING: f32 = 5e-7;

#[derive(Clone, Copy)]
pub(super) struct OrientedBox {
    to_local: Mat3A,
    local: Bounds,
    hub: Option<Hub>,
}

/// A corner that all of a node's triangles share.
#[derive(Clone, Copy)]
struct Hub {
    position: Vec3A,
    /// No triangle's far edge is nearer to it.
    clearance: f32,
}

impl Hub {
    /// `None` if the triangle has no corner there.
    fn shared_with(self, triangle: Triangle) -> Option<Self> {
        let [next, previous] = far_edge(triangle, self.position)?;
        let clearance = Triangle([next, previous, next]).closest(self.position).0.sqrt();
        Some(Self { clearance: self.clearance.min(clearance), ..self })
    }
}

fn far_edge(Triangle(corners): Triangle, from: Vec3A) -> Option<[Vec3A; 2]> {
    let slot = corners.iter().position(|&corner| corner == from)?;
    Some([corners[(slot + 1) % 3], corners[(slot + 2) % 3]])
}

impl OrientedBox {
    fn of(triangles: &[Triangle]) -> Self {
        // Slivers that lie side by side may point opposite ways.
        let aligned_sum = |sum: Vec3A, own: Vec3A| sum + own * own.dot(sum).signum();
        let along =
            triangles.iter().map(|&own| longest_edge(own)).fold(Vec3A::ZERO, aligned_sum).normalize_or(Vec3A::X);
        let normal = triangles.iter().map(|own| own.area_normal()).fold(Vec3A::ZERO, aligned_sum);
        let across = normal.normalize_or_zero().cross(along);
        let across = if across.length() > 0.1 { across.normalize() } else { along.any_orthonormal_vector() };
        let hub_at = |&position: &Vec3A| {
            triangles.iter().try_fold(Hub { position, clearance: f32::MAX }, |hub, &own| hub.shared_with(own))
        };
        let to_local = Mat3A::from_cols(along, across, along.cross(across)).transpose();
        let mut oriented = Self { to_local, local: Bounds::EMPTY, hub: triangles[0].0.iter().find_map(hub_at) };
        oriented.local = oriented.bounds_of(triangles.iter().flat_map(|triangle| triangle.0));
        oriented
    }

    fn bounds_of(&self, points: impl IntoIterator<Item = Vec3A>) -> Bounds {
        let Bounds { min, max } = Bounds::of(points.into_iter().map(|point| self.to_local * point));
        let padding = PADDING * min.abs().max(max.abs()).max_element();
        Bounds { min: min - padding, max: max + padding }
    }

    pub fn grow(&mut self, triangle: Triangle) {
        self.local = self.local.union(self.bounds_of(triangle.0));
        self.hub = self.hub.and_then(|hub| hub.shared_with(triangle));
    }

    #[inline]
    pub fn distance_squared(&self, point: Vec3A) -> f32 {
        self.local.distance_squared(self.to_local * point)
    }

    /// Whether any of its triangles could pass through this one.
    pub fn may_cross(&self, triangle: Triangle) -> bool {
        // Two faces with a corner in common cross from there to the far edge of one, so the part of the triangle
        // near that corner does not count.
        let outline = match self.hub.and_then(|hub| Some((hub, far_edge(triangle, hub.position)?))) {
            Some((Hub { position, clearance }, [next, previous])) => {
                let share = (0.9 * clearance / position.distance(next).max(position.distance(previous))).min(1.0);
                [next, previous, position.lerp(previous, share), position.lerp(next, share)]
            }
            None => [triangle.0[0], triangle.0[1], triangle.0[2], triangle.0[2]],
        };
        self.local.overlaps(self.bounds_of(outline)) && !self.is_beside(outline, triangle.area_normal())
    }

    /// Whether a plane through an edge of a flat outline, or the outline's own, has all of the box on one side.
    fn is_beside(&self, outline: [Vec3A; 4], normal: Vec3A) -> bool {
        let outline = outline.map(|corner| self.to_local * corner - self.local.centre());
        let half = 0.5 * (self.local.max - self.local.min);
        let edges = (0..4).map(|from| outline[(from + 1) % 4] - outline[from]);
        let axes = edges.flat_map(|edge| Vec3A::AXES.map(|axis| edge.cross(axis)));
        axes.chain([self.to_local * normal]).any(|axis| {
            let heights = glam::Vec4::from(outline.map(|corner| corner.dot(axis)));
            let reach = (half + PADDING * outline[0].abs().max_element()).dot(axis.abs());
            heights.min_element() > reach || heights.max_element() < -reach
        })
    }
}

fn longest_edge(Triangle([a, b, c]): Triangle) -> Vec3A {
    [b - a, c - b, a - c].into_iter().max_by_key(|edge| edge.length_squared().to_bits()).unwrap_or_default()
}

fn is_sliver(triangle: &Triangle) -> bool {
    let [a, b, c] = triangle.0;
    let size = a.max(b).max(c) - a.min(b).min(c);
    let sides = size.x * size.y + size.y * size.z + size.z * size.x;
    (2.0 * sides / SLIVER_RATIO).powi(2) > triangle.area_normal().length_squared()
}

impl Bvh {
    pub(super) fn orient_boxes_of_slivers(&mut self) {
        let slivers = self.triangles.iter().filter(|triangle| is_sliver(triangle)).count();
        if slivers * slivers <= LEAST_PAIRS_A_FACE * self.triangles.len() {
            return;
        }
        self.oriented = vec![OrientedBox::of(&self.triangles[..1]); self.boxes.len()];
        for subtree in self.root().descend(Subtree::is_leaf) {
            self.oriented[subtree.node as usize] = OrientedBox::of(&self.triangles[subtree.triangles()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::PlacedFace;
    use crate::shapes::{self, random};

    #[test]
    fn a_cone_is_searched_in_few_places_and_nothing_is_missed() {
        let mut cone = shapes::cone(600);
        // Each of these rim vertices drags its faces through those of its neighbours.
        for vertex in [7, 200, 411] {
            cone.positions[vertex] = 0.9 * cone.positions[vertex + 9];
            cone.positions[vertex + 1] = 1.1 * cone.positions[vertex + 20];
        }
        let tree = Bvh::new(cone.faces.len(), |face| cone.triangle(face));
        let placed = |slot: usize| PlacedFace {
            vertices: cone.faces[tree.faces[slot] as usize],
            triangle: tree.triangles[slot],
        };
        let (mut visits, mut crossings) = (0, 0);
        for slot in 0..cone.faces.len() {
            let own = placed(slot);
            let mut visited = Vec::new();
            tree.visit_crossing(own.bounds(), [own.triangle].into_iter(), |other| visited.push(other));
            for other in (0..cone.faces.len()).filter(|&other| own.crossing(&placed(other)).is_some()) {
                assert!(visited.contains(&other), "{slot} and {other}");
                crossings += 1;
            }
            visits += visited.len();

            let point = own.triangle.at(glam::Vec3::splat(1.0 / 3.0)) + 0.01 * random(1, slot) as f32;
            let least = tree.triangles.iter().map(|triangle| triangle.closest(point).0).fold(f32::MAX, f32::min);
            assert!(tree.nearest(point, 0).distance_squared <= 1.001 * least + 1e-12);
        }
        assert!(crossings > 10 && visits < 60 * cone.faces.len(), "{crossings} crossings, {visits} visits");
    }
}
