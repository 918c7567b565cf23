//! One view of the model, and the background work that fills it.

use super::at_rest::AtRest;
use super::built::{BuildRequest, BuiltLevels};
use super::curve::{ErrorCurve, WantedPictures};
use super::defects::DefectPlaces;
use super::finished::{Finished, KeptFinish, LevelRequest};
use crate::compare::Metric;
use crate::display::Playback;
use crate::editor::job::Job;
use crate::editor::notices::{Notices, Severity};
use crate::measure::{DistanceQuery, FaceLattice};
use crate::project::PaintTarget;
use crate::workflow::Pipeline;
use eframe::egui;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

#[derive(Default)]
pub struct Pane {
    /// What was last asked for. `built` may still be of something earlier.
    pub wanted: Option<BuildRequest>,
    pub built: Option<BuiltLevels>,
    /// That of the last request. It outlives a head start, and keeps the levels that were built before.
    pipeline: Option<(BuildRequest, Arc<Pipeline>)>,
    pub building: Option<Job<BuiltLevels>>,
    /// Where that job sends its preview, if it makes one.
    previews: Option<Receiver<Playback>>,
    pub finishing: Option<Job<Finished>>,
    /// What that job was last started on, with the slider's faces. It outlives the job, so that one which was cancelled
    /// or has failed does not start again by itself.
    pub asked_finish: Option<(LevelRequest, usize)>,
    /// The curve from before the last rebuild.
    pub previous_curve: Option<ErrorCurve>,
    /// The same two curves, for the painted region alone.
    pub region_curve: Option<ErrorCurve>,
    pub previous_region_curve: Option<ErrorCurve>,
    /// In pixels, within one.
    pub screen_size: AtRest<u32>,
    pub defects: AtRest<DefectPlaces>,
    lattice: Option<SampledLattice>,
    sampling: Option<LatticeJob>,
}

