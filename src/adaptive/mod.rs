//! Meshes that follow a camera or a threshold.

mod cut;
mod diamonds;
mod flight;
mod hierarchy;
mod roam;
mod selection;
#[cfg(test)]
mod tests;
mod tour;
mod vdpm;
mod view;

pub(crate) use cut::{Cutter, Focus, Sensitivity};
pub(crate) use flight::{Flight, Hold, Steering};
pub(crate) use roam::Roam;
pub(crate) use tour::{LAP_SECONDS, Tour};
pub(crate) use vdpm::Vdpm;
pub(crate) use view::View;
