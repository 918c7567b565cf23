//! The steps that undo can take back, and whether they are saved.

use crate::editor::settings::ViewSettings;
use crate::editor::source::ModelWork;
use crate::io::Compression;
use crate::look::PixelError;
use crate::mesh::{Asset, Paint, UpAxis};
use crate::project::{ObjectSettings, PaneSetup, UndoStack};
use crate::recipe::Level;

/// Every setting.
#[derive(Clone, PartialEq)]
pub struct UndoableSettings {
    pub setup: PaneSetup,
    pub objects: ObjectSettings,
    pub chain: Vec<Level>,
    pub pixel_error: Option<PixelError>,
    pub compress: Option<Compression>,
    /// The polished or baked level that is shown, with its pane, unless it is one of the chain's.
    pub finish: Option<(usize, Level)>,
    pub view: ViewSettings,
    pub up: UpAxis,
}

pub enum UndoStep {
    Settings(Box<UndoableSettings>),
    /// Only the vertices that changed.
    Paint(Vec<(u32, Paint)>),
    Ground(Vec<(u32, f32)>),
    Asset(Asset),
    Source(Box<ModelWork>),
}

pub struct UndoHistory {
    pub(super) undo: UndoStack<UndoStep>,
    /// As they were when the last gesture ended.
    pub(super) settled: Option<UndoableSettings>,
    /// The state that is on disk, if any is.
    pub saved: Option<u64>,
}

impl UndoHistory {
    pub fn new(is_saved: bool) -> Self {
        let undo = UndoStack::default();
        Self { saved: is_saved.then(|| undo.state()), undo, settled: None }
    }

    /// Records a change to the paint or the ground, which is always worth saving.
    pub fn record_work(&mut self, step: UndoStep) {
        self.undo.record(step, true);
    }

    /// The settings as they are at the end of this gesture count as no change.
    pub fn forget_settings(&mut self) {
        self.settled = None;
    }

    pub fn state(&self) -> u64 {
        self.undo.state()
    }

    pub fn is_saved(&self) -> bool {
        self.saved == Some(self.state())
    }

    pub fn can_move(&self, backwards: bool) -> bool {
        self.undo.can_move(backwards)
    }
}
