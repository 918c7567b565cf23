//! From what the user asks for to a level.

use super::Original;
use crate::error::{Error, Result};
use crate::words;

use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::{Limit, ProgressiveMesh};

/// How far to simplify.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// At most this many faces.
    Faces(usize),
    /// At most this share of the original's faces, from 0 to 1.
    Ratio(f64),
    /// At most this measured error, in model units: the Hausdorff distance, or for a height field
    /// the largest vertical distance. It also holds under the default morph weights, and under each morph target. At 0,
    /// the attributes stay as they are too.
    MaxError(f64),
    /// The same, as a share of the diagonal of the model's box.
    RelativeError(f64),
    /// Within one pixel of the original when the longest side of the model's box is this many pixels on the screen.
    /// Only what would fill a pixel in some view counts, at rest and in a few poses of the model's animations.
    ScreenSize(u32),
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
            Self::ScreenSize(0) => Err(Error::Invalid("a size on the screen must be at least 1 pixel".into())),
            _ => Ok(self),
        }
    }

    /// As in "the target is 25%".
    pub(crate) fn describe(self) -> String {
        match self {
            Self::Faces(faces) => words::faces(faces),
            Self::Ratio(ratio) => words::percent(ratio),
            Self::MaxError(error) => format!("an error of {}", words::significant(error)),
            Self::RelativeError(share) => format!("an error of {}", words::percent(share)),
            Self::ScreenSize(pixels) => words::counted(pixels as usize, "pixel", "pixels"),
        }
    }

    /// If not, it is an error that must be measured.
    pub(crate) fn is_count(self) -> bool {
        matches!(self, Self::Faces(_) | Self::Ratio(_))
    }

    pub(crate) fn faces(self, progressive: &ProgressiveMesh) -> Option<usize> {
        self.faces_of(progressive.model_faces())
    }

    /// `None` for an error.
    pub(crate) fn faces_of(self, model_faces: usize) -> Option<usize> {
        match self {
            Self::Faces(faces) => Some(faces),
            // The nudge keeps 0.29 of 100 from rounding down to 28.
            Self::Ratio(ratio) => Some((ratio * model_faces as f64 + 1e-6) as usize),
            Self::MaxError(_) | Self::RelativeError(_) | Self::ScreenSize(_) => None,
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
    let original = std::cell::LazyCell::new(|| Original::of_levels(progressive));
    let mesh = progressive.mesh_at(choose_level(progressive, target, || &original, progress)?);
    let stopped_by = missed_by(progressive, &mesh, target, || &original, progress)?;
    Ok(Simplified { mesh, stopped_by })
}

/// Why a level that was chosen for `target` misses it, if it does.
pub(crate) fn missed_by<'a>(
    progressive: &ProgressiveMesh,
    mesh: &Mesh,
    target: Target,
    original: impl Fn() -> &'a Original,
    progress: &Progress,
) -> Result<Option<Limit>> {
    if let Some(faces) = target.faces(progressive) {
        return Ok((faces < progressive.face_count(0)).then(|| progressive.limit()));
    }
    let may_lack_detail = mesh.faces.len() == progressive.finest_faces() && progressive.blocks().is_some();
    Ok((may_lack_detail && !original().is_within(mesh, target, progress)?).then_some(Limit::DroppedDetail))
}

/// `original` is asked for only if the target is an error.
pub(crate) fn choose_level<'a>(
    progressive: &ProgressiveMesh,
    target: Target,
    original: impl Fn() -> &'a Original,
    progress: &Progress,
) -> Result<usize> {
    match target.validate()?.faces(progressive) {
        Some(faces) => Ok(progressive.level_with_faces(faces)),
        None => original().coarsest_within(progressive, target, progress),
    }
}
