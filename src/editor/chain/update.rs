//! Editing the chain, and making its levels in the background.

use super::state::{Attempt, ChainCommand, ChainLevel, ChainView, MOST_LEVELS, Making, Origin, Row, RowStatus};
use crate::editor::job::Job;
use crate::editor::levels::finished::LevelRequest;
use crate::editor::mode::Mode;
use crate::editor::notices::{Notices, Severity};
use crate::editor::session::Session;
use crate::recipe::Level;
use crate::simplify::Target;
use crate::workflow::suggest_chain;
use eframe::egui;
use std::cmp::Reverse;
use std::sync::Arc;

/// Of levels that have left the chain, so that an undo need not make them again.
const MOST_SPARE: usize = 4;

impl Session {
    /// The finest first. One whose size is not known yet stays behind the level before it.
    pub fn chain_rows(&self) -> Vec<Row<'_>> {
        let mut last_known = usize::MAX;
        let keyed = (0..self.export.chain.len()).map(|index| {
            let row = self.chain_row(index);
            last_known = row.faces.unwrap_or(last_known);
            (Reverse(last_known), row)
        });
        let mut rows: Vec<_> = keyed.collect();
        rows.sort_by_key(|&(key, _)| key);
        rows.into_iter().map(|(_, row)| row).collect()
    }

    fn chain_row(&self, index: usize) -> Row<'_> {
        let level = self.export.chain[index];
        let request = self.request(level);
        let lead = self.lead();
        let is_current = |origin: &Origin| lead.is_some_and(|lead| origin.is(request, &lead.pipeline));
        let attempt = self.chain.attempts.iter().rfind(|attempt| attempt.origin.request == request);
        let job =
            self.chain.making.as_ref().filter(|making| is_current(&making.origin)).and_then(|own| own.job.as_ref());
        let status = match (attempt.filter(|attempt| is_current(&attempt.origin)), job) {
            (Some(Attempt { made: Ok(_), .. }), _) => RowStatus::Done,
            (Some(Attempt { made: Err(cause), .. }), _) => RowStatus::Failed(cause),
            (None, Some(job)) => RowStatus::BeingMade(job.fraction()),
            (None, None) => RowStatus::Waiting,
        };
        // Until its own finishing is ready, the same level with another stands in.
        let like = |attempt: &&Attempt| attempt.origin.request.level.target == level.target && attempt.made.is_ok();
        let made = attempt
            .filter(like)
            .or_else(|| self.chain.attempts.iter().rfind(like))
            .and_then(|own| own.made.as_ref().ok());
        let counted = || {
            let levels = lead.filter(|_| status != RowStatus::Done)?.levels();
            Some(levels.face_count(levels.level_with_faces(level.target.faces(levels)?)))
        };
        Row { index, level, faces: counted().or(made.map(|made| made.finished.figures.faces)), made, status }
    }

    /// The place in the chain of the level that the active pane shows, if it has one.
    pub fn shown_row(&self) -> Option<usize> {
        let built = self.panes[self.active].simplified().filter(|_| !self.slider.is_playing())?;
        (0..self.export.chain.len()).find(|&index| match &self.slider.bound {
            Some(bound) => bound.typed.target == self.export.chain[index].target,
            None => self.chain_row(index).faces == Some(built.playback.faces()),
        })
    }

    /// If it is of the lead pane's present levels.
    pub fn made_for_chain(&self, request: LevelRequest) -> Option<&ChainLevel> {
        let pipeline = &self.lead()?.pipeline;
        self.chain.attempts.iter().find(|attempt| attempt.origin.is(request, pipeline))?.made.as_ref().ok()
    }

    /// What the middle of the window shows.
    pub fn chain_view(&self) -> ChainView {
        if self.mode == Mode::Levels && !self.export.chain.is_empty() { self.chain.view } else { ChainView::Panes }
    }

    pub fn add_shown_level(&mut self) {
        self.slider.pause();
        let mut level = self.active_level();
        // The original stays the original when its source changes.
        if level.target == Target::Faces(self.face_range()[1]) {
            level.target = Target::Ratio(1.0);
        }
        self.add_levels([level]);
    }

    fn add_levels(&mut self, levels: impl IntoIterator<Item = Level>) {
        let chain = &mut self.export.chain;
        for level in levels {
            if chain.len() < MOST_LEVELS && !chain.iter().any(|known| known.target == level.target) {
                chain.push(level);
            }
        }
        self.export.ignores_chain = false;
    }

    pub fn suggest_chain(&mut self, context: &egui::Context) {
        let Some(pipeline) = self.lead().map(|lead| lead.pipeline.clone()) else { return };
        self.chain.suggesting = Some(Job::start(context, move |progress| suggest_chain(&pipeline, progress)));
    }

    pub fn change_chain(&mut self, command: ChainCommand) {
        let count = self.export.chain.len();
        match command {
            ChainCommand::Add(targets) => self.add_levels(targets.into_iter().map(Level::new)),
            ChainCommand::SetTarget(index, target) if index < count => self.export.chain[index].target = target,
            ChainCommand::Drag(index, faces) if index < count => {
                let most = self.face_range()[1];
                let level = &mut self.export.chain[index];
                level.target = match level.target {
                    Target::Faces(_) if faces < most => Target::Faces(two_digits(faces as f64).round() as usize),
                    _ => Target::Ratio(two_digits(faces as f64 / most as f64)),
                };
                self.show_row(index);
            }
            ChainCommand::SetFinishing(index, steps) if index < count => {
                // A proxy goes by a number of faces, and a chain has only one.
                if steps.is_proxy() {
                    let faces = self.chain_row(index).faces.filter(|_| !self.export.chain[index].target.is_count());
                    faces.into_iter().for_each(|faces| self.export.chain[index].target = Target::Faces(faces));
                    let proxies = self.export.chain.iter_mut().filter(|level| level.finishing().is_proxy());
                    proxies.for_each(|level| level.bake = None);
                }
                self.export.chain[index] = self.export.chain[index].with_finishing(steps)
            }
            ChainCommand::Remove(index) if index < count => _ = self.export.chain.remove(index),
            ChainCommand::Show(index) if index < count => self.show_row(index),
            ChainCommand::Retry(index) if index < count => {
                let request = self.request(self.export.chain[index]);
                self.chain.attempts.retain(|attempt| attempt.origin.request != request);
            }
            ChainCommand::SetDistance(pixels) => {
                self.chain.distance.pixels = Some(pixels);
                self.chain.distance.direction = None;
            }
            // An earlier command of the same frame has removed that level.
            _ => {}
        }
    }

    fn show_row(&mut self, index: usize) {
        let Row { level, faces, made, status, .. } = self.chain_row(index);
        let size = made.map(|made| self.pixel_error().size_of(made.one_pixel_size) as f32);
        let faces = faces.filter(|_| level.target.is_count() || status == RowStatus::Done);
        self.active = self.lead_index().unwrap_or(self.active);
        match faces {
            Some(faces) => {
                self.slider.set(faces);
                self.hold_met(level.target);
            }
            None => self.go_to_level(level),
        }
        if let Some(pixels) = size.filter(|_| self.chain.view == ChainView::Distance) {
            self.change_chain(ChainCommand::SetDistance(pixels));
        }
    }

    /// Levels that are still to be made wait until they are asked for again.
    pub fn cancel_chain(&mut self) {
        self.chain.suggesting = None;
        self.chain.making = None;
        while let Some(origin) = self.next_to_make() {
            self.chain.attempts.push(Attempt { origin, made: Err("it was cancelled".into()) });
        }
    }

    fn next_to_make(&self) -> Option<Origin> {
        let pipeline = &self.lead()?.pipeline;
        let mut requests: Vec<_> = self.export.chain.iter().map(|&level| self.request(level)).collect();
        requests.sort_by_key(|request| request.level.finishing().has_steps());
        let is_new = |&request: &LevelRequest| !self.chain.attempts.iter().any(|own| own.origin.is(request, pipeline));
        Some(Origin { request: requests.into_iter().find(is_new)?, pipeline: Arc::downgrade(pipeline) })
    }

    /// Whether a level of the chain is being made, or is about to be.
    pub fn is_chain_coming(&self) -> bool {
        self.chain.is_busy() || (self.mode == Mode::Levels && self.next_to_make().is_some())
    }

    pub fn advance_chain(&mut self, context: &egui::Context, may_work: bool, notices: &mut Notices) {
        match Job::finished(&mut self.chain.suggesting).and_then(|result| notices.unless_failed(result)) {
            Some(levels) if levels.len() < 2 => {
                notices.add(Severity::Advice, "this model has too few faces to spare for a chain to be of use")
            }
            Some(levels) => {
                self.export.chain.clear();
                self.add_levels(levels);
            }
            None => {}
        }
        if self.export.chain.is_empty() {
            self.chain.view = ChainView::Panes;
        }
        let finished = self.chain.making.as_mut().and_then(|making| Job::finished(&mut making.job));
        if let Some((made, Making { origin, .. })) = finished.and_then(|made| Some((made, self.chain.making.take()?))) {
            self.chain.attempts.retain(|attempt| attempt.origin.request != origin.request);
            self.chain.attempts.push(Attempt { origin, made: made.map_err(|error| error.to_string()) });
        }
        self.forget_old_levels();

        let requests: Vec<_> = self.export.chain.iter().map(|&level| self.request(level)).collect();
        let pipeline = self.lead().map(|lead| lead.pipeline.clone());
        let is_wanted =
            |origin: &Origin| pipeline.iter().any(|own| requests.iter().any(|&request| origin.is(request, own)));
        self.chain.making.take_if(|making| !may_work || !is_wanted(&making.origin));
        let may_start = may_work && self.chain.making.is_none() && !context.input(|input| input.pointer.any_down());
        if let Some((origin, lead)) =
            self.next_to_make().zip(self.lead()).filter(|_| may_start && self.mode == Mode::Levels)
        {
            let work = origin.request.work(lead, context);
            let job = Job::start(context, move |progress| {
                let (finished, made) = work(progress)?;
                Ok(ChainLevel {
                    finished: finished.into(),
                    one_pixel_size: made.one_pixel_size(progress)?,
                    shortfall: made.stopped_by.map(|limit| format!("it misses its target: {limit}")),
                    poser: Default::default(),
                })
            });
            self.chain.making = Some(Making { origin, job: Some(job) });
        }
    }

    fn forget_old_levels(&mut self) {
        let requests: Vec<_> = self.export.chain.iter().map(|&level| self.request(level)).collect();
        let is_spare = |attempt: &Attempt| !requests.contains(&attempt.origin.request);
        let mut excess = self.chain.attempts.iter().filter(|own| is_spare(own)).count().saturating_sub(MOST_SPARE);
        self.chain.attempts.retain(|attempt| {
            let goes = excess > 0 && is_spare(attempt);
            excess -= usize::from(goes);
            !goes
        });
    }

    /// Keeps the levels that a view of the chain shows in the chosen pose.
    pub fn pose_chain(&mut self, context: &egui::Context, notices: &mut Notices) {
        let is_posed = self.chain_view() != ChainView::Panes && self.document.motions.is_some();
        let targets: Vec<_> = self.export.chain.iter().map(|level| level.target).collect();
        for made in self.chain.attempts.iter_mut().filter_map(|attempt| attempt.made.as_mut().ok()) {
            match is_posed && targets.contains(&made.finished.request.level.target) {
                true => {
                    made.poser.follow(context, &self.document, &made.finished.playback, &self.animation.choice, notices)
                }
                false => made.poser = Default::default(),
            }
        }
    }
}

/// A dragged mark lands on a number that a person would type.
fn two_digits(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}
