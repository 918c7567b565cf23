//! A mesh's halfedges, sorted so that those of one edge are together.

use super::Mesh;
use rayon::slice::ParallelSliceMut;

/// One face's use of an edge. Its ends are in the order of their numbers, whichever way it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SortedHalfedge {
    pub low: u32,
    pub high: u32,
    pub face: u32,
}

impl SortedHalfedge {
    /// The same for all the halfedges of an edge.
    pub fn ends(self) -> [u32; 2] {
        [self.low, self.high]
    }
}

impl Mesh {
    pub(crate) fn sorted_halfedges(&self) -> Vec<SortedHalfedge> {
        let mut halfedges = Vec::with_capacity(3 * self.faces.len());
        for (face, &[a, b, c]) in (0..).zip(&self.faces) {
            for [from, to] in [[a, b], [b, c], [c, a]] {
                halfedges.push(SortedHalfedge { low: from.min(to), high: from.max(to), face });
            }
        }
        halfedges.par_sort_unstable();
        halfedges
    }
}

/// Splits [`Mesh::sorted_halfedges`] into one slice an edge.
pub(crate) fn edges(sorted_halfedges: &[SortedHalfedge]) -> impl Iterator<Item = &[SortedHalfedge]> {
    sorted_halfedges.chunk_by(|a, b| a.ends() == b.ends())
}
