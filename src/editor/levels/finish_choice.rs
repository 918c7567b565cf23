//! Which finishing the level at the slider is to have. It lasts through rebuilds, and comes back with the slider.

use super::bound::{HeldBound, TypedBound};
use super::finished::LevelRequest;
use crate::editor::chain::state::{ChainCommand, ChainView};
use crate::editor::session::Session;
use crate::recipe::{Finishing, Level};
use crate::simplify::Target;
use eframe::egui;

#[derive(Default)]
pub struct FinishChoice {
    /// `None` for a plain level.
    pub level: Option<Level>,
    /// The active pane and the slider's target when it was chosen.
    place: Option<(usize, Target)>,
}

impl Session {
    fn slider_place(&self) -> (usize, Target) {
        (self.active, self.slider.bound.as_ref().map_or(Target::Faces(self.slider.faces()), |bound| bound.typed.target))
    }

    /// For the level that the slider is at, or on its way to.
    pub fn choose_finish(&mut self, level: Level) {
        let level = Some(level).filter(|level| level.finishing().has_steps());
        self.levels_state.finish = FinishChoice { level, place: Some(self.slider_place()) };
    }

    /// Takes the slider to a level, with its finishing.
    pub fn go_to_level(&mut self, level: Level) {
        match level.target {
            Target::Faces(faces) if self.objects.settings.hidden().is_empty() => {
                self.slider.set(faces.min(self.face_range()[1]))
            }
            target => {
                self.slider.pause();
                self.slider.bound = Some(HeldBound::new(TypedBound::of(target)));
            }
        }
        self.choose_finish(level);
    }

    /// Gives the active pane's level these steps, in the chain too if it is there.
    pub fn finish(&mut self, steps: Finishing) {
        self.slider.pause();
        if let Some(index) = self.shown_row() {
            self.change_chain(ChainCommand::SetFinishing(index, steps));
        }
        if steps.is_proxy() && self.shown_row().is_none() && !self.active_level().target.is_count() {
            self.slider.set(self.lead_faces());
            self.levels_state.finish.level = None;
        }
        self.choose_finish(self.active_level().with_finishing(steps));
        self.panes[self.active].stop_finishing();
    }

    /// Those that the level has, or is about to have.
    pub fn chosen_steps(&self) -> Finishing {
        self.levels_state.finish.level.map(Level::finishing).unwrap_or_default()
    }

    /// The active pane's level as a recipe asks for it.
    pub fn active_level(&self) -> Level {
        if let Some(level) = self.levels_state.finish.level {
            return level;
        }
        Level::new(match (&self.slider.bound, self.panes[self.active].simplified()) {
            (Some(bound), _) => bound.typed.target,
            // Without its seams, a model may go below the pane's coarsest level.
            (None, Some(built)) if self.slider.faces() >= built.levels().face_count(0) => Target::Faces(
                self.hidden_objects().shown_face_count(built.levels().face_submeshes(), built.playback.faces()),
            ),
            (None, _) => Target::Faces(self.slider.faces().max(1)),
        })
    }

    /// The same, but plain while the user is looking at it as it was before.
    pub fn shown_level(&self) -> Level {
        let shows_before = self.active().is_some_and(|built| built.shows_before && built.finished.is_some());
        if shows_before { Level::new(self.active_level().target) } else { self.active_level() }
    }

    pub fn request(&self, level: Level) -> LevelRequest {
        LevelRequest::new(level, self.pixel_error())
    }

    /// Whether the chosen finishing is still to be seen.
    pub fn is_finish_coming(&self) -> bool {
        let pane = &self.panes[self.active];
        let Some(request) = self.levels_state.finish.level.map(|level| self.request(level)) else { return false };
        let is_shown =
            self.active().and_then(|built| built.finished.as_ref()).is_some_and(|own| own.request == request);
        let is_given_up = pane.finishing.is_none() && pane.asked_finish.is_some_and(|(asked, _)| asked == request);
        !self.mode.is_view_dependent() && self.setup.contents[self.active].has_levels() && !is_shown && !is_given_up
    }

    /// Goes back to the finishing that is on show.
    pub fn give_up_finish(&mut self) {
        self.levels_state.finish.level = self.active().and_then(|built| Some(built.finished.as_ref()?.request.level));
    }

    /// The latest that was made, or is being made, of the level that the slider has come to.
    fn earlier_finish(&self) -> Option<Level> {
        let pane = &self.panes[self.active];
        let built = pane.simplified().filter(|_| !self.slider.is_playing())?;
        let kept = built.kept.iter().map(|kept| (kept.finished.request, kept.faces));
        let mut all = kept.chain(pane.asked_finish.filter(|_| pane.finishing.is_some()));
        let is_here = |&(request, faces): &(LevelRequest, usize)| match &self.slider.bound {
            Some(bound) => bound.typed.target == request.level.target,
            None => faces == built.playback.faces(),
        };
        all.rfind(is_here).map(|(request, _)| request.level)
    }

    /// Must come after the panes have followed the slider.
    pub fn follow_finish(&mut self, context: &egui::Context, may_start: bool) {
        let place = self.slider_place();
        let has_moved = self.levels_state.finish.place.replace(place) != Some(place);
        let row = self.shown_row();
        if has_moved {
            self.levels_state.finish.level = self.earlier_finish();
            let pane = &mut self.panes[self.active];
            pane.asked_finish.take_if(|_| pane.finishing.is_none());
            // The other views would not show where the slider has gone.
            if row.is_none() {
                self.chain.view = ChainView::Panes;
            }
        }
        match row {
            Some(index) => self.choose_finish(self.export.chain[index]),
            None if !self.mode.is_view_dependent()
                && !self.is_finish_coming()
                && self.panes[self.active].asked_finish.is_some()
                && self.panes[self.active].finishing.is_none() =>
            {
                self.give_up_finish();
                self.panes[self.active].stop_finishing();
            }
            None => {}
        }

        let request = self.levels_state.finish.level.map(|level| self.request(level));
        let from_chain = request.and_then(|request| self.made_for_chain(request)).map(|made| made.finished.clone());
        let is_coming = self.is_finish_coming();
        let pane = &mut self.panes[self.active];
        let Some(built) = pane.built.as_mut().filter(|built| built.content().has_levels()) else { return };
        let kept = || built.kept.iter().map(|kept| &kept.finished).rfind(|own| Some(own.request) == request).cloned();
        match (request, from_chain.or_else(kept)) {
            (Some(request), None) => {
                built.finished.take_if(|_| has_moved);
                if may_start && is_coming && pane.asked_finish.is_none_or(|(asked, _)| asked != request) {
                    pane.finish(request, context);
                }
            }
            (_, finished) => {
                built.shows_before &= built.finished.as_ref().map(|own| own.request) == request;
                built.finished = finished;
            }
        }
    }
}
