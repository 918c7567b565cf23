//! Moving the session on by a frame, and the work that it has under way.

use super::state::Session;
use crate::compare::Metric;
use crate::editor::job::Job;
use crate::editor::levels::bound::HeldBound;
use crate::editor::levels::built::BuildRequest;
use crate::editor::levels::pane::Pane;
use crate::editor::levels::state::LoadedOther;
use crate::editor::mode::Mode;
use crate::editor::notices::Notices;
use crate::editor::sculpt::state::SculptState;
use crate::editor::settings::Settings;
use crate::project::PaneContent;
use eframe::egui;
use std::sync::Arc;

/// What the user is waiting for.
pub struct PendingWork {
    pub label: &'static str,
    pub fraction: f32,
}

impl Session {
    pub fn advance(&mut self, context: &egui::Context, seconds: f32, settings: &Settings, notices: &mut Notices) {
        if let Some(LoadedOther { pane, other }) =
            Job::finished(&mut self.levels_state.loading_other).and_then(|result| notices.unless_failed(result))
        {
            self.slider.set(other.mesh.faces.len());
            self.setup.contents[pane] = PaneContent::Other(Arc::new(other));
        }
        self.follow_source(context, settings, notices);
        self.follow_sculpting(context, notices);
        self.follow_setup(context);
        for pane in &mut self.panes {
            pane.take_results(notices);
        }
        self.levels_state.sketch.take_if(|_| self.panes.iter().all(|pane| pane.built.is_some()));
        self.advance_flight(context, seconds, settings);
        self.follow_bound(context, notices);
        self.play(seconds);
        self.move_panes(settings.view.metric);
        self.follow_region(settings.view.painted_region && settings.view.metric != Metric::Picture);
        self.prepare_painting(context, settings);
        // Builds have the cores to themselves.
        let is_building = self.panes.iter().any(|pane| pane.building.is_some());
        let region = self.region().cloned();
        for index in 0..self.panes.len() {
            let sampling = self.sampling(settings);
            let pane = &mut self.panes[index];
            if let Some(built) = &mut pane.built {
                for playback in [&mut built.playback].into_iter().chain(&mut built.preview) {
                    playback.advance(seconds, settings.view.morph_seconds);
                }
            }
            pane.sample(sampling, context);
            if !is_building && !self.mode.is_view_dependent() {
                pane.measure(region.as_ref(), settings.view.metric, context);
            }
        }
        let is_searching = self.slider.bound.as_ref().is_some_and(HeldBound::is_pending) && self.lead().is_some();
        self.follow_finish(context, !is_building && !is_searching && !context.input(|input| input.pointer.any_down()));
        let is_finishing = self.panes.iter().any(|pane| pane.finishing.is_some());
        self.advance_chain(context, !is_building && !is_finishing, notices);
        let is_settled = !is_building && !is_finishing && !self.is_level_coming() && !self.chain.is_busy();
        self.advance_size(context, is_settled, settings.view.plots_bytes);
        self.advance_distance(seconds);
        self.advance_animation(context, seconds, notices);
        self.count_objects_faces();
    }

    pub fn follow_setup(&mut self, context: &egui::Context) {
        self.panes.resize_with(self.setup.panes, Pane::default);
        self.active = self.active.min(self.setup.panes - 1);
        self.fly_state.refiners.truncate(self.setup.panes);
        self.objects.weigh(&self.document, &self.paint);
        let subject = self.objects.subject(&self.document);
        let lead = self.lead_to_be().filter(|_| self.mode == Mode::Levels);
        let bound = self.slider.bound.as_ref().map(|bound| bound.typed.target);
        for (index, (pane, content)) in self.panes.iter_mut().zip(&self.setup.contents).enumerate() {
            let request = BuildRequest {
                document: self.document.clone(),
                subject: subject.clone(),
                content: content.clone(),
                paint: self.objects.effective_paint().clone(),
                head_start: bound.filter(|_| lead == Some(index)),
            };
            pane.want(request, self.slider.faces(), context);
        }
    }

    pub fn work(&self) -> Option<PendingWork> {
        let mean = |fractions: Vec<f32>| {
            (!fractions.is_empty()).then(|| fractions.iter().sum::<f32>() / fractions.len() as f32)
        };
        let asked = self.panes.iter().filter(|pane| pane.finishing.is_some()).find_map(|pane| pane.asked_finish);
        let finishing = match asked.map(|(request, _)| request.level.finishing()) {
            Some(steps) if steps.is_proxy() => "Making the proxy…",
            Some(steps) if steps.bake.is_some() => "Baking…",
            _ => "Polishing…",
        };
        let kinds = [
            ("Reading the source…", self.source.fraction()),
            ("Opening the mesh…", self.levels_state.loading_other.as_ref().map(Job::fraction)),
            (
                "Building the levels…",
                mean(self.panes.iter().flat_map(|pane| &pane.building).map(Job::fraction).collect()),
            ),
            (finishing, mean(self.panes.iter().flat_map(|pane| &pane.finishing).map(Job::fraction).collect())),
            (
                "Getting ready to paint…",
                self.paint_state.is_preparing().then_some(0.0).filter(|_| self.mode == Mode::Paint),
            ),
            (
                "Taking in the new ground…",
                self.sculpt_state.as_ref().is_some_and(SculptState::is_catching_up).then_some(0.0),
            ),
            (
                "Getting ready to fly…",
                self.fly_state.refiners.iter().any(|refiner| refiner.is_starting()).then_some(0.0),
            ),
            ("Finding the level…", self.slider.search_fraction()),
            ("Trying levels for a chain…", self.chain.suggesting.as_ref().map(Job::fraction)),
        ];
        kinds.into_iter().find_map(|(label, fraction)| Some(PendingWork { label, fraction: fraction? }))
    }

    /// The controls go back to what each pane shows. Paint stays, and waits for a rebuild.
    pub fn cancel(&mut self) {
        self.slider.bound.take_if(|bound| bound.is_pending());
        self.levels_state.loading_other = None;
        self.source.cancel();
        self.give_up_finish();
        self.cancel_chain();
        for (pane, content) in self.panes.iter_mut().zip(&mut self.setup.contents) {
            pane.finishing = None;
            if pane.building.take().is_some() {
                *content = pane.built.as_ref().map_or(PaneContent::Original, |built| built.content().clone());
                pane.wanted = pane.wanted.take().filter(|_| pane.built.is_some()).map(|request| BuildRequest {
                    content: content.clone(),
                    head_start: None,
                    ..request
                });
            }
        }
    }

    pub fn rebuild(&mut self) {
        for pane in self.panes.iter_mut().filter(|pane| pane.is_stale()) {
            pane.wanted = None;
        }
    }
}
