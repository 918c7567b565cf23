//! The objects of an FBX that is being written, and the connections between them.

use super::records::Record;
use glam::{DMat4, DVec3};
use indexmap::IndexMap;

/// An FBX is written in centimetres, which Unreal expects and the others convert.
pub const UNITS_A_METRE: f64 = 100.0;

pub type Id = i64;
pub const ROOT_ID: Id = 0;

#[derive(Default)]
pub struct Objects {
    pub records: Vec<Record>,
    pub connections: Vec<Record>,
    /// By the records' names.
    pub counts: IndexMap<&'static str, i32>,
}

impl Objects {
    /// `kind` names the record, and `class` and `subclass` the object. `fill` adds what it holds.
    pub fn add(
        &mut self,
        kind: &'static str,
        name: &str,
        [class, subclass]: [&str; 2],
        fill: impl FnOnce(Record) -> Record,
    ) -> Id {
        /// Autodesk's own numbers are large, and some readers keep the small ones for themselves.
        const FIRST_ID: Id = 1_000_000;
        let id = FIRST_ID + self.records.len() as Id;
        // Two control characters part a name from its class, so a name may have none.
        let name: String = name.chars().filter(|letter| !letter.is_control()).collect();
        self.records.push(fill(Record::new(kind).field(id).field(&*format!("{name}\0\x01{class}")).field(subclass)));
        *self.counts.entry(kind).or_default() += 1;
        id
    }

    pub fn connect(&mut self, child: Id, parent: Id) {
        self.connections.push(Record::new("C").field("OO").field(child).field(parent));
    }

    pub fn connect_to_property(&mut self, child: Id, parent: Id, property: &str) {
        self.connections.push(Record::new("C").field("OP").field(child).field(parent).field(property));
    }
}

/// The same transform, between spaces that are in the file's units.
pub fn matrix_field(mut matrix: DMat4) -> Vec<f64> {
    matrix.w_axis = (matrix.w_axis.truncate() * UNITS_A_METRE).extend(1.0);
    matrix.to_cols_array().into()
}

pub fn vectors_field(vectors: impl IntoIterator<Item = DVec3>) -> Vec<f64> {
    vectors.into_iter().flat_map(|vector| vector.to_array()).collect()
}
