//! Splits as the nodes of a graph: vertex splits in VDPM, and diamonds in ROAM.

use crate::mesh::NONE;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct NodeId(u32);

impl NodeId {
    /// Stands for a missing node. It lies past the end of every list.
    pub const NONE: Self = Self(NONE);

    #[inline]
    pub const fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl<T> Index<NodeId> for Vec<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: NodeId) -> &T {
        &self[node.index()]
    }
}

impl<T> IndexMut<NodeId> for Vec<T> {
    #[inline(always)]
    fn index_mut(&mut self, node: NodeId) -> &mut T {
        &mut self[node.index()]
    }
}

/// Splits, and which must come before which.
pub(super) trait SplitGraph {
    fn parents(&self, node: NodeId) -> impl Iterator<Item = NodeId>;
    fn faces_added(&self, node: NodeId) -> usize;
}
