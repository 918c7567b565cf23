//! A measurement of what a pane shows, which is made once its level rests.

use crate::display::Playback;
use crate::editor::job::Job;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::progress::Progress;
use eframe::egui;

pub struct AtRest<T> {
    /// Of the playback that it was asked for.
    revision: Option<u64>,
    value: Option<T>,
    job: Option<Job<T>>,
}

impl<T> Default for AtRest<T> {
    fn default() -> Self {
        Self { revision: None, value: None, job: None }
    }
}

impl<T: Send + 'static> AtRest<T> {
    /// Once it is known for what `shown` is now.
    pub fn of(&self, shown: &Playback) -> Option<&T> {
        self.value.as_ref().filter(|_| self.revision == Some(shown.revision))
    }

    pub fn follow(
        &mut self,
        context: &egui::Context,
        shown: &Playback,
        may_start: bool,
        measure: impl FnOnce(&Mesh, &Progress) -> Result<T> + Send + 'static,
    ) {
        if self.revision == Some(shown.revision) {
            if let Some(result) = Job::finished(&mut self.job) {
                self.value = result.ok();
            }
        } else if shown.is_moving() || !may_start {
            *self = Self::default();
        } else {
            let levels = shown.levels().clone();
            let level = shown.level();
            let job = Job::start(context, move |progress| measure(&levels.mesh_at(level), progress));
            *self = Self { revision: Some(shown.revision), value: None, job: Some(job) };
        }
    }
}
