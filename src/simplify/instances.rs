//! Preparing the prototypes of a model to be simplified on behalf of all their copies.

use super::Options;
use super::engine::WorkingMesh;
use crate::mesh::{Mesh, Prototypes, edges};
use glam::{Vec3, vec3};

/// Of the diagonal: borders this close were meant to meet, and only the nodes' rounding parts them.
const MEETING: f32 = 1e-5;

pub(super) fn working_mesh<'a>(drawn: &Mesh, prototypes: &'a Prototypes, options: &Options) -> WorkingMesh<'a> {
    let mesh = &prototypes.mesh;
    let mut working = WorkingMesh::within(drawn.bounds(), mesh, &mesh.paint, options);

    // A collapse errs in every copy, by the fourth power of its size, and removes faces from every copy too.
    // So what counts is the mean of those powers. A weight enters a cost to the power of 1.5.
    let copies = mesh.asset.appearance.copies(mesh.asset.origin);
    let size_weights: Vec<f32> = copies
        .iter()
        .map(|copies| {
            let powers = copies.iter().map(|copy| copy.from_prototype.determinant().abs().powf(4.0 / 3.0));
            ((1.0 + powers.sum::<f64>()) / (1 + copies.len()) as f64).powf(2.0 / 3.0) as f32
        })
        .collect();
    if size_weights.iter().any(|weight| (weight - 1.0).abs() > 1e-3) {
        let mut factors = vec![1.0; mesh.positions.len()];
        for (face, vertices) in mesh.faces.iter().enumerate() {
            for &vertex in vertices {
                factors[vertex as usize] = size_weights[mesh.submesh_of(face) as usize];
            }
        }
        working.weights.resize(factors.len(), 1.0);
        for (weight, factor) in working.weights.iter_mut().zip(factors) {
            *weight *= factor;
        }
    }

    // A copy shares no vertex with its neighbour, so only a lock keeps the two from cracking apart.
    let meets = meeting_vertices(drawn);
    for vertex in 0..mesh.positions.len() {
        if meets[prototypes.drawn_range(vertex)].contains(&true) {
            working.lock(vertex as u32);
        }
    }
    working
}

struct BorderEdge {
    vertices: [u32; 2],
    ends: [Vec3; 2],
    instance: Option<usize>,
    /// Its middle's place along one direction, which edges that meet agree on.
    key: f32,
}

/// Whether each vertex is on a border edge that one of another instance lies on.
fn meeting_vertices(drawn: &Mesh) -> Vec<bool> {
    /// Of about unit length, and along no likely row of edges.
    const DIRECTION: Vec3 = vec3(0.723, 0.553, 0.414);
    let tolerance = MEETING * drawn.bounds().diagonal() as f32;
    let mut borders = Vec::new();
    for edge in edges(&drawn.sorted_halfedges()) {
        if let [only] = edge {
            let ends = only.ends().map(|vertex| drawn.positions[vertex as usize]);
            let submesh = &drawn.asset.appearance.submeshes[drawn.submesh_of(only.face as usize) as usize];
            let instance = submesh.primitive.as_ref().map(|primitive| primitive.instance);
            borders.push(BorderEdge {
                vertices: only.ends(),
                ends,
                instance,
                key: ends[0].midpoint(ends[1]).dot(DIRECTION),
            });
        }
    }
    borders.sort_by(|a, b| a.key.total_cmp(&b.key));

    let mut meets = vec![false; drawn.positions.len()];
    let are_close = |[a, b]: [Vec3; 2], [c, d]: [Vec3; 2]| a.abs_diff_eq(c, tolerance) && b.abs_diff_eq(d, tolerance);
    for (index, edge) in borders.iter().enumerate() {
        let is_near = |other: &&BorderEdge| (other.key - edge.key).abs() <= 2.0 * tolerance;
        let later = borders[index + 1..].iter().take_while(is_near);
        let earlier = borders[..index].iter().rev().take_while(is_near);
        let lies_on = |other: &BorderEdge| {
            other.instance != edge.instance
                && (are_close(edge.ends, other.ends) || are_close(edge.ends, [other.ends[1], other.ends[0]]))
        };
        if later.chain(earlier).any(lies_on) {
            for vertex in edge.vertices {
                meets[vertex as usize] = true;
            }
        }
    }
    meets
}
