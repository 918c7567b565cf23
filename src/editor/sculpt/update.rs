//! Changing the heights and the drape, and passing the changes on to the refiners and the document.

use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::editor::paint::state::PaintState;
use crate::editor::session::Session;
use crate::editor::session::history::UndoStep;
use crate::error::Error;
use crate::io::{InputFile, heights};
use crate::mesh::{Appearance, Asset};
use crate::terrain::SculptDab;
use eframe::egui;
use std::path::PathBuf;
use std::sync::Arc;

impl Session {
    pub fn sculpt(&mut self, dab: SculptDab) {
        let Some(mut changes) = self.sculpt_state.as_ref().map(|sculpt_state| dab.changes(&sculpt_state.field)) else {
            return;
        };
        self.swap_heights(&mut changes);
        if let Some(sculpt_state) = &mut self.sculpt_state {
            for (sample, before) in changes {
                sculpt_state.before.entry(sample).or_insert(before);
            }
        }
    }

    /// Leaves the heights that were there in `changes`.
    pub fn swap_heights(&mut self, changes: &mut [(u32, f32)]) {
        let Some(sculpt_state) = self.sculpt_state.as_mut().filter(|_| !changes.is_empty()) else { return };
        for refiner in &mut self.fly_state.refiners {
            refiner.changes.extend_from_slice(changes);
        }
        let heights = &mut Arc::make_mut(&mut sculpt_state.field).heights;
        for (sample, height) in changes.iter_mut() {
            std::mem::swap(&mut heights[*sample as usize], height);
        }
        sculpt_state.is_ahead = true;
    }

    pub fn set_asset(&mut self, asset: Asset) {
        if let Some(sculpt_state) = &mut self.sculpt_state {
            sculpt_state.is_ahead = true;
            self.history.record_work(UndoStep::Asset(std::mem::replace(&mut sculpt_state.asset, asset)));
        }
    }

    pub fn drape(&mut self, context: &egui::Context, image: Option<PathBuf>) {
        let read = move |_: &_| {
            image
                .as_deref()
                .map_or_else(|| Ok(Appearance::default()), |path| heights::drape(&InputFile::on_disk(path)))
                .map_err(Error::invalid)
        };
        if let Some(sculpt_state) = &mut self.sculpt_state {
            sculpt_state.draping = Some(Job::start(context, read));
        }
    }

    pub fn follow_sculpting(&mut self, context: &egui::Context, notices: &mut Notices) {
        let Some(sculpt_state) = &mut self.sculpt_state else { return };
        if let Some(document) =
            Job::finished(&mut sculpt_state.remaking).and_then(|result| notices.unless_failed(result))
        {
            self.document = Arc::new(document);
            self.paint_state = PaintState::default();
            self.levels_state.region = None;
        }
        if sculpt_state.is_ahead
            && sculpt_state.before.is_empty()
            && let Some(mesh) = sculpt_state.newer_mesh(&self.document)
        {
            let document = self.document.clone();
            sculpt_state.is_ahead = false;
            sculpt_state.remaking = Some(Job::start(context, move |_| Ok(document.with_mesh(mesh()))));
        }
        if let Some(appearance) =
            Job::finished(&mut sculpt_state.draping).and_then(|result| notices.unless_failed(result))
        {
            let asset = Asset { appearance: Arc::new(appearance), ..sculpt_state.asset.clone() };
            self.set_asset(asset);
        }
    }
}
