//! Which level is wanted, and moving the pane towards it.

use super::Scene;
use crate::editor::job::Job;
use crate::editor::notices::{Notices, Tone};
use crate::editor::settings::Settings;
use crate::simplify::{self, Target};
use eframe::egui;

/// Play takes this long from one end to the other.
const SWEEP_SECONDS: f64 = 8.0;

pub struct Slider {
    /// The face count that is wanted. It outlives a rebuild, even one that cannot reach it.
    faces: f64,
    /// While playing: 1 towards the original, -1 away from it.
    play_direction: Option<f64>,
    /// Finds the face count for a typed error.
    pub search: Option<Job<usize>>,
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
    /// The fewest and the most faces that the slider offers.
    pub fn face_range(&self) -> [usize; 2] {
        [self.pane.levels().face_count(0), self.pane.levels().original_faces()]
    }

    pub fn is_animating(&self) -> bool {
        self.slider.is_playing() || self.pane.playback.is_moving()
    }

    pub(super) fn rebuild(&mut self, context: &egui::Context) {
        self.pane.rebuild(context, &self.document, self.slider.faces());
    }

    pub(super) fn advance(
        &mut self,
        context: &egui::Context,
        seconds: f32,
        settings: &Settings,
        notices: &mut Notices,
    ) {
        if let Some(faces) = Job::finished(&mut self.slider.search).and_then(|result| notices.unless_failed(result)) {
            self.slider.set(faces);
        }
        let [fewest, most] = self.face_range().map(|faces| faces as f64);
        if let Some(direction) = &mut self.slider.play_direction {
            let faces = self.slider.faces * (most / fewest).powf(*direction * f64::from(seconds) / SWEEP_SECONDS);
            self.slider.faces = faces.clamp(fewest, most);
            if faces != self.slider.faces {
                *direction = if faces < fewest { 1.0 } else { -1.0 };
            }
        }
        self.pane.playback.go_to(self.pane.levels().level_with_faces(self.slider.faces()));
        self.pane.playback.advance(seconds, settings.morph_seconds);
        self.pane.poll(context, &self.document, notices);
    }

    pub(super) fn toggle_play(&mut self) {
        let was_playing = self.slider.is_playing();
        self.slider.set(self.pane.playback.faces());
        self.slider.play_direction = (!was_playing).then_some(-1.0);
    }

    pub(super) fn step(&mut self, levels: isize) {
        let level = self.pane.levels().level_with_faces(self.slider.faces()).saturating_add_signed(levels);
        self.slider.set(self.pane.levels().face_count(level));
    }

    pub(super) fn aim(&mut self, context: &egui::Context, target: Target, notices: &mut Notices) {
        let (document, levels) = (self.document.clone(), self.pane.levels().clone());
        if notices.unless_failed(target.validate()).is_none() {
            return;
        }
        if let Some(faces) = target.faces(&levels) {
            if faces < levels.face_count(0) {
                notices.add(Tone::Warning, &simplify::shortfall(&levels));
            }
            return self.slider.set(faces.min(levels.original_faces()));
        }
        self.slider.set(self.slider.faces());
        self.slider.search = Some(Job::start(context, move |progress| {
            Ok(levels.face_count(simplify::choose_level(&levels, target, || &document.gauge, progress)?))
        }));
    }
}
