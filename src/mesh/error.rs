//! Why geometry makes no mesh, and why a texture makes no image.

use super::MAX_FACES;
use crate::words;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum MeshError {
    #[error("it has no faces")]
    NoFaces,
    #[error("it has no faces but {0}")]
    OnlyDegenerateFaces(DroppedFaces),
    #[error("it has more than {}", words::faces(MAX_FACES))]
    TooManyFaces,
    #[error("it is {diagonal:e} units across, outside the range from 1e-30 to 1e30")]
    SizeOutOfRange { diagonal: f64 },
}

/// The faces that welding found to be no part of a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DroppedFaces {
    pub non_finite: usize,
    pub degenerate: usize,
}

impl DroppedFaces {
    pub fn total(self) -> usize {
        self.non_finite + self.degenerate
    }
}

impl std::fmt::Display for DroppedFaces {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut clauses = Vec::new();
        if self.non_finite > 0 {
            clauses.push(format!("{} at no finite position", words::faces(self.non_finite)));
        }
        if self.degenerate > 0 {
            clauses.push(format!("{} with two corners at one point", words::faces(self.degenerate)));
        }
        formatter.write_str(&clauses.join(" and "))
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum TextureError {
    #[error("it is not an image")]
    NotAnImage,
    #[error("it is a KTX2 that is broken, or not in a coding of Basis Universal")]
    BrokenKtx2,
    #[error(transparent)]
    Undecodable(#[from] image::ImageError),
}
