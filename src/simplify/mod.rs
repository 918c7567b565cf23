//! Simplification: one collapse engine, and the energies that steer it.

mod energy;
mod engine;
mod fit;
mod options;
mod polish;
mod symmetry;
mod target;
#[cfg(test)]
mod tests;
mod weights;

pub(crate) use energy::{Kind, METHODS, Parameter};
pub use options::{Options, Placement, Symmetry};
pub use polish::polish;
pub(crate) use polish::polish_with;
pub use target::{Simplified, Target, extract};
pub(crate) use target::{choose_level, shortfall};

pub(crate) use weights::Weighting;

use crate::error::Result;
use crate::mesh::{Mesh, Paint};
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
    options.validate()?;
    (options.method().build)(engine::Surface::new(mesh, paint, options), options, progress)
}

/// Simplifies a mesh to one target: [`build`], then [`extract`].
///
/// # Errors
/// If the target makes no sense, or `progress` is cancelled.
pub fn simplify(mesh: &Mesh, target: Target, options: &Options, progress: &Progress) -> Result<Simplified> {
    target.validate()?;
    extract(&build(mesh, options, progress)?, target, progress)
}
