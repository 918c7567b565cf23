//! Simplification: one collapse engine, and the energies that steer it.

mod blocks;
mod energy;
mod engine;
mod fit;
mod grids;
mod instances;
mod method;
mod options;
mod original;
mod polish;
mod preview;
mod symmetry;
mod target;
#[cfg(test)]
mod tests;
mod weighting;

pub(crate) use blocks::{block_cells, build_blocks};
pub(crate) use energy::METHODS;
pub(crate) use grids::{allows_head_start, build_for_error};
pub(crate) use method::{Family, Feature, Kind, Method, Parameter};

pub use options::{Options, Placement, Symmetry, Topology};
pub(crate) use original::Original;
pub use polish::polish;
pub(crate) use polish::polish_with;
pub(crate) use preview::preview_paint;
pub use target::{Simplified, Target, extract};
pub(crate) use target::{choose_level, missed_by};

pub(crate) use weighting::Weighting;

use crate::error::{Error, Result};
use crate::mesh::{Mesh, Paint, Prototypes};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;

/// Builds every level of a mesh. The result does not depend on the number of threads.
///
/// # Errors
/// If an option is out of range, or `progress` is cancelled.
pub fn build(mesh: &Mesh, options: &Options, progress: &Progress) -> Result<ProgressiveMesh> {
    build_painted(mesh, &mesh.paint, options, progress)
}

/// With `paint` in place of the mesh's own.
pub(crate) fn build_painted(
    mesh: &Mesh,
    paint: &[Paint],
    options: &Options,
    progress: &Progress,
) -> Result<ProgressiveMesh> {
    // A simplified height field is a mesh like any other.
    let is_thinned = options.energy.is_empty() && mesh.asset.grid.is_some() && !mesh.is_grid();
    let options =
        &if is_thinned { options.resolved_for(&Default::default()) } else { options.resolved_for(&mesh.asset) };
    options.validate()?;
    if !options.method().suits(mesh) {
        return Err(Error::Invalid(format!("{} works on height fields only", options.method().name)));
    } else if let Some(cells) = block_cells(mesh, !paint.is_empty(), options) {
        return std::sync::Arc::new(build_blocks(mesh, cells, options, progress)?).stitched().map_err(Error::invalid);
    }
    let prototypes = mesh.asset.appearance.has_copies().then(|| Prototypes::of(mesh, paint));
    let mut working = match &prototypes {
        Some(prototypes) => instances::working_mesh(mesh, prototypes, options),
        None => engine::WorkingMesh::new(mesh, paint, options),
    };
    if options.block_size.is_some() || options.drop_below > 0.0 {
        working
            .warnings
            .push("blocks need the height energy, with no weights, symmetry or pruning, so it was built whole".into());
    }
    let levels = build_in_pool(working, options, progress)?;
    if prototypes.is_some() { levels.with_copies().map_err(Error::invalid) } else { Ok(levels) }
}

/// On one of the pool's threads, sharing out a small round costs no sleep and waking.
fn build_in_pool(working: engine::WorkingMesh, options: &Options, progress: &Progress) -> Result<ProgressiveMesh> {
    rayon::scope(|_| (options.method().build)(working, options, progress))
}

/// Simplifies a mesh to one target: [`build`], then [`extract`].
///
/// # Errors
/// If the target makes no sense, or `progress` is cancelled.
pub fn simplify(mesh: &Mesh, target: Target, options: &Options, progress: &Progress) -> Result<Simplified> {
    target.validate()?;
    extract(&build(mesh, options, progress)?, target, progress)
}
