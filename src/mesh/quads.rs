//! Cutting the quads of a mirror-symmetric model so that its triangles are symmetric too.

use super::RawMesh;
use glam::DVec3;
use rustc_hash::FxHashMap;

/// Of the diagonal. Two points that round to one cell of this size are at one place.
const CELL: f64 = 1e-5;
/// A model may have a few parts on one side only.
const LEAST_PAIRED_SHARE: f64 = 0.8;

/// The ends of a diagonal as cells, in ascending order.
type Diagonal = [[i32; 3]; 2];

impl RawMesh {
    /// On one side of the mirror, each quad takes the diagonal that its image has. Other models stay as they are.
    pub(super) fn cut_quads_symmetrically(&mut self) {
        // Only a fan has the other diagonal to choose.
        let is_fan = |&face: &usize| matches!(self.faces[face..], [[a, _, c], [d, e, _], ..] if [a, c] == [d, e]);
        let quads: Vec<_> = self.quads.iter().map(|&face| face as usize).filter(is_fan).collect();
        let points = || self.faces.as_flattened().iter().map(|&point| self.points[point as usize]);
        let Some((low, high)) = quads.first().and(points().reduce(DVec3::min).zip(points().reduce(DVec3::max))) else {
            return;
        };
        let (middle, cell) = (low.midpoint(high), CELL * low.distance(high));

        // Rounding is symmetric about zero, so a point's image is in its cell's image.
        let diagonals = |face: usize, mirror: DVec3| -> [Diagonal; 2] {
            let ([a, b, c], [_, _, d]) = (self.faces[face], self.faces[face + 1]);
            let cell_of = |point: u32| {
                ((self.points[point as usize] - middle) * mirror / cell).round().to_array().map(|own| own as i32)
            };
            [[a, c], [b, d]].map(|ends| ends.map(cell_of)).map(|[from, to]| [from.min(to), from.max(to)])
        };
        let mirrors = DVec3::AXES.map(|axis| DVec3::ONE - 2.0 * axis);
        let mut cuts = FxHashMap::default();
        for &face in &quads {
            let [cut, other] = diagonals(face, DVec3::ONE);
            cuts.insert([cut.min(other), cut.max(other)], cut);
        }
        let image_cut = |face: usize, mirror: DVec3| {
            let [cut, other] = diagonals(face, mirror);
            cuts.get(&[cut.min(other), cut.max(other)]).map(|&of_image| of_image == cut)
        };
        let is_symmetric = |axis: &usize| {
            // A flat model is its own image across its plane.
            let paired = quads.iter().filter(|&&face| image_cut(face, mirrors[*axis]).is_some());
            (high - low)[*axis] > cell && paired.count() as f64 >= LEAST_PAIRED_SHARE * quads.len() as f64
        };
        let axes: Vec<_> = (0..3).filter(is_symmetric).collect();

        // Each quad follows its image on the positive side of every mirror.
        let needs_other_cut = |&face: &usize| {
            let centre = diagonals(face, DVec3::ONE)
                .as_flattened()
                .iter()
                .map(|&end| DVec3::from(end.map(f64::from)))
                .sum::<DVec3>();
            let mirror = axes.iter().filter(|&&axis| centre[axis] < 0.0).map(|&axis| mirrors[axis]).product();
            image_cut(face, mirror) == Some(false)
        };
        let flipped: Vec<_> = quads.iter().copied().filter(needs_other_cut).collect();
        for corners in [&mut self.faces].into_iter().chain(self.channels.iter_mut().map(|channel| &mut channel.corners))
        {
            for &face in &flipped {
                let ([a, b, c], [_, _, d]) = (corners[face], corners[face + 1]);
                (corners[face], corners[face + 1]) = ([b, c, d], [b, d, a]);
            }
        }
    }
}
