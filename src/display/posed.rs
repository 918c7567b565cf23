//! A level, or a moment of a geomorph, in a pose of its scene.

use super::playback::Playback;
use crate::mesh::rig::{Deformation, Rig};
use crate::mesh::{Mesh, Triangle};
use crate::scene::Pose;
use glam::{Vec3A, Vec4};
use std::sync::Arc;

/// `mesh.vert` reads it as four items.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct PosedVertex {
    position: Vec4,
    /// The columns of the matrix that turns a normal. Their `w` are the offset that is added to it first.
    for_normals: [Vec4; 3],
}

impl PosedVertex {
    fn new(position: Vec3A, deformation: &Deformation) -> Self {
        let matrix = deformation.normal_matrix();
        Self {
            position: deformation.position(position).extend(1.0),
            for_normals: [0, 1, 2].map(|axis| matrix.col(axis).extend(deformation.normal_offset[axis])),
        }
    }
}

/// Skin weights and morph targets are read where the vertices are at that moment, so they flow as the shape does.
pub struct RiggedLevel {
    pub playback: Arc<Playback>,
    pub blend: f32,
    rig: Rig,
    /// For each of the rig's vertices.
    bind_positions: Vec<Vec3A>,
}

impl RiggedLevel {
    /// `None` if nothing can move it.
    pub fn new(playback: Arc<Playback>, blend: f32) -> Option<Self> {
        let mesh = playback.morph.mesh(blend);
        let rig = Rig::new(&mesh)?;
        let bind_positions = rig.vertices.iter().map(|own| mesh.positions[own.vertex as usize].into()).collect();
        Some(Self { playback, blend, rig, bind_positions })
    }
}

pub struct PosedLevel {
    pub level: Arc<RiggedLevel>,
    pub vertices: Vec<PosedVertex>,
    /// No other pose or playback has it.
    pub revision: u64,
}

impl PosedLevel {
    pub fn new(level: Arc<RiggedLevel>, pose: &Pose) -> Self {
        let deformations = level.rig.deformations(pose);
        let vertices = level.bind_positions.iter().zip(&deformations);
        let vertices = vertices.map(|(&position, deformation)| PosedVertex::new(position, deformation)).collect();
        Self { level, vertices, revision: super::playback::new_revision() }
    }

    /// The playback's faces, as indices into `vertices`.
    pub fn faces(&self) -> &[[u32; 3]] {
        &self.level.rig.faces
    }

    pub fn triangle(&self, face: usize) -> Triangle {
        Triangle(self.faces()[face].map(|vertex| Vec3A::from_vec4(self.vertices[vertex as usize].position)))
    }
}

/// Where a pose takes each vertex of a mesh. One that two objects share goes with the later.
pub fn posed_positions(mesh: &Mesh, pose: &Pose) -> Vec<glam::Vec3> {
    let mut positions = mesh.positions.clone();
    if let Some(rig) = Rig::new(mesh) {
        for (own, deformation) in rig.vertices.iter().zip(rig.deformations(pose)) {
            let vertex = own.vertex as usize;
            positions[vertex] = deformation.position(mesh.positions[vertex].into()).into();
        }
    }
    positions
}
