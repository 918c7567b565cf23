//! Scrubbing: how the slider moves, how the panes follow it, and what their plot shows.

use super::bound::{HeldBound, TypedBound};
use super::built::BuiltLevels;
use super::curve::CurveReading;
use super::pane::Pane;
use super::state::{LoadedOther, PaintedRegion};
use crate::compare::{COLOURS, Chart, Metric};
use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::editor::sculpt::state::SculptState;
use crate::editor::session::Session;
use crate::editor::settings::Settings;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::project::{Matching, OtherMesh};
use crate::simplify::Target;
use crate::workflow::{self};
use eframe::egui;
use std::sync::Arc;

/// Play takes this long from one end to the other.
const SWEEP_SECONDS: f64 = 8.0;

impl Session {
    pub fn play(&mut self, seconds: f32) {
        let [fewest, most] = self.face_range().map(|faces| faces as f64);
        if let Some(direction) = &mut self.slider.play_direction {
            let faces = self.slider.faces * (most / fewest).powf(*direction * f64::from(seconds) / SWEEP_SECONDS);
            self.slider.faces = faces.clamp(fewest, most);
            if faces != self.slider.faces {
                *direction = if faces < fewest { 1.0 } else { -1.0 };
            }
        }
    }

    pub fn move_panes(&mut self, metric: Metric) {
        let Some(lead) = self.lead_index() else { return };
        self.panes[lead].go_to(self.slider.faces());
        let reading = self.lead().and_then(BuiltLevels::figures).filter(|_| self.setup.matching == Matching::Error);
        for (_, pane) in self.panes.iter_mut().enumerate().filter(|&(index, _)| index != lead) {
            let matched = reading.and_then(|CurveReading { figures, .. }| {
                pane.built.as_ref()?.curve.faces_with(metric, metric.of(&figures)?)
            });
            pane.go_to(matched.unwrap_or(self.slider.faces()));
        }
    }

    /// No level moves: a bound is let go, and with panes matched by error the slider takes over the new pane's face count.
    pub fn activate(&mut self, index: usize) {
        let lead_before = self.lead_index();
        self.active = index.min(self.panes.len() - 1);
        if self.lead_index() != lead_before {
            self.slider.bound = None;
            if self.setup.matching == Matching::Error {
                self.slider.set(self.lead_faces());
            }
        }
    }

    pub fn lead_faces(&self) -> usize {
        self.lead().map_or(self.document.mesh().faces.len(), |lead| lead.playback.faces())
    }

    pub fn toggle_play(&mut self) {
        let was_playing = self.slider.is_playing();
        self.slider.set(self.lead_faces());
        self.slider.play_direction = (!was_playing).then_some(-1.0);
    }

    pub fn scale_faces(&mut self, factor: f64) {
        let [fewest, most] = self.face_range();
        self.slider.set(((self.slider.faces().clamp(fewest, most) as f64 * factor) as usize).min(most));
    }

    pub fn step(&mut self, by: isize) {
        if let Some(levels) = self.lead().map(BuiltLevels::levels) {
            self.slider.set(levels.face_count(levels.level_with_faces(self.slider.faces()).saturating_add_signed(by)));
        }
    }

    pub fn set_face_count(&mut self, target: Target, notices: &mut Notices) {
        if notices.unless_failed(target.validate()).is_none() {
            return;
        }
        let Some(lead) = self.lead() else {
            self.slider.bound = Some(HeldBound::new(TypedBound::of(target)));
            return;
        };
        let levels = lead.levels().clone();
        let Some(faces) = target.faces(&levels) else { return };
        notices.warn(&workflow::shortfall(&levels, faces, false).filter(|_| lead.request.head_start.is_none()));
        self.slider.set(faces.min(levels.model_faces()));
        // A recipe that is saved now asks for that share of any model.
        if matches!(target, Target::Ratio(_)) {
            self.hold_met(target);
        }
    }

    /// Whether work is under way that will replace the active pane's level.
    pub fn is_level_coming(&self) -> bool {
        let pane = &self.panes[self.active];
        pane.building.is_some()
            || self.slider.search_fraction().is_some()
            || self.sculpt_state.as_ref().is_some_and(SculptState::is_catching_up)
            || self.is_finish_coming()
    }

    pub fn chart(&self, settings: &Settings) -> Chart {
        let regional = |(pane, colour): (&Pane, [u8; 3])| {
            let built = pane.built.as_ref()?;
            Some(pane.region_curve.as_ref()?.series(
                built.content().label() + ", painted region",
                colour,
                built.seconds,
            ))
        };
        let series = match self.region() {
            Some(_) => self.panes.iter().zip(COLOURS).filter_map(regional).collect(),
            None => self.built().flat_map(|(built, colour)| built.series(colour)).collect(),
        };
        Chart {
            title: self.document.name.clone(),
            series,
            metric: settings.view.metric,
            unit: settings.view.error_unit,
        }
    }

    pub fn follow_region(&mut self, is_wanted: bool) {
        let paint = self.objects.effective_paint();
        let Some(lead) = self.lead().filter(|_| is_wanted) else {
            self.levels_state.region = None;
            return;
        };
        let original = &lead.original;
        let is_current = |own: &PaintedRegion| Arc::ptr_eq(&own.paint, paint) && Arc::ptr_eq(&own.original, original);
        if !self.levels_state.region.as_ref().is_some_and(is_current) {
            let is_whole = Arc::ptr_eq(original, &lead.request.document.original);
            let own_paint = if is_whole { paint.clone() } else { lead.request.subject.paint(paint) };
            // The faint rim of a stroke does not count.
            let is_painted =
                |vertex: usize| own_paint.get(vertex).is_some_and(|own| own.is_locked() || own.weight() > 1.5);
            let distance_query = original.distance_query.of_region(is_painted).map(Arc::new);
            self.levels_state.region =
                Some(PaintedRegion { paint: paint.clone(), original: original.clone(), distance_query });
        }
    }

    pub fn load_other(
        &mut self,
        context: &egui::Context,
        load: impl FnOnce(&Mesh) -> Result<OtherMesh> + Send + 'static,
    ) {
        let document = self.document.clone();
        let pane = self.active;
        self.levels_state.loading_other =
            Some(Job::start(context, move |_| Ok(LoadedOther { pane, other: load(document.mesh())? })));
    }
}
