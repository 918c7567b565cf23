//! Taking apart what welding has joined by accident: solids that merely touch, and the two sides of a sheet.
//!
//! Faces are first paired across their edges into sheets. Then a vertex that several sheets share is
//! given to each of them, except that sheets whose open borders meet there keep it in common. So a
//! surface that was only cut into pieces stays one, and cannot crack.

use super::components::UnionFind;
use super::halfedge::SortedHalfedge;
use super::raw::position_key;
use super::{Mesh, NONE, edges};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::f64::consts::TAU;

/// In radians: faces closer than this about their edge lie on each other.
const COINCIDENT: f64 = 1e-3;

/// One of the faces that radiate from an edge, as in Weiler's radial-edge structure.
#[derive(Clone, Copy)]
struct RadialFace {
    face: u32,
    /// About the edge. The face's front looks towards larger angles if it runs from the low vertex to the high.
    angle: f64,
    runs_up: bool,
}

impl RadialFace {
    fn is_back_of(self, other: Self) -> bool {
        let apart = (self.angle - other.angle).rem_euclid(TAU);
        self.runs_up != other.runs_up && apart.min(TAU - apart) < COINCIDENT
    }
}

impl Mesh {
    pub(super) fn separate_sheets(&mut self) {
        // Pair the faces.
        let mut sheets = UnionFind::new(self.faces.len());
        let mut open_edges = Vec::new();
        let halfedges = self.sorted_halfedges();
        for edge in edges(&halfedges) {
            match edge {
                [only] => open_edges.push(*only),
                _ => self.pair_faces(edge, &mut sheets),
            }
        }
        let (sheet_of, sheet_count) = sheets.numbered();
        if sheet_count == 1 {
            return;
        }
        let open: FxHashSet<_> = open_edges
            .iter()
            .flat_map(|edge| edge.ends().map(|vertex| (vertex, sheet_of[edge.face as usize])))
            .collect();

        // The first owner of a vertex keeps its number. All the sheets that are open there count as one owner.
        const OPEN: u32 = NONE - 1;
        let mut first_owners = vec![NONE; self.positions.len()];
        let mut added = FxHashMap::default();
        for (face, &sheet) in self.faces.iter_mut().zip(&sheet_of) {
            for vertex in face {
                let owner = if open.contains(&(*vertex, sheet)) { OPEN } else { sheet };
                let index = *vertex as usize;
                if first_owners[index] == NONE {
                    first_owners[index] = owner;
                } else if first_owners[index] != owner {
                    *vertex = *added.entry((*vertex, owner)).or_insert_with(|| {
                        self.positions.push(self.positions[index]);
                        self.paint.extend(self.paint.get(index).copied());
                        self.positions.len() as u32 - 1
                    });
                }
            }
        }
        if !added.is_empty() {
            self.separate_wedges();
            let has_back_faces = self.back_vertices().iter().any(|&back| back != NONE);
            self.asset.appearance_mut().has_back_faces = has_back_faces;
        }
    }

    /// For each vertex of a face that lies back to back with another, that face's vertex in the same place; or `NONE`.
    pub(crate) fn back_vertices(&self) -> Vec<u32> {
        let key = |vertex: u32| position_key(self.positions[vertex as usize]);
        let mut backs = vec![NONE; self.positions.len()];
        let mut seen = FxHashMap::default();
        for &face in &self.faces {
            let first = (0..3).min_by_key(|&slot| key(face[slot])).unwrap_or(0);
            let [a, b, c] = [0, 1, 2].map(|step| face[(first + step) % 3]);
            seen.insert([a, b, c].map(key), [a, b, c]);
            for (own, other) in [a, c, b].into_iter().zip(seen.get(&[a, c, b].map(key)).into_iter().flatten().copied())
            {
                if own != other && [own, other].map(|vertex| backs[vertex as usize]) == [NONE; 2] {
                    backs[own as usize] = other;
                    backs[other as usize] = own;
                }
            }
        }
        backs
    }

