//! From what the user asks for to a level.

use super::Options;
use crate::error::{Error, Result};
use crate::look::keeps_attributes;
use crate::measure::DistanceQuery;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh};
use crate::words;

/// How far to simplify.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// At most this many faces.
    Faces(usize),
    /// At most this share of the original's faces, from 0 to 1.
    Ratio(f64),
    /// At most this measured error, in model units: the Hausdorff distance, or for a height field
    /// the largest vertical distance. At 0, the attributes stay as they are too.
    MaxError(f64),
    /// The same, as a share of the diagonal of the model's box.
    RelativeError(f64),
}

impl Target {
    pub(crate) fn validate(self) -> Result<Self> {
        match self {
            Self::Ratio(ratio) if !(ratio > 0.0 && ratio <= 1.0) => {
                Err(Error::Invalid(format!("a ratio must be above 0 and at most 1, not {ratio}")))
            }
            Self::MaxError(error) | Self::RelativeError(error) if !(error >= 0.0 && error.is_finite()) => {
                Err(Error::Invalid(format!("an error must be 0 or more, not {error}")))
            }
            _ => Ok(self),
        }
    }

    pub(crate) fn error<'a>(self, distance_query: impl Fn() -> &'a DistanceQuery) -> Option<f64> {
        match self {
            Self::MaxError(bound) => Some(bound),
            Self::RelativeError(share) => Some(share * distance_query().diagonal()),
            Self::Faces(_) | Self::Ratio(_) => None,
        }
    }

    pub(crate) fn faces(self, progressive: &ProgressiveMesh) -> Option<usize> {
        match self {
            Self::Faces(faces) => Some(faces),
            // The nudge keeps 0.29 of 100 from rounding down to 28.
            Self::Ratio(ratio) => Some((ratio * progressive.original_faces() as f64 + 1e-6) as usize),
            Self::MaxError(_) | Self::RelativeError(_) => None,
        }
    }
}

/// A level that was chosen for a [`Target`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simplified {
    /// The level's mesh.
    pub mesh: Mesh,
    /// If the mesh misses the target, why.
    pub stopped_by: Option<Limit>,
}

/// Takes from a progressive mesh the level that meets a target, or the nearest one.
///
/// # Errors
/// If the target makes no sense, or `progress` is cancelled.
pub fn extract(progressive: &ProgressiveMesh, target: Target, progress: &Progress) -> Result<Simplified> {
    let distance_query =
        std::cell::LazyCell::new(|| progressive.distance_query(&progressive.mesh_at(progressive.finest_level())));
    let level = choose_level(progressive, target, || &distance_query, progress)?;
    let is_short = target.faces(progressive).is_some_and(|faces| faces < progressive.face_count(0));
    let mesh = progressive.mesh_at(level);
    if let Some(bound) = target
        .error(|| &distance_query)
        .filter(|_| level == progressive.finest_level() && progressive.0.blocks.is_some())
        && !distance_query.is_within(&mesh, bound, progress)?
    {
        return Ok(Simplified { mesh, stopped_by: Some(Limit::DroppedDetail) });
    }
    Ok(Simplified { mesh, stopped_by: is_short.then(|| progressive.limit()) })
}

/// What to tell a user who asked for fewer faces than the coarsest level has.
pub(crate) fn shortfall(progressive: &ProgressiveMesh) -> String {
    let limit = progressive.limit();
    let is_kept = progressive.0.common.grid.is_none()
        && Options::of(progressive).is_some_and(|options| !options.frees_topology());
    let would_help = is_kept && matches!(limit, Limit::Topology | Limit::Shape | Limit::Seams | Limit::NonManifold);
    let advice = if would_help { "; --topology free (Free topology in the editor) goes further" } else { "" };
    format!("stopped at {}: {limit}{advice}", words::faces(progressive.face_count(0)))
}

/// `distance_query` is asked for only if the target is an error.
pub(crate) fn choose_level<'a>(
    progressive: &ProgressiveMesh,
    target: Target,
    distance_query: impl Fn() -> &'a DistanceQuery,
    progress: &Progress,
) -> Result<usize> {
    match target.validate()?.error(&distance_query) {
        Some(bound) => coarsest_within(progressive, distance_query(), bound, progress),
        None => Ok(progressive.level_with_faces(target.faces(progressive).unwrap_or(0))),
    }
}

/// Error falls with the level only on the whole, so bisection finds a level within the bound that
/// lies just above one that is not, rather than the coarsest of all.
fn coarsest_within(
    progressive: &ProgressiveMesh,
    distance_query: &DistanceQuery,
    bound: f64,
    progress: &Progress,
) -> Result<usize> {
    // Closer than this share of the faces is not worth another measurement.
    const CLOSE_ENOUGH: f64 = 0.002;
    const USUAL_STEPS: f32 = 14.0;
    // No error at all means none in the attributes either.
    let has_attributes = !progressive.0.attributes.is_empty() || !progressive.0.face_submeshes.is_empty();
    let original = (bound == 0.0 && has_attributes).then(|| progressive.mesh_at(progressive.finest_level()));
    let passes = |level: Mesh| -> Result<bool> {
        Ok(distance_query.is_within(&level, bound, progress)?
            && original.as_ref().is_none_or(|original| keeps_attributes(original, &level)))
    };
    let mut cursor = progressive.cursor();
    if passes(cursor.mesh())? {
        return Ok(0);
    }
    let faces = |level: usize| progressive.face_count(level) as f64;
    let mut failing = 0;
    let mut passing = progressive.finest_level();
    let mut steps = 0.0;
    while passing - failing > 1 && faces(passing) > faces(failing) * (1.0 + CLOSE_ENOUGH) {
        progress.report(steps / USUAL_STEPS)?;
        steps += 1.0;
        let middle = progressive.level_with_faces((faces(failing) * faces(passing)).sqrt() as usize);
        cursor.seek(middle.clamp(failing + 1, passing - 1));
        if passes(cursor.mesh())? {
            passing = cursor.level();
        } else {
            failing = cursor.level();
        }
    }
    Ok(passing)
}
