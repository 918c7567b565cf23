//! Whether a collapse keeps the mesh sound. Cost plays no part here.

use super::collapse::{Collapse, Edge, flanks};
use super::patch::{Corner, Patch, Side, normal_and_area};
use super::star::Petal;
use super::surface::Surface;
use crate::measure::FOLD_COSINE;
use crate::mesh::{NONE, Triangle};
use crate::progressive::Limit;
use crate::simplify::symmetry::Plane;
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

    /// A stricter test than [`Checker::check_shape`]'s own, four faces at a time. Nearly every collapse
    /// on a smooth surface passes it, and needs no more.
    fn passes_easily(&self, patch: &Patch, collapse: &mut Collapse) -> bool {
        let (position, axis) = (collapse.position, patch.faces[collapse.edge.side.face()].normal);
        let least_height = LEAST_HEIGHT * position.abs().max_element();
        let least_compactness = self.least_compactness.max(LEAST_COMPACTNESS) / (2.0 * 3f32.sqrt());
        let least_upward = if self.height_field { LEAST_UPWARD } else { f32::MIN };
        let mut passes = BVec4A::TRUE;
        for (petals, shapes) in collapse.star.in_fours() {
            let next = Lanes::of(petals, |petal| patch.position(petal.next) - position);
            let previous = Lanes::of(petals, |petal| patch.position(petal.previous) - position);
            let old = Lanes::of(petals, |petal| patch.faces[petal.corner.face()].normal);
            let outside = Lanes::of(petals, |petal| {
                patch.faces.get(petal.outside.face()).map_or(Vec3A::ZERO, |face| face.normal)
            });
            let across = next.cross(previous);
            let sides = 2.0 * (next.dot(next) + previous.dot(previous) - next.dot(previous));
            let length = across.dot(across).sqrt();
            let normal = Lanes { x: across.x / length, y: across.y / length, z: across.z / length };
            passes &= length.cmpgt((sides * least_compactness).max(Vec4::splat(1e-18)))
                & (2.0 * length * length).cmpge(least_height * least_height * sides)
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

/// Four vectors side by side.
#[derive(Clone, Copy)]
struct Lanes {
    x: Vec4,
    y: Vec4,
    z: Vec4,
}

impl Lanes {
    #[inline(always)]
    fn of([a, b, c, d]: &[Petal; 4], vector: impl Fn(&Petal) -> Vec3A) -> Self {
        let column = |petal| vector(petal).extend(0.0);
        let rows = Mat4::from_cols(column(a), column(b), column(c), column(d)).transpose();
        Self { x: rows.x_axis, y: rows.y_axis, z: rows.z_axis }
    }

    fn dot(self, other: Self) -> Vec4 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }
}

/// Scratch space for the checks, which a counter resets in constant time.
pub struct Checker {
    stamp: u32,
    vertex_stamps: Vec<u32>,
    /// For faces of the current stamp, their place in the star.
    face_stamps: Vec<(u32, u32)>,
}

impl Checker {
    pub fn new(patch: &Patch) -> Self {
        Self { stamp: 0, vertex_stamps: vec![0; patch.owned], face_stamps: vec![(0, 0); patch.faces.len()] }
    }

    /// The link condition (Dey, Edelsbrunner, Guha and Nekhayev, "Topology Preserving Edge
    /// Contraction"), with seams held to it as borders are.
    pub fn check_topology(&mut self, patch: &Patch, collapse: &Collapse) -> Result<(), Limit> {
        let (star, Edge { kept, removed, .. }) = (&collapse.star, collapse.edge);
        self.stamp += 1;
        let (stamps, stamp) = (&mut self.vertex_stamps[..], self.stamp);
        for petal in star.at_removed() {
            (stamps[petal.next as usize], stamps[petal.previous as usize]) = (stamp, stamp);
        }
        let mut tips = [NONE; 2];
        for (tip, &ends) in tips.iter_mut().zip(&collapse.dying) {
            let [first, second] = flanks(ends);
            let (first, second) = (patch.side(first), patch.side(second));
            if first.is_curve() && second.is_curve() {
                return Err(if first.min(second) == Side::Border { Limit::Topology } else { Limit::Seams });
            }
            let [a, b, c, _] = patch.faces[ends.0.face()].vertices;
            *tip = a ^ b ^ c ^ kept ^ removed;
            stamps[*tip as usize] = 0;
        }
        let is_shared =
            |petal: &Petal| (stamps[petal.next as usize] == stamp) | (stamps[petal.previous as usize] == stamp);
        let spans_tips = |petal: &Petal| tips.contains(&petal.next) && tips.contains(&petal.previous);
        let is_tetrahedron =
            matches!(star.at_removed(), [only] if spans_tips(only)) && star.at_kept().iter().any(spans_tips);
        if tips[0] == tips[1] || star.at_kept().iter().any(is_shared) || is_tetrahedron {
            return Err(Limit::Topology);
        }
        Ok(())
    }

    /// No face may turn over, lose its area or fold against a neighbour, unless it already had.
    pub fn check_shape(&mut self, patch: &Patch, collapse: &mut Collapse, rules: &Rules) -> Result<(), Limit> {
        let position = collapse.position;
        if !position.is_finite() {
            return Err(Limit::Shape);
        }
        if !rules.in_plan && rules.passes_easily(patch, collapse) {
            return Ok(());
        }
        self.stamp += 1;
        let star = &mut collapse.star;
        let moving = if position == collapse.ends[0] { star.at_removed() } else { star.petals() }.len();
        for index in 0..star.petals().len() {
            let Petal { corner, next, previous, .. } = star.petals()[index];
            let old = &patch.faces[corner.face()];
            let triangle = Triangle([position, patch.position(next), patch.position(previous)]);
            let (normal, area) = if index < moving {
                rules.check_face(triangle, old.normal, || patch.triangle(corner.face()))?
            } else {
                (old.normal, old.area)
            };
            self.face_stamps[corner.face()] = (self.stamp, index as u32);
            star.shapes[index] = normal.extend(area);
        }
        if rules.in_plan { Ok(()) } else { self.check_folds(patch, collapse, moving) }
    }

    fn check_folds(&self, patch: &Patch, collapse: &Collapse, moving: usize) -> Result<(), Limit> {
        let old_normal = |side: Corner| patch.faces[side.face()].normal;
        let new_normal = |side: Corner| match self.face_stamps[side.face()] {
            (stamp, index) if stamp == self.stamp => Vec3A::from_vec4(collapse.star.shapes[index as usize]),
            _ => old_normal(side),
        };
        let old_cosine = |side: Corner| old_normal(side).dot(old_normal(patch.twin(side)));
        let worsens = |new: f32, old: f32| new < old && old > FOLD_COSINE as f32 - 1e-3;

        for (petal, &shape) in collapse.star.petals()[..moving].iter().zip(&collapse.star.shapes) {
            for side in [petal.corner, petal.corner.next(), petal.corner.previous()] {
                let twin = patch.twin(side);
                if twin != Corner::NONE
                    && let cosine = Vec3A::from_vec4(shape).dot(new_normal(twin))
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
