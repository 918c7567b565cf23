//! The limits that every collapse is held to, and the test of one face against them.

use super::collapse::Collapse;
use super::edge::Edge;
use super::patch::{Patch, normal_and_area};
use super::topology::TopologyPolicy;
use super::wide::Vec3x4;
use super::working_mesh::WorkingMesh;
use crate::mesh::Triangle;
use crate::progressive::Limit;
use crate::simplify::symmetry::Pairing;
use crate::simplify::{Options, Placement};
use glam::{BVec4A, Mat4, Vec3A, Vec4};

/// A face this close to flat has a normal that rounding could turn over.
const LEAST_COMPACTNESS: f32 = 5e-4;
/// A new face is at least this many times its coordinates' magnitude high: some eight steps of
/// `f32`, so that writing it as decimals cannot flatten it.
const LEAST_HEIGHT: f32 = 1e-6;
/// No collapse sharpens an edge past 154°, which leaves a margin before it counts as a fold.
pub const SHARPEST_COSINE: f32 = -0.9;
/// Seen from above, a thinner face than this could be as steep as a wall.
const LEAST_PLAN_COMPACTNESS: f32 = 0.02;
/// A height field's faces lean less than 89.99°.
const LEAST_UPWARD: f32 = 2e-4;

/// Two normals within 72° of a third are within 145° of each other, which is no fold.
const CONE_COSINE: f32 = 0.3;

#[derive(Clone)]
pub struct CollapseRules {
    pub lock_border: bool,
    pub height_field: bool,
    /// See [`Energy::IN_PLAN`](super::Energy::IN_PLAN).
    pub in_plan: bool,
    pub endpoints_only: bool,
    pub topology: TopologyPolicy,
    /// A height field has none to begin with, and no overhang that could make one.
    pub guards_intersections: bool,
    pub pairing: Option<Pairing>,
    least_turn_cosine: f32,
    most_faces_at_vertex: usize,
    /// The user's own limits.
    least_compactness: f32,
    most_neighbours: usize,
}

impl CollapseRules {
    pub fn new(options: &Options, working: &WorkingMesh, last_resort: bool) -> Self {
        Self {
            lock_border: options.lock_border,
            height_field: working.mesh.asset.grid.is_some(),
            in_plan: false,
            endpoints_only: options.placement == Placement::Endpoint,
            topology: working.topology,
            guards_intersections: options.no_intersections && working.mesh.asset.grid.is_none(),
            pairing: working.mirror.as_ref().map(|mirror| mirror.pairing),
            least_turn_cosine: working.topology.least_turn_cosine(last_resort),
            most_faces_at_vertex: working.topology.most_faces_at_vertex(last_resort),
            least_compactness: options.min_compactness as f32,
            most_neighbours: options.max_valence.unwrap_or(usize::MAX),
        }
    }

    /// For the last faces of a part, which cannot go without turning.
    pub fn allowing_any_turn(&self) -> Self {
        Self { least_turn_cosine: -1.0, ..*self }
    }

    /// A vertex that the original gives more neighbours than the limit may keep them, but gains none.
    pub fn allows_neighbours(&self, after: usize, before: usize) -> bool {
        after <= self.most_neighbours.max(before)
    }

    pub fn check_valence(&self, patch: &Patch, edge: Edge) -> Result<(), Limit> {
        if patch.ring(edge.kept).len() + patch.ring(edge.removed).len() > self.most_faces_at_vertex + 4 {
            return Err(Limit::Shape);
        }
        if self.most_neighbours != usize::MAX {
            let [kept, removed] = [edge.kept, edge.removed].map(|vertex| patch.halfedges_at(vertex).count());
            if !self.allows_neighbours(
                (kept + removed).saturating_sub(2 + patch.vanishing_faces(edge).len()),
                kept.max(removed),
            ) {
                return Err(Limit::Quality);
            }
        }
        Ok(())
    }

