//! A simplifier as the user meets it: its name, its parameters and how to run it.

use super::Options;
use super::engine::{CostBucket, WorkingMesh};
use super::fit::PictureError;
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use std::ops::RangeInclusive;

/// With about this many samples.
type MakePictureError = fn(&WorkingMesh, usize, &Options, &Progress) -> Result<PictureError>;

pub(crate) struct Method {
    pub name: &'static str,
    pub label: &'static str,
    pub summary: &'static str,
    pub parameters: &'static [Parameter],
    pub weighting: [Parameter; 4],
    pub family: Family,
    pub overrides: Overrides,
    pub(super) build: fn(WorkingMesh, &Options, &Progress) -> Result<ProgressiveMesh>,
}

/// Where a method departs from the usual build and polish.
pub(crate) struct Overrides {
    /// Whether the topology is free unless the options say otherwise.
    pub frees_topology: bool,
    /// For a method that judges by looks, the error that its polish lowers.
    pub(super) picture_error: Option<MakePictureError>,
    /// Locks what the method itself keeps. The build and the polish both start with it.
    pub(super) add_locks: Option<fn(&mut WorkingMesh)>,
    /// For a method that can build a height field in blocks: the bucket of a collapse with this error
    /// in model units, where heights are multiplied by this scale.
    pub(super) bucket_of_error: Option<fn(f64, f32) -> CostBucket>,
}

impl Overrides {
    pub const NONE: Self = Self { frees_topology: false, picture_error: None, add_locks: None, bucket_of_error: None };
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Family {
    /// A collapse energy for any mesh.
    Energy,
    /// A collapse energy for height fields.
    HeightEnergy,
    /// It triangulates a grid by rules of its own, so the engine's options do not apply.
    Grid,
}

impl Method {
    pub fn suits(&self, mesh: &crate::mesh::Mesh) -> bool {
        self.family == Family::Energy || mesh.asset.grid.is_some()
    }

    pub fn judges_by_looks(&self) -> bool {
        self.overrides.picture_error.is_some()
    }

    pub fn all_parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().chain(&self.weighting)
    }
}

pub(crate) struct Parameter {
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub default: f64,
    pub range: RangeInclusive<f64>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// A factor, whose useful values span orders of magnitude.
    Weight,
    /// A factor that matters only on a mesh with this feature.
    WeightOf(Feature),
    Count,
    Degrees,
    Percent,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Feature {
    Attribute(crate::mesh::Attribute),
    Border,
    BorderOrSeam,
}
