//! How long work reports its progress and is cancelled.

use crate::error::{Error, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Shared between a long operation and a thread that watches it.
#[derive(Debug, Default)]
pub struct Progress {
    fraction_bits: AtomicU32,
    cancelled: AtomicBool,
    stage: Mutex<Stage>,
}

/// The part of the whole work that reports are about for now.
#[derive(Clone, Copy, Debug)]
struct Stage {
    name: &'static str,
    start: f32,
    share: f32,
}

impl Default for Stage {
    fn default() -> Self {
        Self { name: "", start: 0.0, share: 1.0 }
    }
}

impl Progress {
    /// How much of the work is done, from 0 to 1.
    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.fraction_bits.load(Relaxed))
    }

    /// Asks the operation to end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// `fraction` is of the stage that is under way.
    pub(crate) fn report(&self, fraction: f32) -> Result<()> {
        let Stage { start, share, .. } = *self.current();
        self.fraction_bits.store((start + share * fraction.clamp(0.0, 1.0)).min(1.0).to_bits(), Relaxed);
        self.check()
    }

    /// Runs `work` as this part of the stage that is under way. Its name is a word such as "baking".
    pub(crate) fn stage<T>(&self, name: &'static str, part: Range<f32>, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outer = *self.current();
        let share = outer.share * (part.end - part.start);
        *self.current() = Stage { name, start: outer.start + outer.share * part.start, share };
        let outcome = self.report(0.0).and_then(|()| work());
        if outcome.is_ok() {
            // What is done stays done, even if it has just been cancelled.
            _ = self.report(1.0);
        }
        *self.current() = outer;
        outcome
    }

    /// For work that has ended, however it did.
    pub(crate) fn finish(&self) {
        self.fraction_bits.store(1f32.to_bits(), Relaxed);
    }

    /// Empty if the work has no stages.
    pub(crate) fn stage_name(&self) -> &'static str {
        self.current().name
    }

    fn current(&self) -> MutexGuard<'_, Stage> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stage_within_a_stage_reports_its_part_of_the_whole() {
        let progress = Progress::default();
        let inner = || progress.report(0.5).map(|()| (progress.stage_name(), progress.fraction()));
        let seen = progress.stage("outer", 0.5..1.0, || progress.stage("inner", 0.0..0.5, inner)).unwrap();
        assert_eq!(seen, ("inner", 0.625));
        assert_eq!((progress.stage_name(), progress.fraction()), ("", 1.0));
    }
}
