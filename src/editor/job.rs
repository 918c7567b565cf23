//! Work on another thread.

use crate::error::{Error, Result, catching_panics};
use crate::progress::Progress;
use eframe::egui;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

/// Dropping a job cancels it.
pub struct Job<T> {
    progress: Arc<Progress>,
    result: Receiver<Result<T>>,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(context: &egui::Context, work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Self {
        let (sender, result) = channel();
        let job = Self { progress: Arc::default(), result };
        let progress = job.progress.clone();
        let context = context.clone();
        std::thread::spawn(move || {
            _ = sender.send(catching_panics(|| work(&progress)));
            context.request_repaint();
        });
        job
    }

    pub fn fraction(&self) -> f32 {
        self.progress.fraction()
    }

    /// The result, if the job in `slot` has one. The slot is then emptied.
    pub fn finished(slot: &mut Option<Self>) -> Option<Result<T>> {
        let result = slot.as_ref()?.result.try_recv().ok()?;
        *slot = None;
        Some(result)
    }

    pub fn wait(self) -> Result<T> {
        self.result.recv().unwrap_or(Err(Error::Cancelled))
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
