//! The model's own file: noticing that it has changed, and carrying the work over to its new state or to another file.

mod replacing;
mod watching;

pub use replacing::ModelWork;

use super::job::Job;
use crate::project::SourceFile;
use replacing::Replacement;

#[derive(Default)]
pub struct SourceState {
    /// As it was when the model was read. A sample has none, nor has a project from before version 3.
    pub file: Option<SourceFile>,
    /// It ends with the checksum of the next change.
    watching: Option<Job<u32>>,
    /// The checksum of the last change that was noticed.
    noticed: Option<u32>,
    is_offered: bool,
    replacement: Option<Replacement>,
}

impl SourceState {
    pub fn of(file: Option<SourceFile>) -> Self {
        Self { file, ..Self::default() }
    }

    /// How far a replacement has come, while there is one.
    pub fn fraction(&self) -> Option<f32> {
        Some(self.replacement.as_ref()?.job.as_ref()?.fraction())
    }

    pub fn cancel(&mut self) {
        self.replacement = None;
    }
}
