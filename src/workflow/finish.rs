//! Work on a level once it has been chosen.

use crate::error::Result;
use crate::measure::DistanceQuery;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::simplify::{self, Options};
use std::time::Instant;

/// The finishing steps that are wanted. By default there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Finishing {
    pub polish: bool,
}

impl Finishing {
    pub const POLISH: Self = Self { polish: true };

    pub fn has_steps(self) -> bool {
        self != Self::default()
    }
}

/// The original that levels are finished against, and the options that they were built with.
pub struct Finisher<'a> {
    pub original: &'a Mesh,
    /// It stands in for the original's own.
    pub paint: &'a [Paint],
    pub distance_query: &'a DistanceQuery,
    pub options: &'a Options,
}

/// A level, with the outcome of each step that ran on it.
pub struct FinishedLevel {
    pub mesh: Mesh,
    pub polish: Option<PolishOutcome>,
}

#[derive(Clone, Copy)]
pub struct PolishOutcome {
    pub seconds: f64,
    /// If not, the level is as it was.
    pub has_improved: bool,
}

impl Finisher<'_> {
    /// Runs the steps in their order. None takes the level's largest error above `max_error`.
    pub fn finish(
        &self,
        mut mesh: Mesh,
        steps: Finishing,
        max_error: Option<f64>,
        progress: &Progress,
    ) -> Result<FinishedLevel> {
        let polish = if steps.polish { Some(self.polish(&mut mesh, max_error, progress)?) } else { None };
        Ok(FinishedLevel { mesh, polish })
    }

    fn polish(&self, level: &mut Mesh, max_error: Option<f64>, progress: &Progress) -> Result<PolishOutcome> {
        let start = Instant::now();
        let polished =
            simplify::polish_with(self.original, self.paint, self.distance_query, level, self.options, progress)?;
        let is_within = match max_error {
            Some(bound) => self.distance_query.is_within(&polished, bound, progress)?,
            None => true,
        };
        let has_improved = is_within && polished != *level;
        if is_within {
            *level = polished;
        }
        Ok(PolishOutcome { seconds: start.elapsed().as_secs_f64(), has_improved })
    }
}
