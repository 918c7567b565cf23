//! The one slider that all panes follow.

use super::Scene;
use crate::compare::Metric;
use crate::editor::built::Built;
use crate::editor::job::Job;
use crate::editor::notices::{Notices, Tone};
use crate::project::Matching;
use crate::simplify::Target;
use crate::workflow;
use eframe::egui;

/// Play takes this long from one end to the other.
const SWEEP_SECONDS: f64 = 8.0;

pub struct Slider {
    /// The face count that is wanted. It outlives a rebuild, even one that cannot reach it.
    faces: f64,
    /// While playing: 1 towards the original, -1 away from it.
    play_direction: Option<f64>,
    /// Finds the face count for a typed error.
    pub(super) search: Option<Job<usize>>,
}

impl Slider {
    pub fn at(faces: usize) -> Self {
        Self { faces: faces as f64, play_direction: None, search: None }
    }

    pub fn set(&mut self, faces: usize) {
        *self = Self::at(faces);
    }

    pub fn faces(&self) -> usize {
        self.faces.round() as usize
    }

    pub fn is_playing(&self) -> bool {
        self.play_direction.is_some()
    }
}

impl Scene {
    pub(super) fn play(&mut self, seconds: f32) {
        let [fewest, most] = self.face_range().map(|faces| faces as f64);
        if let Some(direction) = &mut self.slider.play_direction {
            let faces = self.slider.faces * (most / fewest).powf(*direction * f64::from(seconds) / SWEEP_SECONDS);
            self.slider.faces = faces.clamp(fewest, most);
            if faces != self.slider.faces {
                *direction = if faces < fewest { 1.0 } else { -1.0 };
            }
        }
    }

    pub(super) fn move_panes(&mut self, metric: Metric) {
        let Some(lead) = self.lead_index() else { return };
        self.panes[lead].go_to(self.slider.faces());
        let figures = self.lead().and_then(Built::figures).filter(|_| self.setup.matching == Matching::Error);
        for (_, pane) in self.panes.iter_mut().enumerate().filter(|&(index, _)| index != lead) {
            let matched = figures
                .and_then(|(figures, _)| pane.built.as_ref()?.curve.faces_with(metric, metric.of(&figures.distance)));
            pane.go_to(matched.unwrap_or(self.slider.faces()));
        }
    }

    /// With panes matched by error, the slider takes over the new pane's own face count.
    pub fn activate(&mut self, index: usize) {
        self.active = index.min(self.panes.len() - 1);
        if let Some(lead) = self.lead().filter(|_| self.setup.matching == Matching::Error) {
            self.slider.set(lead.playback.faces());
        }
    }

    pub fn lead_faces(&self) -> usize {
        self.lead().map_or(self.document.mesh.faces.len(), |lead| lead.playback.faces())
    }

    pub fn toggle_play(&mut self) {
        if self.mode.is_airborne() {
            return self.sky.is_touring ^= true;
        }
        let was_playing = self.slider.is_playing();
        self.slider.set(self.lead_faces());
        self.slider.play_direction = (!was_playing).then_some(-1.0);
    }

    pub fn scale_faces(&mut self, factor: f64) {
        let [fewest, most] = self.face_range();
        self.slider.set(((self.slider.faces().clamp(fewest, most) as f64 * factor) as usize).min(most));
    }

    pub fn step(&mut self, by: isize) {
        if let Some(levels) = self.lead().map(Built::levels) {
            self.slider.set(levels.face_count(levels.level_with_faces(self.slider.faces()).saturating_add_signed(by)));
        }
    }

    pub fn aim(&mut self, context: &egui::Context, target: Target, notices: &mut Notices) {
        let lead = notices.unless_failed(target.validate()).and(self.lead());
        let Some((document, levels)) = lead.map(|lead| (self.document.clone(), lead.levels().clone())) else { return };
        if let Some(faces) = target.faces(&levels) {
            if let Some(shortfall) = workflow::shortfall(&levels, faces) {
                notices.add(Tone::Warning, &shortfall);
            }
            return self.slider.set(faces.min(levels.original_faces()));
        }
        self.slider.set(self.slider.faces());
        self.slider.search = Some(Job::start(context, move |progress| {
            workflow::faces_within(&levels, target, &document.distance_query, progress)
        }));
    }
}
