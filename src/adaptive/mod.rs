//! Meshes that follow a camera or a threshold.

mod active_splits;
mod cut;
mod diamond_pool;
mod error;
mod flight;
mod hierarchy;
mod node;
mod refiner;
mod roam;
#[cfg(test)]
mod tests;
mod tour;
mod vdpm;
mod view;

pub(crate) use cut::{Cutter, Focus, Sensitivity};
pub(crate) use flight::Flight;
pub(crate) use refiner::{RefinementGoal, RefinementOptions};
pub(crate) use roam::Roam;
pub(crate) use tour::{LAP_SECONDS, Tour};
pub(crate) use vdpm::Vdpm;
pub(crate) use view::Viewpoint;
