//! Choosing which export to try next, and trying it in the background.

use super::state::{CompressedLook, TrialRequest, TrialSize};
use crate::display::Playback;
use crate::editor::job::Job;
use crate::editor::maps::DecodedMaps;
use crate::editor::mode::Mode;
use crate::editor::session::Session;
use crate::io::Compression;
use crate::progressive::ProgressiveMesh;
use crate::project::ExportSetup;
use crate::recipe::{Level, OutputSettings};
use crate::simplify::Target;
use crate::workflow::{Plan, TrialExport};
use eframe::egui;
use std::path::Path;
use std::sync::Arc;

/// A larger level's size is estimated from one of this many faces, unless the user wants to see it compressed.
const MOST_FACES_TRIED: usize = 300_000;
/// The plot's trials, from the most faces down, each have this many times fewer than the last.
const PLOTTED_STEP: usize = 5;
const MOST_TRIALS_KEPT: usize = 64;

impl Session {
    pub fn toggle_compression(&mut self) {
        let compress = &mut self.export.output.compress;
        *compress = compress.is_none().then_some(Compression::Smallest);
    }

    /// For a pane that has levels. `setup` says how they would be written, in this `format`.
    fn trial_request(
        &self,
        pane: usize,
        levels: Vec<Level>,
        setup: &ExportSetup,
        format: &str,
    ) -> Option<TrialRequest> {
        let output = self.with_up_axis(setup.clone()).output_in_force();
        let is_chain = levels.len() > 1;
        Some(TrialRequest {
            pipeline: Arc::downgrade(&self.panes[pane].simplified()?.pipeline),
            pixel_error: self.pixel_error(),
            output: OutputSettings {
                format: Some(format.into()),
                morph: output.morph && is_chain,
                lods: output.lods.filter(|_| is_chain),
                ..output
            },
            levels,
        })
    }

    pub fn trial_of_level(&self, pane: usize, level: Level) -> Option<TrialRequest> {
        self.trial_request(pane, vec![level], &self.export, &self.export_format(level.bake.is_some()))
    }

    pub fn trial_of_shown_level(&self) -> Option<TrialRequest> {
        self.trial_of_level(self.active, self.shown_level()).filter(|_| !self.mode.is_view_dependent())
    }

    pub fn trial_of_export(&self, setup: &ExportSetup, path: &Path) -> Option<TrialRequest> {
        let levels = self.recipe_for_file(setup, path, &mut |_| {}).levels;
        self.trial_request(self.active, levels, setup, &crate::io::extension(path))
    }

    /// What the pane draws in the place of its level, if anything.
    pub fn compressed_look(&self, pane: usize) -> Option<&CompressedLook> {
        self.size.look.as_ref().filter(|_| self.size.is_look_shown && pane == self.active).map(|(_, look)| look)
    }

    pub fn wants_compressed_look(&self) -> bool {
        self.size.shows_compressed && self.export.output.compress.is_some() && self.mode == Mode::Levels
    }

    /// `request`, or a smaller one to estimate it from.
    fn affordable(&self, mut request: TrialRequest) -> Option<TrialRequest> {
        match &mut request.levels[..] {
            [only] if self.exported_faces() > MOST_FACES_TRIED && !only.finishing().has_steps() => {
                self.active().filter(|built| built.request.head_start.is_none())?;
                only.target = Target::Faces(MOST_FACES_TRIED);
            }
            [_, _, ..] if self.face_range()[1] > 4 * MOST_FACES_TRIED => return None,
            _ => {}
        }
        Some(request)
    }

    fn trials_for_plot(&self) -> impl Iterator<Item = TrialRequest> {
        let [fewest, most] = self.face_range();
        let fewer = move |&faces: &usize| (faces > fewest).then(|| (faces / PLOTTED_STEP).max(fewest));
        let has_all_levels =
            |&pane: &usize| self.panes[pane].simplified().is_some_and(|own| own.request.head_start.is_none());
        std::iter::successors(Some(most.min(MOST_FACES_TRIED)), fewer).flat_map(move |faces| {
            let panes = (0..self.panes.len()).filter(has_all_levels);
            panes.filter_map(move |pane| self.trial_of_level(pane, Level::new(Target::Faces(faces))))
        })
    }

    pub fn advance_size(&mut self, context: &egui::Context, may_work: bool, plots_bytes: bool) {
        let may_work = may_work && !self.size.is_paused;
        self.take_trial();
        let of_dialog = self.size.of_dialog.take();
        let shown = self.trial_of_shown_level();
        let wants_look = self.wants_compressed_look();
        let is_current = self.size.look.as_ref().is_some_and(|(own, _)| Some(own) == shown.as_ref());
        self.size.is_look_shown = wants_look && is_current && !self.is_level_coming();

        // A trial that has been made must be made again if its look was let go.
        let has_failed =
            |request: &TrialRequest| self.size.trials.iter().any(|(own, size)| own == request && size.is_none());
        let for_look = shown.clone().filter(|request| wants_look && !is_current && !has_failed(request));
        let for_size = of_dialog.into_iter().chain(shown.clone()).filter_map(|request| self.affordable(request));
        let for_plot = self.trials_for_plot().take_while(|_| plots_bytes && !self.mode.is_view_dependent());
        let next = for_look.or_else(|| for_size.chain(for_plot).find(|request| !self.size.has_tried(request)));

        // While the slider moves, a trial of any level is of use for the estimate.
        let is_moving = self.slider.is_playing()
            || self.active().is_some_and(|built| built.playback.is_moving())
            || context.input(|input| input.pointer.any_down());
        let is_of_use = |running: &TrialRequest| match &next {
            Some(next) => next == running || (is_moving && next.is_on_curve_of(running)),
            None => false,
        };
        if !may_work || !self.size.running.as_ref().is_some_and(is_of_use) {
            (self.size.running, self.size.job) = (None, None);
        }
        if let Some(request) = next.filter(|_| may_work && !is_moving && !self.size.is_busy()) {
            self.start_trial(context, request);
        }
    }

    fn start_trial(&mut self, context: &egui::Context, request: TrialRequest) {
        let Some(pipeline) = request.pipeline.upgrade() else { return };
        let plan = Plan {
            output: request.output.clone(),
            has_chosen_energy: true,
            ..Plan::of_levels(pipeline, request.levels.clone(), request.pixel_error)
        };
        let name = Path::new("model").with_extension(request.output.format.as_deref().unwrap_or_default());
        let scale = self.document.extent.scale;
        self.size.job = Some(Job::start(context, move |progress| {
            let TrialExport { faces, contents, decoded } = plan.trial_export(&name, progress)?;
            let look = decoded.map(|mesh| CompressedLook {
                playback: Playback::new(&ProgressiveMesh::of_one_level(&mesh), 0, scale),
                maps: DecodedMaps::of(&mesh, &mut Vec::new()).into(),
            });
            Ok((TrialSize { faces, contents }, look))
        }));
        self.size.running = Some(request);
    }

    fn take_trial(&mut self) {
        let Some((result, request)) =
            Job::finished(&mut self.size.job).and_then(|own| Some((own, self.size.running.take()?)))
        else {
            return;
        };
        let (size, look) = result.ok().unzip();
        if let Some(look) = look.flatten().filter(|_| self.trial_of_shown_level().as_ref() == Some(&request)) {
            self.size.look = Some((request.clone(), look));
        }
        let trials = &mut self.size.trials;
        trials.retain(|(own, _)| *own != request && own.pipeline.strong_count() > 0);
        trials.drain(..trials.len().saturating_sub(MOST_TRIALS_KEPT));
        trials.push((request, size));
    }
}
