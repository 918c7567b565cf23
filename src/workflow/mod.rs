//! The steps that both fronts take: open a file, get its levels, choose some, finish them, and export them.

mod chain;
mod finish;
mod hidden;
mod levels;
mod open;
mod printing;
mod target;
#[cfg(test)]
mod tests;
mod weights;

pub(crate) use crate::recipe::Finishing;
pub(crate) use chain::Chain;
pub(crate) use finish::{BakeOutcome, Finisher, PolishOutcome};
pub(crate) use hidden::HiddenObjects;
pub(crate) use levels::{LevelSource, SeamlessModel};
pub(crate) use open::Opened;
pub(crate) use printing::intersection_warning;
pub(crate) use target::{faces_within, shortfall};
pub(crate) use weights::{effective_paint, spread_over_vertices};
