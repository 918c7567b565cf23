//! Why simplification ended.

use serde::{Deserialize, Serialize};

/// Why a target is out of reach: as a rule, what held most of the edges of the coarsest level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Limit {
    /// A component would vanish, or a hole or handle would close.
    Topology,
    /// A face would fold over or lose its area.
    Shape,
    /// Texture seams or the boundaries of materials or groups would tear.
    Seams,
    /// The vertices belong to non-manifold edges, or to surfaces that touch at a point.
    NonManifold,
    /// The vertices are locked.
    Locked,
    /// The vertices are the corners of a height field's outline.
    Outline,
    /// A face would be thinner, or a vertex have more neighbours, than the options allow.
    Quality,
    /// The two halves would stop being mirror images.
    Symmetry,
    /// The build dropped detail that the target needs.
    DroppedDetail,
    /// A face would pass through another, which the options forbid.
    Intersections,
    /// Nothing would be left of the model.
    LastFaces,
    /// The file does not say, or gives a reason that this version does not know.
    #[serde(other)]
    Unknown,
}

impl std::fmt::Display for Limit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Topology => "fewer would close a hole or handle, or remove a separate part",
            Self::Shape => "fewer would fold or flatten a face",
            Self::Seams => "the rest is held by texture seams or by boundaries between materials or groups",
            Self::NonManifold => "the rest is held by non-manifold edges or vertices",
            Self::Locked => "the rest is locked",
            Self::Outline => "the rest holds the height field's outline",
            Self::Quality => "fewer would break the limit on slivers or on valence",
            Self::Symmetry => "fewer would break the symmetry",
            Self::DroppedDetail => "finer detail was dropped when the levels were built",
            Self::Intersections => "fewer would make the surface pass through itself",
            Self::LastFaces => "fewer would leave nothing of the model",
            Self::Unknown => "the file has no coarser level",
        })
    }
}
