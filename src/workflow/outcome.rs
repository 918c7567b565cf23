//! Carrying out a plan to its files, and what there is to say afterwards.

use super::WarningSink;
use super::chain::Chain;
use super::finish::{BakeSummary, PolishOutcome};
use super::levels::BuildTime;
use super::plan::Plan;
use crate::error::Result;
use crate::io::{self, Contents, Staging};
use crate::look::{Portrait, PortraitStudio};
use crate::measure::{Distance, Precision};
use crate::progress::Progress;
use crate::progressive::Limit;
use crate::recipe::{Finishing, Level};
use crate::simplify::Target;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How closely the levels are looked at once they are written. Each takes in those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Inspection {
    Counts,
    Errors,
    Pictures,
}

pub struct Outcome {
    /// Of all the builds together. `None` if the file had its levels already.
    pub build: Option<BuildTime>,
    /// Without those of hidden objects, like every count here.
    pub input_faces: usize,
    /// The finest first.
    pub levels: Vec<LevelOutcome>,
    /// One for each level, or one for all.
    pub paths: Vec<PathBuf>,
    /// Of those files, and of the materials and textures beside them.
    pub bytes: u64,
    pub contents: Contents,
    pub original_portrait: Option<Portrait>,
}

pub struct LevelOutcome {
    pub asked: Level,
    pub faces: usize,
    pub vertices: usize,
    /// If it misses its target, why.
    pub stopped_by: Option<Limit>,
    pub polish: Option<PolishOutcome>,
    pub bake: Option<BakeSummary>,
    pub proxy: Option<crate::proxy::ProxyParts>,
    /// It is found for a chain, and for a level that was chosen by it.
    pub screen_size: Option<u32>,
    pub errors: Option<LevelErrors>,
    pub portrait: Option<Portrait>,
}

impl LevelOutcome {
    /// As it turned out.
    pub fn finishing(&self) -> Finishing {
        if self.proxy.is_some() { self.asked.finishing() } else { self.asked.finishing().without_proxy() }
    }
}

/// Against the source.
#[derive(Clone, Copy)]
pub struct LevelErrors {
    pub distance: Distance,
    /// From 0 to 255.
    pub picture: f64,
}

impl Outcome {
    pub fn stopped_by(&self) -> Option<Limit> {
        self.levels.iter().find_map(|level| level.stopped_by)
    }

    pub fn path_of(&self, level: usize) -> &Path {
        self.paths.get(level).unwrap_or(&self.paths[0])
    }
}

impl Plan {
    /// `wait_to_write` is called once the levels are ready.
    pub fn export(
        &self,
        path: &Path,
        inspection: Inspection,
        wait_to_write: impl FnOnce(),
        warn: WarningSink,
        progress: &Progress,
    ) -> Result<Outcome> {
        let paths = io::chain_paths(path, self.levels.len(), self.output.style());
        io::check_extension(path, self.output.style().formats())?;
        paths.iter().try_for_each(|path| io::check_writable(path))?;

        let has_sizes = self.levels.len() > 1 || matches!(self.levels[0].target, Target::ScreenSize(_));
        let (writing, written) = if self.output.compress.is_some() { ("compressing", 0.5) } else { ("writing", 0.95) };
        let made = if inspection > Inspection::Counts {
            0.75 * written
        } else if has_sizes {
            0.9 * written
        } else {
            written
        };
        let chain = progress.stage("", 0.0..made, || self.chain(progress))?;
        chain.warnings().iter().cloned().for_each(&mut *warn);
        let mut outcome = self.outcome_of(&chain, paths);
        progress.stage("measuring", made..written, || {
            if has_sizes {
                let sizes = progress.stage("measuring", 0.0..0.0, || chain.screen_sizes(progress))?;
                outcome.levels.iter_mut().zip(sizes).for_each(|(level, pixels)| level.screen_size = Some(pixels));
            }
            if inspection > Inspection::Counts {
                self.inspect(&chain, inspection, &mut outcome, progress)?;
            }
            Ok(())
        })?;

        wait_to_write();
        let mut staging = Staging::default();
        let (warnings, contents) =
            progress.stage(writing, written..1.0, || chain.stage(path, &mut staging, progress))?;
        warnings.into_iter().for_each(warn);
        outcome.contents = contents;
        outcome.bytes = staging.commit()?.values().sum();
        Ok(outcome)
    }

    fn outcome_of(&self, chain: &Chain, paths: Vec<PathBuf>) -> Outcome {
        let mut build: Option<BuildTime> = None;
        let mut levels = Vec::new();
        for (nth, level) in chain.levels.iter().enumerate() {
            let is_new_build = !chain.levels[..nth].iter().any(|earlier| Arc::ptr_eq(&earlier.set, &level.set));
            if let Some(time) = level.set.build.filter(|_| is_new_build) {
                build = Some(BuildTime { seconds: time.seconds + build.map_or(0.0, |sum| sum.seconds), ..time });
            }
            let mesh = &level.finished.mesh;
            levels.push(LevelOutcome {
                asked: level.asked,
                faces: self.hidden().shown_face_count(&mesh.face_submeshes, mesh.faces.len()),
                vertices: self.hidden().shown_vertex_count(mesh),
                stopped_by: level.stopped_by,
                polish: level.finished.polish,
                proxy: level.finished.proxy,
                bake: level.finished.bake.as_ref().map(|baked| baked.summary()),
                screen_size: None,
                errors: None,
                portrait: None,
            });
        }
        let input_faces = self.pipeline.model_faces();
        Outcome { build, input_faces, levels, paths, bytes: 0, contents: Contents::default(), original_portrait: None }
    }

    fn inspect(&self, chain: &Chain, inspection: Inspection, outcome: &mut Outcome, progress: &Progress) -> Result<()> {
        let original = self.pipeline.subject().original();
        let up = self.output.input_up.unwrap_or(original.mesh.asset.usual_up());
        let studio = (inspection == Inspection::Pictures).then(|| PortraitStudio::new(&original.mesh, up));
        outcome.original_portrait = studio.as_ref().map(|studio| studio.portrait(&original.mesh));
        let meshes = chain.shown_meshes(false)?;
        for (nth, (mesh, level)) in meshes.iter().zip(&mut outcome.levels).enumerate() {
            let part = nth as f32 / meshes.len() as f32..(nth + 1) as f32 / meshes.len() as f32;
            level.errors = Some(progress.stage("measuring", part, || {
                let distance = original.distance_query.measure(mesh, Precision::FULL, progress)?;
                Ok(LevelErrors { distance, picture: original.pictures(progress)?.error(mesh, progress)? })
            })?);
            level.portrait = studio.as_ref().map(|studio| studio.portrait(mesh));
        }
        Ok(())
    }
}
