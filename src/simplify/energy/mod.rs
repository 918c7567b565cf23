//! Energies: each says what a collapse costs and where it puts the merged vertex.
//!
//! A new one is a file here and a line in [`METHODS`]. Both fronts pick it up from there.

mod form;
mod quadric;
mod springs;
mod wedge_error;

use super::Options;
use super::engine::{Collapse, Edge, Patch, Surface};
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use std::ops::RangeInclusive;

/// The first is the default.
pub(crate) const METHODS: &[Method] = &[quadric::METHOD, springs::METHOD];

/// An energy as the user meets it.
pub(crate) struct Method {
    pub name: &'static str,
    pub label: &'static str,
    pub summary: &'static str,
    pub parameters: &'static [Parameter],
    pub(super) build: fn(Surface, &Options, &Progress) -> Result<ProgressiveMesh>,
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
    /// A factor that matters only on a mesh with this attribute.
    WeightOf(crate::mesh::Attribute),
    Count,
    Degrees,
}

/// Lengths are in the engine's scaled units, and costs only need to be in the right order.
pub(super) trait Energy: Sync {
    /// Working data for one patch.
    type Local: Send;
    /// What a patch hands on to later rounds.
    type Memory: Send;

    fn open(&self, patch: &Patch) -> Self::Local;

    /// A quick guess at [`Energy::place`]'s cost, for the queue. Guessing low is harmless: the edge
    /// is queued again at its full cost.
    fn estimate(&self, local: &Self::Local, patch: &Patch, edge: Edge) -> f32;

    /// Sets the collapse's position and wedge values within its freedom, and returns its cost.
    fn place(&self, local: &mut Self::Local, patch: &Patch, collapse: &mut Collapse) -> f32;

    /// Called once the patch has carried out the collapse that was placed last.
    fn commit(&self, local: &mut Self::Local, patch: &Patch, collapse: &Collapse);

    fn close(&self, local: Self::Local, patch: &Patch) -> Self::Memory;

    fn remember(&mut self, memory: Self::Memory);
}
