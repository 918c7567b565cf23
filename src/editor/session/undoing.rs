//! Turning changed settings into steps, and taking steps back or making them again.

use super::history::{UndoStep, UndoableSettings};
use super::state::Session;
use crate::editor::settings::ViewSettings;
use crate::editor::viewport::Camera;
use crate::mesh::{Paint, unless_neutral};
use std::sync::Arc;

impl Session {
    /// Call it between gestures: whatever settings have changed since the last call become one step.
    pub fn close_gesture(&mut self, view: ViewSettings) {
        if let Some(sculpt_state) = self.sculpt_state.as_mut().filter(|sculpt_state| !sculpt_state.before.is_empty()) {
            self.history.record_work(UndoStep::Ground(sculpt_state.before.drain().collect()));
        }
        let now = UndoableSettings {
            setup: self.setup.clone(),
            objects: self.objects.settings.clone(),
            chain: self.export.chain.clone(),
            pixel_error: self.export.pixel_error,
            compress: self.export.output.compress,
            finish: self
                .levels_state
                .finish
                .level
                .filter(|_| self.shown_row().is_none())
                .map(|level| (self.active, level)),
            view,
            up: self.camera.up,
        };
        if let Some(before) = self.history.settled.replace(now.clone()).filter(|before| *before != now) {
            let is_work = before.setup.contents != now.setup.contents
                || before.objects != now.objects
                || before.compress != now.compress
                || (before.chain.as_slice(), before.pixel_error) != (now.chain.as_slice(), now.pixel_error);
            self.history.undo.record(UndoStep::Settings(Box::new(before)), is_work);
        }
    }

    pub fn undo_or_redo(&mut self, backwards: bool, view: &mut ViewSettings) {
        self.close_gesture(*view);
        let mut undo = std::mem::take(&mut self.history.undo);
        match (undo.step(backwards), &mut self.history.settled) {
            (Some(UndoStep::Settings(other)), Some(settled)) => {
                std::mem::swap(settled, other);
                self.export.pixel_error = settled.pixel_error;
                self.export.output.compress = settled.compress;
                let finish = (settled.finish != other.finish).then_some(settled.finish);
                self.setup = settled.setup.clone();
                self.objects.settings = settled.objects.clone();
                self.export.chain = settled.chain.clone();
                *view = settled.view;
                if settled.up != self.camera.up {
                    self.camera = Camera::new(settled.up, &self.document.extent);
                }
                match finish {
                    Some(Some((pane, level))) => {
                        self.active = pane.min(self.panes.len() - 1);
                        self.go_to_level(level);
                    }
                    Some(None) => self.levels_state.finish.level = None,
                    None => {}
                }
            }
            (Some(UndoStep::Paint(others)), _) => {
                let mut paint = self.paint.to_vec();
                paint.resize(self.document.mesh().positions.len(), Paint::NEUTRAL);
                for (vertex, other) in others.iter_mut() {
                    std::mem::swap(&mut paint[*vertex as usize], other);
                }
                self.paint = Arc::new(unless_neutral(paint));
            }
            (Some(UndoStep::Source(other)), _) => self.swap_model(other),
            (Some(UndoStep::Ground(others)), _) => self.swap_heights(others),
            (Some(UndoStep::Asset(other)), _) => {
                if let Some(sculpt_state) = &mut self.sculpt_state {
                    std::mem::swap(&mut sculpt_state.asset, other);
                    sculpt_state.is_ahead = true;
                }
            }
            _ => {}
        }
        self.history.undo = undo;
    }
}
