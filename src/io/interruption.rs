//! Ctrl-C during a write. It leaves no temporary file, and never falls between two files that belong together.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The temporary files that have been made. `None` in a program of someone else's, whose signals are its own business.
static TEMPORARY_FILES: Mutex<Option<Vec<PathBuf>>> = Mutex::new(None);

/// For as long as it lives, an interruption waits.
pub(super) struct Uninterrupted(MutexGuard<'static, Option<Vec<PathBuf>>>);

impl Uninterrupted {
    pub fn begin() -> Self {
        Self(TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn note_temporary_file(&mut self, path: PathBuf) {
        if let Some(files) = &mut *self.0 {
            files.push(path);
        }
    }
}

/// The program must end before the result is dropped.
fn remove_temporary_files() -> Uninterrupted {
    let last = Uninterrupted::begin();
    // Most have taken their real names long since.
    last.0.iter().flatten().for_each(|path| _ = std::fs::remove_file(path));
    last
}

/// If the system allows no handler, an interruption simply ends the program.
pub(crate) fn tidy_up_when_interrupted() {
    *Uninterrupted::begin().0 = Some(Vec::new());
    #[cfg(unix)]
    if let Ok(mut signals) =
        signal_hook::iterator::Signals::new([signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM])
    {
        std::thread::spawn(move || {
            for signal in &mut signals {
                let _last = remove_temporary_files();
                // A shell stops its loop only for a program that the signal itself has ended.
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    }
    #[cfg(windows)]
    {
        const ENDED_BY_CONTROL_C: u32 = 0xC000_013A;
        _ = ctrlc::set_handler(|| {
            let _last = remove_temporary_files();
            std::process::exit(ENDED_BY_CONTROL_C.cast_signed());
        });
    }
}
