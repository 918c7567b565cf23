//! Posing one pane's level, on another thread.

use super::motions::PoseChoice;
use crate::display::{Playback, PosedLevel, RiggedLevel};
use crate::editor::document::Document;
use crate::editor::job::Job;
use crate::editor::notices::Notices;
use crate::scene::Pose;
use eframe::egui;
use std::sync::Arc;

#[derive(Clone, PartialEq)]
struct PoseRequest {
    revision: u64,
    blend: f32,
    choice: PoseChoice,
}

pub(super) struct PosedFrame {
    pub pose: Pose,
    /// `None` for a mesh that has no scene.
    pub level: Option<PosedLevel>,
}

/// A job is never cancelled for a newer one, so a model that is slow to pose drops frames and still moves.
#[derive(Default)]
pub struct Poser {
    pub(super) frame: Option<PosedFrame>,
    asked: Option<PoseRequest>,
    job: Option<Job<PosedFrame>>,
}

impl Poser {
    pub fn posed(&self) -> Option<&PosedLevel> {
        self.frame.as_ref()?.level.as_ref()
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    pub fn follow(
        &mut self,
        context: &egui::Context,
        document: &Arc<Document>,
        playback: &Playback,
        choice: &PoseChoice,
        notices: &mut Notices,
    ) {
        if let Some(result) = Job::finished(&mut self.job) {
            self.frame = notices.unless_failed(result);
        }
        let request = PoseRequest { revision: playback.revision, blend: playback.blend(), choice: choice.clone() };
        if self.job.is_some() || self.asked.replace(request.clone()).as_ref() == Some(&request) {
            return;
        }
        // The rig serves for as long as the shape stays, and the copy of the playback until the slider moves.
        let known = self.frame.as_ref().and_then(|frame| frame.level.as_ref()).map(|posed| &posed.level);
        let known = known.filter(|level| level.playback.revision == request.revision);
        let playback = known.map_or_else(|| Arc::new(playback.clone()), |level| level.playback.clone());
        let rigged = known.filter(|level| level.blend == request.blend).cloned();
        let document = document.clone();
        self.job = Some(Job::start(context, move |_| {
            let motions = document.motions.as_ref().expect("only a model that moves has posers");
            let pose = motions.pose(&request.choice, playback.levels().asset().scene.as_deref());
            let rigged = rigged.or_else(|| RiggedLevel::new(playback, request.blend).map(Arc::new));
            Ok(PosedFrame { level: rigged.map(|level| PosedLevel::new(level, &pose)), pose })
        }));
    }
}
