//! Measures of meshes, which know nothing of how the meshes were made.

mod defects;
mod distance;
mod gauge;
mod lattice;
mod peak;
mod vertical;

pub(crate) use defects::{Defects, FOLD_COSINE};
pub(crate) use distance::even_weights;
pub use gauge::{Distance, measure};
pub(crate) use gauge::{Gauge, Precision};
pub(crate) use lattice::Lattice;
