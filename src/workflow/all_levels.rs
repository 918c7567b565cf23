//! Writing every level of a model as a `.pm` file.

use super::WarningSink;
use super::hidden::HiddenObjects;
use super::levels::{BuildTime, LevelSource};
use super::open::Opened;
use crate::error::Result;
use crate::io::{self, InputFile, PmFormat};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::recipe::Recipe;
use crate::simplify::{self, Placement};
use crate::warning::{Warning, WarningKind};
use std::path::Path;

/// What was written.
pub enum AllLevels {
    Whole {
        levels: ProgressiveMesh,
        build: Option<BuildTime>,
    },
    /// Blocks go to the file as they are, since stitching them would double the memory.
    Blocks {
        count: usize,
        finest_faces: usize,
        input_faces: usize,
        build: BuildTime,
    },
}

/// Only the recipe's reading, simplifier and objects count.
pub fn write_all_levels(
    input: &Path,
    recipe: &Recipe,
    path: &Path,
    format: PmFormat,
    warn: WarningSink,
    progress: &Progress,
) -> Result<AllLevels> {
    recipe.validate()?;
    let read = || Opened::read(&InputFile::on_disk(input), &recipe.reading)?.with_objects_of(recipe);
    let mut opened = progress.stage("reading", 0.0..0.0, read)?;
    opened.warnings.drain(..).for_each(&mut *warn);
    let hidden = opened.hidden_objects();
    let mut recipe = recipe.clone();
    // OpenMesh's format cannot move a vertex.
    if format == PmFormat::OpenMesh && opened.stored().is_none() {
        recipe.simplifier.inherit |= recipe.simplifier.is_empty();
        recipe.simplifier.placement.get_or_insert(Placement::Endpoint);
    }

    let (levels, build) = match opened.level_source(&recipe)? {
        LevelSource::Stored(levels) => (levels, None),
        source => {
            let mesh = opened.into_mesh();
            if let (LevelSource::Build(options), PmFormat::Lodsmith) = (&source, format)
                && let Some(cells) = simplify::block_cells(&mesh, !mesh.paint.is_empty(), options)
            {
                let build = || BuildTime::of(options, || simplify::build_blocks(&mesh, cells, options, progress));
                let (blocks, build) = progress.stage("simplifying", 0.0..0.95, build)?;
                let input_faces = mesh.faces.len();
                drop(mesh);
                progress.stage("writing", 0.95..1.0, || io::write_blocks(&blocks, path))?;
                return Ok(AllLevels::Blocks {
                    count: blocks.list.len(),
                    finest_faces: blocks.faces,
                    input_faces,
                    build,
                });
            }
            let set = progress.stage("simplifying", 0.0..0.9, || source.levels(|| &mesh, &mesh.paint, progress))?;
            set.warnings().for_each(&mut *warn);
            (set.levels, set.build)
        }
    };
    return_freed_memory();
    progress
        .stage("writing", 0.9..1.0, || write_built_levels(&levels, &hidden, path, format))?
        .into_iter()
        .for_each(warn);
    Ok(AllLevels::Whole { levels, build })
}

/// Returns what the format could not hold, or could not leave out.
pub fn write_built_levels(
    levels: &ProgressiveMesh,
    hidden: &HiddenObjects,
    path: &Path,
    format: PmFormat,
) -> Result<Vec<Warning>> {
    let losses = Warning::all_of(WarningKind::FormatLoss, io::write_levels(levels, path, format)?);
    Ok(hidden.warning_if_kept().into_iter().chain(losses).collect())
}

/// The GNU allocator keeps what the worker threads have freed, and the writer's memory would come on
/// top of it: 55 bytes a face more at the peak.
#[allow(unsafe_code)]
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is glibc's declaration, and the function takes no pointers and locks for itself.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
