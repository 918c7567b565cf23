//! The connectivity that both formats name their vertex splits by.

use super::error::RecordError;
pub(crate) use crate::mesh::next_corner as next;
use rustc_hash::FxHashMap;

pub fn previous(corner: u32) -> u32 {
    next(next(corner))
}

/// An oriented manifold that grows by vertex splits. A corner is `3 * face + slot`.
#[derive(Default)]
pub struct CornerTable {
    /// Each corner's vertex.
    pub vertices: Vec<u32>,
    /// For each halfedge, the corner that it starts at.
    halfedges: FxHashMap<[u32; 2], u32>,
}

impl CornerTable {
    pub fn vertex(&self, corner: u32) -> u32 {
        self.vertices[corner as usize]
    }

    /// The corner that a halfedge starts at, if there is such a halfedge.
    pub fn halfedge(&self, from: u32, to: u32) -> Option<u32> {
        self.halfedges.get(&[from, to]).copied()
    }

    /// The corner at the same vertex in the next face that way round.
    pub fn clockwise(&self, corner: u32) -> Option<u32> {
        self.halfedge(self.vertex(next(corner)), self.vertex(corner)).map(next)
    }

    pub fn counter_clockwise(&self, corner: u32) -> Option<u32> {
        self.halfedge(self.vertex(corner), self.vertex(previous(corner)))
    }

    /// The corners from `first` onwards, up to a border or until they come round.
    pub fn fan(&self, first: u32, step: fn(&Self, u32) -> Option<u32>) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), move |&corner| step(self, corner).filter(|&corner| corner != first))
    }

    /// The ends of the halfedge that starts at a corner.
    fn ends(&self, corner: u32) -> [u32; 2] {
        [self.vertex(corner), self.vertex(next(corner))]
    }

    fn link(&mut self, corner: u32) -> Result<(), RecordError> {
        let [from, to] = self.ends(corner);
        if from == to || self.halfedges.insert([from, to], corner).is_some() {
            return Err(RecordError::NonManifold);
        }
        Ok(())
    }

    pub fn add_face(&mut self, face: [u32; 3]) -> Result<(), RecordError> {
        let first = self.vertices.len() as u32;
        self.vertices.extend(face);
        for corner in first..first + 3 {
            self.link(corner)?;
        }
        Ok(())
    }

    pub fn move_corners(&mut self, corners: &[u32], vertex: u32) -> Result<(), RecordError> {
        for &corner in corners {
            self.halfedges.remove(&self.ends(corner));
            self.halfedges.remove(&self.ends(previous(corner)));
            self.vertices[corner as usize] = vertex;
            self.link(corner)?;
            self.link(previous(corner))?;
        }
        Ok(())
    }
}
