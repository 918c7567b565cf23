//! What the editor holds of files on their way in or out.

use super::dialog::ImportForm;
use crate::editor::session::Session;
use crate::error::Result;
use crate::warning::Warning;
use eframe::egui;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, OnceLock};

pub enum Opening {
    Ready(Box<Session>),
    /// With a first guess at the answers.
    Question(ImportForm),
}

/// Ever finer models. Dropping it ends the reading.
pub struct Stream(pub Receiver<Result<Session>>);

pub struct Exported {
    pub summary: String,
    /// How to use what was written.
    pub advice: Option<String>,
    pub saved: Option<SavedProject>,
    pub warnings: Vec<Warning>,
}

pub struct SavedProject {
    pub path: PathBuf,
    /// The state of the work that it holds.
    pub state: u64,
}

/// A picture that is waiting for its pixels.
pub struct Screenshot {
    pub path: PathBuf,
    /// When to ask for them; `None` once that is done.
    pub due: Option<f64>,
    pub pixels: Arc<OnceLock<Arc<egui::ColorImage>>>,
}