    /// A stricter test than [`Self::check_face`], four faces at a time. Nearly every collapse
    /// on a smooth surface passes it, and needs no more.
    pub(super) fn passes_easily(&self, patch: &Patch, collapse: &mut Collapse) -> bool {
        let position = collapse.position;
        let axis = patch.faces[collapse.edge.halfedge.face()].normal;
        let least_height = LEAST_HEIGHT * position.abs().max_element();
        let least_compactness = self.least_compactness.max(LEAST_COMPACTNESS) / (2.0 * 3f32.sqrt());
        let least_upward = if self.height_field { LEAST_UPWARD } else { f32::MIN };
        let mut passes = BVec4A::TRUE;
        for (members, shapes) in collapse.one_ring.in_fours() {
            let next = Vec3x4::of(members, |member| patch.position(member.next) - position);
            let previous = Vec3x4::of(members, |member| patch.position(member.previous) - position);
            let old = Vec3x4::of(members, |member| patch.faces[member.corner.face()].normal);
            let outside = Vec3x4::of(members, |member| {
                patch.faces.get(member.outside.face()).map_or(Vec3A::ZERO, |face| face.normal)
            });
            let across = next.cross(previous);
            let squared_edges = 2.0 * (next.dot(next) + previous.dot(previous) - next.dot(previous));
            let length = across.dot(across).sqrt();
            let normal = Vec3x4 { x: across.x / length, y: across.y / length, z: across.z / length };
            passes &= length.cmpgt((squared_edges * least_compactness).max(Vec4::splat(1e-18)))
                & (2.0 * length * length).cmpge(least_height * least_height * squared_edges)
                & normal.dot(old).cmpge(Vec4::splat(self.least_turn_cosine))
                & normal.z.cmpge(Vec4::splat(least_upward))
                & normal.dot(outside).cmpge(Vec4::splat(SHARPEST_COSINE))
                & (normal.x * axis.x + normal.y * axis.y + normal.z * axis.z).cmpge(Vec4::splat(CONE_COSINE));
            let columns = Mat4::from_cols(normal.x, normal.y, normal.z, 0.5 * length).transpose();
            *shapes = [columns.x_axis, columns.y_axis, columns.z_axis, columns.w_axis];
        }
        passes.all()
    }

    /// Judges a face whose first corner has moved, and returns its normal and area.
    #[inline]
    pub fn check_face(
        &self,
        new: Triangle,
        old_normal: Vec3A,
        old: impl Fn() -> Triangle,
    ) -> Result<(Vec3A, f32), Limit> {
        let (normal, area) = normal_and_area(new.area_normal());
        let squared_edges = new.squared_edge_lengths();
        if self.in_plan {
            let flat = |triangle: Triangle| Triangle(triangle.0.map(|corner| corner.with_z(0.0))).compactness();
            let least = self.least_compactness.max(LEAST_PLAN_COMPACTNESS);
            if normal.z <= 0.0 || (flat(new) < least && flat(new) < flat(old())) {
                return Err(if least > LEAST_PLAN_COMPACTNESS && normal.z > 0.0 {
                    Limit::Quality
                } else {
                    Limit::Shape
                });
            }
            return Ok((normal, area));
        }
        let least_height = LEAST_HEIGHT * new.0[0].abs().max_element();
        if normal == Vec3A::ZERO
            || 8.0 * area * area < least_height * least_height * squared_edges
            || (normal.dot(old_normal) < self.least_turn_cosine && old_normal != Vec3A::ZERO)
            || (self.height_field && normal.z < LEAST_UPWARD.min(old_normal.z))
        {
            return Err(Limit::Shape);
        }
        let is_under = |compactness: f32| 4.0 * 3f32.sqrt() * area < compactness * squared_edges;
        if is_under(self.least_compactness.max(LEAST_COMPACTNESS)) && new.compactness() < old().compactness() {
            return Err(if is_under(LEAST_COMPACTNESS) { Limit::Shape } else { Limit::Quality });
        }
        Ok((normal, area))
    }
}
