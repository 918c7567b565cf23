//! Measures of meshes, which know nothing of how the meshes were made.

mod defects;
mod excess;
mod hausdorff;
mod intersections;
mod lattice;
mod query;
mod sampling;
mod shape_keys;
mod vertical;

pub(crate) use defects::{Defects, FOLD_COSINE, non_manifold_vertices};
pub(crate) use excess::Excess;
pub(crate) use intersections::{KnownPlaces, added_intersections, self_intersections};
pub(crate) use lattice::FaceLattice;
pub use query::{Distance, measure};
pub(crate) use query::{DistanceQuery, Precision};
pub(crate) use sampling::even_barycentrics;
pub(crate) use shape_keys::ShapeKeyQuery;
