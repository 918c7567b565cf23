//! A mesh's halfedges, sorted so that those of one edge are together.

use super::{Mesh, NONE};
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

    /// Whether a halfedge runs from its lower vertex to its higher.
    pub(crate) fn runs_up(&self, halfedge: SortedHalfedge) -> bool {
        let [a, b, c] = self.faces[halfedge.face as usize];
        [[a, b], [b, c], [c, a]].contains(&halfedge.ends())
    }

    /// Whether every halfedge has one that runs the other way. Hashes of those cancel, so it needs no sort.
    pub(crate) fn is_closed(&self) -> bool {
        let hash = |from: u32, to: u32| {
            let mixed = (u64::from(from) << 32 | u64::from(to)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
            mixed ^ mixed >> 32
        };
        let halfedges = self.faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        halfedges.fold(0, |sum: u64, [from, to]| sum.wrapping_add(hash(from, to)).wrapping_sub(hash(to, from))) == 0
    }

    /// For each halfedge, named by the corner that it starts at, the one that runs the other way. It is [`NONE`] on a
    /// border, and on an edge that is not manifold or whose faces disagree on the outside.
    pub(crate) fn twins(&self) -> Vec<u32> {
        let mut twins = vec![NONE; 3 * self.faces.len()];
        let corner_from = |face: u32, from: u32, to: u32| {
            (3 * face..3 * face + 3)
                .find(|&corner| [corner, next_corner(corner)].map(|own| self.vertex_at(own) as u32) == [from, to])
        };
        for edge in edges(&self.sorted_halfedges()) {
            let &[a, b] = edge else { continue };
            for [from, to] in [[a.low, a.high], [a.high, a.low]] {
                if let Some((own, other)) = corner_from(a.face, from, to).zip(corner_from(b.face, to, from)) {
                    twins[own as usize] = other;
                    twins[other as usize] = own;
                }
            }
        }
        twins
    }
}

/// Splits [`Mesh::sorted_halfedges`] into one slice an edge.
pub(crate) fn edges(sorted_halfedges: &[SortedHalfedge]) -> impl Iterator<Item = &[SortedHalfedge]> {
    sorted_halfedges.chunk_by(|a, b| a.ends() == b.ends())
}

/// A corner is `3 * face + slot`.
pub(crate) fn next_corner(corner: u32) -> u32 {
    corner - corner % 3 + (corner + 1) % 3
}
