//! Brushes, strokes and fills.

use super::paint_target::{BrushCone, BrushReach, PaintTarget, ReachedVertex, SurfacePoint};
use crate::mesh::{Mesh, Paint, unless_neutral};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BrushKind {
    Protect,
    Relax,
    Curvature,
    Lock,
    Unlock,
    Smooth,
    Erase,
}

impl BrushKind {
    pub fn inverse(self) -> Self {
        match self {
            Self::Protect | Self::Curvature => Self::Relax,
            Self::Relax => Self::Protect,
            Self::Lock => Self::Unlock,
            Self::Unlock => Self::Lock,
            Self::Smooth | Self::Erase => self,
        }
    }

    /// `cover` is 1 under the middle of the brush and 0 at its rim.
    fn applied(self, before: Paint, cover: f32, strength: f32) -> Paint {
        let weight = before.weight();
        let amount = cover * strength;
        match self {
            Self::Protect | Self::Curvature => before.with_weight(weight * Paint::FULL_STROKE.powf(amount)),
            Self::Relax => before.with_weight(weight / Paint::FULL_STROKE.powf(amount)),
            Self::Lock | Self::Unlock => Paint::new(weight, self == Self::Lock),
            Self::Erase => Paint::new(weight.powf(1.0 - amount), false),
            Self::Smooth => before,
        }
    }
}

/// Which vertices a dab takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BrushSpread {
    /// Along edges from the point under the cursor.
    #[default]
    Surface,
    /// All that the eye sees within the brush, of any part.
    Visible,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Brush {
    #[serde(rename = "tip")]
    pub kind: BrushKind,
    /// On the screen, so that zooming in gives a finer brush.
    pub radius_points: f32,
    pub strength: f32,
    /// The share of the radius over which the strength fades.
    pub falloff: f32,
    /// The axis that strokes are mirrored along.
    pub mirror: Option<usize>,
    pub spread: BrushSpread,
}

impl Default for Brush {
    fn default() -> Self {
        Self {
            kind: BrushKind::Protect,
            radius_points: 40.0,
            strength: 1.0,
            falloff: 0.5,
            mirror: None,
            spread: BrushSpread::Surface,
        }
    }
}

impl Brush {
    pub const RADII: std::ops::RangeInclusive<f32> = 3.0..=400.0;

    pub fn resize(&mut self, factor: f32) {
        self.radius_points = (self.radius_points * factor).clamp(*Self::RADII.start(), *Self::RADII.end());
    }

    pub fn cover(&self, distance_in_radii: f32) -> f32 {
        let share = ((1.0 - distance_in_radii) / self.falloff.max(1e-6)).clamp(0.0, 1.0);
        share * share * (3.0 - 2.0 * share)
    }
}

/// Within one stroke a vertex takes its strongest dab, so the result does not depend on speed.
pub struct Stroke {
    brush: Brush,
    before: Vec<Paint>,
    covers: Vec<f32>,
    reached: BrushReach,
    pub paint: Vec<Paint>,
}

fn for_every_vertex(paint: &[Paint], count: usize) -> Vec<Paint> {
    if paint.is_empty() { vec![Paint::NEUTRAL; count] } else { paint.to_vec() }
}

impl Stroke {
    pub fn new(brush: Brush, target: &PaintTarget, paint: &[Paint]) -> Self {
        let paint = for_every_vertex(paint, target.vertex_count());
        Self { brush, before: paint.clone(), covers: vec![0.0; paint.len()], reached: BrushReach::default(), paint }
    }

    /// `radius` is in model units. `curvature` gives a vertex's, from 0 to 1.
    pub fn dab(&mut self, target: &PaintTarget, hit: SurfacePoint, radius: f32, curvature: impl Fn(usize) -> f32) {
        let image = self.brush.mirror.and_then(|axis| target.mirrored(hit, axis.min(2), radius));
        for hit in [hit].into_iter().chain(image) {
            target.reach(hit, radius, &mut self.reached);
            self.paint_reached(target, &curvature);
        }
    }

    /// A mirrored dab takes what a mirrored eye sees.
    pub fn dab_visible(&mut self, target: &PaintTarget, cone: BrushCone, curvature: impl Fn(usize) -> f32) {
        let image = self.brush.mirror.map(|axis| target.mirrored_cone(cone, axis.min(2)));
        for cone in [cone].into_iter().chain(image) {
            target.reach_visible(cone, &mut self.reached);
            self.paint_reached(target, &curvature);
        }
    }

    fn paint_reached(&mut self, target: &PaintTarget, curvature: impl Fn(usize) -> f32) {
        let Brush { kind, strength, .. } = self.brush;
        for &ReachedVertex { vertex, distance } in &self.reached.vertices {
            let index = vertex as usize;
            let cover = self.brush.cover(distance) * if kind == BrushKind::Curvature { curvature(index) } else { 1.0 };
            if kind == BrushKind::Smooth {
                let own = self.paint[index];
                let neighbours = target.neighbours(vertex);
                let sum: f32 =
                    neighbours.iter().map(|&other| (self.paint[other as usize].weight() / own.weight()).ln()).sum();
                self.paint[index] =
                    own.with_weight(own.weight() * (cover * strength * sum / neighbours.len() as f32).exp());
            } else if cover > self.covers[index] {
                self.covers[index] = cover;
                self.paint[index] = kind.applied(self.before[index], cover, strength);
            }
        }
    }
}

/// A change to many vertices at once.
#[derive(Clone, Debug, PartialEq)]
pub enum Fill {
    All,
    /// The faces of these submeshes.
    Submeshes(Vec<u32>),
    Invert,
    Clear,
}

impl Fill {
    /// A fill is one full dab of the brush on every vertex that it covers.
    pub fn applied(&self, brush: Brush, mesh: &Mesh, paint: &[Paint], curvature: impl Fn(usize) -> f32) -> Vec<Paint> {
        let mut covered = vec![!matches!(self, Self::Submeshes(_)); mesh.positions.len()];
        if let Self::Submeshes(submeshes) = self {
            let faces = (0..mesh.faces.len()).filter(|&face| submeshes.binary_search(&mesh.submesh_of(face)).is_ok());
            for vertex in faces.flat_map(|face| mesh.faces[face]) {
                covered[vertex as usize] = true;
            }
        }
        let mut paint = for_every_vertex(paint, covered.len());
        for (vertex, own) in paint.iter_mut().enumerate().filter(|&(vertex, _)| covered[vertex]) {
            *own = match (self, brush.kind) {
                (Self::Clear, _) => Paint::NEUTRAL,
                (Self::Invert, _) => own.with_weight(own.weight().recip()),
                (_, BrushKind::Curvature) => BrushKind::Curvature.applied(*own, curvature(vertex), brush.strength),
                (_, kind) => kind.applied(*own, 1.0, brush.strength),
            };
        }
        unless_neutral(paint)
    }
}
