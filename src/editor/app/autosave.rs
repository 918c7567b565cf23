//! A copy of unsaved work, kept where the next run will find it after a crash.

use crate::editor::job::Job;
use crate::editor::session::Session;
use crate::editor::settings::Settings;
use crate::error::{Error, Result};
use crate::project::EXTENSION;
use eframe::egui;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// The copy is written once the work has rested this long.
const REST_SECONDS: f64 = 1.5;

/// An autosave's place. Its lock tells other windows that its owner is alive.
pub struct AutosaveSlot {
    pub path: PathBuf,
    _lock: File,
}

impl AutosaveSlot {
    fn claim(path: PathBuf) -> std::io::Result<Self> {
        let lock = File::create(path.with_extension("lock"))?;
        lock.try_lock()?;
        Ok(Self { path, _lock: lock })
    }

    pub fn written(&self) -> Option<SystemTime> {
        fs::metadata(&self.path).and_then(|about| about.modified()).ok()
    }

    pub fn discard(self) {
        let path = self.path.clone();
        _ = fs::remove_file(&path);
        drop(self);
        _ = fs::remove_file(path.with_extension("lock"));
    }
}

/// The work as it was last seen.
struct SeenWork {
    state: u64,
    /// When it came to that state, in seconds.
    since: f64,
    is_written: bool,
}

#[derive(Default)]
pub struct Autosave {
    folder: Option<PathBuf>,
    slot: Option<AutosaveSlot>,
    seen: Option<SeenWork>,
    writing: Option<Job<()>>,
}

impl Autosave {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self { folder: Some(folder), ..Self::default() }
    }

    /// The newest autosave whose window is gone.
    pub fn abandoned(&self) -> Option<AutosaveSlot> {
        let paths = fs::read_dir(self.folder.as_ref()?).ok()?.flatten().map(|entry| entry.path());
        paths
            .filter(|path| crate::project::is_project(path))
            .filter_map(|path| AutosaveSlot::claim(path).ok())
            .max_by_key(AutosaveSlot::written)
    }

    /// Lets go of the last session's copy. A recovered session goes on in the slot that it came from.
    pub fn start_afresh(&mut self, recovered: Option<AutosaveSlot>) {
        if let Some(job) = self.writing.take() {
            _ = job.wait();
        }
        if let Some(slot) = std::mem::replace(&mut self.slot, recovered) {
            slot.discard();
        }
        self.seen = None;
    }

    pub fn poll(&mut self, context: &egui::Context, session: &Session, settings: &Settings) -> Result<()> {
        Job::finished(&mut self.writing).transpose()?;
        let Some(folder) = self.folder.as_deref().filter(|_| self.writing.is_none()) else { return Ok(()) };
        if session.history.is_saved() {
            self.start_afresh(None);
            return Ok(());
        }
        let state = session.history.state();
        let now = context.input(|input| input.time);
        self.seen.take_if(|seen| seen.state != state);
        let SeenWork { since, is_written, .. } =
            self.seen.get_or_insert(SeenWork { state, since: now, is_written: false });
        if now < *since + REST_SECONDS {
            context.request_repaint_after_secs((*since + REST_SECONDS - now) as f32);
        } else if !std::mem::replace(is_written, true) {
            let slot = self.slot.take().map_or_else(|| new_slot(folder), Ok)?;
            let path = self.slot.insert(slot).path.clone();
            let project = session.to_project(settings, true);
            self.writing = Some(Job::start(context, move |_| project().write(&path)));
        }
        Ok(())
    }
}

fn new_slot(folder: &Path) -> Result<AutosaveSlot> {
    let moment = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let path = folder.join(format!("{moment}-{}.{EXTENSION}", std::process::id()));
    let slot = fs::create_dir_all(folder).and_then(|()| AutosaveSlot::claim(path.clone()));
    slot.map_err(|error| Error::Write { path, cause: crate::io::describe(&error) })
}
