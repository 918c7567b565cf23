//! One or more levels on their way to a file.

use super::finish::{FinishedLevel, Finisher};
use super::hidden::HiddenObjects;
use super::printing::intersection_warning;
use crate::bake::{Bake, assign_materials};
use crate::error::Result;
use crate::io::{self, WriteOptions};
use crate::look::{LARGEST_SCREEN_SIZE, recoloured_share};
use crate::mesh::{Attribute, Mesh};
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh};
use crate::recipe::Finishing;
use crate::simplify::{self, Options, Original, Target};
use crate::words;
use indexmap::IndexSet;
use std::cmp::Reverse;
use std::path::Path;
use std::sync::OnceLock;

pub struct Chain {
    progressive: ProgressiveMesh,
    /// It is made when it is first needed.
    original: OnceLock<Original>,
    /// One for each of `levels`.
    targets: Vec<Target>,
    /// The finest first.
    pub levels: Vec<FinishedLevel>,
    /// If a level misses its target, why.
    pub stopped_by: Option<Limit>,
}

impl Chain {
    /// Takes a level for each target, of which there must be at least one.
    pub fn extract(progressive: &ProgressiveMesh, targets: Vec<Target>, progress: &Progress) -> Result<Self> {
        Self::extract_against(progressive, None, targets, progress)
    }

    /// With no `original`, the finest level is taken for it.
    pub fn extract_against(
        progressive: &ProgressiveMesh,
        original: Option<Original>,
        targets: Vec<Target>,
        progress: &Progress,
    ) -> Result<Self> {
        let original = original.map_or_else(OnceLock::new, OnceLock::from);
        let mut taken = Vec::new();
        for target in targets {
            let of_levels = || original.get_or_init(|| Original::of_levels(progressive));
            taken.push((target, simplify::extract_with(progressive, target, of_levels, progress)?));
        }
        taken.sort_by_key(|(_, level)| Reverse(level.mesh.faces.len()));
        let stopped_by = taken.iter().find_map(|(_, level)| level.stopped_by);
        let (targets, levels) = taken
            .into_iter()
            .map(|(target, level)| (target, FinishedLevel { mesh: level.mesh, polish: None, bake: None }))
            .unzip();
        Ok(Self { progressive: progressive.clone(), original, targets, levels, stopped_by })
    }

    fn original(&self) -> &Original {
        self.original.get_or_init(|| Original::of_levels(&self.progressive))
    }

    /// Finishes each level, which still meets its target afterwards.
    pub fn finish(mut self, steps: Finishing, hidden: &HiddenObjects, progress: &Progress) -> Result<Self> {
        if !steps.has_steps() {
            return Ok(self);
        }
        let unfinished = std::mem::take(&mut self.levels);
        let original = self.original();
        let options = Options::of(&self.progressive).unwrap_or_default();
        let finisher = Finisher { original, paint: &original.mesh.paint, options: &options, hidden };
        let mut levels = Vec::new();
        for (level, &target) in unfinished.into_iter().zip(&self.targets) {
            levels.push(finisher.finish(level.mesh, steps, Some(target), progress)?);
        }
        Ok(Self { levels, ..self })
    }

    /// For each level, the size on the screen from which down it stays within a pixel.
    pub fn screen_sizes(&self, progress: &Progress) -> Result<Vec<u32>> {
        let size_of = |level: &FinishedLevel| match level.mesh.faces.len() == self.progressive.finest_faces() {
            true => Ok(LARGEST_SCREEN_SIZE),
            false => self.original().screen_size_of(&level.mesh, progress),
        };
        self.levels.iter().map(size_of).collect()
    }

    /// What to tell the user, if a level that was chosen by its distance has changed colour.
    pub fn colour_warning(&self) -> Option<String> {
        /// Of the surface.
        const NOTICEABLE: f64 = 0.02;
        let history = self.progressive.history();
        let has_colours = history.asset.appearance.bake_source.is_none()
            && (history.layer_of(Attribute::Colour).is_some() || !history.asset.appearance.materials.is_empty());
        let by_error = |(_, target): &(&FinishedLevel, &Target)| target.faces(&self.progressive).is_none();
        let (level, _) = self.levels.iter().zip(&self.targets).find(by_error).filter(|_| has_colours)?;
        let share = recoloured_share(&self.original().mesh, &level.mesh);
        (share > NOTICEABLE).then(|| {
            format!("the shape is within that error, but {} of the surface has changed colour; ask for more faces to keep it", words::percent(share))
        })
    }

    /// What to tell the user, if a level misses its target, or meets it only at the cost of its shape.
    pub fn shortfall(&self) -> Option<String> {
        match self.stopped_by {
            Some(limit @ Limit::DroppedDetail) => Some(format!("no level is within that error: {limit}")),
            Some(_) => Some(simplify::shortfall(&self.progressive)),
            // An error that is kept vouches for the shape.
            None => {
                self.targets.last()?.faces(&self.progressive)?;
                simplify::crowding(&self.progressive, self.levels.last()?.mesh.faces.len())
            }
        }
    }

    /// Returns what the format could not hold. A morph is made of two levels as they were built, with no finishing.
    pub fn write(
        self,
        path: &Path,
        style: WriteOptions,
        hidden: &HiddenObjects,
        progress: &Progress,
    ) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for level in &self.levels {
            warnings.extend(intersection_warning(&level.mesh, || &self.original().mesh, path, progress)?);
        }

        let bakes: Vec<_> = self.levels.iter().filter_map(|level| Some(&level.bake.as_ref()?.bake)).collect();
        let mut meshes = match bakes.is_empty() {
            true => self.levels.into_iter().map(|level| level.mesh).collect(),
            false => assign_materials_for(path, &bakes, &mut warnings),
        };
        if let [fine, coarse] = &meshes[..]
            && style.is_morph
        {
            let ends = [fine, coarse].map(|mesh| self.progressive.level_with_faces(mesh.faces.len()));
            meshes = io::morph_ends(&self.progressive, ends)?;
        }
        warnings.extend(hidden.write(meshes, path, style)?);
        Ok(warnings.into_iter().collect::<IndexSet<_>>().into_iter().collect())
    }
}

/// The levels of one file share a list of materials, and a level with a file of its own has only its own.
fn assign_materials_for(path: &Path, bakes: &[&Bake], warnings: &mut Vec<String>) -> Vec<Mesh> {
    warnings.extend(bakes.iter().flat_map(|bake| &bake.warnings).cloned());
    let paths = io::chain_paths(path, bakes.len());
    let files = bakes.chunks(bakes.len() / paths.len()).zip(paths);
    files
        .flat_map(|(bakes, path)| {
            assign_materials(bakes, &path.file_stem().unwrap_or_default().to_string_lossy(), warnings)
        })
        .collect()
}
