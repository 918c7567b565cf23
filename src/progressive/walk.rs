//! Going up through the levels one at a time, and learning which faces each one changes.

use super::{LayerState, ProgressiveMesh};
use crate::mesh::Triangle;
use glam::Vec3A;
use smallvec::SmallVec;

/// It follows the shape alone.
pub(crate) struct FaceWalk<'a> {
    levels: &'a ProgressiveMesh,
    level: usize,
    state: LayerState,
    /// For each vertex, the faces that have it, and some that had.
    faces_at: Vec<SmallVec<[u32; 8]>>,
    changed: Vec<u32>,
}

impl<'a> FaceWalk<'a> {
    /// At level 0.
    pub fn new(levels: &'a ProgressiveMesh) -> Self {
        let state = levels.0.layers[0].base(levels.face_count(0));
        let changed = (0..state.corners.len() as u32).collect();
        let mut walk = Self { levels, level: 0, state, faces_at: Vec::new(), changed };
        walk.file_changed_faces();
        walk
    }

    pub fn level(&self) -> usize {
        self.level
    }

    /// Moves to the next level, which must exist.
    pub fn step(&mut self) {
        let layer = &self.levels.0.layers[0];
        let [from, to] = [self.level, self.level + 1];
        layer.move_values(&mut self.state.values, from, to);
        layer.move_corners(&mut self.state.corners, from, to, self.levels.face_count(to));
        self.level = to;

        // The faces that are new, or have other vertices.
        self.changed.clear();
        self.changed.extend(self.levels.face_count(from) as u32..self.levels.face_count(to) as u32);
        self.changed.extend(layer.wedges_of(to).flat_map(|vertex| layer.taken_by(vertex)).map(|corner| corner / 3));
        self.changed.extend(layer.rewires_between(from, to).iter().map(|rewire| rewire.corner / 3));
        self.file_changed_faces();

        // The faces whose vertices have moved.
        for edit in layer.edits_between(from, to).iter().filter(|edit| edit.coarse != edit.fine) {
            let faces = &mut self.faces_at[edit.wedge as usize];
            faces.retain(|face| self.state.corners[*face as usize].contains(&edit.wedge));
            self.changed.extend_from_slice(faces);
        }
    }

    fn file_changed_faces(&mut self) {
        self.faces_at.resize(self.state.values.len(), SmallVec::new());
        for &face in &self.changed {
            for vertex in self.state.corners[face as usize] {
                let faces = &mut self.faces_at[vertex as usize];
                // A second entry does no harm, and the hub of a large fan would make a full search slow.
                if !faces.iter().rev().take(16).any(|&known| known == face) {
                    faces.push(face);
                }
            }
        }
    }

    /// Those of the last step, as they are now. Some come twice.
    pub fn changed_faces(&self) -> impl Iterator<Item = (u32, Triangle)> {
        let position = |vertex: u32| Vec3A::from_vec4(self.state.values[vertex as usize]);
        self.changed.iter().map(move |&face| (face, Triangle(self.state.corners[face as usize].map(position))))
    }
}
