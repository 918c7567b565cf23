//! One model with one simplifier. It makes any level that is asked for, and keeps each stage on the way.
//!
//! A level depends only on the model, the simplifier and its own [`Level`], and never on what else was asked for.
//! That is why the editor, which asks for one at a time, writes the same bytes as the command line.

use super::far_level;
use super::finish::FinishedLevel;
use super::levels::{LevelSet, LevelSource};
use super::subject::Subject;
use crate::bake;
use crate::error::Result;
use crate::look::{LARGEST_SCREEN_SIZE, PixelError};
use crate::measure::Precision;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::Limit;
use crate::project::PaneContent;
use crate::proxy;
use crate::recipe::{Finishing, Level};
use crate::simplify::{self, Options, Target};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MOST_BUILDS_KEPT: usize = 6;
/// More than a chain usually has. Each bake holds its textures.
const MOST_FINISHED_KEPT: usize = 8;

pub struct Pipeline {
    source: LevelSource,
    subject: Arc<Subject>,
    /// For each vertex of the whole model. It stands in for the model's own.
    paint: Arc<Vec<Paint>>,
    builds: Recent<Route, LevelSet>,
    finished: Recent<FinishKey, FinishedLevel>,
}

/// Which build a level is taken from.
#[derive(Clone, PartialEq)]
enum Route {
    /// Every level of the model as it is.
    Whole,
    /// For a level that gets a new atlas, and so need not keep the old seams.
    Seamless(Options),
    /// Only a height field's levels near this error.
    HeadStart(Options, Target),
}

/// Everything that a finished level depends on.
#[derive(PartialEq)]
struct FinishKey {
    route: Route,
    level: usize,
    /// Neither a polish nor a proxy may take the level beyond it.
    bound: Option<Target>,
    steps: Finishing,
}

/// A level that was asked for, as it turned out.
#[derive(Clone)]
pub struct MadeLevel {
    pub asked: Level,
    /// The most faces that it may have, with those of hidden objects. `None` if its target is an error.
    pub allowed_faces: Option<usize>,
    pub set: Arc<LevelSet>,
    pub finished: Arc<FinishedLevel>,
    /// If it misses its target, why.
    pub stopped_by: Option<Limit>,
}

impl Pipeline {
    pub fn new(subject: Arc<Subject>, paint: Arc<Vec<Paint>>, content: &PaneContent) -> Self {
        let source = subject.level_source(content, &paint);
        Self { source, subject, paint, builds: Recent::new(), finished: Recent::new() }
    }

    pub fn source(&self) -> &LevelSource {
        &self.source
    }

    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// For each vertex of the subject, or none.
    pub fn paint(&self) -> Arc<Vec<Paint>> {
        self.subject.paint(&self.paint)
    }

    /// Without those of hidden objects.
    pub fn model_faces(&self) -> usize {
        let (face_submeshes, faces) = match self.subject.stored() {
            Some(levels) => (levels.face_submeshes(), levels.model_faces()),
            None => (&self.mesh().face_submeshes[..], self.mesh().faces.len()),
        };
        self.subject.hidden.shown_face_count(face_submeshes, faces)
    }

    fn mesh(&self) -> &Arc<Mesh> {
        self.subject.mesh()
    }

    /// Every level of the model as it is.
    pub fn all_levels(&self, progress: &Progress) -> Result<Arc<LevelSet>> {
        self.build(&Route::Whole, progress)
    }

    /// The levels that `level` is chosen from.
    pub fn levels_for(&self, level: Level, progress: &Progress) -> Result<Arc<LevelSet>> {
        self.build(&self.route(level), progress)
    }

    /// Whether a target is likely to get a build of its own, which is much quicker than that of every level.
    pub fn has_head_start_for(&self, target: Target) -> bool {
        let LevelSource::Build(options) = &self.source else { return false };
        let is_as_read = self.subject.stored().is_none() && self.subject.is_whole() && self.paint.is_empty();
        is_as_read && simplify::allows_head_start(self.mesh(), options, target)
    }

    fn route(&self, level: Level) -> Route {
        let Some(options) = self.source.options() else { return Route::Whole };
        if self.has_head_start_for(level.target) && self.mesh().is_grid() {
            return Route::HeadStart(options, level.target);
        }
        let has_seams = || !self.mesh().channels.is_empty() || !self.mesh().face_submeshes.is_empty();
        // Under an energy that judges by looks, even a bare model's shading would count.
        let would_differ = || self.mesh().asset.grid.is_none() && (has_seams() || options.method().judges_by_looks());
        if level.finishing().makes_atlas() && would_differ() { Route::Seamless(options) } else { Route::Whole }
    }

