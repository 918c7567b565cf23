//! The levels of a height field for one largest error.
//!
//! Most of a build goes on levels that are far finer than the error allows. Greedy insertion reaches a somewhat finer
//! mesh much sooner, and the collapses start from that.

use super::{GridRefiner, greedy};
use crate::error::Result;
use crate::mesh::{ErrorAt, Mesh};
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify::engine::WorkingMesh;
use crate::simplify::{Options, Original, Target, build, build_in_pool};

/// Over the wanted error. Costlier collapses give no level that is within it, and take the longest.
const LAST_ERROR: f64 = 1.2;
/// A start with a larger share of the grid's faces saves nothing.
const MOST_START_FACES: f64 = 0.5;

/// The share of the wanted error at which insertion stops. The surface needs room for the error between the samples.
fn start_error(error_at: ErrorAt) -> f64 {
    if error_at == ErrorAt::Samples { 0.7 } else { 0.5 }
}

/// The mesh must also be a whole grid, which takes longer to tell.
pub fn allows_head_start(mesh: &Mesh, options: &Options, target: Target) -> bool {
    matches!(target, Target::MaxError(_) | Target::RelativeError(_))
        && mesh.asset.grid.is_some()
        && options.resolved_for(&mesh.asset) == Options::default().resolved_for(&mesh.asset)
        && mesh.channels.is_empty()
}

/// Levels whose finest is within the target, and need not be the original. See [`allows_head_start`].
pub fn build_for_error(original: &Original, target: Target, progress: &Progress) -> Result<ProgressiveMesh> {
    let mesh = &original.mesh;
    let options = &Options::default().resolved_for(&mesh.asset);
    let (Some(ground), Some(bound)) = (&original.distance_query.heights, original.bound_of(target)) else {
        return build(mesh, options, progress);
    };
    let most_faces = (MOST_START_FACES * mesh.faces.len() as f64) as usize;
    let refiner = GridRefiner::of_ground(mesh, ground.clone(), options);
    let start = greedy::mesh_within(refiner, (start_error(ground.grid.error_at) * bound) as f32, most_faces, progress)?;

    let Some(start) = start else { return build(mesh, options, progress) };
    // Insertion looks at the samples alone, and the error may count between them.
    if !original.is_within(&start, target, progress)? {
        return build(mesh, options, progress);
    }
    let mut working = WorkingMesh::new(&start, &[], options);
    working.ground = Some(ground.clone());
    if let Some(bucket_of_error) = options.method().overrides.bucket_of_error {
        working.highest_bucket = bucket_of_error(LAST_ERROR * bound, working.height_scale);
    }
    let mut levels = build_in_pool(working, options, progress)?;
    levels.history_mut().omitted_faces = mesh.faces.len() - start.faces.len();
    Ok(levels)
}
