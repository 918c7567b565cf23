//! Which object of a newer source is which of the older one.

use crate::mesh::{Bounds, Mesh, Triangle};
use crate::project::Objects;
use glam::{DVec3, Vec3A};
use rustc_hash::FxHashMap;

/// Of an object's diagonal. An object of another name whose box is this close is taken to be the same.
const SAME_BOX: f32 = 0.1;
/// Each object without a namesake is held against each other, so only this many are.
const MOST_RENAMED: usize = 2000;

/// One of the two models, in a space of about unit size that both share.
pub struct Version<'a> {
    pub mesh: &'a Mesh,
    pub positions: Vec<Vec3A>,
    pub objects: Objects,
    pub parts: Vec<ObjectPart>,
}

/// An object's share of the mesh.
#[derive(Clone)]
pub struct ObjectPart {
    pub faces: Vec<u32>,
    pub vertices: Vec<u32>,
    pub bounds: Bounds,
}

impl<'a> Version<'a> {
    pub fn new(mesh: &'a Mesh, origin: DVec3, scale: f64) -> Self {
        let place = |vertex| ((mesh.world_position(vertex) - origin) * scale).as_vec3a();
        let positions: Vec<_> = (0..mesh.positions.len()).map(place).collect();
        let objects = Objects::of(&mesh.asset.appearance);
        let mut parts =
            vec![ObjectPart { faces: Vec::new(), vertices: Vec::new(), bounds: Bounds::EMPTY }; objects.list.len()];
        for (face, vertices) in mesh.faces.iter().enumerate() {
            let part = &mut parts[objects.of_submesh[mesh.submesh_of(face) as usize]];
            part.faces.push(face as u32);
            part.vertices.extend(vertices);
        }
        for part in &mut parts {
            part.vertices.sort_unstable();
            part.vertices.dedup();
            part.bounds = Bounds::of(part.vertices.iter().map(|&vertex| positions[vertex as usize]));
        }
        Self { mesh, positions, objects, parts }
    }

    pub fn triangle(&self, face: u32) -> Triangle {
        Triangle(self.mesh.faces[face as usize].map(|vertex| self.positions[vertex as usize]))
    }
}

/// For each new object, the old one of its name, or else one in its place whose name has gone.
pub fn match_objects(before: &Version, after: &Version) -> Vec<Option<usize>> {
    if before.parts.len() == 1 && after.parts.len() == 1 {
        return vec![Some(0)];
    }
    let mut by_name: FxHashMap<_, _> =
        before.objects.list.iter().zip(0..).map(|(object, index)| (&object.name, index)).collect();
    let mut matches: Vec<Option<usize>> =
        after.objects.list.iter().map(|object| by_name.remove(&object.name)).collect();
    let mut free: Vec<usize> = by_name.into_values().collect();
    free.sort_unstable();
    free.truncate(MOST_RENAMED);
    for (found, part) in matches.iter_mut().zip(&after.parts).filter(|(found, _)| found.is_none()).take(MOST_RENAMED) {
        let misfit = |&place: &usize| {
            let old = before.parts[free[place]].bounds;
            (old.min.distance(part.bounds.min) + old.max.distance(part.bounds.max)) / old.diagonal() as f32
        };
        let nearest =
            (0..free.len()).filter(|place| misfit(place) <= SAME_BOX).min_by_key(|place| misfit(place).to_bits());
        *found = nearest.map(|place| free.remove(place));
    }
    matches
}
