//! One model with one simplifier. It makes any level that is asked for, and keeps each stage on the way.
//!
//! A level depends only on the model, the simplifier and its own [`Level`], and never on what else was asked for.
//! That is why the editor, which asks for one at a time, writes the same bytes as the command line.

use super::finish::FinishedLevel;
use super::hidden::HiddenObjects;
use super::levels::{LevelSet, LevelSource, get_or_make};
use crate::bake;
use crate::error::Result;
use crate::io::Model;
use crate::mesh::{Asset, Mesh, Paint};
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh};
use crate::recipe::{Finishing, Level};
use crate::simplify::{self, Options, Original, Target};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

const MOST_BUILDS_KEPT: usize = 6;
/// More than a chain usually has. Each bake holds its textures.
const MOST_FINISHED_KEPT: usize = 8;

pub struct Pipeline {
    source: LevelSource,
    /// It stands in for the model's own.
    paint: Arc<Vec<Paint>>,
    /// A `.pm`'s levels, from which the mesh is made if it is needed.
    stored: Option<ProgressiveMesh>,
    mesh: OnceLock<Arc<Mesh>>,
    original: OnceLock<Arc<Original>>,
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
    /// A polish may not take the level beyond it.
    bound: Option<Target>,
    steps: Finishing,
    /// These get no texels in a bake.
    hidden: BTreeSet<u32>,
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
    pub fn new(model: Model, paint: Arc<Vec<Paint>>, source: LevelSource) -> Self {
        let (stored, mesh) = match model {
            Model::Mesh(mesh) => (None, Arc::new(mesh).into()),
            Model::Progressive(levels) => (Some(levels), OnceLock::new()),
        };
        Self { source, paint, stored, mesh, original: OnceLock::new(), builds: Recent::new(), finished: Recent::new() }
    }

    /// For a front that has indexed the model already.
    pub fn of_original(
        original: Arc<Original>,
        stored: Option<ProgressiveMesh>,
        paint: Arc<Vec<Paint>>,
        source: LevelSource,
    ) -> Self {
        let mesh = original.mesh.clone().into();
        Self { source, paint, stored, mesh, original: original.into(), builds: Recent::new(), finished: Recent::new() }
    }

    pub fn source(&self) -> &LevelSource {
        &self.source
    }

    pub fn asset(&self) -> &Asset {
        self.stored.as_ref().map_or_else(|| &self.mesh().asset, ProgressiveMesh::asset)
    }

    pub fn model_faces(&self) -> usize {
        self.stored.as_ref().map_or_else(|| self.mesh().faces.len(), ProgressiveMesh::model_faces)
    }

    /// As in a mesh.
    pub fn face_submeshes(&self) -> &[u32] {
        self.stored.as_ref().map_or_else(|| &self.mesh().face_submeshes[..], ProgressiveMesh::face_submeshes)
    }

    fn mesh(&self) -> &Arc<Mesh> {
        get_or_make(&self.mesh, || {
            let levels = self.stored.as_ref().expect("a pipeline starts with a mesh or with levels");
            levels.mesh_at(levels.finest_level()).into()
        })
    }

    /// The model as it was read, with its seams.
    pub fn original(&self) -> &Arc<Original> {
        get_or_make(&self.original, || match &self.stored {
            Some(levels) => Original::of_levels(levels).into(),
            None => Original::new(self.mesh().clone()).into(),
        })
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
        self.stored.is_none() && self.paint.is_empty() && simplify::allows_head_start(self.mesh(), options, target)
    }

    fn route(&self, level: Level) -> Route {
        let Some(options) = self.source.options() else { return Route::Whole };
        if self.has_head_start_for(level.target) && self.mesh().is_grid() {
            return Route::HeadStart(options, level.target);
        }
        let has_seams = || !self.mesh().channels.is_empty() || !self.mesh().face_submeshes.is_empty();
        // Under an energy that judges by looks, even a bare model's shading would count.
        let would_differ = || self.asset().grid.is_none() && (has_seams() || options.method().judges_by_looks());
        if level.finishing().makes_atlas() && would_differ() { Route::Seamless(options) } else { Route::Whole }
    }

    fn build(&self, route: &Route, progress: &Progress) -> Result<Arc<LevelSet>> {
        self.builds.get_or_make(route.clone(), MOST_BUILDS_KEPT, || match route {
            Route::Whole => self.source.levels(|| self.mesh(), &self.paint, progress),
            Route::Seamless(options) => {
                let mesh = bake::without_seams(self.mesh());
                LevelSet::built(options, || simplify::build_painted(&mesh, &self.paint, options, progress))
            }
            &Route::HeadStart(ref options, target) => {
                let original = self.original();
                let set = LevelSet::built(options, || simplify::build_for_error(original, target, progress))?;
                Ok(set.against(original.clone()))
            }
        })
    }

    /// Builds what it must, chooses the level, and finishes it.
    pub fn level(&self, asked: Level, hidden: &HiddenObjects, progress: &Progress) -> Result<MadeLevel> {
        let route = self.route(asked);
        let set = progress.stage("simplifying", 0.0..0.0, || self.build(&route, progress))?;
        let levels = &set.levels;
        let steps = asked.finishing();
        let target = hidden.widen(asked.target, levels);
        let allowed_faces = target.faces(levels);
        let search_share = if steps.has_steps() { 0.1 } else { 1.0 };
        let choose = || simplify::choose_level(levels, target, || set.original(), progress);
        let level = progress.stage("finding the level", 0.0..search_share, choose)?;
        let mesh = levels.mesh_at(level);
        let stopped_by = simplify::missed_by(levels, &mesh, target, || set.original(), progress)?;

        let finish = || {
            progress.stage("finishing", search_share..1.0, || FinishedLevel::new(mesh, &set, asked, hidden, progress))
        };
        let finished = if steps.has_steps() {
            let bound = allowed_faces.is_none().then_some(target);
            let hidden = steps.bake.map(|_| hidden.submeshes().clone()).unwrap_or_default();
            self.finished.get_or_make(FinishKey { route, level, bound, steps, hidden }, MOST_FINISHED_KEPT, finish)?
        } else {
            finish()?.into()
        };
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
