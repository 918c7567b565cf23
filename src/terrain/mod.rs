//! Height fields.

mod field;
mod gap;

pub(crate) use field::HeightField;
