//! From what the user asks for to a level.

use super::{Options, Original};
use crate::error::{Error, Result};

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
    extract_with(progressive, target, || &original, progress)
}

/// `original` is asked for only if the target is an error.
pub(crate) fn extract_with<'a>(
    progressive: &ProgressiveMesh,
    target: Target,
    original: impl Fn() -> &'a Original,
    progress: &Progress,
) -> Result<Simplified> {
    let level = choose_level(progressive, target, &original, progress)?;
    let mesh = progressive.mesh_at(level);
    let stopped_by = match target.faces(progressive) {
        Some(faces) => (faces < progressive.face_count(0)).then(|| progressive.limit()),
        None => {
            let may_lack_detail = level == progressive.finest_level() && progressive.blocks().is_some();
            (may_lack_detail && !original().is_within(&mesh, target, progress)?).then_some(Limit::DroppedDetail)
        }
    };
    Ok(Simplified { mesh, stopped_by })
}

fn would_free_topology_help(progressive: &ProgressiveMesh) -> bool {
    progressive.asset().grid.is_none()
        && Options::of(progressive).is_some_and(|options| !options.frees_topology())
        && matches!(progressive.limit(), Limit::Topology | Limit::Shape | Limit::Seams | Limit::NonManifold)
}

/// What to tell a user who asked for fewer faces than the coarsest level has.
pub(crate) fn shortfall(progressive: &ProgressiveMesh) -> String {
    let limit = progressive.limit();
    let advice = if would_free_topology_help(progressive) {
        "; --topology free (Free topology in the editor) goes further"
    } else {
        ""
    };
    format!("stopped at {}: {limit}{advice}", words::faces(progressive.face_count(0)))
}

/// What to tell the user about a level whose faces are mostly those that kept topology holds, so that the rest of
/// the model has paid for them.
pub(crate) fn crowding(progressive: &ProgressiveMesh, faces: usize) -> Option<String> {
    /// Any closed shape needs about this many.
    const FEW_HELD: usize = 40;
    /// From about this share on, free topology gives game assets a plainly lower picture error.
    const MOST_HELD: f64 = 2.0 / 3.0;
    let held = progressive.face_count(0);
    let is_crowded = held > FEW_HELD && held as f64 > MOST_HELD * faces as f64 && faces < progressive.finest_faces();
    let holders = match progressive.limit() {
        Limit::Seams => "texture seams and boundaries between materials",
        Limit::NonManifold => "non-manifold edges and vertices",
        _ => "separate parts, holes and handles",
    };
    (is_crowded && would_free_topology_help(progressive)).then(|| {
        format!(
            "{holders} hold {} of these {}, so the shape may have suffered; --topology free (Free topology in the editor) spends them better",
            words::grouped(held),
            words::faces(faces),
        )
    })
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
