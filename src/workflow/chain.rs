//! One or more levels on their way to a file.

use super::finish::{FinishedLevel, Finisher, Finishing};
use super::hidden::HiddenObjects;
use crate::error::Result;
use crate::io::{self, WriteOptions};
use crate::look::recoloured_share;
use crate::mesh::Attribute;
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh};
use crate::simplify::{self, Options, Target};
use crate::words;
use std::cmp::Reverse;
use std::path::Path;

pub struct Chain {
    progressive: ProgressiveMesh,
    /// One for each of `levels`.
    targets: Vec<Target>,
    /// The finest first.
    pub levels: Vec<FinishedLevel>,
    /// If a level misses its target, why.
    pub stopped_by: Option<Limit>,
}

impl Chain {
    /// Takes a level for each target, of which there must be at least one.
    pub fn extract(progressive: &ProgressiveMesh, mut targets: Vec<Target>, progress: &Progress) -> Result<Self> {
        targets.sort_by_key(|target| Reverse(target.faces(progressive)));
        let mut levels = Vec::new();
        let mut stopped_by = None;
        for &target in &targets {
            let level = simplify::extract(progressive, target, progress)?;
            stopped_by = stopped_by.or(level.stopped_by);
            levels.push(FinishedLevel { mesh: level.mesh, polish: None });
        }
        Ok(Self { progressive: progressive.clone(), targets, levels, stopped_by })
    }

    /// Finishes each level, which still meets its target afterwards.
    pub fn finish(self, steps: Finishing, progress: &Progress) -> Result<Self> {
        if !steps.has_steps() {
            return Ok(self);
        }
        let original = self.progressive.mesh_at(self.progressive.finest_level());
        let distance_query = self.progressive.distance_query(&original);
        let options = Options::of(&self.progressive).unwrap_or_default();
        let finisher = Finisher {
            original: &original,
            paint: &original.paint,
            distance_query: &distance_query,
            options: &options,
        };
        let mut levels = Vec::new();
        for (level, target) in self.levels.into_iter().zip(&self.targets) {
            levels.push(finisher.finish(level.mesh, steps, target.error(|| &distance_query), progress)?);
        }
        Ok(Self { levels, ..self })
    }

    /// What to tell the user, if a level that was chosen by its distance has changed colour.
    pub fn colour_warning(&self) -> Option<String> {
        /// Of the surface.
        const NOTICEABLE: f64 = 0.02;
        let history = &self.progressive.0;
        let has_colours =
            history.layer_of(Attribute::Colour).is_some() || !history.common.appearance.materials.is_empty();
        let by_error = |(_, target): &(&FinishedLevel, &Target)| target.faces(&self.progressive).is_none();
        let (level, _) = self.levels.iter().zip(&self.targets).find(by_error).filter(|_| has_colours)?;
        let share = recoloured_share(&self.progressive.mesh_at(self.progressive.finest_level()), &level.mesh);
        (share > NOTICEABLE).then(|| {
            format!("the shape is within that error, but {} of the surface has changed colour; ask for more faces to keep it", words::percent(share))
        })
    }

    /// What to tell the user, if a level misses its target.
    pub fn shortfall(&self) -> Option<String> {
        self.stopped_by.map(|limit| match limit {
            Limit::DroppedDetail => format!("no level is within that error: {limit}"),
            _ => simplify::shortfall(&self.progressive),
        })
    }

    /// Returns what the format could not hold. A morph is made of two levels as they were built, with no finishing.
    pub fn write(self, path: &Path, style: WriteOptions, hidden: &HiddenObjects) -> Result<Vec<String>> {
        let mut meshes: Vec<_> = self.levels.into_iter().map(|level| level.mesh).collect();
        if let [fine, coarse] = &meshes[..]
            && style.is_morph
        {
            let ends = [fine, coarse].map(|mesh| self.progressive.level_with_faces(mesh.faces.len()));
            meshes = io::morph_ends(&self.progressive, ends)?;
        }
        hidden.write(meshes, path, style)
    }
}