    fn radial_faces(&self, edge: &[SortedHalfedge]) -> SmallVec<[RadialFace; 4]> {
        let [low, high] = edge[0].ends();
        let start = self.positions[low as usize].as_dvec3();
        let axis = (self.positions[high as usize].as_dvec3() - start).normalize_or(DVec3::X);
        let across = axis.any_orthonormal_vector();
        let radial = |halfedge: &SortedHalfedge| {
            let [a, b, c] = self.faces[halfedge.face as usize];
            let outward = self.positions[(a ^ b ^ c ^ low ^ high) as usize].as_dvec3() - start;
            RadialFace {
                face: halfedge.face,
                angle: outward.dot(axis.cross(across)).atan2(outward.dot(across)),
                runs_up: self.runs_up(*halfedge),
            }
        };
        edge.iter().map(radial).collect()
    }

    /// Joins the faces of one edge that continue each other.
    fn pair_faces(&self, edge: &[SortedHalfedge], sheets: &mut UnionFind) {
        /// An edge with more faces is left as it is, which also bounds the work.
        const MOST_FACES: usize = 16;
        let all = self.radial_faces(edge);
        let mut left = all.clone();
        if (3..=MOST_FACES).contains(&all.len()) {
            // The only two faces of a submesh belong together.
            let submesh = |radial: &RadialFace| self.submesh_of(radial.face as usize);
            for radial in &all {
                let own: SmallVec<[RadialFace; 4]> =
                    all.iter().copied().filter(|other| submesh(other) == submesh(radial)).collect();
                if let [a, b] = own[..]
                    && a.runs_up != b.runs_up
                    && !a.is_back_of(b)
                {
                    sheets.join(a.face, b.face);
                    left.retain(|other| submesh(other) != submesh(radial));
                }
            }
            pair_round_solids(&mut left, sheets);
        }

        // A back face may end anywhere. Any other face that is left, such as a fin, holds them all together.
        let is_back =
            |radial: &RadialFace| all.len() <= MOST_FACES && all.iter().any(|other| radial.is_back_of(*other));
        if !left.iter().all(is_back) {
            for radial in &all {
                sheets.join(all[0].face, radial.face);
            }
        }
    }

    /// Gives each vertex wedges of its own again.
    fn separate_wedges(&mut self) {
        for channel in &mut self.channels {
            let mut first_vertices = vec![NONE; channel.values.len()];
            let mut added = FxHashMap::default();
            for (wedge, &vertex) in channel.corners.as_flattened_mut().iter_mut().zip(self.faces.as_flattened()) {
                let index = *wedge as usize;
                if first_vertices[index] == NONE {
                    first_vertices[index] = vertex;
                } else if first_vertices[index] != vertex {
                    *wedge = *added.entry((*wedge, vertex)).or_insert_with(|| {
                        channel.values.push(channel.values[index]);
                        channel.values.len() as u32 - 1
                    });
                }
            }
        }
    }
}

/// Pairs the faces that have solid between them, and takes them off the list.
fn pair_round_solids(unpaired: &mut SmallVec<[RadialFace; 4]>, sheets: &mut UnionFind) {
    // Each face steps back a little, so that two which lie on each other have air between them.
    let stepped_back =
        |radial: &RadialFace| (radial.angle + if radial.runs_up { -COINCIDENT } else { COINCIDENT }).rem_euclid(TAU);
    unpaired.sort_by(|a, b| stepped_back(a).total_cmp(&stepped_back(b)));
    let around = unpaired.clone();
    for (index, &radial) in around.iter().enumerate() {
        let next = around[(index + 1) % around.len()];
        if !radial.runs_up && next.runs_up && !radial.is_back_of(next) {
            sheets.join(radial.face, next.face);
            unpaired.retain(|other| other.face != radial.face && other.face != next.face);
        }
    }
}
