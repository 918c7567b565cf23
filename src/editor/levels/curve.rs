//! Measured error against face count, filled in from coarse to dense.

use crate::compare::{self, Figures, Metric, Series};
use crate::editor::job::Job;
use crate::measure::{Distance, DistanceQuery};
use crate::progressive::ProgressiveMesh;
use crate::simplify::Original;
use eframe::egui;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct CurveReading {
    pub figures: Figures,
    /// If not, they lie between two points that were.
    pub is_measured: bool,
}

/// Which points get a picture error, and against what.
#[derive(Clone, Copy)]
pub enum WantedPictures<'a> {
    None,
    AtRest(&'a Arc<Original>),
    All(&'a Arc<Original>),
}

/// Below this many faces, the measured points come soon enough.
const FEWEST_FACES_ROUGHED: usize = 200_000;

enum RoughCurve {
    Wanted,
    Coming(Option<Job<Vec<Figures>>>),
    Done(Vec<Figures>),
}

pub struct ErrorCurve {
    distance_query: Arc<DistanceQuery>,
    levels: ProgressiveMesh,
    /// By face count.
    pub points: BTreeMap<usize, Figures>,
    /// Whether the finest level is the original, which has no error.
    ends_at_original: bool,
    /// The levels still to measure, the next one last.
    pending: Vec<usize>,
    job: Option<Job<Figures>>,
    /// A large model's points take seconds, so a rough curve goes ahead of them.
    rough: RoughCurve,
}

impl ErrorCurve {
    pub fn new(distance_query: &Arc<DistanceQuery>, levels: &ProgressiveMesh, ends_at_original: bool) -> Self {
        let pending =
            [levels.finest_level()].into_iter().chain(compare::curve_levels(levels).into_iter().rev()).collect();
        Self {
            distance_query: distance_query.clone(),
            levels: levels.clone(),
            points: BTreeMap::new(),
            ends_at_original,
            pending,
            job: None,
            rough: if levels.finest_faces() < FEWEST_FACES_ROUGHED {
                RoughCurve::Done(Vec::new())
            } else {
                RoughCurve::Wanted
            },
        }
    }

    /// Keeps `copy` a curve of the same levels as `curve`, measured by `distance_query`.
    pub fn mirror(copy: &mut Option<Self>, curve: Option<&Self>, distance_query: Option<&Arc<DistanceQuery>>) {
        let Some((curve, distance_query)) = curve.zip(distance_query) else {
            *copy = None;
            return;
        };
        copy.take_if(|copy| !Arc::ptr_eq(&copy.distance_query, distance_query) || !copy.levels.is_same(&curve.levels));
        copy.get_or_insert_with(|| Self {
            rough: RoughCurve::Done(Vec::new()),
            ..Self::new(distance_query, &curve.levels, curve.ends_at_original)
        });
    }

    pub fn is_filling(&self) -> bool {
        self.job.is_some() || !self.pending.is_empty()
    }

    pub fn series(&self, label: String, colour: [u8; 3], seconds: Option<f64>) -> Series {
        Series { label, colour, seconds, points: self.points.values().copied().collect() }
    }

    /// Until there are as many measured points.
    pub fn rough_series(&self, colour: [u8; 3]) -> Option<Series> {
        let RoughCurve::Done(points) = &self.rough else { return None };
        (self.points.len() <= points.len()).then(|| Series {
            label: String::new(),
            colour,
            seconds: None,
            points: points.clone(),
        })
    }

    /// Returns whether the rough curve is done.
    fn poll_rough(&mut self, context: &egui::Context) -> bool {
        match &mut self.rough {
            RoughCurve::Wanted => {
                let distance_query = self.distance_query.clone();
                let levels = self.levels.clone();
                let job = Job::start(context, move |progress| compare::rough_curve(&distance_query, &levels, progress));
                self.rough = RoughCurve::Coming(Some(job));
            }
            RoughCurve::Coming(job) => {
                if let Some(result) = Job::finished(job) {
                    self.rough = RoughCurve::Done(result.unwrap_or_default());
                }
            }
            RoughCurve::Done(_) => {}
        }
        matches!(self.rough, RoughCurve::Done(_))
    }

    /// Takes in a finished point and starts the next. `resting_at` is measured before the others.
    pub fn poll(&mut self, context: &egui::Context, resting_at: Option<usize>, pictures: WantedPictures) {
        match Job::finished(&mut self.job) {
            Some(Ok(figures)) => _ = self.points.insert(figures.faces, figures),
            Some(Err(_)) => return self.pending.clear(),
            None => {}
        }
        if self.job.is_some() || !self.poll_rough(context) {
            return;
        }
        let known = |level: usize| self.points.get(&self.levels.face_count(level)).copied();
        let lacks_picture = |&level: &usize| known(level).is_some_and(|figures| figures.picture_error.is_none());
        let lacks_distance = |&level: &usize| known(level).is_none();

        // A picture takes longer, so it comes before the other points only if the plot needs it.
        let plotted_picture = || {
            let all = self.points.keys().map(|&faces| self.levels.level_with_faces(faces));
            resting_at.into_iter().chain(all).find(lacks_picture).filter(|_| matches!(pictures, WantedPictures::All(_)))
        };
        let next = (resting_at.filter(lacks_distance).or_else(plotted_picture))
            .or_else(|| std::iter::from_fn(|| self.pending.pop()).find(lacks_distance))
            .or_else(|| resting_at.filter(lacks_picture).filter(|_| matches!(pictures, WantedPictures::AtRest(_))));
        let Some(level) = next else { return };

        let levels = self.levels.clone();
        self.job = Some(match (known(level), pictures) {
            (Some(figures), WantedPictures::AtRest(original) | WantedPictures::All(original)) => {
                let original = original.clone();
                Job::start(context, move |progress| figures.and_picture(&original, &levels.mesh_at(level), progress))
            }
            _ => {
                let distance_query = self.distance_query.clone();
                let ends_at_original = self.ends_at_original;
                Job::start(context, move |progress| match ends_at_original {
                    true => Figures::of_level(&distance_query, &levels, level, progress),
                    false => Figures::of(&distance_query, &levels.mesh_at(level), progress),
                })
            }
        });
    }

    pub fn at(&self, faces: usize) -> Option<CurveReading> {
        let (_, low) = self.points.range(..=faces).next_back()?;
        if low.faces == faces {
            return Some(CurveReading { figures: *low, is_measured: true });
        }
        let (_, high) = self.points.range(faces..).next()?;
        let share = (faces as f64 / low.faces as f64).ln() / (high.faces as f64 / low.faces as f64).ln();
        let a = low.distance;
        let b = high.distance;
        let distance = Distance {
            rms: between(a.rms, b.rms, share),
            hausdorff: between(a.hausdorff, b.hausdorff, share),
            vertical: a.vertical.zip(b.vertical).map(|(a, b)| between(a, b, share)),
            ..a
        };
        let picture_error = low.picture_error.zip(high.picture_error).map(|(a, b)| between(a, b, share));
        let figures = Figures { faces, distance, picture_error, quality: between(low.quality, high.quality, share) };
        Some(CurveReading { figures, is_measured: false })
    }

    /// The fewest faces with about this error. Each answer gets measured, which refines the next.
    pub fn faces_with(&self, metric: Metric, error: f64) -> Option<usize> {
        const CLOSE_ENOUGH: f64 = 1.02;
        let errors = || self.points.values().filter_map(|figures| Some((figures.faces, metric.of(figures)?)));
        let (within, low) = errors().find(|&(_, own)| own <= error * CLOSE_ENOUGH)?;
        let has_room = low * CLOSE_ENOUGH < error;
        let Some((over, high)) = errors().rfind(|&(faces, _)| faces < within).filter(|_| has_room) else {
            return Some(within);
        };
        let share = if low > 0.0 { (high / error).ln() / (high / low).ln() } else { 1.0 - error / high };
        Some(between(over as f64, within as f64, share).round() as usize)
    }
}

/// Straight on a log-log plot.
fn between(from: f64, to: f64, share: f64) -> f64 {
    if from * to > 0.0 { from * (to / from).powf(share) } else { from + (to - from) * share }
}
