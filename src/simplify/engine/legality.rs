//! Whether a collapse keeps the mesh sound. Cost plays no part here.

use super::collapse::{Collapse, Edge, Reshaped, flanks};
use super::patch::{Corner, Patch, Side, normal_and_area};
use super::surface::Surface;
use crate::measure::FOLD_COSINE;
use crate::mesh::{NONE, Triangle};
use crate::progressive::Limit;
use crate::simplify::symmetry::Plane;
use crate::simplify::{Options, Placement};
use glam::Vec3A;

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

pub struct Rules {
    pub lock_border: bool,
    pub height_field: bool,
    /// See [`Energy::IN_PLAN`](crate::simplify::energy::Energy::IN_PLAN).
    pub in_plan: bool,
    pub endpoints_only: bool,
    pub mirror: Option<Plane>,
    /// The cosine of the most that a face may turn in one collapse.
    least_turn_cosine: f32,
    /// Large fans make slivers, and make every collapse beside them slow.
    most_faces_at_vertex: usize,
    /// The user's own limits.
    least_compactness: f32,
    most_neighbours: usize,
}

impl Rules {
    pub fn new(options: &Options, surface: &Surface, last_resort: bool) -> Self {
        Self {
            lock_border: options.lock_border,
            height_field: surface.mesh.common.grid.is_some(),
            in_plan: false,
            endpoints_only: options.placement == Placement::Endpoint,
            mirror: surface.mirror.as_ref().map(|mirror| mirror.plane),
            least_turn_cosine: if last_resort { 0.05 } else { 0.5 },
            most_faces_at_vertex: if last_resort { 512 } else { 24 },
            least_compactness: options.min_compactness as f32,
            most_neighbours: options.max_valence.unwrap_or(usize::MAX),
        }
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
            let [kept, removed] = [edge.kept, edge.removed].map(|vertex| patch.spokes(vertex).count());
            if !self.allows_neighbours(kept + removed - 2 - patch.ends_of(edge).count(), kept.max(removed)) {
                return Err(Limit::Quality);
            }
        }
        Ok(())
    }

    /// Judges a face whose first corner has moved, and returns its normal and area.
    #[inline]
    pub fn check_face(
        &self,
        new: Triangle,
        old_normal: Vec3A,
        old: impl Fn() -> Triangle,
    ) -> Result<(Vec3A, f32), Limit> {
        let ((normal, area), sides) = (normal_and_area(new.area_normal()), new.squared_sides());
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
            || 8.0 * area * area < least_height * least_height * sides
            || (normal.dot(old_normal) < self.least_turn_cosine && old_normal != Vec3A::ZERO)
            || (self.height_field && normal.z < LEAST_UPWARD.min(old_normal.z))
        {
            return Err(Limit::Shape);
        }
        let is_under = |compactness: f32| 4.0 * 3f32.sqrt() * area < compactness * sides;
        if is_under(self.least_compactness.max(LEAST_COMPACTNESS)) && new.compactness() < old().compactness() {
            return Err(if is_under(LEAST_COMPACTNESS) { Limit::Shape } else { Limit::Quality });
        }
        Ok((normal, area))
    }
}

/// Scratch space for the checks, which a counter resets in constant time.
pub struct Checker {
    stamp: u32,
    vertex_stamps: Vec<u32>,
    /// For faces of the current stamp, their place in [`Collapse::reshaped`].
    face_stamps: Vec<(u32, u32)>,
}

impl Checker {
    pub fn new(patch: &Patch) -> Self {
        Self { stamp: 0, vertex_stamps: vec![0; patch.owned], face_stamps: vec![(0, 0); patch.faces.len()] }
    }

