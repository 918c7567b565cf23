//! Noticing that the source has changed.

use crate::editor::job::Job;
use crate::editor::session::Session;
use crate::error::Result;
use crate::progress::Progress;
use crate::project::SourceFile;
use eframe::egui;
use std::path::Path;
use std::time::Duration;

/// Files that have stayed the same for this long are taken to be whole.
pub(super) const QUIET: Duration = Duration::from_millis(700);

impl Session {
    /// The source, while the editor offers to reload it.
    pub fn changed_source(&self) -> Option<&Path> {
        let source = &self.source;
        source
            .file
            .as_ref()
            .filter(|_| source.is_offered && source.replacement.is_none())
            .map(|file| file.path.as_path())
    }

    pub fn ignore_changed_source(&mut self) {
        self.source.is_offered = false;
    }

    pub(super) fn watch_source(&mut self, context: &egui::Context) {
        let source = &mut self.source;
        let Some(file) = &source.file else { return };
        if let Some(Ok(checksum)) = Job::finished(&mut source.watching) {
            source.noticed = Some(checksum);
            source.is_offered = checksum != file.checksum;
        }
        source.watching.get_or_insert_with(|| {
            let (file, known) = (file.clone(), source.noticed.unwrap_or(file.checksum));
            Job::start(context, move |progress| next_change(&file, known, progress))
        });
    }
}

/// It reads the files only at the start, and when their sizes or times have changed and then come to rest.
fn next_change(file: &SourceFile, known: u32, progress: &Progress) -> Result<u32> {
    let mut last_seen = file.stamp();
    let mut last_read = None;
    loop {
        std::thread::sleep(QUIET);
        progress.check()?;
        let stamp = file.stamp();
        if stamp == last_seen
            && last_read.replace(stamp.clone()).as_ref() != Some(&stamp)
            && let Some(checksum) = file.checksum_now().filter(|&checksum| checksum != known)
        {
            return Ok(checksum);
        }
        last_seen = stamp;
    }
}
