//! A copy of unsaved work, kept where the next run will find it after a crash.

use super::job::Job;
use super::scene::Scene;
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::project::EXTENSION;
use eframe::egui;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// The copy is written once the work has rested this long.
const REST_SECONDS: f64 = 1.5;

/// An autosave's place. Its lock tells other windows that its owner is alive.
pub struct Slot {
    pub path: PathBuf,
    _lock: File,
}

impl Slot {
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

#[derive(Default)]
pub struct Autosave {
    folder: Option<PathBuf>,
    slot: Option<Slot>,
    /// The state of the work when it was last seen, since when, and whether it has been written.
    seen: Option<(u64, f64, bool)>,
    writing: Option<Job<()>>,
}

impl Autosave {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self { folder: Some(folder), ..Self::default() }
    }

    /// The newest autosave whose window is gone.
    pub fn abandoned(&self) -> Option<Slot> {
        let paths = fs::read_dir(self.folder.as_ref()?).ok()?.flatten().map(|entry| entry.path());
        paths
            .filter(|path| crate::project::is_project(path))
            .filter_map(|path| Slot::claim(path).ok())
            .max_by_key(Slot::written)
    }

    /// Lets go of the last scene's copy. A recovered scene goes on in the slot that it came from.
    pub fn start_afresh(&mut self, recovered: Option<Slot>) {
        self.writing.take().into_iter().for_each(|job| _ = job.wait());
        std::mem::replace(&mut self.slot, recovered).into_iter().for_each(Slot::discard);
        self.seen = None;
    }

    pub fn poll(&mut self, context: &egui::Context, scene: &Scene, settings: &Settings) -> Result<()> {
        Job::finished(&mut self.writing).transpose()?;
        let Some(folder) = self.folder.as_deref().filter(|_| self.writing.is_none()) else { return Ok(()) };
        if scene.history.is_saved() {
            self.start_afresh(None);
            return Ok(());
        }
        let (state, now) = (scene.history.state(), context.input(|input| input.time));
        self.seen.take_if(|seen| seen.0 != state);
        let (_, since, is_written) = self.seen.get_or_insert((state, now, false));
        if now < *since + REST_SECONDS {
            context.request_repaint_after_secs((*since + REST_SECONDS - now) as f32);
        } else if !std::mem::replace(is_written, true) {
            let slot = self.slot.take().map_or_else(|| new_slot(folder), Ok)?;
            let (path, project) = (self.slot.insert(slot).path.clone(), scene.to_project(settings, true));
            self.writing = Some(Job::start(context, move |_| project().write(&path)));
        }
        Ok(())
    }
}

fn new_slot(folder: &Path) -> Result<Slot> {
    let moment = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let path = folder.join(format!("{moment}-{}.{EXTENSION}", std::process::id()));
    let slot = fs::create_dir_all(folder).and_then(|()| Slot::claim(path.clone()));
    slot.map_err(|error| Error::Write { path, cause: crate::io::describe(&error) })
}
