//! Height fields, their edits, and the fractal generators.

mod bintree;
mod field;
mod fractal;
mod sculpt;
mod vertical_error;

pub(crate) use bintree::{Bintree, GridPoint};
pub(crate) use field::{GridRect, HeightField};
pub(crate) use fractal::{Fractal, ground_colour};
pub(crate) use sculpt::{SculptBrush, SculptDab};
pub(crate) use vertical_error::Span;
