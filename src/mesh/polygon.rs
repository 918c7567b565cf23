//! Cutting polygons into triangles.

use glam::DVec3;

/// Calls `emit` with indices into `outline` for each triangle, wound as the outline is.
pub(super) fn triangulate(outline: &[DVec3], mut emit: impl FnMut([usize; 3])) {
    let fan = (2..outline.len()).map(|last| [0, last - 1, last]);
    let normal = fan.clone().map(|triangle| area_normal(outline, triangle)).sum::<DVec3>().try_normalize();
    let mut ears = Vec::new();
    if let Some(normal) = normal
        && !fan.clone().all(|triangle| area_normal(outline, triangle).dot(normal) > 0.0)
    {
        ears = clip_ears(outline, normal);
    }
    if ears.is_empty() {
        for triangle in fan {
            emit(triangle);
        }
    }
    for triangle in ears {
        emit(triangle);
    }
}

fn area_normal(outline: &[DVec3], [a, b, c]: [usize; 3]) -> DVec3 {
    (outline[b] - outline[a]).cross(outline[c] - outline[a])
}

/// For an outline that a fan would fold over. The triangles face along `normal`.
fn clip_ears(outline: &[DVec3], normal: DVec3) -> Vec<[usize; 3]> {
    let (across, up) = normal.any_orthonormal_pair();
    let flat = outline.iter().map(|&point| [across, up].map(|axis| axis.dot(point - outline[0])));
    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);
    let mut ears: Vec<_> = indices.as_chunks::<3>().0.iter().map(|ear| ear.map(|index| index as usize)).collect();
    let signed_area: f64 = ears.iter().map(|&ear| area_normal(outline, ear).dot(normal)).sum();
    if signed_area < 0.0 {
        for ear in &mut ears {
            ear.swap(1, 2);
        }
    }
    ears
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signed_areas(outline: &[[f64; 2]]) -> Vec<f64> {
        let outline: Vec<_> = outline.iter().map(|&[x, y]| DVec3::new(x, y, 0.0)).collect();
        let mut areas = Vec::new();
        triangulate(&outline, |[a, b, c]| areas.push((outline[b] - outline[a]).cross(outline[c] - outline[a]).z / 2.0));
        areas
    }

    #[test]
    fn a_dart_is_cut_through_its_notch_and_keeps_its_winding() {
        assert_eq!(signed_areas(&[[0.0, 0.0], [2.0, 1.0], [4.0, 0.0], [2.0, 3.0]]), [2.0, 2.0]);
        assert_eq!(signed_areas(&[[0.0, 0.0], [2.0, 3.0], [4.0, 0.0], [2.0, 1.0]]), [-2.0, -2.0]);
    }

    #[test]
    fn a_vertex_on_a_straight_edge_is_kept_without_a_flat_face() {
        let areas = signed_areas(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]);
        assert_eq!((areas.len(), areas.iter().sum::<f64>()), (3, 4.0));
        assert!(areas.iter().all(|&area| area > 0.0));
    }
}