/// What an overlay needs to know all over the level.
pub enum LatticeKind {
    Heat(HeatMeasure),
    /// Which of the original's vertices is nearest.
    Vertices(Arc<PaintTarget>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum HeatMeasure {
    Distance,
    Picture,
}

impl HeatMeasure {
    /// The heat map shows the kind of error that the plot does.
    pub fn beside(metric: Metric) -> Self {
        if metric == Metric::Picture { Self::Picture } else { Self::Distance }
    }
}

/// What a lattice is of.
#[derive(Clone, Copy, PartialEq)]
struct LatticeKey {
    /// The playback's.
    revision: u64,
    heat: Option<HeatMeasure>,
}

struct SampledLattice {
    key: LatticeKey,
    values: Arc<FaceLattice>,
}

/// The key outlives the job, so that the same lattice is not asked for again.
struct LatticeJob {
    key: LatticeKey,
    job: Option<Job<FaceLattice>>,
}

impl Pane {
    pub fn showing(built: BuiltLevels) -> Self {
        Self { wanted: Some(built.request.clone()), built: Some(built), ..Self::default() }
    }

    /// What is built, if that has levels to scrub.
    pub fn simplified(&self) -> Option<&BuiltLevels> {
        self.built.as_ref().filter(|built| built.content().has_levels())
    }

    /// Whether a cancelled or failed build has left it behind the weights or the settings.
    pub fn is_stale(&self) -> bool {
        self.building.is_none() && self.wanted.as_ref() != self.built.as_ref().map(|built| &built.request)
    }

    /// Starts to build `request` unless that is done or under way. Any other build is cancelled.
    pub fn want(&mut self, mut request: BuildRequest, faces: usize, context: &egui::Context) {
        let pipeline = self.pipeline_for(&request);
        request.head_start.take_if(|bound| !pipeline.has_head_start_for(*bound));
        if self.wanted.replace(request.clone()).as_ref() == Some(&request) {
            return;
        }
        self.building = None;
        self.stop_finishing();
        if self.built.as_ref().is_some_and(|built| built.request == request) {
            return;
        }
        let differs_in_paint = |built: &&BuiltLevels| {
            built.request.has_same_simplifier(&request) && !built.request.has_same_pipeline(&request)
        };
        let earlier = self.built.as_ref().filter(differs_in_paint).map(|built| built.levels().clone());
        let (sender, previews) = channel();
        let own_context = context.clone();
        self.previews = Some(previews);
        self.building = Some(Job::start(context, move |progress| {
            if let Some(earlier) = earlier
                && let Some(preview) = request.preview(&earlier, faces, progress)?
            {
                _ = sender.send(preview);
                own_context.request_repaint();
            }
            BuiltLevels::new(request, pipeline, faces, progress)
        }));
    }

    fn pipeline_for(&mut self, request: &BuildRequest) -> Arc<Pipeline> {
        let built = self.built.as_ref().map(|built| (&built.request, &built.pipeline));
        let mut known = built.into_iter().chain(self.pipeline.as_ref().map(|(own, pipeline)| (own, pipeline)));
        let found = known.find(|(own, _)| own.has_same_pipeline(request));
        let pipeline = found.map_or_else(|| request.new_pipeline(), |(_, pipeline)| pipeline.clone());
        self.pipeline = Some((request.clone(), pipeline.clone()));
        pipeline
    }

    /// Whether it is still to get a head start, or to get all its levels back after one.
    pub fn is_changing_head_start(&self) -> bool {
        let built = self.built.as_ref().and_then(|built| built.request.head_start);
        self.wanted.as_ref().and_then(|wanted| wanted.head_start) != built
    }

    pub fn finish(&mut self, request: LevelRequest, context: &egui::Context) {
        let Some(built) = self.simplified() else { return };
        let work = request.work(built, context);
        self.asked_finish = Some((request, built.playback.faces()));
        self.finishing = Some(Job::start(context, move |progress| Ok(work(progress)?.0)));
    }

    pub fn stop_finishing(&mut self) {
        self.finishing = None;
        self.asked_finish = None;
    }

    pub fn go_to(&mut self, faces: usize) {
        let Some(built) = &mut self.built else { return };
        let level = built.levels().level_with_faces(faces);
        if level != built.playback.level() {
            built.playback.go_to(level);
            built.finished = None;
        }
        built.preview.take_if(|preview| preview.levels().finest_faces() < faces);
        if let Some(preview) = &mut built.preview {
            preview.go_to(preview.levels().level_with_faces(faces));
        }
    }

    pub fn take_results(&mut self, notices: &mut Notices) {
        if let Some(built) = Job::finished(&mut self.building).and_then(|result| notices.unless_failed(result)) {
            let has_levels = built.content().has_levels();
            // Quick strokes replace a curve before it has a shape, and the last one that had is of more use.
            let previous_curve = self.built.replace(built).map(|old| old.curve).filter(|curve| curve.points.len() > 4);
            self.previous_curve = previous_curve.or(self.previous_curve.take()).filter(|_| has_levels);
            self.stop_finishing();
        }
        if let Some(built) = &mut self.built {
            let arrived = self.previews.as_ref().and_then(|previews| previews.try_recv().ok());
            built.preview = arrived.or(built.preview.take()).filter(|_| self.building.is_some());
        }
        let finished = Job::finished(&mut self.finishing).and_then(|result| notices.unless_failed(result));
        if let (Some(finished), Some((_, faces)), Some(built)) = (finished, self.asked_finish, &mut self.built) {
            if finished.is_unimproved && finished.baked.is_none() {
                notices
                    .add(Severity::Warning, "the polish found no way to bring this level closer, so it is unchanged");
            }
            built.keep(KeptFinish { faces, finished: finished.into() });
            self.asked_finish = None;
        }
        if let Some(LatticeJob { key, job }) = &mut self.sampling
            && let Some(Ok(lattice)) = Job::finished(job)
        {
            self.lattice = Some(SampledLattice { key: *key, values: Arc::new(lattice) });
        }
    }

    /// Starts whatever is still to be measured.
    pub fn measure(&mut self, region: Option<&Arc<DistanceQuery>>, metric: Metric, context: &egui::Context) {
        let Some(built) = &mut self.built else { return };
        let resting_at = (!built.playback.is_moving()).then(|| built.playback.level());
        let original = &built.original;
        let plots_pictures = metric == Metric::Picture;
        let pictures = if plots_pictures { WantedPictures::All(original) } else { WantedPictures::AtRest(original) };
        built.curve.poll(context, resting_at, pictures);
        let is_idle = !built.curve.is_filling();
        let shared = original.clone();
        self.screen_size.follow(
            context,
            built.shown(),
            is_idle && built.content().has_levels(),
            move |level, progress| shared.screen_size_of(level, progress),
        );
        let shared = original.clone();
        self.defects.follow(
            context,
            built.shown(),
            is_idle && original.mesh.asset.grid.is_none(),
            move |level, progress| DefectPlaces::find(level, &shared, progress),
        );
        ErrorCurve::mirror(&mut self.region_curve, Some(&built.curve), region);
        ErrorCurve::mirror(&mut self.previous_region_curve, self.previous_curve.as_ref(), region);
        for curve in self.region_curve.iter_mut().chain(&mut self.previous_region_curve) {
            curve.poll(context, None, WantedPictures::None);
        }
    }

    pub fn sample(&mut self, wanted: Option<LatticeKind>, context: &egui::Context) {
        let built = self.built.as_ref().filter(|built| !built.shown().is_moving());
        let Some((built, wanted)) = built.zip(wanted) else {
            self.sampling = None;
            return;
        };
        let shown = built.shown();
        let heat = if let LatticeKind::Heat(measure) = wanted { Some(measure) } else { None };
        // The vertices of a fine level show paint well enough by themselves.
        let is_needless = heat.is_none()
            && built.knows_sources()
            && (shown.faces() > FaceLattice::CELLS / 4 || shown.level() == shown.levels().finest_level());
        let key = LatticeKey { revision: shown.revision, heat };
        if is_needless || self.sampling.as_ref().is_some_and(|sampling| sampling.key == key) {
            return;
        }
        let original = built.original.clone();
        let levels = shown.levels().clone();
        let level = shown.level();
        let job = Job::start(context, move |progress| match wanted {
            LatticeKind::Heat(HeatMeasure::Distance) => original.distance_query.heat(&levels.mesh_at(level), progress),
            LatticeKind::Heat(HeatMeasure::Picture) => {
                original.pictures(progress)?.heat(&levels.mesh_at(level), progress)
            }
            LatticeKind::Vertices(target) => target.vertices_under(&levels.mesh_at(level), progress),
        });
        self.sampling = Some(LatticeJob { key, job: Some(job) });
    }

    /// The heat of what is shown, or else the vertices under it, once they are known.
    pub fn lattice(&self, heat: Option<HeatMeasure>) -> Option<&Arc<FaceLattice>> {
        let wanted = LatticeKey { revision: self.built.as_ref()?.shown().revision, heat };
        self.lattice.as_ref().filter(|lattice| lattice.key == wanted).map(|lattice| &lattice.values)
    }
}
