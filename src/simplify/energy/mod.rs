//! Energies: each says what a collapse costs and where it puts the merged vertex.
//!
//! A new one is a file here and a line in [`METHODS`]. Both fronts pick it up from there.

mod appearance;
mod edge_length;
mod garland_heckbert;
mod height;
mod hoppe;
mod memoryless;
mod quadric;
mod realtime;
mod springs;

use super::grids;
use super::method::Method;

/// The first is the default. On a height field, the default is the first that is made for height fields.
/// A new one goes last, since `compare` reports them in this order.
pub(crate) const METHODS: &[Method] = &[
    quadric::METHOD,
    appearance::METHOD,
    memoryless::METHOD,
    hoppe::METHOD,
    realtime::METHOD,
    edge_length::METHOD,
    springs::METHOD,
    height::METHOD,
    grids::GREEDY,
    grids::BINTREE,
    grids::SUBSAMPLE,
    garland_heckbert::METHOD,
];
