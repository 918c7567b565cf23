//! The editor's steps of undo.

use super::Scene;
use crate::editor::settings::ViewSettings;
use crate::editor::viewport::{Camera, UpAxis};
use crate::mesh::{Common, Paint, unless_neutral};
use crate::project::{Setup, Undo};
use std::sync::Arc;

/// Every setting.
#[derive(Clone, PartialEq)]
struct Choices {
    setup: Setup,
    view: ViewSettings,
    up: UpAxis,
}

enum Step {
    Choices(Box<Choices>),
    /// Only the vertices that changed.
    Paint(Vec<(u32, Paint)>),
    Ground(Vec<(u32, f32)>),
    Common(Common),
}

pub struct History {
    undo: Undo<Step>,
    /// As they were when the last gesture ended.
    settled: Option<Choices>,
    /// The state that is on disk, if any is.
    pub saved: Option<u64>,
}

impl History {
    pub fn new(is_saved: bool) -> Self {
        let undo = Undo::default();
        Self { saved: is_saved.then(|| undo.state()), undo, settled: None }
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

impl Scene {
    /// Call it between gestures: whatever settings have changed since the last call become one step.
    pub fn close_gesture(&mut self, view: ViewSettings) {
        if let Some(land) = self.land.as_mut().filter(|land| !land.before.is_empty()) {
            self.history.undo.record(Step::Ground(land.before.drain().collect()), true);
        }
        let now = Choices { setup: self.setup.clone(), view, up: self.camera.up };
        if let Some(before) = self.history.settled.replace(now.clone()).filter(|before| *before != now) {
            let is_work = before.setup.contents != now.setup.contents;
            self.history.undo.record(Step::Choices(Box::new(before)), is_work);
        }
    }

    pub fn set_paint(&mut self, paint: Vec<Paint>) {
        let at = |paint: &[Paint], vertex: usize| paint.get(vertex).copied().unwrap_or(Paint::NEUTRAL);
        let changed =
            (0..paint.len().max(self.paint.len())).filter(|&vertex| at(&paint, vertex) != at(&self.paint, vertex));
        let before: Vec<_> = changed.map(|vertex| (vertex as u32, at(&self.paint, vertex))).collect();
        if !before.is_empty() {
            self.history.undo.record(Step::Paint(before), true);
            self.paint = Arc::new(unless_neutral(paint));
        }
    }

    pub fn set_common(&mut self, common: Common) {
        if let Some(land) = &mut self.land {
            land.is_ahead = true;
            self.history.undo.record(Step::Common(std::mem::replace(&mut land.common, common)), true);
        }
    }

    pub fn undo_or_redo(&mut self, backwards: bool, view: &mut ViewSettings) {
        self.close_gesture(*view);
        let mut undo = std::mem::take(&mut self.history.undo);
        match (undo.step(backwards), &mut self.history.settled) {
            (Some(Step::Choices(other)), Some(settled)) => {
                std::mem::swap(settled, other);
                (self.setup, *view) = (settled.setup.clone(), settled.view);
                if settled.up != self.camera.up {
                    self.camera = Camera::new(settled.up, &self.document.placement);
                }
            }
            (Some(Step::Paint(others)), _) => {
                let mut paint = self.paint.to_vec();
                paint.resize(self.document.mesh.positions.len(), Paint::NEUTRAL);
                others.iter_mut().for_each(|(vertex, other)| std::mem::swap(&mut paint[*vertex as usize], other));
                self.paint = Arc::new(unless_neutral(paint));
            }
            (Some(Step::Ground(others)), _) => self.swap_heights(others),
            (Some(Step::Common(other)), _) => self.land.iter_mut().for_each(|land| {
                std::mem::swap(&mut land.common, other);
                land.is_ahead = true;
            }),
            _ => {}
        }
        self.history.undo = undo;
    }
}
