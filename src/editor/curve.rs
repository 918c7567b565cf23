//! Measured error against face count, filled in from coarse to dense.

use super::document::Document;
use super::job::Job;
use crate::measure::{Distance, Precision};
use crate::progressive::ProgressiveMesh;
use eframe::egui;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How many face counts are measured, evenly spread on a logarithmic scale.
const POINTS: usize = 32;

pub struct Curve {
    /// By face count.
    pub points: BTreeMap<usize, Distance>,
    /// The levels still to measure, the next one last.
    pending: Vec<usize>,
    job: Option<Job<(usize, Distance)>>,
}

impl Curve {
    pub fn new(levels: &ProgressiveMesh) -> Self {
        let (fewest, most) = (levels.face_count(0) as f64, levels.original_faces() as f64);
        let mut steps: Vec<_> = (0..POINTS).collect();
        // Every eighth first, then every fourth, so that the whole shape shows early.
        steps.sort_by_key(|step| (step.trailing_zeros().min(3), POINTS - step));
        let level = |step: usize| {
            levels.level_with_faces((fewest * (most / fewest).powf(step as f64 / POINTS as f64)).round() as usize)
        };
        Self { points: BTreeMap::new(), pending: steps.into_iter().map(level).collect(), job: None }
    }

    pub fn is_filling(&self) -> bool {
        self.job.is_some() || !self.pending.is_empty()
    }

    /// Takes in a finished point and starts the next. `resting_at` is measured before the others.
    pub fn poll(
        &mut self,
        context: &egui::Context,
        document: &Arc<Document>,
        levels: &ProgressiveMesh,
        resting_at: Option<usize>,
    ) {
        match Job::finished(&mut self.job) {
            Some(Ok((faces, distance))) => _ = self.points.insert(faces, distance),
            Some(Err(_)) => return self.pending.clear(),
            None => {}
        }
        if self.job.is_some() {
            return;
        }
        let is_missing = |&level: &usize| !self.points.contains_key(&levels.face_count(level));
        let next = resting_at.filter(is_missing).or_else(|| std::iter::from_fn(|| self.pending.pop()).find(is_missing));
        if let Some(level) = next {
            let (document, levels) = (document.clone(), levels.clone());
            self.job = Some(Job::start(context, move |progress| {
                let distance = if level == levels.finest_level() {
                    document.gauge.zero()
                } else {
                    document.gauge.measure(&levels.mesh_at(level), Precision::QUICK, progress)?
                };
                Ok((levels.face_count(level), distance))
            }));
        }
    }

    /// The error at a face count, and whether it was measured there rather than read off the curve.
    pub fn at(&self, faces: usize) -> Option<(Distance, bool)> {
        let (&below, low) = self.points.range(..=faces).next_back()?;
        if below == faces {
            return Some((*low, true));
        }
        let (&above, high) = self.points.range(faces..).next()?;
        let share = (faces as f64 / below as f64).ln() / (above as f64 / below as f64).ln();
        let between = |low: f64, high: f64| {
            if low * high > 0.0 { low * (high / low).powf(share) } else { low + (high - low) * share }
        };
        let vertical = low.vertical.zip(high.vertical).map(|(low, high)| between(low, high));
        Some((
            Distance {
                rms: between(low.rms, high.rms),
                hausdorff: between(low.hausdorff, high.hausdorff),
                vertical,
                ..*low
            },
            false,
        ))
    }
}
