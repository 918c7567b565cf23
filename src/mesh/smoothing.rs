//! Smooth normals for a mesh that has none.

use super::components::UnionFind;
use super::halfedge::next_corner;
use super::{Attribute, Channel, Mesh, NONE};
use glam::{DVec3, Vec4};
use rustc_hash::FxHashMap;

/// Faces that meet at more than 40° have a crease between them.
const CREASE_COSINE: f64 = 0.766;

impl Mesh {
    /// Smooth, except at creases. Rough ground is all creases, and looks better without.
    pub(crate) fn estimated_normals(&self) -> Channel {
        let is_ground = self.asset.grid.is_some();
        self.normals_smoothed_across(|halfedge, twin| is_ground || self.cosine_between(halfedge, twin) > CREASE_COSINE)
    }

    /// For the coarse end of a geomorph, whose merged vertices are still several. It has the fine end's wedges, each
    /// with the mean of the faces at its place that look about the same way.
    pub(crate) fn normals_after_morph(&self, before: &Channel) -> Channel {
        let place = |corner: u32| self.positions[self.vertex_at(corner)].to_array().map(f32::to_bits);
        let mut faces_at = FxHashMap::<_, Vec<DVec3>>::default();
        for corner in 0..3 * self.faces.len() as u32 {
            let area_normal = self.area_normal(corner as usize / 3);
            if area_normal != DVec3::ZERO {
                faces_at.entry(place(corner)).or_default().push(area_normal);
            }
        }
        let mut after = before.clone();
        for (corner, &wedge) in (0..).zip(before.corners.as_flattened()) {
            let old = before.values[wedge as usize].truncate().as_dvec3();
            let around = faces_at.get(&place(corner)).into_iter().flatten();
            let sum: DVec3 = around.filter(|own| own.dot(old) > CREASE_COSINE * own.length()).sum();
            after.values[wedge as usize] = sum.normalize_or(old).as_vec3().extend(0.0);
        }
        after
    }

    /// Of the angle between the normals of two corners' faces. A face with no area agrees with any.
    pub(crate) fn cosine_between(&self, corner: u32, other: u32) -> f64 {
        let [a, b] = [corner, other].map(|own| self.area_normal(own as usize / 3).try_normalize());
        a.zip(b).map_or(1.0, |(a, b)| a.dot(b))
    }

    /// `is_smooth` gets the two halfedges of an edge. Faces count by area and angle, so that a large flat one stays
    /// flat beside its bevel.
    pub(crate) fn normals_smoothed_across(&self, is_smooth: impl Fn(u32, u32) -> bool) -> Channel {
        let mut wedges = UnionFind::new(3 * self.faces.len());
        for (halfedge, twin) in (0..).zip(self.twins()) {
            if twin != NONE && halfedge < twin && is_smooth(halfedge, twin) {
                wedges.join(halfedge, next_corner(twin));
                wedges.join(twin, next_corner(halfedge));
            }
        }
        let (wedge_of_corner, count) = wedges.numbered();
        let corners = wedge_of_corner.as_chunks().0.to_vec();
        let mut sums = vec![DVec3::ZERO; count];
        for (face, wedges) in corners.iter().enumerate() {
            let area_normal = self.area_normal(face);
            for (&wedge, angle) in wedges.iter().zip(self.corner_angles(face)) {
                sums[wedge as usize] += area_normal * angle;
            }
        }
        let unit = |sum: DVec3| -> Vec4 { sum.normalize_or(DVec3::Z).as_vec3().extend(0.0) };
        Channel { attribute: Attribute::Normal, values: sums.into_iter().map(unit).collect(), corners }
    }

    /// In radians.
    pub(crate) fn corner_angles(&self, face: usize) -> [f64; 3] {
        let [a, b, c] = self.faces[face].map(|vertex| self.positions[vertex as usize].as_dvec3());
        let sine_part = self.area_normal(face).length();
        [(b - a).dot(c - a), (c - b).dot(a - b), (a - c).dot(b - c)].map(|cosine_part| sine_part.atan2(cosine_part))
    }
}
