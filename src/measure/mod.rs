//! Measures of meshes, which know nothing of how the meshes were made.

mod defects;
mod excess;
mod hausdorff;
mod lattice;
mod query;
mod sampling;
mod vertical;

pub(crate) use defects::{Defects, FOLD_COSINE};
pub(crate) use excess::Excess;
pub(crate) use lattice::FaceLattice;
pub use query::{Distance, measure};
pub(crate) use query::{DistanceQuery, Precision};
pub(crate) use sampling::even_barycentrics;
