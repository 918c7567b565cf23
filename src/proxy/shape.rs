//! The triangles of a proxy.

use super::reference::Reference;
use super::skeleton::{Influences, held_by};
use crate::mesh::rig::Rig;
use crate::mesh::{Mesh, Triangle, drop_unused};
use glam::Vec3A;
use std::collections::BTreeSet;

/// In the unit ball.
#[derive(Clone, Default)]
pub struct Shape {
    pub positions: Vec<Vec3A>,
    pub influences: Vec<Influences>,
    pub faces: Vec<[u32; 3]>,
    /// The faces of the shell come first. The rest are those of cards.
    pub shell_faces: usize,
}

impl Shape {
    /// For a level of the source.
    pub fn of_level(level: &Mesh, reference: &Reference, hidden: &BTreeSet<u32>) -> Self {
        let placed = reference.skeleton.place(level, Rig::new(level).as_ref());
        let mut faces: Vec<_> =
            placed.shown_faces(level, hidden).into_iter().map(|face| placed.faces[face as usize]).collect();
        let mut vertices: Vec<_> = (0..placed.positions.len()).collect();
        drop_unused(&mut vertices, &mut faces);
        Self {
            positions: vertices.iter().map(|&vertex| placed.positions[vertex]).collect(),
            influences: vertices.iter().map(|&vertex| placed.influences[vertex].clone()).collect(),
            shell_faces: faces.len(),
            faces,
        }
    }

    /// For a mesh in the unit ball. Each vertex moves as the closest point of the source does.
    pub fn of_shell(shell: &Mesh, reference: &Reference) -> Self {
        let positions: Vec<_> =
            (0..shell.positions.len()).map(|vertex| shell.world_position(vertex).as_vec3a()).collect();
        let influences = |&position: &Vec3A| {
            let (face, barycentrics) = reference.closest(position);
            reference.influences_on(face, barycentrics)
        };
        let influences = positions.iter().map(influences).collect();
        Self { influences, positions, faces: shell.faces.clone(), shell_faces: shell.faces.len() }
    }

    pub fn add_card(&mut self, corners: [Vec3A; 4], joint: u32) {
        let first = self.positions.len() as u32;
        self.positions.extend(corners);
        self.influences.extend(std::iter::repeat_n(held_by(joint), 4));
        self.faces.extend([[first, first + 1, first + 2], [first, first + 2, first + 3]]);
    }

    pub fn cards(&self) -> usize {
        (self.faces.len() - self.shell_faces) / 2
    }

    pub fn triangle(&self, face: usize) -> Triangle {
        Triangle(self.faces[face].map(|vertex| self.positions[vertex as usize]))
    }

    pub fn to_mesh(&self) -> Mesh {
        Mesh::bare(self.positions.iter().map(|&own| own.into()).collect(), self.faces.clone(), Default::default())
    }
}
