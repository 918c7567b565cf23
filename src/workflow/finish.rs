//! Work on a level once it has been chosen.

use super::hidden::HiddenObjects;
use crate::bake::{Bake, BakeOptions, BakedMaps};
use crate::error::Result;
use crate::mesh::{Mesh, Paint};
use crate::progress::Progress;
use crate::recipe::Finishing;
use crate::simplify::{self, Options, Original, Target};
use std::time::Instant;

/// The original that levels are finished against, and the options that they were built with.
pub struct Finisher<'a> {
    pub original: &'a Original,
    /// It stands in for the original's own.
    pub paint: &'a [Paint],
    pub options: &'a Options,
    pub hidden: &'a HiddenObjects,
}

/// A level, with the outcome of each step that ran on it.
pub struct FinishedLevel {
    pub mesh: Mesh,
    pub polish: Option<PolishOutcome>,
    /// The level gets its new UVs and textures from this when its materials are assigned.
    pub bake: Option<BakeOutcome>,
}

pub struct BakeOutcome {
    pub seconds: f64,
    pub bake: Bake,
}

#[derive(Clone, Copy)]
pub struct PolishOutcome {
    pub seconds: f64,
    /// If not, the level is as it was.
    pub has_improved: bool,
}

impl Finisher<'_> {
    /// Runs the steps in their order. None takes the level beyond the error of its `target`.
    pub fn finish(
        &self,
        mut mesh: Mesh,
        steps: Finishing,
        target: Option<Target>,
        progress: &Progress,
    ) -> Result<FinishedLevel> {
        let polish = if steps.polish { Some(self.polish(&mut mesh, target, progress)?) } else { None };
        let bake = steps.bake.map(|options| self.bake(&mesh, options, progress)).transpose()?;
        Ok(FinishedLevel { mesh, polish, bake })
    }

    fn bake(&self, level: &Mesh, options: BakeOptions, progress: &Progress) -> Result<BakeOutcome> {
        let start = Instant::now();
        let bake = Bake::new(&self.original.mesh, level, options, self.hidden.submeshes(), progress)?;
        Ok(BakeOutcome { bake, seconds: start.elapsed().as_secs_f64() })
    }

    fn polish(&self, level: &mut Mesh, target: Option<Target>, progress: &Progress) -> Result<PolishOutcome> {
        let start = Instant::now();
        let Original { mesh, distance_query, .. } = self.original;
        let polished = simplify::polish_with(mesh, self.paint, distance_query, level, self.options, progress)?;
        let is_within = match target {
            Some(target) => self.original.is_within(&polished, target, progress)?,
            None => true,
        };
        let has_improved = is_within && polished != *level;
        if is_within {
            *level = polished;
        }
        Ok(PolishOutcome { seconds: start.elapsed().as_secs_f64(), has_improved })
    }
}
