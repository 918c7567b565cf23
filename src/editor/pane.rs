//! One view of the model, and the background work that fills it.

use super::built::{Built, Order, Polished};
use super::curve::Curve;
use super::job::Job;
use super::notices::{Notices, Tone};
use crate::measure::{DistanceQuery, FaceLattice};
use crate::project::Easel;
use eframe::egui;
use std::sync::Arc;

#[derive(Default)]
pub struct Pane {
    /// What was last asked for. `built` may still be of something earlier.
    pub wanted: Option<Order>,
    pub built: Option<Built>,
    pub building: Option<Job<Built>>,
    pub polishing: Option<Job<Option<Polished>>>,
    /// The curve from before the last rebuild.
    pub ghost: Option<Curve>,
    /// The curve and the ghost again, for the painted region alone.
    pub regional: [Option<Curve>; 2],
    lattice: Option<(LatticeKey, Arc<FaceLattice>)>,
    sampling: Option<(LatticeKey, Option<Job<FaceLattice>>)>,
}

/// What an overlay needs to know all over the level.
pub enum Sampling {
    Heat,
    /// Which of the original's vertices is nearest.
    Vertices(Arc<Easel>),
}

/// The revision of the playback, and whether the lattice holds heat.
type LatticeKey = (u64, bool);

impl Pane {
    pub fn showing(built: Built) -> Self {
        Self { wanted: Some(built.order.clone()), built: Some(built), ..Self::default() }
    }

    /// What is built, if that has levels to scrub.
    pub fn simplified(&self) -> Option<&Built> {
        self.built.as_ref().filter(|built| built.content().has_levels())
    }

    /// Whether a cancelled or failed build has left it behind the weights or the settings.
    pub fn is_stale(&self) -> bool {
        self.building.is_none() && self.wanted.as_ref() != self.built.as_ref().map(|built| &built.order)
    }

    /// Starts to build `order` unless that is done or under way. Any other build is cancelled.
    pub fn want(&mut self, order: Order, faces: usize, context: &egui::Context) {
        if self.wanted.replace(order.clone()).as_ref() == Some(&order) {
            return;
        }
        (self.building, self.polishing) = (None, None);
        if self.built.as_ref().is_none_or(|built| built.order != order) {
            self.building = Some(Job::start(context, move |progress| Built::new(order, faces, progress)));
        }
    }

    pub fn polish(&mut self, context: &egui::Context) {
        let Some(built) = self.simplified() else { return };
        let (order, levels, level) = (built.order.clone(), built.levels().clone(), built.playback.level());
        self.polishing =
            Some(Job::start(context, move |progress| Polished::new(&order, levels.mesh_at(level), progress)));
    }

    pub fn go_to(&mut self, faces: usize) {
        let Some(built) = &mut self.built else { return };
        let level = built.levels().level_with_faces(faces);
        if level != built.playback.level() {
            built.playback.go_to(level);
            (built.polished, self.polishing) = (None, None);
        }
    }

    pub fn take_results(&mut self, notices: &mut Notices) {
        if let Some(built) = Job::finished(&mut self.building).and_then(|result| notices.unless_failed(result)) {
            let has_levels = built.content().has_levels();
            // Quick strokes replace a curve before it has a shape, and the last one that had is of more use.
            let ghost = self.built.replace(built).map(|old| old.curve).filter(|curve| curve.points.len() > 4);
            self.ghost = ghost.or(self.ghost.take()).filter(|_| has_levels);
            self.polishing = None;
        }
        match (Job::finished(&mut self.polishing).and_then(|result| notices.unless_failed(result)), &mut self.built) {
            (Some(None), _) => {
                notices.add(Tone::Warning, "the polish found no way to bring this level closer, so it is unchanged")
            }
            (Some(polished), Some(built)) => built.polished = polished,
            _ => {}
        }
        if let Some((key, job)) = &mut self.sampling
            && let Some(Ok(lattice)) = Job::finished(job)
        {
            self.lattice = Some((*key, Arc::new(lattice)));
        }
    }

    /// Starts whatever is still to be measured.
    pub fn measure(&mut self, region: Option<&Arc<DistanceQuery>>, context: &egui::Context) {
        let Some(built) = &mut self.built else { return };
        let resting_at = (!built.playback.is_moving()).then(|| built.playback.level());
        built.curve.poll(context, resting_at);
        for (copy, curve) in self.regional.iter_mut().zip([Some(&built.curve), self.ghost.as_ref()]) {
            Curve::mirror(copy, curve, region);
            copy.iter_mut().for_each(|copy| copy.poll(context, None));
        }
    }

    pub fn sample(&mut self, wanted: Option<Sampling>, context: &egui::Context) {
        let built = self.built.as_ref().filter(|built| !built.playback.is_moving());
        let Some((built, wanted)) = built.zip(wanted) else { return self.sampling = None };
        let (shown, is_heat) = (built.shown(), matches!(wanted, Sampling::Heat));
        // The vertices of a fine level show paint well enough by themselves.
        let is_needless = !is_heat
            && built.knows_sources()
            && (shown.faces() > FaceLattice::CELLS / 4 || shown.level() == shown.levels().finest_level());
        let key = (shown.revision, is_heat);
        if is_needless || self.sampling.as_ref().is_some_and(|sampling| sampling.0 == key) {
            return;
        }
        let (distance_query, levels, level) =
            (built.order.document.distance_query.clone(), shown.levels().clone(), shown.level());
        let job = Job::start(context, move |progress| match wanted {
            Sampling::Heat => distance_query.heat(&levels.mesh_at(level), progress),
            Sampling::Vertices(easel) => easel.vertices_under(&levels.mesh_at(level), progress),
        });
        self.sampling = Some((key, Some(job)));
    }

    /// The heat of what is shown, or else the vertices under it, once they are known.
    pub fn lattice(&self, of_heat: bool) -> Option<&Arc<FaceLattice>> {
        let (key, lattice) = self.lattice.as_ref()?;
        ((self.built.as_ref()?.shown().revision, of_heat) == *key).then_some(lattice)
    }
}
