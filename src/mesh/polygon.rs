//! Cutting polygons into triangles.

use glam::DVec3;

/// Calls `emit` with indices into `outline` for each triangle, wound as the outline is.
pub(super) fn triangulate(outline: &[DVec3], mut emit: impl FnMut([usize; 3])) {
    let count = outline.len();
    let fan = (2..count).map(|last| [0, last - 1, last]);
    let area_normal = |[a, b, c]: [usize; 3]| (outline[b] - outline[a]).cross(outline[c] - outline[a]);
    let Some(normal) = fan.clone().map(area_normal).sum::<DVec3>().try_normalize() else {
        return fan.for_each(emit);
    };
    if fan.clone().all(|triangle| area_normal(triangle).dot(normal) > 0.0) {
        return fan.for_each(emit);
    }
    let (across, up) = normal.any_orthonormal_pair();
    let flat = outline.iter().map(|&point| [across, up].map(|axis| axis.dot(point - outline[0])));
    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);
    let triangles: Vec<_> = indices.as_chunks::<3>().0.iter().map(|ear| ear.map(|index| index as usize)).collect();
    if triangles.is_empty() {
        return fan.for_each(emit);
    }
    let reversed = triangles.iter().map(|&triangle| area_normal(triangle).dot(normal)).sum::<f64>() < 0.0;
    for [a, b, c] in triangles {
        emit(if reversed { [a, c, b] } else { [a, b, c] });
    }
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
    fn a_vertex_on_a_straight_side_is_kept_without_a_flat_face() {
        let areas = signed_areas(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]);
        assert_eq!((areas.len(), areas.iter().sum::<f64>()), (3, 4.0));
        assert!(areas.iter().all(|&area| area > 0.0));
    }
}