    /// The link condition (Dey, Edelsbrunner, Guha and Nekhayev, "Topology Preserving Edge
    /// Contraction"), with seams held to it as borders are.
    pub fn check_topology(&mut self, patch: &Patch, collapse: &Collapse) -> Result<(), Limit> {
        let neighbours = |corner: &Corner| [corner.next(), corner.previous()].map(|other| patch.vertex(other));
        let Edge { kept, removed, .. } = collapse.edge;
        self.stamp += 1;
        for corner in patch.ring(removed) {
            neighbours(corner).into_iter().for_each(|vertex| self.vertex_stamps[vertex as usize] = self.stamp);
        }
        let mut tips = [NONE; 2];
        for (tip, &ends) in tips.iter_mut().zip(&collapse.dying) {
            let [first, second] = flanks(ends).map(|flank| patch.side(flank));
            if first.is_curve() && second.is_curve() {
                return Err(if first.min(second) == Side::Border { Limit::Topology } else { Limit::Seams });
            }
            *tip = neighbours(&ends.0).into_iter().find(|&vertex| vertex != kept).unwrap_or(NONE);
            self.vertex_stamps[*tip as usize] = 0;
        }
        let is_shared =
            |corner| neighbours(corner).iter().any(|&vertex| self.vertex_stamps[vertex as usize] == self.stamp);
        let spans_tips = |vertex| {
            patch.ring(vertex).iter().any(|corner| neighbours(corner).iter().all(|other| tips.contains(other)))
        };
        if tips[0] == tips[1] || patch.ring(kept).iter().any(is_shared) || (spans_tips(removed) && spans_tips(kept)) {
            return Err(Limit::Topology);
        }
        Ok(())
    }

    /// No face may turn over, lose its area or fold against a neighbour, unless it already had.
    pub fn check_shape(&mut self, patch: &Patch, collapse: &mut Collapse, rules: &Rules) -> Result<(), Limit> {
        let (Edge { kept, removed, .. }, position) = (collapse.edge, collapse.position);
        if !position.is_finite() {
            return Err(Limit::Shape);
        }
        self.stamp += 1;
        collapse.reshaped.clear();
        let kept_ring = if position == patch.position(kept) { &[] } else { patch.ring(kept) };
        for &corner in patch.ring(removed).iter().chain(kept_ring) {
            if collapse.is_dying(corner.face()) {
                continue;
            }
            let [next, previous] = [corner.next(), corner.previous()].map(|other| patch.position(patch.vertex(other)));
            let (triangle, old_normal) = (Triangle([position, next, previous]), patch.faces[corner.face()].normal);
            let (normal, area) = rules.check_face(triangle, old_normal, || patch.triangle(corner.face()))?;
            self.face_stamps[corner.face()] = (self.stamp, collapse.reshaped.len() as u32);
            collapse.reshaped.push(Reshaped { corner, normal, area });
        }
        if rules.in_plan { Ok(()) } else { self.check_folds(patch, collapse) }
    }

    fn check_folds(&self, patch: &Patch, collapse: &Collapse) -> Result<(), Limit> {
        let old_normal = |side: Corner| patch.faces[side.face()].normal;
        let new_normal = |side: Corner| match self.face_stamps[side.face()] {
            (stamp, index) if stamp == self.stamp => collapse.reshaped[index as usize].normal,
            _ => old_normal(side),
        };
        let old_cosine = |side: Corner| old_normal(side).dot(old_normal(patch.twin(side)));
        let worsens = |new: f32, old: f32| new < old && old > FOLD_COSINE as f32 - 1e-3;

        for reshaped in &collapse.reshaped {
            for side in [reshaped.corner, reshaped.corner.next(), reshaped.corner.previous()] {
                let twin = patch.twin(side);
                if twin != Corner::NONE
                    && let cosine = reshaped.normal.dot(new_normal(twin))
                    && cosine < SHARPEST_COSINE
                    && !collapse.is_dying(twin.face())
                    && worsens(cosine, old_cosine(side))
                {
                    return Err(Limit::Shape);
                }
            }
        }
        for &ends in &collapse.dying {
            let [first, second] = flanks(ends).map(|flank| patch.twin(flank));
            if first != Corner::NONE
                && second != Corner::NONE
                && let cosine = new_normal(first).dot(new_normal(second))
                && cosine < SHARPEST_COSINE
                && worsens(cosine, old_cosine(first).min(old_cosine(second)))
            {
                return Err(Limit::Shape);
            }
        }
        Ok(())
    }
}
