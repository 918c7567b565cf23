//! Finding the walls of cavities: closed parts that face inwards and that no view from outside shows.
//!
//! Such a wall would have to keep many faces only to stay under the skin round it, so it goes before it can come out.

use crate::mesh::{Bvh, Mesh, Triangle};
use rustc_hash::FxHashMap;

/// With fewer, a part may have gone unseen by chance.
const FEWEST_SIGHTINGS: usize = 16;
/// Of a wall's vertices. A few that touch the skin say little about the room that the rest have.
const SHARE_LEFT_OUT: f64 = 0.1;

/// Whether a point on a face of the original showed in any view.
pub struct Sighting {
    pub face: u32,
    pub is_seen: bool,
}

pub struct Cavity {
    /// Any one of its wall's.
    pub vertex: u32,
    /// How far its wall is from the rest of the model.
    pub clearance: f64,
}

#[derive(Clone, Default)]
struct Part {
    sightings: usize,
    is_seen: bool,
    /// Only its sign matters.
    volume: f64,
    /// The sum of the faces' areas as vectors, which is zero if it is closed.
    opening: glam::DVec3,
    area: f64,
}

impl Part {
    fn is_cavity(&self) -> bool {
        let is_closed = self.opening.length() < 1e-4 * self.area;
        is_closed && self.volume < 0.0 && !self.is_seen && self.sightings >= FEWEST_SIGHTINGS
    }
}

pub fn find(mesh: &Mesh, sightings: &[Sighting]) -> Vec<Cavity> {
    if sightings.is_empty() {
        return Vec::new();
    }
    let (part_of_vertex, count) = mesh.connected_components([]);
    let part_of = |face: usize| part_of_vertex[mesh.faces[face][0] as usize] as usize;
    let mut parts = vec![Part::default(); count];
    for sighting in sightings {
        let part = &mut parts[part_of(sighting.face as usize)];
        part.sightings += 1;
        part.is_seen |= sighting.is_seen;
    }
    for (face, vertices) in mesh.faces.iter().enumerate() {
        let normal = mesh.area_normal(face);
        let part = &mut parts[part_of(face)];
        part.volume += normal.dot(mesh.positions[vertices[0] as usize].as_dvec3());
        part.opening += normal;
        part.area += normal.length();
    }
    let others: Vec<Triangle> = match parts.iter().any(Part::is_cavity) {
        true => (0..mesh.faces.len())
            .filter(|&face| !parts[part_of(face)].is_cavity())
            .map(|face| mesh.triangle(face))
            .collect(),
        false => Vec::new(),
    };
    if others.is_empty() {
        return Vec::new();
    }

    let tree = Bvh::new(others.len(), |index| others[index]);
    let mut walls = FxHashMap::<u32, (u32, Vec<f32>)>::default();
    for (vertex, &part) in (0..).zip(&part_of_vertex).filter(|&(_, &part)| parts[part as usize].is_cavity()) {
        let distance = tree.nearest(mesh.positions[vertex as usize].into(), 0).distance_squared.sqrt();
        walls.entry(part).or_insert((vertex, Vec::new())).1.push(distance);
    }
    let cavity = |(vertex, mut distances): (u32, Vec<f32>)| {
        distances.sort_by(f32::total_cmp);
        Cavity { vertex, clearance: distances[(SHARE_LEFT_OUT * distances.len() as f64) as usize].into() }
    };
    walls.into_values().map(cavity).collect()
}
