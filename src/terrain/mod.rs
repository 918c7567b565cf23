//! Height fields, their edits, and the fractal generators.

mod bintree;
mod field;
mod fractal;
mod sculpt;
mod vertical_error;

pub(crate) use bintree::{Bintree, Place};
pub(crate) use field::{Area, HeightField};
pub(crate) use fractal::{Fractal, ground_colour};
pub(crate) use sculpt::{Dig, SculptBrush};
