//! The two other formats that use `.pm`: Hoppe's and OpenMesh's.

mod hoppe_decoder;
pub mod hoppe_read;
pub mod hoppe_write;
pub mod openmesh;

use crate::mesh::{Common, Mesh};
use crate::progressive::{History, Limit, ProgressiveMesh, Provenance};
use glam::{Vec3, Vec4};
use rustc_hash::FxHashMap;

fn next(corner: u32) -> u32 {
    corner - corner % 3 + (corner + 1) % 3
}

fn previous(corner: u32) -> u32 {
    next(next(corner))
}

/// An oriented manifold that grows by vertex splits. A corner is `3 * face + slot`.
#[derive(Default)]
struct Sheet {
    vertices: Vec<u32>,
    /// For each side, the corner that it starts at.
    sides: FxHashMap<[u32; 2], u32>,
}

impl Sheet {
    fn vertex(&self, corner: u32) -> u32 {
        self.vertices[corner as usize]
    }

    fn side(&self, from: u32, to: u32) -> Option<u32> {
        self.sides.get(&[from, to]).copied()
    }

    /// The corner at the same vertex in the next face that way round.
    fn clockwise(&self, corner: u32) -> Option<u32> {
        self.side(self.vertex(next(corner)), self.vertex(corner)).map(next)
    }

    fn counter_clockwise(&self, corner: u32) -> Option<u32> {
        self.side(self.vertex(corner), self.vertex(previous(corner)))
    }

    /// The corners from `first` onwards, up to a border or until they come round.
    fn fan(&self, first: u32, step: fn(&Self, u32) -> Option<u32>) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), move |&corner| step(self, corner).filter(|&corner| corner != first))
    }

    fn link(&mut self, corner: u32) -> Result<(), &'static str> {
        let ends = [self.vertex(corner), self.vertex(next(corner))];
        if ends[0] == ends[1] || self.sides.insert(ends, corner).is_some() {
            Err("the mesh is not a manifold there")
        } else {
            Ok(())
        }
    }

    fn add_face(&mut self, face: [u32; 3]) -> Result<(), &'static str> {
        let first = self.vertices.len() as u32;
        self.vertices.extend(face);
        (first..first + 3).try_for_each(|corner| self.link(corner))
    }

    fn hand_over(&mut self, corners: &[u32], vertex: u32) -> Result<(), &'static str> {
        for &corner in corners {
            for side in [corner, previous(corner)] {
                self.sides.remove(&[self.vertex(side), self.vertex(next(side))]);
            }
            self.vertices[corner as usize] = vertex;
            [corner, previous(corner)].into_iter().try_for_each(|side| self.link(side))?;
        }
        Ok(())
    }
}

fn empty_history(attributes: Vec<crate::mesh::Attribute>, common: Common) -> History {
    History::new(
        attributes,
        common,
        Provenance { options: serde_json::Value::Null, limit: Limit::Unknown, warnings: Vec::new() },
    )
}

/// What both formats demand. Returns how to turn a position into the `f32` that they store.
fn check_fit(
    levels: &ProgressiveMesh,
    finest: &Mesh,
    warnings: &mut Vec<String>,
) -> Result<impl Fn(Vec4) -> Vec3 + use<>, String> {
    let (layer, origin) = (&levels.0.layers[0], finest.common.origin);
    let is_one_split = |level: usize| {
        layer.wedges_of(level).len() == 1 && levels.face_count(level) - levels.face_count(level - 1) <= 2
    };
    if !levels.0.is_made_of_splits() || !(1..=levels.finest_level()).all(is_one_split) {
        return Err("that format needs one vertex split a level, which symmetry, pruning, greedy insertion and subsampling do not give".into());
    }
    let mut sheet = Sheet::default();
    let is_oriented = finest.faces.iter().all(|&face| sheet.add_face(face).is_ok());
    let (mut uses, mut some_corner) = (vec![0; finest.positions.len()], vec![0; finest.positions.len()]);
    (0..).zip(&sheet.vertices).for_each(|(corner, &vertex)| {
        (uses[vertex as usize], some_corner[vertex as usize]) = (uses[vertex as usize] + 1, corner)
    });
    let reach = |corner: u32| {
        sheet.fan(sheet.fan(corner, Sheet::clockwise).last().unwrap_or(corner), Sheet::counter_clockwise).count()
    };
    if !is_oriented || some_corner.iter().zip(uses).any(|(&corner, uses)| reach(corner) != uses) {
        return Err("that format holds only manifolds, and this model has edges or vertices where surfaces meet".into());
    }
    let rounding = crate::io::export::rounding_in_f32(finest);
    if rounding > 1e-4 {
        return Err("that format holds f32 positions, which are too coarse so far from the origin".into());
    }
    warnings.extend((rounding > 0.0).then(|| "that format holds f32 positions, so they were rounded".into()));
    warnings.extend((!finest.paint.is_empty()).then(|| "that format cannot hold weights".into()));
    Ok(move |position: Vec4| (position.truncate().as_dvec3() + origin).as_vec3())
}

/// A level's new vertex, the vertex that it splits from, and the third corner of the new face that
/// runs from the old to the new and of the one that runs back, each with that face.
fn split_of(history: &History, level: usize) -> (u32, u32, [Option<(u32, usize)>; 2]) {
    let layer = &history.layers[0];
    let new = layer.wedges_of(level).start as u32;
    let old = layer.splits.parents[new as usize];
    let tip = |ends: [u32; 2]| {
        let corners = 3 * history.face_counts[level - 1]..3 * history.face_counts[level];
        let vertex = |corner: u32| layer.corners.as_flattened()[corner as usize];
        corners
            .into_iter()
            .find(|&corner| [vertex(corner), vertex(next(corner))] == ends)
            .map(|corner| (vertex(previous(corner)), corner as usize / 3))
    };
    (new, old, [tip([old, new]), tip([new, old])])
}

/// Reads the file back, so that a wrong one is never written.
fn verified(
    bytes: Vec<u8>,
    finest: &Mesh,
    read: fn(&[u8], &mut Vec<String>) -> Result<ProgressiveMesh, String>,
) -> Result<Vec<u8>, String> {
    let copy = read(&bytes, &mut Vec::new())?.mesh_at(usize::MAX);
    let centres = |mesh: &Mesh| {
        let centre = |face: &[u32; 3]| {
            face.iter()
                .map(|&vertex| mesh.world_position(vertex as usize) - finest.common.origin)
                .sum::<glam::DVec3>()
                .length()
        };
        mesh.faces.iter().map(centre).sum::<f64>() / mesh.faces.len() as f64
    };
    let is_same = copy.faces.len() == finest.faces.len()
        && (centres(&copy) - centres(finest)).abs() < 1e-3 * finest.bounds().diagonal();
    if is_same { Ok(bytes) } else { Err("that format cannot express these levels".into()) }
}
