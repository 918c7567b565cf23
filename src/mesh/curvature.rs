//! Where a surface bends or ends.
//!
//! Bending is measured at a scale. Faces' normals are averaged over that distance, which cancels
//! noise, and a vertex's angle is how widely the averages spread over twice that distance: `2 acos`
//! of the length of their mean. A crease gives its own angle, whichever way it bends.

use super::components::UnionFind;
use super::{Mesh, edges};
use glam::{Vec3, Vec4};
use rayon::prelude::*;

/// Averages are taken over the cells of this many shifted lattices, which blurs the cells' walls.
const SHIFTS: usize = 6;

pub(crate) fn border_vertices(mesh: &Mesh) -> Vec<bool> {
    let mut on_border = vec![false; mesh.positions.len()];
    for edge in edges(&mesh.sorted_halfedges()) {
        if let [halfedge] = edge {
            on_border[halfedge.low as usize] = true;
            on_border[halfedge.high as usize] = true;
        }
    }
    on_border
}

/// Sums over a vertex's faces, each counted by its angle at the vertex.
#[derive(Clone, Copy, Default)]
struct OneRingSums {
    /// The unit normals, with the sum of the angles in `w`.
    normal: Vec4,
    /// The lengths of the means over twice the scale.
    wide_length: f32,
}

/// The faces that are connected within each cell of one lattice.
struct CellClusters {
    cluster_of: Vec<u32>,
    sums: Vec<Vec4>,
}

/// Each vertex's angle in radians. `scale` is a share of the diagonal.
pub(crate) fn bend_angles(mesh: &Mesh, scale: f32) -> Vec<f32> {
    let bounds = mesh.bounds();
    let per_diagonal = bounds.diagonal().recip() as f32;
    let triangle =
        |face: usize| super::Triangle(mesh.triangle(face).0.map(|point| (point - bounds.min) * per_diagonal));
    let normal_and_area = |face: usize| {
        let normal = triangle(face).area_normal();
        normal.extend(normal.length())
    };
    let mut normals: Vec<Vec4> = (0..mesh.faces.len()).map(normal_and_area).collect();
    let mut wide_lengths = vec![1.0; normals.len()];
    if scale > 0.0 {
        let centres: Vec<Vec3> =
            (0..normals.len()).map(|face| triangle(face).at(Vec3::splat(1.0 / 3.0)).into()).collect();
        let halfedges = mesh.sorted_halfedges();
        let pairs: Vec<_> =
            edges(&halfedges).filter(|edge| edge.len() == 2).map(|edge| [edge[0].face, edge[1].face]).collect();
        let means = averaged(&normals, &centres, &pairs, scale);
        for (normal, mean) in normals.iter_mut().zip(means) {
            *normal = mean.normalize_or_zero().extend(1.0) * normal.w;
        }
        wide_lengths = averaged(&normals, &centres, &pairs, 2.0 * scale).into_iter().map(Vec3::length).collect();
    }

    // Faces larger than the scale are alone in their cells, so the faces at a vertex count as well.
    let mut sums = vec![OneRingSums::default(); mesh.positions.len()];
    for (face, normal) in normals.iter().enumerate().filter(|(_, normal)| normal.w > 1e-18) {
        let corners = triangle(face).0;
        for slot in 0..3 {
            let [next, previous] = [1, 2].map(|step| (corners[(slot + step) % 3] - corners[slot]).normalize_or_zero());
            let corner_angle = next.dot(previous).clamp(-1.0, 1.0).acos();
            let sum = &mut sums[mesh.faces[face][slot] as usize];
            sum.normal += *normal * (corner_angle / normal.w);
            sum.wide_length += corner_angle * wide_lengths[face];
        }
    }
    let angle = |sum: OneRingSums| {
        let mean_length = sum.normal.truncate().length().min(sum.wide_length) / sum.normal.w;
        2.0 * mean_length.min(1.0).acos()
    };
    sums.into_iter().map(angle).collect()
}

/// For each face, the mean of `xyz / w` over the faces that it can reach without leaving its cell.
/// The two sides of a thin wall therefore stay apart.
fn averaged(normals: &[Vec4], centres: &[Vec3], neighbours: &[[u32; 2]], cell_size: f32) -> Vec<Vec3> {
    let of_shift = |shift: usize| {
        let cell = |centre: &Vec3| (*centre / cell_size + shift as f32 / SHIFTS as f32).floor();
        let cells: Vec<Vec3> = centres.iter().map(cell).collect();
        let mut links = UnionFind::new(cells.len());
        for &[a, b] in neighbours {
            if cells[a as usize] == cells[b as usize] {
                links.join(a, b);
            }
        }
        let (cluster_of, count) = links.numbered();
        let mut sums = vec![Vec4::ZERO; count];
        for (&cluster, &value) in cluster_of.iter().zip(normals) {
            sums[cluster as usize] += value;
        }
        CellClusters { cluster_of, sums }
    };
    let shifts: Vec<_> = (0..SHIFTS).into_par_iter().map(of_shift).collect();
    let mean = |face: usize| {
        let sum: Vec4 = shifts.iter().map(|shift| shift.sums[shift.cluster_of[face] as usize]).sum();
        sum.truncate() / sum.w.max(f32::MIN_POSITIVE)
    };
    (0..normals.len()).into_par_iter().map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;
    use glam::DVec3;

    /// In degrees, along the middle row of a 100 x 100 sheet.
    fn across(scale: f32, height: impl Fn(f64, f64, usize) -> f64) -> Vec<f32> {
        let at =
            |x: usize, y: usize| DVec3::new(x as f64, y as f64, height(x as f64 - 50.0, y as f64 - 50.0, 101 * y + x));
        bend_angles(&shapes::welded(shapes::sheet(100, 100, at)), scale)[50 * 101..51 * 101]
            .iter()
            .map(|a| a.to_degrees())
            .collect()
    }

    #[test]
    fn ridges_and_valleys_give_their_angle_and_peaks_and_pits_are_found() {
        for sign in [1.0, -1.0] {
            let crease = across(0.0, |x, _, _| sign * x.abs());
            let cone = across(0.0, |x, y, _| sign * x.hypot(y));
            assert!((crease[50] - 90.0).abs() < 0.1 && crease[49] < 0.2, "{crease:?}");
            assert!(cone[50] > 80.0 && cone[30] < 5.0, "{cone:?}");
        }
    }

    #[test]
    fn at_a_larger_scale_noise_is_no_feature_but_a_ridge_still_is() {
        let noisy = |x: f64, _, index| shapes::random(1, index) - x.abs();
        let highest = |angles: &[f32]| angles[10..35].iter().copied().fold(0.0, f32::max);
        let fine = across(0.0, noisy);
        let coarse = across(0.03, noisy);
        assert!(highest(&fine) > 40.0 && highest(&coarse) < 10.0 && coarse[50] > 50.0, "{coarse:?}");
    }
}
