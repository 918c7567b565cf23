//! What the editor holds of files on their way in or out.

use super::dialog::ImportForm;
use crate::editor::session::Session;
use crate::error::Result;
use crate::warning::Warning;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;

pub enum Opening {
    Ready(Box<Session>),
    /// With a first guess at the answers.
    Question(ImportForm),
}

/// Ever finer models. Dropping it ends the reading.
pub struct Stream(pub Receiver<Result<Session>>);

pub struct Exported {
    pub summary: String,
    pub saved: Option<SavedProject>,
    /// The file to write when the user exports again.
    pub mesh_path: Option<PathBuf>,
    pub warnings: Vec<Warning>,
}

pub struct SavedProject {
    pub path: PathBuf,
    /// The state of the work that it holds.
    pub state: u64,
}

/// A picture of the panes that the next frame draws.
pub struct Screenshot {
    pub path: PathBuf,
    /// Its size over the view's.
    pub scale: u8,
}
