//! Work on a level once it has been chosen.

use super::hidden::HiddenObjects;
use super::levels::LevelSet;
use crate::bake::{AtlasFigures, Bake, BakeOptions, Exclusions};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::proxy::ProxyParts;
use crate::recipe::Level;
use crate::simplify::{self, Options, Original, Target};
use std::time::Instant;

/// A level, with the outcome of each step that ran on it.
pub struct FinishedLevel {
    pub mesh: Mesh,
    pub polish: Option<PolishOutcome>,
    /// The level gets its new UVs and textures from this when its materials are assigned.
    pub bake: Option<BakeOutcome>,
    /// If a proxy has taken the level's place. The mesh then has its material already.
    pub proxy: Option<ProxyParts>,
}

pub struct BakeOutcome {
    pub seconds: f64,
    pub bake: Bake,
}

/// What is left to say about a bake once its textures are written.
pub struct BakeSummary {
    pub seconds: f64,
    pub maps: Vec<String>,
    pub atlas: Option<AtlasFigures>,
}

#[derive(Clone, Copy)]
pub struct PolishOutcome {
    pub seconds: f64,
    /// If not, the level is as it was.
    pub has_improved: bool,
}

impl BakeOutcome {
    pub fn summary(&self) -> BakeSummary {
        let maps = self.bake.previews.iter().map(|preview| preview.name.clone()).collect();
        BakeSummary { seconds: self.seconds, maps, atlas: self.bake.atlas }
    }
}

impl FinishedLevel {
    /// Runs the steps on `mesh`, which is one of `set`. None takes it beyond the error of its target.
    pub(super) fn new(
        mut mesh: Mesh,
        set: &LevelSet,
        level: Level,
        hidden: &HiddenObjects,
        progress: &Progress,
    ) -> Result<Self> {
        let polish_share = match (level.polish, level.bake) {
            (false, _) => 0.0,
            (true, None) => 1.0,
            (true, Some(_)) => 0.4,
        };
        let polish =
            || progress.stage("polishing", 0.0..polish_share, || polish(&mut mesh, set, level.target, progress));
        let polish = level.polish.then(polish).transpose()?;
        let bake =
            |options| progress.stage("baking", polish_share..1.0, || bake(&mesh, set, options, hidden, progress));
        let bake = level.bake.map(bake).transpose()?;
        Ok(Self { mesh, polish, bake, proxy: None })
    }

    pub fn seconds(&self) -> f64 {
        self.polish.map_or(0.0, |polish| polish.seconds) + self.bake.as_ref().map_or(0.0, |bake| bake.seconds)
    }
}

fn bake(
    level: &Mesh,
    set: &LevelSet,
    options: BakeOptions,
    hidden: &HiddenObjects,
    progress: &Progress,
) -> Result<BakeOutcome> {
    let original = &set.original().mesh;
    let start = Instant::now();
    let keeps_interior = Options::of(&set.levels).is_some_and(|options| options.counts_hidden_faces());
    let bake = Bake::new(
        original,
        level,
        options,
        &Exclusions { hidden: hidden.submeshes().clone(), keeps_interior },
        progress,
    )?;
    Ok(BakeOutcome { bake, seconds: start.elapsed().as_secs_f64() })
}

fn polish(level: &mut Mesh, set: &LevelSet, target: Target, progress: &Progress) -> Result<PolishOutcome> {
    let original @ Original { mesh, distance_query, .. } = set.original();
    let options = Options::of(&set.levels).unwrap_or_default();
    let start = Instant::now();
    let polished = simplify::polish_with(mesh, &mesh.paint, distance_query, level, &options, progress)?;
    let is_within = original.is_within(&polished, target, progress)?;
    let has_improved = is_within && polished != *level;
    if is_within {
        *level = polished;
    }
    Ok(PolishOutcome { seconds: start.elapsed().as_secs_f64(), has_improved })
}
