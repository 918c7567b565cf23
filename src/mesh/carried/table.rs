//! The carried values of one glTF primitive or PLY element, and how each kind blends.

use crate::scene::{Column, ComponentType};
use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::hash::Hash;

/// Its field names are part of the `.pm` format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Property {
    /// As its file has it, such as `JOINTS_0` or `elevation`.
    pub name: String,
    /// The morph target whose displacement it is, if it is one.
    pub target: Option<usize>,
    #[serde(flatten)]
    pub column: Column,
}

impl Property {
    pub fn is_joints(&self) -> bool {
        self.target.is_none() && self.name.starts_with("JOINTS_")
    }

    pub fn is_skin_weights(&self) -> bool {
        self.target.is_none() && self.name.starts_with("WEIGHTS_")
    }

    pub fn is_tangent(&self) -> bool {
        self.target.is_none() && self.name == "TANGENT" && self.column.width == 4
    }

    pub fn morphs_uvs_or_colours(&self) -> bool {
        self.target.is_some() && ["TEXCOORD_", "COLOR_"].iter().any(|prefix| self.name.starts_with(prefix))
    }

    /// Whether it moves its vertex, so that a jump in it would open a crack.
    pub fn deforms(&self) -> bool {
        self.is_joints() || self.is_skin_weights() || (self.target.is_some() && self.name == "POSITION")
    }

    /// Whether its values name things. glTF has no large integer attribute, so labels are often floats.
    pub(super) fn is_label(&self) -> bool {
        let is_geometric = self.target.is_some() || self.is_tangent();
        !is_geometric && !self.column.normalised && self.column.components().all(|value| value.fract() == 0.0)
    }
}

/// A point between three rows of a table.
#[derive(Clone, Copy)]
pub(crate) struct RowBlend {
    pub rows: [usize; 3],
    pub barycentrics: Vec3,
}

impl RowBlend {
    pub fn nearest_row(self) -> usize {
        self.rows[self.barycentrics.max_position()]
    }

    /// The rows that count, with their shares.
    pub fn shares(self) -> impl Iterator<Item = (usize, f64)> {
        self.rows.into_iter().zip(self.barycentrics.to_array().map(f64::from)).filter(|&(_, share)| share > 0.0)
    }

    pub fn component(self, column: &Column, component: usize) -> f64 {
        self.shares().map(|(row, share)| share * column.get(row, component)).sum()
    }

    pub fn vector(self, column: &Column) -> DVec3 {
        self.shares().map(|(row, share)| share * column.vector(row).truncate()).sum()
    }
}

/// How much one joint holds a vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Influence {
    pub joint: u32,
    pub weight: f32,
}

/// Its field names are part of the `.pm` format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Table {
    pub rows: usize,
    /// The `n`th of the joints goes with the `n`th of the skin weights.
    pub properties: Vec<Property>,
}

impl Table {
    /// Far more morph targets than any engine plays.
    pub const MOST_TARGETS: usize = 65_536;

    pub fn is_consistent(&self) -> bool {
        let has_rows = |column: &Column| {
            (1..=4).contains(&column.width) && self.rows.checked_mul(column.row_size()) == Some(column.bytes.len())
        };
        let has_sound_target = |property: &Property| property.target.is_none_or(|target| target < Self::MOST_TARGETS);
        self.properties.iter().all(|property| has_rows(&property.column) && has_sound_target(property))
    }

    /// Those of morph targets too.
    pub fn drop_tangents(&mut self) {
        self.properties.retain(|property| property.name != "TANGENT");
    }

    /// Two tables for which this is equal can be joined.
    pub fn column_types(&self) -> impl Eq + Hash + use<> {
        let described = |Property { name, target, column }: &Property| {
            (name.clone(), *target, column.component as u8, column.width, column.normalised)
        };
        self.properties.iter().map(described).collect::<Vec<_>>()
    }

    /// Each set of joints with its weights.
    fn skin_sets(&self) -> impl Iterator<Item = (&Column, &Column)> {
        let joints = self.properties.iter().filter(|property| property.is_joints());
        let weights = self.properties.iter().filter(|property| property.is_skin_weights());
        joints.zip(weights).map(|(joints, weights)| (&joints.column, &weights.column))
    }

    /// The joints that hold a row.
    pub fn influences_of(&self, row: usize) -> impl Iterator<Item = Influence> {
        let of_set = move |(joints, weights): (&Column, &Column)| {
            let slots = 0..joints.width.min(weights.width);
            let influence =
                |slot| Influence { joint: joints.get(row, slot) as u32, weight: weights.get(row, slot) as f32 };
            slots.map(influence).collect::<SmallVec<[Influence; 4]>>()
        };
        self.skin_sets().flat_map(of_set).filter(|influence| influence.weight > 0.0)
    }

    /// The most joints that hold any one row.
    pub fn most_influences(&self) -> usize {
        (0..self.rows).map(|row| self.influences_of(row).count()).max().unwrap_or(0)
    }

    /// The strongest joints at a point, at most `most` of them, with weights that sum to 1.
    pub fn influences(&self, blend: RowBlend, most: usize) -> SmallVec<[Influence; 8]> {
        let mut influences = SmallVec::<[Influence; 8]>::new();
        for (row, share) in blend.shares() {
            for Influence { joint, weight } in self.influences_of(row) {
                let weight = weight * share as f32;
                match influences.iter_mut().find(|known| known.joint == joint) {
                    Some(known) => known.weight += weight,
                    None => influences.push(Influence { joint, weight }),
                }
            }
        }
        influences.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        influences.truncate(most);
        let total: f32 = influences.iter().map(|influence| influence.weight).sum();
        for influence in &mut influences {
            influence.weight /= total;
        }
        influences.retain(|influence| influence.weight > 0.0);
        influences
    }

    /// Replaces the joints and their weights. A row's influences must fit in its sets.
    pub fn set_influences(&mut self, rows: &[SmallVec<[Influence; 8]>]) {
        let mut joint_sets = 0;
        let mut weight_sets = 0;
        for property in &mut self.properties {
            let is_joints = property.is_joints();
            let (sets, mut column) = if is_joints {
                (&mut joint_sets, Column::new(property.column.component, 4))
            } else if property.is_skin_weights() {
                (&mut weight_sets, Column::new(ComponentType::F32, 4))
            } else {
                continue;
            };
            for row in rows {
                for slot in 4 * *sets..4 * *sets + 4 {
                    let influence = row.get(slot).copied().unwrap_or(Influence { joint: 0, weight: 0.0 });
                    column.push(if is_joints { influence.joint.into() } else { influence.weight.into() });
                }
            }
            *sets += 1;
            property.column = column;
        }
    }
}