    fn build(&self, route: &Route, progress: &Progress) -> Result<Arc<LevelSet>> {
        self.builds.get_or_make(route.clone(), MOST_BUILDS_KEPT, || match route {
            Route::Whole => self.source.levels(|| self.mesh(), &self.paint(), progress),
            Route::Seamless(options) => {
                let mesh = bake::without_seams(self.mesh());
                LevelSet::built(options, || simplify::build_painted(&mesh, &self.paint(), options, progress))
            }
            &Route::HeadStart(ref options, target) => {
                let original = self.subject.original();
                let set = LevelSet::built(options, || simplify::build_for_error(original, target, progress))?;
                Ok(set.against(original.clone()))
            }
        })
    }

    /// Builds what it must, chooses the level, and finishes it.
    pub fn level(&self, asked: Level, pixel_error: PixelError, progress: &Progress) -> Result<MadeLevel> {
        let hidden = &self.subject.hidden;
        let route = self.route(asked);
        let set = progress.stage("simplifying", 0.0..0.0, || self.build(&route, progress))?;
        let levels = &set.levels;
        let steps = asked.finishing();
        let proxy_faces = asked.target.faces_of(self.model_faces()).filter(|_| steps.is_proxy());
        let proxy_faces = proxy_faces.map(|faces| faces.clamp(1, proxy::MOST_FACES));
        let target = match proxy_faces.map_or(asked.target, Target::Faces) {
            Target::ScreenSize(pixels) => Target::ScreenSize(pixel_error.size_within_one_pixel(pixels)),
            target => hidden.widen(target, levels),
        };
        let allowed_faces = target.faces(levels);
        let search_share = if steps.has_steps() { 0.1 } else { 1.0 };
        let choose = || simplify::choose_level(levels, target, || set.original(), progress);
        let level = progress.stage("finding the level", 0.0..search_share, choose)?;
        let mesh = levels.mesh_at(level);
        let stopped_by = simplify::missed_by(levels, &mesh, target, || set.original(), progress)?;

        let finish = || {
            progress.stage("finishing", search_share..1.0, || match proxy_faces {
                Some(faces) => far_level::make(self, &set, mesh, Level { target, ..asked }, faces, progress),
                None => FinishedLevel::new(mesh, &set, Level { target, ..asked }, hidden, progress),
            })
        };
        let finished = if steps.has_steps() {
            let bound = (allowed_faces.is_none() || steps.is_proxy()).then_some(target);
            self.finished.get_or_make(FinishKey { route, level, bound, steps }, MOST_FINISHED_KEPT, finish)?
        } else {
            finish()?.into()
        };
        let stopped_by = stopped_by.filter(|_| finished.proxy.is_none());
        Ok(MadeLevel { asked, allowed_faces, set, finished, stopped_by })
    }
}

/// The values that were used last, the latest at the end.
struct Recent<K, V>(Mutex<Vec<(K, Arc<V>)>>);

impl<K: PartialEq, V> Recent<K, V> {
    fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    fn entries(&self) -> MutexGuard<'_, Vec<(K, Arc<V>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// No lock is held while it is made, so that a cancelled job leaves nobody waiting.
    fn get_or_make(&self, key: K, most_kept: usize, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        let known = self.entries().iter().find(|(own, _)| *own == key).map(|(_, value)| value.clone());
        let value = known.map_or_else(|| make().map(Arc::new), Ok)?;
        let mut entries = self.entries();
        entries.retain(|(own, _)| *own != key);
        entries.push((key, value.clone()));
        if entries.len() > most_kept {
            entries.remove(0);
        }
        Ok(value)
    }
}

impl MadeLevel {
    /// A quick figure for its RMS distance from the source, over the diagonal.
    pub fn relative_error(&self, progress: &Progress) -> Result<f64> {
        if self.finished.mesh.faces.len() == self.set.levels.model_faces() {
            return Ok(0.0);
        }
        let distance = self.set.original().distance_query.measure(&self.finished.mesh, Precision::ROUGH, progress)?;
        Ok(distance.rms / distance.diagonal)
    }

    /// The size on the screen from which down it stays within one pixel of the source.
    pub fn one_pixel_size(&self, progress: &Progress) -> Result<u32> {
        match self.finished.mesh.faces.len() == self.set.levels.model_faces() {
            true => Ok(LARGEST_SCREEN_SIZE),
            false => self.set.original().screen_size_of(&self.finished.mesh, progress),
        }
    }
}
