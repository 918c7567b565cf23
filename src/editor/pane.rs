//! One simplifier's view of the model: its options, its levels, and their error.

use super::curve::Curve;
use super::document::Document;
use super::job::Job;
use super::notices::Notices;
use super::playback::Playback;
use crate::progressive::ProgressiveMesh;
use crate::simplify::{self, Options};
use eframe::egui;
use std::sync::Arc;
use std::time::Instant;

pub struct Pane {
    /// As the controls show them. The levels may still be of earlier ones.
    pub options: Options,
    /// Until the first build ends, this holds the original alone.
    pub playback: Playback,
    pub built: Option<Built>,
    pub building: Option<Job<(Playback, Built)>>,
}

pub struct Built {
    /// `None` for levels from a file that does not say.
    pub options: Option<Options>,
    /// `None` for levels from a file.
    pub seconds: Option<f64>,
    pub curve: Curve,
}

impl Pane {
    /// Slow for a large model, so it is made while the file loads.
    pub fn new(document: &Document, levels: Option<ProgressiveMesh>, options: Options) -> Self {
        let built = levels.as_ref().map(|levels| Built {
            options: Options::of(levels),
            seconds: None,
            curve: Curve::new(levels),
        });
        let levels = levels.unwrap_or_else(|| ProgressiveMesh::of_one_level(&document.mesh));
        Self {
            options: built.as_ref().and_then(|built| built.options.clone()).unwrap_or(options),
            playback: Playback::new(&levels, levels.finest_level(), document.placement.scale),
            built,
            building: None,
        }
    }

    pub fn levels(&self) -> &ProgressiveMesh {
        self.playback.levels()
    }

    /// Starts to build levels for `options`, in place of any build that is running.
    pub fn rebuild(&mut self, context: &egui::Context, document: &Arc<Document>, faces: usize) {
        let (document, options) = (document.clone(), self.options.clone());
        self.building = Some(Job::start(context, move |progress| {
            let start = Instant::now();
            let levels = simplify::build(&document.mesh, &options, progress)?;
            let built = Built {
                options: Some(options),
                seconds: Some(start.elapsed().as_secs_f64()),
                curve: Curve::new(&levels),
            };
            Ok((Playback::new(&levels, levels.level_with_faces(faces), document.placement.scale), built))
        }));
    }

    /// The controls go back to the options of the levels that are shown.
    pub fn cancel_build(&mut self) {
        self.building = None;
        if let Some(options) = self.built.as_ref().and_then(|built| built.options.as_ref()) {
            self.options = options.clone();
        }
    }

    pub fn poll(&mut self, context: &egui::Context, document: &Arc<Document>, notices: &mut Notices) {
        if let Some((playback, built)) =
            Job::finished(&mut self.building).and_then(|result| notices.unless_failed(result))
        {
            (self.playback, self.built) = (playback, Some(built));
        }
        // A build has the cores to itself.
        if let Some(built) = self.built.as_mut().filter(|_| self.building.is_none()) {
            let resting_at = (!self.playback.is_moving()).then(|| self.playback.level());
            built.curve.poll(context, document, self.playback.levels(), resting_at);
        }
    }

    /// The error of the level that is shown, and whether it was measured there.
    pub fn error(&self) -> Option<(crate::measure::Distance, bool)> {
        self.built.as_ref()?.curve.at(self.playback.faces())
    }
}
