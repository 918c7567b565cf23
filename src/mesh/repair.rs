//! Repairing what would pin vertices for no good reason: repeated faces, parts that merely touch, and mixed winding.

use super::adjacency::VertexAdjacency;
use super::{Attribute, Mesh, drop_unused, edges};
use crate::words;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// What a face and its repeat have in common, with the corners starting at the lowest vertex.
#[derive(PartialEq, Eq, Hash)]
struct FaceKey {
    vertices: [u32; 3],
    /// In each set of UVs and of colours.
    wedges: SmallVec<[[u32; 3]; 2]>,
    submesh: u32,
}

/// The face across a manifold edge.
#[derive(Clone, Copy)]
struct AdjacentFace {
    face: u32,
    is_wound_otherwise: bool,
}

impl Mesh {
    /// Returns what it did, as clauses.
    pub(crate) fn repair(&mut self, may_turn_faces: bool) -> Vec<String> {
        let mut clauses = Vec::new();
        if !self.has_repeated_halfedge() {
            if !self.face_submeshes.is_empty() {
                self.separate_sheets();
            }
            return clauses;
        }
        let mut report = |verb: &str, count: usize, one: &str, many: &str| {
            if count > 0 {
                clauses.push(format!("{verb} {}", words::counted(count, one, many)));
            }
        };
        report("dropped", self.drop_repeats(), "repeated face", "repeated faces");
        self.separate_sheets();
        let flipped = if may_turn_faces { self.orient() } else { 0 };
        report("turned over", flipped, "face that was wound the other way", "faces that were wound the other way");
        clauses
    }

    /// In a sound mesh, no two faces run from one vertex to another in the same direction.
    pub(crate) fn has_repeated_halfedge(&self) -> bool {
        let targets = VertexAdjacency::new(&self.faces, self.positions.len(), |corner| {
            self.faces[corner as usize / 3][(corner as usize + 1) % 3]
        });
        let mut last_from = vec![usize::MAX; self.positions.len()];
        for from in 0..self.positions.len() {
            for &to in targets.of(from) {
                if last_from[to as usize] == from {
                    return true;
                }
                last_from[to as usize] = from;
            }
        }
        false
    }

    /// A face that is wound the other way from its twin, or has another submesh, other UVs or other colours,
    /// is no mere repeat, and stays. Returns how many went.
    fn drop_repeats(&mut self) -> usize {
        let mut seen = FxHashSet::default();
        let mut kept = Vec::new();
        for (face, &vertices) in self.faces.iter().enumerate() {
            let first = (0..3).min_by_key(|&slot| vertices[slot]).unwrap_or(0);
            let turned = |corners: [u32; 3]| [0, 1, 2].map(|step| corners[(first + step) % 3]);
            let channels = self.channels.iter().filter(|channel| channel.attribute != Attribute::Normal);
            let wedges = channels.map(|channel| turned(channel.corners[face])).collect();
            if seen.insert(FaceKey { vertices: turned(vertices), wedges, submesh: self.submesh_of(face) }) {
                kept.push(face as u32);
            }
        }
        let dropped = self.faces.len() - kept.len();
        self.reorder_faces(&kept);
        for channel in &mut self.channels {
            drop_unused(&mut channel.values, &mut channel.corners);
        }
        dropped
    }

    fn adjacent_faces(&self) -> Vec<SmallVec<[AdjacentFace; 3]>> {
        let mut adjacent = vec![SmallVec::new(); self.faces.len()];
        for edge in edges(&self.sorted_halfedges()) {
            let [first, second] = edge else { continue };
            let is_wound_otherwise = self.runs_up(*first) == self.runs_up(*second);
            adjacent[first.face as usize].push(AdjacentFace { face: second.face, is_wound_otherwise });
            adjacent[second.face as usize].push(AdjacentFace { face: first.face, is_wound_otherwise });
        }
        adjacent
    }

    /// Within each component that manifold edges join, the fewer faces flip to agree with the more.
    /// Returns how many did.
    fn orient(&mut self) -> usize {
        let adjacent = self.adjacent_faces();
        let mut is_reached = vec![false; self.faces.len()];
        // Whether a face is wound against the first of its component.
        let mut is_opposed = vec![false; self.faces.len()];
        let mut flipped = 0;
        for seed in 0..self.faces.len() {
            if is_reached[seed] {
                continue;
            }
            is_reached[seed] = true;
            let mut component = vec![seed];
            let mut is_orientable = true;
            let mut next = 0;
            while let Some(&face) = component.get(next) {
                next += 1;
                for neighbour in &adjacent[face] {
                    let other = neighbour.face as usize;
                    let opposes = is_opposed[face] != neighbour.is_wound_otherwise;
                    if is_reached[other] {
                        is_orientable &= is_opposed[other] == opposes;
                    } else {
                        is_reached[other] = true;
                        is_opposed[other] = opposes;
                        component.push(other);
                    }
                }
            }
            // No winding suits a Möbius strip, and the file's is as good as any.
            if !is_orientable {
                continue;
            }
            let opposed_count = component.iter().filter(|&&face| is_opposed[face]).count();
            let opposed_are_fewer = 2 * opposed_count <= component.len();
            for face in component {
                if is_opposed[face] == opposed_are_fewer {
                    self.flip_face(face);
                    flipped += 1;
                }
            }
        }
        flipped
    }

    fn flip_face(&mut self, face: usize) {
        self.faces[face].swap(1, 2);
        for channel in &mut self.channels {
            channel.corners[face].swap(1, 2);
        }
    }

    /// Keeps these faces, in this order.
    pub(crate) fn reorder_faces(&mut self, order: &[u32]) {
        fn reorder<T: Copy>(items: &mut Vec<T>, order: &[u32]) {
            *items = order.iter().map_while(|&face| items.get(face as usize).copied()).collect();
        }
        reorder(&mut self.faces, order);
        reorder(&mut self.face_submeshes, order);
        reorder(&mut self.face_sources, order);
        for channel in &mut self.channels {
            reorder(&mut channel.corners, order);
        }
    }
}
