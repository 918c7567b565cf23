//! The library's way in: a source and a recipe give a chain.

use super::chain::Chain;
use super::open::Opened;
use super::plan::Plan;
use crate::NamedBytes;
use crate::error::{Error, Result};
use crate::io::{InputFile, Model};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::recipe::Recipe;
use std::path::{Path, PathBuf};

/// What a [`Recipe`] is run on. A path, one file's [`NamedBytes`], or a [`Mesh`] converts into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "callers hold few sources")]
pub enum Source {
    /// A model, a height field, a `.pm` or a project on the disk.
    Path(PathBuf),
    /// The same in memory, followed by any files that it names, such as an OBJ's materials and textures.
    /// Nothing is read from the disk.
    Files(Vec<NamedBytes>),
    /// A mesh, such as one from a [`MeshBuilder`](crate::MeshBuilder), with its weights and locks.
    Mesh(Mesh),
}

impl From<PathBuf> for Source {
    fn from(path: PathBuf) -> Self {
        Self::Path(path)
    }
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Source {
    fn from(path: &P) -> Self {
        Self::Path(path.as_ref().into())
    }
}

impl From<NamedBytes> for Source {
    fn from(file: NamedBytes) -> Self {
        Self::Files(vec![file])
    }
}

impl From<Mesh> for Source {
    fn from(mesh: Mesh) -> Self {
        Self::Mesh(mesh)
    }
}

/// Reads a source, simplifies it, and finishes the levels that the recipe asks for. It writes nothing.
///
/// # Errors
/// If the source cannot be read, the recipe makes no sense for it, or `progress` is cancelled.
pub fn run(source: impl Into<Source>, recipe: &Recipe, progress: &Progress) -> Result<Chain> {
    fn run_on(source: Source, recipe: &Recipe, progress: &Progress) -> Result<Chain> {
        recipe.validate()?;
        let mut warnings = Vec::new();
        let warn = &mut |warning| warnings.push(warning);
        let plan = match source {
            Source::Path(path) => Plan::read(&InputFile::on_disk(path), recipe, None, warn)?,
            Source::Files(files) => {
                let first = files.first().ok_or_else(|| Error::Invalid("the source has no files".into()))?;
                Plan::read(&InputFile::in_memory(&first.name, &files), recipe, None, warn)?
            }
            Source::Mesh(mesh) => {
                recipe.reading.unused(false, false).for_each(&mut *warn);
                Plan::new(Opened::of_model("the mesh".into(), Model::Mesh(mesh)), recipe, None, warn)?
            }
        };
        Ok(plan.chain(progress)?.after(warnings))
    }
    run_on(source.into(), recipe, progress)
}
