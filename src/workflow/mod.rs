//! Running a recipe, stage by stage. The editor, the command line and the library only fill one in and show the result.
//!
//! A source is [`Opened`], and with a recipe becomes a [`Plan`]. The plan's [`Pipeline`] builds the levels and
//! finishes those that are asked for, which gives a [`Chain`]. That is written to files or to memory, and an
//! [`Outcome`] says what came of it. A [`Batch`] does all this for many files, and `report` sets out its outcomes.

mod advice;
mod all_levels;
mod batch;
mod carry_over;
mod chain;
mod far_level;
mod finish;
mod hidden;
mod levels;
mod objects;
mod open;
mod outcome;
mod pipeline;
mod plan;
pub(crate) mod report;
mod size_curve;
mod source;
mod subject;
mod suggest;
#[cfg(test)]
mod tests;
mod trial;
mod weights;

pub(crate) use advice::{crowding, shortfall};
pub(crate) use all_levels::{AllLevels, write_all_levels, write_built_levels};
pub(crate) use batch::{Batch, BatchItem, DEFAULT_MEMORY_BUDGET, Destination, check_output};
pub(crate) use chain::write_as_it_is;
pub use chain::{Chain, Encoded};
pub(crate) use finish::{BakeSummary, PolishOutcome};
pub(crate) use hidden::HiddenObjects;
pub(crate) use levels::{BuildTime, LevelSource};
pub(crate) use objects::{apply_object_rules, object_rules};
pub(crate) use open::{Opened, simplifier_for};
pub(crate) use outcome::{Inspection, LevelOutcome, Outcome};
pub(crate) use pipeline::{MadeLevel, Pipeline};
pub(crate) use plan::{Plan, saved_levels};
pub(crate) use size_curve::SizeCurve;
pub use source::{Source, run};
pub(crate) use subject::Subject;
pub(crate) use suggest::suggest_chain;
pub(crate) use trial::TrialExport;
pub(crate) use weights::{effective_paint, spread_over_vertices};

/// Takes each warning as it arises, so that a front can show it before the long work ends.
pub(crate) type WarningSink<'a> = &'a mut dyn FnMut(crate::Warning);
