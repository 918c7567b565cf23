//! UVs that differ by whole repeats of a tiling texture show the same texels, and so are no seam.

use super::pbr::{PbrMaterial, Wrap};
use super::{Attribute, Channel, Mesh, NONE, UnionFind, drop_unused, next_corner};
use glam::{Vec2, Vec4Swizzles};

/// In repeats. A sum of a whole number and a fraction is rounded by less.
const TOLERANCE: f32 = 1e-4;
/// In whole textures. A material that covers less may be an atlas, whose UVs should stay in their square.
const LEAST_TILED_AREA: f32 = 3.0;
/// Beyond this, the UVs would lose digits that matter.
const MOST_SHIFT: f32 = 256.0;

/// Two islands of UVs that meet along an edge.
struct Meeting {
    other: u32,
    /// What takes the other's UVs to this one's.
    shift: Vec2,
    /// The wedges that then become one, at each end of the edge.
    wedges: [[u32; 2]; 2],
}

impl Mesh {
    /// Moves islands of UVs by whole repeats, so that they continue their neighbours.
    pub(super) fn join_repeats_of_textures(&mut self) {
        let sets: Vec<_> =
            (0..self.channels.len()).filter(|&own| self.channels[own].attribute == Attribute::Uv).collect();
        if sets.is_empty() || self.asset.appearance.textures.is_empty() {
            return;
        }
        let materials = self.asset.pbr_materials();
        for (set, channel) in sets.into_iter().enumerate() {
            let is_tiled = self.tiled_submeshes(&self.channels[channel], set, &materials);
            if is_tiled.contains(&true) {
                self.channels[channel] = self.with_repeats_joined(&self.channels[channel], &is_tiled);
            }
        }
    }

    fn tiled_submeshes(&self, uvs: &Channel, set: usize, materials: &[PbrMaterial]) -> Vec<bool> {
        let mut areas = vec![0.0; materials.len()];
        for face in 0..self.faces.len() {
            let [a, b, c] = uvs.of_face(face).map(Vec4Swizzles::xy);
            areas[self.submesh_of(face) as usize] += 0.5 * (b - a).perp_dot(c - a).abs();
        }
        let is_tiled = |(submesh, (material, area)): (u32, (&PbrMaterial, f32))| {
            let mut textures = material.textures().filter(|used| used.uv_set == set).peekable();
            // The textures of extensions have not been looked at.
            let has_others =
                !crate::scene::json::texture_slots(&self.asset.gltf_material(submesh)["extensions"]).is_empty();
            area >= LEAST_TILED_AREA
                && !has_others
                && textures.peek().is_some()
                && textures.all(|used| {
                    let steps = used.image_from_uv.matrix2.to_cols_array();
                    used.wrap == [Wrap::Repeat; 2] && steps.iter().all(|step| (step - step.round()).abs() < 1e-6)
                })
        };
        (0..).zip(materials.iter().zip(areas)).map(is_tiled).collect()
    }

    fn with_repeats_joined(&self, uvs: &Channel, is_tiled: &[bool]) -> Channel {
        let mut links = UnionFind::new(uvs.values.len());
        for &[a, b, c] in &uvs.corners {
            links.join(a, b);
            links.join(a, c);
        }
        let (island_of, count) = links.numbered();
        // An island that reaches into a material which does not tile stays where it is.
        let mut is_free = vec![true; count];
        for (face, corners) in uvs.corners.iter().enumerate() {
            is_free[island_of[corners[0] as usize] as usize] &= is_tiled[self.submesh_of(face) as usize];
        }
        let meetings = self.meetings(uvs, &island_of, &is_free);

        // Each island is moved to fit the first neighbour that has its place, and then joins all that it fits.
        let mut shifts = vec![None; count];
        let mut same = UnionFind::new(uvs.values.len());
        for start in 0..count {
            let mut pending = std::collections::VecDeque::from([(start, *shifts[start].get_or_insert(Vec2::ZERO))]);
            while let Some((island, own_shift)) = pending.pop_front() {
                for Meeting { other, shift, wedges } in &meetings[island] {
                    let wanted = own_shift + shift;
                    let known = &mut shifts[*other as usize];
                    if known.is_none() && wanted.abs().max_element() <= MOST_SHIFT {
                        pending.push_back((*other as usize, *known.insert(wanted)));
                    }
                    if *known == Some(wanted) {
                        wedges.iter().for_each(|&[a, b]| same.join(a, b));
                    }
                }
            }
        }

        let (wedge_of, _) = same.numbered();
        let mut joined = Channel {
            corners: uvs.corners.iter().map(|face| face.map(|old| wedge_of[old as usize])).collect(),
            ..uvs.clone()
        };
        for (old, &new) in wedge_of.iter().enumerate() {
            joined.values[new as usize] =
                uvs.values[old] + shifts[island_of[old] as usize].unwrap_or_default().extend(0.0).extend(0.0);
        }
        drop_unused(&mut joined.values, &mut joined.corners);
        joined
    }

    /// For each island.
    fn meetings(&self, uvs: &Channel, island_of: &[u32], is_free: &[bool]) -> Vec<Vec<Meeting>> {
        let mut meetings: Vec<Vec<Meeting>> = is_free.iter().map(|_| Vec::new()).collect();
        let wedge = |corner: u32| uvs.corners.as_flattened()[corner as usize];
        for (one, other) in (0..).zip(self.twins()).filter(|&(one, other)| other != NONE && one < other) {
            let wedges = [[wedge(one), wedge(next_corner(other))], [wedge(next_corner(one)), wedge(other)]];
            let [first, second] = wedges.map(|[a, b]| (uvs.values[a as usize] - uvs.values[b as usize]).xy());
            let shift = first.round();
            let islands = [one, other].map(|corner| island_of[wedge(corner) as usize]);
            if self.vertex_at(one) == self.vertex_at(next_corner(other))
                && wedges.iter().any(|[a, b]| a != b)
                && islands.iter().all(|&island| is_free[island as usize])
                && [first, second].iter().all(|step| step.abs_diff_eq(shift, TOLERANCE))
            {
                meetings[islands[0] as usize].push(Meeting { other: islands[1], shift, wedges });
                meetings[islands[1] as usize].push(Meeting { other: islands[0], shift: -shift, wedges });
            }
        }
        meetings
    }
}
