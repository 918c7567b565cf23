//! Values that do not steer the simplifier: joints and weights, morph targets, tangents, custom
//! attributes, and a PLY's own properties.
//!
//! They stay on the original. Each face of a level knows the face of the original that it once was,
//! and from there a short walk finds the closest point to each of its vertices, where the values are
//! read. So they follow collapses, the polish and geomorphs alike, and cost nothing until a level is taken.

mod regions;
mod resample;
mod surface;
mod table;

pub(crate) use resample::{Resampled, Resampler};
pub(crate) use surface::{Carried, Place};
pub(crate) use table::{Influence, Property, Table};
