//! Moving points onto others that are near, so that welding joins them.

use super::RawMesh;
use super::carried::Table;
use glam::{DMat3, DVec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Of their sum of 1. Skin weights that differ by more pull two points apart when a joint turns.
const MOST_WEIGHT_APART: f32 = 0.1;

/// How a point moves with its skin and its shape keys.
#[derive(Clone, Copy)]
struct Motion<'a> {
    table: &'a Table,
    row: usize,
    /// Morph targets are in their mesh's own space.
    to_world: DMat3,
}

impl Motion<'_> {
    fn displacements(self) -> impl Iterator<Item = DVec3> {
        let keys = self.table.properties.iter().filter(|property| property.deforms() && property.target.is_some());
        keys.map(move |key| self.to_world * key.column.vector(self.row).truncate())
    }

    fn weight_of(self, joint: u32) -> f32 {
        self.table.influences_of(self.row).filter(|own| own.joint == joint).map(|own| own.weight).sum()
    }

    /// Lips that all but touch at rest do not.
    fn stays_near(self, other: Self, distance: f64) -> bool {
        let count = self.displacements().count().max(other.displacements().count());
        let [own, others] = [self, other].map(|motion| motion.displacements().chain(std::iter::repeat(DVec3::ZERO)));
        let weight_apart: f32 =
            self.table.influences_of(self.row).map(|own| (own.weight - other.weight_of(own.joint)).max(0.0)).sum();
        weight_apart <= MOST_WEIGHT_APART && own.zip(others).take(count).all(|(a, b)| a.distance(b) <= distance)
    }
}

impl RawMesh {
    /// Moves each point onto the first that is within `distance` of it, and stays so in every pose.
    pub fn snap(&mut self, distance: f64) {
        let motions = self.motions();
        let mut points = self.points.clone();
        let mut anchors = FxHashMap::<[i64; 3], SmallVec<[u32; 2]>>::default();
        for (index, point) in points.iter_mut().enumerate().filter(|(_, point)| point.is_finite()) {
            // With cells twice the distance wide, the reach of a point spans two of them along each axis.
            let cell = |offset: DVec3| {
                ((*point + offset * distance) / (2.0 * distance)).floor().to_array().map(|index| index as i64)
            };
            let corners =
                (0..8).map(|bits: i32| DVec3::from([1, 2, 4].map(|bit| if bits & bit == 0 { -1.0 } else { 1.0 })));
            let mut nearby =
                corners.filter_map(|corner| anchors.get(&cell(corner))).flatten().map(|&anchor| anchor as usize);
            let holds = |&anchor: &usize| {
                self.points[anchor].distance(*point) <= distance
                    && motions.get(index).is_none_or(|own| own.stays_near(motions[anchor], distance))
            };
            match nearby.find(holds) {
                Some(anchor) => *point = self.points[anchor],
                None => anchors.entry(cell(DVec3::ZERO)).or_default().push(index as u32),
            }
        }
        self.points = points;
    }

    /// One for each point, or none if nothing deforms.
    fn motions(&self) -> Vec<Motion<'_>> {
        if !self.point_tables.iter().flat_map(|table| &table.properties).any(|property| property.deforms()) {
            return Vec::new();
        }
        let rows = self.point_tables.iter().flat_map(|table| (0..table.rows).map(move |row| (table, row)));
        let mut motions: Vec<_> = rows.map(|(table, row)| Motion { table, row, to_world: DMat3::IDENTITY }).collect();
        for (face, &submesh) in self.faces.iter().zip(&self.face_submeshes) {
            if let Some(instance) = self.appearance.instance_of(submesh) {
                face.iter()
                    .for_each(|&point| motions[point as usize].to_world = DMat3::from_mat4(instance.world_from_mesh));
            }
        }
        motions
    }
}
