//! Flat shading. Written out as normals it would make every edge a seam, and go stale with the first
//! collapse. So a flat part has normals of zero, which stand for each face's own.

use super::{Attribute, Channel, Mesh, NONE, drop_unused};
use glam::{DVec3, Vec4};
use rustc_hash::FxHashMap;

/// How the normals of one part compare with its faces'.
#[derive(Clone, Copy, Default)]
struct Tally {
    faces: usize,
    /// Whose corners have different normals.
    smooth: usize,
    /// Whose normal is more than 18° from their own. The triangles of a warped polygon lean a little.
    leaning: usize,
}

impl Tally {
    fn is_flat(self) -> bool {
        self.smooth == 0 && self.leaning * 10 <= self.faces
    }
}

impl Mesh {
    /// Decides for each connected part of each submesh whether it is flat. If all are, the normals go.
    pub(super) fn find_flat_parts(&mut self) {
        /// Rounding, or an exporter's quantisation, makes equal normals differ by less than this.
        const SAME_NORMAL: f32 = 1e-3;
        let Some(normals) = self.channel(Attribute::Normal) else { return };
        let (component_of, _) = self.connected_components([]);
        let part_of = |face: usize| (self.submesh_of(face), component_of[self.faces[face][0] as usize]);
        let mut tallies = FxHashMap::<_, Tally>::default();
        for face in 0..self.faces.len() {
            let [a, b, c] = normals.of_face(face);
            let tally = tallies.entry(part_of(face)).or_default();
            tally.faces += 1;
            if !(a.abs_diff_eq(b, SAME_NORMAL) && a.abs_diff_eq(c, SAME_NORMAL)) {
                tally.smooth += 1;
            } else if let Some(own) = self.area_normal(face).try_normalize() {
                tally.leaning += usize::from(own.dot(a.truncate().as_dvec3()) < 0.95);
            }
        }
        if tallies.values().all(|tally| tally.is_flat()) {
            self.channels.retain(|channel| channel.attribute != Attribute::Normal);
            self.asset.appearance_mut().faceted = true;
            return;
        }
        if !tallies.values().any(|tally| tally.is_flat()) {
            return;
        }

        // Each vertex gets one wedge of zero for all its flat faces.
        let is_flat: Vec<bool> = (0..self.faces.len()).map(|face| tallies[&part_of(face)].is_flat()).collect();
        let Channel { values, corners, .. } = &mut self.channels[0];
        let mut zero_wedges = vec![NONE; self.positions.len()];
        for face in (0..self.faces.len()).filter(|&face| is_flat[face]) {
            corners[face] = self.faces[face].map(|vertex| {
                if zero_wedges[vertex as usize] == NONE {
                    zero_wedges[vertex as usize] = values.len() as u32;
                    values.push(Vec4::ZERO);
                }
                zero_wedges[vertex as usize]
            });
        }
        drop_unused(values, corners);
    }

    pub(crate) fn face_normal(&self, face: usize) -> Vec4 {
        self.area_normal(face).normalize_or(DVec3::Z).as_vec3().extend(0.0)
    }

    /// Whether it has normals, and some of them stand for their face's own.
    pub(crate) fn has_flat_parts(&self) -> bool {
        self.channel(Attribute::Normal).is_some_and(|normals| normals.values.contains(&Vec4::ZERO))
    }

    /// Writes out the normals of flat parts, for a file. A mesh with no normals counts as flat all over.
    pub(crate) fn spell_out_flat_normals(&mut self) {
        /// Faces whose normals agree to this many steps share a wedge.
        const STEPS: f32 = 4096.0;
        if self.channel(Attribute::Normal).is_none() {
            let corners = vec![[0; 3]; self.faces.len()];
            self.channels.insert(0, Channel { attribute: Attribute::Normal, values: vec![Vec4::ZERO], corners });
        }
        let mut known = FxHashMap::default();
        for face in 0..self.faces.len() {
            let normal = self.face_normal(face);
            let Channel { values, corners, .. } = &mut self.channels[0];
            for (wedge, vertex) in corners[face].iter_mut().zip(self.faces[face]) {
                if values[*wedge as usize] == Vec4::ZERO {
                    let key = (vertex, (normal * STEPS).round().to_array().map(|steps| steps as i16));
                    *wedge = *known.entry(key).or_insert_with(|| {
                        values.push(normal);
                        values.len() as u32 - 1
                    });
                }
            }
        }
        let Channel { values, corners, .. } = &mut self.channels[0];
        drop_unused(values, corners);
    }
}
