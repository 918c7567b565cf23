//! What is wrong with a mesh, and its topology.

use crate::mesh::{Mesh, UnionFind, edges};
use serde::Serialize;

/// Two faces on one edge are folded when their normals are more than 170° apart.
pub(crate) const FOLD_COSINE: f64 = -0.985;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Defects {
    pub border_edges: usize,
    pub non_manifold_edges: usize,
    pub folds: usize,
    pub zero_area_faces: usize,
    /// Counted on height fields only.
    pub overhangs: usize,
    pub separate_parts: usize,
    pub euler_number: i64,
}

impl Defects {
    pub fn of(mesh: &Mesh) -> Self {
        let normals: Vec<_> = (0..mesh.faces.len()).map(|face| mesh.area_normal(face).normalize_or_zero()).collect();
        let mut found = Self {
            zero_area_faces: normals.iter().filter(|normal| normal.length_squared() == 0.0).count(),
            overhangs: mesh.asset.grid.map_or(0, |_| normals.iter().filter(|normal| normal.z <= 0.0).count()),
            separate_parts: mesh.connected_components([]).1,
            euler_number: (mesh.positions.len() + mesh.faces.len()) as i64,
            ..Self::default()
        };
        for edge in edges(&mesh.sorted_halfedges()) {
            found.euler_number -= 1;
            match edge {
                [_] => found.border_edges += 1,
                // On a height field a fold is an overhang.
                [_, _] if mesh.asset.grid.is_some() => {}
                [a, b] => {
                    found.folds += usize::from(normals[a.face as usize].dot(normals[b.face as usize]) < FOLD_COSINE)
                }
                _ => found.non_manifold_edges += 1,
            }
        }
        found
    }
}

/// The vertices whose faces do not form one fan, or that end an edge of more than two faces.
pub(crate) fn non_manifold_vertices(mesh: &Mesh) -> Vec<u32> {
    let mut fans = UnionFind::new(3 * mesh.faces.len());
    let mut is_non_manifold = vec![false; mesh.positions.len()];
    let corner = |face: u32, vertex: u32| {
        3 * face + mesh.faces[face as usize].iter().take_while(|&&own| own != vertex).count() as u32
    };
    for edge in edges(&mesh.sorted_halfedges()) {
        for vertex in edge[0].ends() {
            match edge {
                [_] => {}
                [a, b] => fans.join(corner(a.face, vertex), corner(b.face, vertex)),
                _ => is_non_manifold[vertex as usize] = true,
            }
        }
    }
    let mut first_fans = vec![None; mesh.positions.len()];
    for (&vertex, fan) in mesh.faces.as_flattened().iter().zip(fans.numbered().0) {
        is_non_manifold[vertex as usize] |= *first_fans[vertex as usize].get_or_insert(fan) != fan;
    }
    (0..).zip(is_non_manifold).filter(|&(_, is_non_manifold)| is_non_manifold).map(|(vertex, _)| vertex).collect()
}

#[cfg(test)]
impl Defects {
    /// Whether a level with these defects is as sound as its original.
    pub fn adds_nothing_to(&self, original: &Self) -> bool {
        let counts = |d: &Self| [d.border_edges, d.non_manifold_edges, d.folds, d.zero_area_faces, d.overhangs];
        counts(self).iter().zip(counts(original)).all(|(&now, before)| now <= before)
            && (self.separate_parts, self.euler_number) == (original.separate_parts, original.euler_number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;

    #[test]
    fn a_torus_is_sound_and_has_euler_number_zero() {
        assert_eq!(Defects::of(&shapes::torus(8, 5)), Defects { separate_parts: 1, ..Defects::default() });
    }

    #[test]
    fn two_faces_that_share_only_a_vertex_make_it_non_manifold() {
        let points = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]];
        let of = |faces: Vec<[u32; 3]>| {
            non_manifold_vertices(&Mesh::bare(points.map(glam::Vec3::from).into(), faces, Default::default()))
        };
        assert_eq!(of(vec![[0, 1, 2], [0, 3, 4]]), [0]);
        assert!(
            of(vec![[0, 1, 2], [0, 2, 3], [0, 3, 4]]).is_empty()
                && non_manifold_vertices(&shapes::torus(8, 5)).is_empty()
        );
    }

    #[test]
    fn each_kind_of_defect_is_counted() {
        let points =
            [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.01], [0.0, 0.0, 1.0], [2.0, 0.0, 0.0]];
        let of = |faces: &[[u32; 3]]| Defects::of(&Mesh::new(&points, faces).unwrap());
        assert_eq!(of(&[[0, 1, 2], [1, 0, 3]]).folds, 1);
        assert_eq!(of(&[[0, 1, 2], [1, 0, 3], [1, 0, 4]]).non_manifold_edges, 1);
        let apart = of(&[[0, 1, 5], [2, 3, 4]]);
        assert_eq!((apart.zero_area_faces, apart.separate_parts, apart.border_edges), (1, 2, 6));
    }
}
