//! What a build may do to a model's topology. The engine, the energies and the polish all ask here.

use crate::mesh::Mesh;
use crate::simplify::Options;

#[derive(Clone, Copy, PartialEq)]
pub enum TopologyPolicy {
    /// Every collapse meets the link condition, so parts, holes, handles and seams all stay.
    Keep,
    /// Any pair of neighbours may merge, as in Garland and Heckbert's pair contraction.
    Free,
}

impl TopologyPolicy {
    /// A height field keeps its topology, whatever the options say.
    pub fn new(options: &Options, mesh: &Mesh) -> Self {
        if options.frees_topology() && mesh.asset.grid.is_none() { Self::Free } else { Self::Keep }
    }

    /// Whether a collapse may leave an edge with more than two faces, or a vertex with several fans. It may then close
    /// a hole or join two parts, and the rings round it have to be found again.
    #[inline(always)]
    pub fn allows_non_manifold(self) -> bool {
        self == Self::Free
    }

    /// Whether a part may lose its last faces.
    #[inline(always)]
    pub fn lets_parts_vanish(self) -> bool {
        self == Self::Free
    }

    /// Whether a vertex may leave its seam or border.
    #[inline(always)]
    pub fn crosses_seams(self) -> bool {
        self == Self::Free
    }

    /// Whether a thin part may be pressed flat, so that neighbouring faces lie back to back.
    #[inline(always)]
    pub fn allows_folds(self) -> bool {
        self == Self::Free
    }

    /// The cosine of the most that a face may turn in one collapse.
    pub(super) fn least_turn_cosine(self, is_last_resort: bool) -> f32 {
        match (self, is_last_resort) {
            (Self::Keep, false) => 0.5,
            (Self::Keep, true) => 0.05,
            (Self::Free, false) => 0.2,
            (Self::Free, true) => -1.0,
        }
    }

    /// Large fans make slivers, and make every collapse beside them slow.
    pub(super) fn most_faces_at_vertex(self, is_last_resort: bool) -> usize {
        match (self, is_last_resort) {
            (_, true) => 512,
            (Self::Keep, false) => 24,
            (Self::Free, false) => 48,
        }
    }
}
