//! A vertex's weight: the product of a border term, a curvature term and the painted one.
//!
//! Each energy raises it to the power that makes a weight of `w` give a region about `√w` times
//! the faces.

use super::Options;
use super::method::{Feature, Kind, Parameter};
use crate::mesh::{Mesh, Paint, curvature};

/// The parameters that every energy has, with its own defaults for the two terms.
pub(super) const fn parameters(border: f64, curvature: f64) -> [Parameter; 4] {
    [
        Parameter {
            name: "border-weight",
            label: "Border weight",
            help: "How much more a vertex on an open border matters. Raise it to keep the outline.",
            default: border,
            range: 0.01..=1000.0,
            kind: Kind::WeightOf(Feature::Border),
        },
        Parameter {
            name: "curvature-weight",
            label: "Curvature strength",
            help: "How much more a vertex on a peak, pit, ridge, valley or crease matters. 0 turns it off.",
            default: curvature,
            range: 0.0..=1000.0,
            kind: Kind::Weight,
        },
        Parameter {
            name: "curvature-angle",
            label: "Curvature angle",
            help: "A gentler bend than this is no feature. One of twice this angle gets the full strength.",
            default: 20.0,
            range: 1.0..=120.0,
            kind: Kind::Degrees,
        },
        Parameter {
            name: "curvature-scale",
            label: "Curvature scale",
            help: "Bumps smaller than this share of the model's diagonal are noise, not features.",
            default: 0.5,
            range: 0.0..=10.0,
            kind: Kind::Percent,
        },
    ]
}

/// The values of [`parameters`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weighting {
    pub border: f32,
    pub strength: f32,
    pub angle_radians: f32,
    /// A share of the diagonal.
    pub scale: f32,
}

impl Weighting {
    pub fn of(options: &Options) -> Self {
        let [border, strength, degrees, percent] =
            options.method().weighting.each_ref().map(|parameter| options.value(parameter) as f32);
        Self { border, strength, angle_radians: degrees.to_radians(), scale: percent / 100.0 }
    }

    pub fn is_neutral(self) -> bool {
        self.border == 1.0 && self.strength == 0.0
    }

    pub fn term(self, on_border: bool, bend_radians: f32) -> f32 {
        let share = (bend_radians / self.angle_radians - 1.0).clamp(0.0, 1.0);
        (1.0 + self.strength * share) * if on_border { self.border } else { 1.0 }
    }

    /// Each vertex's weight, or none if all are 1.
    pub(super) fn weights(self, mesh: &Mesh, paint: &[Paint]) -> Vec<f32> {
        let borders = if self.border == 1.0 { Vec::new() } else { curvature::border_vertices(mesh) };
        let bends = if self.strength == 0.0 { Vec::new() } else { curvature::bend_angles(mesh, self.scale) };
        let weight = |vertex: usize| {
            self.term(borders.get(vertex) == Some(&true), bends.get(vertex).copied().unwrap_or(0.0))
                * paint.get(vertex).map_or(1.0, |paint| paint.weight())
        };
        (0..borders.len().max(bends.len()).max(paint.len())).map(weight).collect()
    }
}
