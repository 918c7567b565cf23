//! The mesh that is being polished, in a form that takes any local change.

use crate::mesh::{Mesh, NONE, Paint, Triangle, drop_unused};
use crate::progressive::Limit;
use crate::simplify::engine::{Patch, Role, Rules, Side, Surface};
use crate::simplify::fit::Sample;
use crate::simplify::symmetry::Mirror;
use crate::simplify::{Options, engine};
use glam::{Vec3A, Vec4};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
pub struct Corner {
    pub vertex: u32,
    /// One for each channel.
    pub wedges: [u32; 3],
    /// Whether the side to the next corner is a border or seam.
    pub sharp: bool,
}

#[derive(Clone, Copy)]
pub struct Face {
    pub corners: [Corner; 3],
    pub part: u32,
}

impl Face {
    pub fn has(&self, vertex: u32) -> bool {
        self.corners.iter().any(|corner| corner.vertex == vertex)
    }

    /// The same face, with `vertex` at its first corner.
    pub fn from(mut self, vertex: u32) -> Self {
        let slot = self.corners.iter().position(|corner| corner.vertex == vertex).unwrap_or(0);
        self.corners.rotate_left(slot);
        self
    }

    pub fn vertex(&self, slot: usize) -> u32 {
        self.corners[slot].vertex
    }
}

#[derive(Clone)]
pub struct Workpiece<'a> {
    pub level: &'a Mesh,
    scale: f32,
    pub positions: Vec<Vec3A>,
    pub roles: Vec<Role>,
    /// Each channel's wedges.
    pub values: Vec<Vec<Vec4>>,
    /// With those that have been replaced, which are in no ring.
    pub faces: Vec<Face>,
    pub is_live: Vec<bool>,
    pub samples: Vec<Vec<Sample>>,
    pub rings: Vec<SmallVec<[u32; 8]>>,
    pub mirror: Option<Mirror>,
    /// No vertex may move further from the original than this, squared, unless it already is.
    pub leash_squared: f32,
}

impl<'a> Workpiece<'a> {
    pub fn new(
        level: &'a Mesh,
        original: &Surface,
        rules: &Rules,
        tile_size: Option<usize>,
        mirror: Option<Mirror>,
    ) -> Self {
        let patch = Patch::whole(&Surface::new(level, &[], &Options { tile_size, ..Options::default() }), rules);
        let mut piece = Self {
            level,
            scale: original.scale,
            positions: level.positions.iter().map(|&position| Vec3A::from(position) * original.scale).collect(),
            roles: patch.roles.clone(),
            values: level.channels.iter().map(|channel| channel.values.clone()).collect(),
            faces: Vec::new(),
            is_live: Vec::new(),
            samples: Vec::new(),
            rings: vec![SmallVec::new(); level.positions.len()],
            mirror,
            leash_squared: 0.0,
        };
        for (index, vertices) in level.faces.iter().enumerate() {
            let corner = |slot: usize| Corner {
                vertex: vertices[slot],
                wedges: std::array::from_fn(|c| {
                    level.channels.get(c).map_or(NONE, |channel| channel.corners[index][slot])
                }),
                sharp: patch.side(engine::Corner::new(index, slot)) != Side::Smooth,
            };
            piece.add_face(Face { corners: [0, 1, 2].map(corner), part: level.submesh_of(index) });
        }
        // A locked vertex is unmoved at every level, so its position finds it.
        let key = |position: Vec3A| position.to_array().map(f32::to_bits);
        let locked = (0..)
            .zip(&original.locked)
            .filter(|(_, locked)| **locked)
            .map(|(vertex, _)| key(original.position(vertex)));
        let locked: rustc_hash::FxHashSet<_> = locked.collect();
        for (role, &position) in piece.roles.iter_mut().zip(&piece.positions) {
            let holds_outline = rules.height_field && matches!(role, Role::Curve(_));
            if holds_outline || (locked.contains(&key(position)) && *role != Role::Pinned(Limit::NonManifold)) {
                *role = Role::Pinned(Limit::Locked);
            }
        }
        piece
    }

    pub fn add_face(&mut self, face: Face) {
        face.corners.iter().for_each(|corner| self.rings[corner.vertex as usize].push(self.faces.len() as u32));
        self.faces.push(face);
        self.is_live.push(true);
        self.samples.push(Vec::new());
    }

    pub fn remove_face(&mut self, index: u32) {
        for corner in self.faces[index as usize].corners {
            self.rings[corner.vertex as usize].retain(|face| *face != index);
        }
        self.is_live[index as usize] = false;
        self.samples[index as usize] = Vec::new();
    }

    pub fn live_faces(&self) -> impl Iterator<Item = usize> {
        (0..self.faces.len()).filter(|&face| self.is_live[face])
    }

    pub fn triangle(&self, face: &Face) -> Triangle {
        Triangle(face.corners.map(|corner| self.positions[corner.vertex as usize]))
    }

    /// The faces at a vertex with their indices, each turned to start there.
    pub fn ring(&self, vertex: u32) -> impl Iterator<Item = (u32, Face)> {
        self.rings[vertex as usize].iter().map(move |&index| (index, self.faces[index as usize].from(vertex)))
    }

    /// The face whose side runs from `from` to `to`, turned to start there.
    pub fn face_along(&self, from: u32, to: u32) -> Option<(u32, Face)> {
        self.ring(from).find(|(_, face)| face.vertex(1) == to)
    }

    pub fn error_of(&self, face: u32) -> f32 {
        self.samples[face as usize].iter().map(|sample| sample.error).sum()
    }

    pub fn finished(&self) -> Mesh {
        let live = || self.live_faces().map(|face| &self.faces[face]);
        let mut mesh = self.level.clone();
        mesh.positions = self.positions.iter().map(|&position| (position / self.scale).into()).collect();
        mesh.faces = live().map(|face| face.corners.map(|corner| corner.vertex)).collect();
        if !mesh.paint.is_empty() {
            for vertex in mesh.paint.len()..mesh.positions.len() {
                let known = |(_, face): (u32, Face)| Some(mesh.paint.get(face.vertex(1) as usize)?.weight());
                let around: Vec<_> = self.ring(vertex as u32).filter_map(known).collect();
                let mean = around.iter().sum::<f32>() / around.len() as f32;
                mesh.paint.push(if around.is_empty() { Paint::NEUTRAL } else { Paint::new(mean, false) });
            }
            drop_unused(&mut mesh.paint, &mut mesh.faces.clone());
        }
        drop_unused(&mut mesh.positions, &mut mesh.faces);
        for (index, channel) in mesh.channels.iter_mut().enumerate() {
            channel.values.clone_from(&self.values[index]);
            channel.corners = live().map(|face| face.corners.map(|corner| corner.wedges[index])).collect();
            drop_unused(&mut channel.values, &mut channel.corners);
        }
        mesh.face_submeshes = live().map(|face| face.part).take(mesh.face_submeshes.len()).collect();
        mesh
    }
}
