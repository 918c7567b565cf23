//! Parts of a surface that a carried value tells apart, such as the features of a map or the two sides of a mirrored
//! texture. The lines between them are kept as those between materials are, and no face of a level mixes two.

use super::surface::Carried;
use super::table::Property;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Whole numbers that change within more of the faces are measurements, and name no regions.
const MOST_MIXED_FACES: f64 = 0.25;
/// So do those that have fewer faces to a value, such as a number for each face.
const FEWEST_FACES_A_VALUE: usize = 4;

#[derive(Clone, Default)]
pub(crate) struct Regions {
    /// For each table, the properties that name regions.
    pub(super) labels: Vec<Vec<usize>>,
    /// Each face's region, or none if there is only one.
    pub of_face: Vec<u32>,
}

impl Property {
    /// What of a row says which region it is in.
    pub(super) fn label_bytes(&self, row: usize) -> &[u8] {
        /// The last byte of a tangent has the sign of its handedness.
        const HANDEDNESS: std::ops::Range<usize> = 15..16;
        let bytes = self.column.row_bytes(row);
        if self.is_tangent() { bytes.get(HANDEDNESS).unwrap_or(bytes) } else { bytes }
    }

    /// The row of a face whose label most of its corners have.
    pub(super) fn leading_row(&self, rows: [u32; 3]) -> usize {
        let [a, b, c] = rows.map(|row| row as usize);
        if self.label_bytes(b) == self.label_bytes(c) { b } else { a }
    }

    fn names_regions(&self, faces: &[[u32; 3]]) -> bool {
        if self.deforms() || !(self.is_tangent() || self.is_label()) {
            return false;
        }
        let label = |row: u32| self.label_bytes(row as usize);
        let mixed = faces.iter().filter(|&&[a, b, c]| label(a) != label(b) || label(b) != label(c)).count();
        let values = faces.iter().map(|face| label(face[0])).collect::<FxHashSet<_>>().len();
        values > 1
            && values * FEWEST_FACES_A_VALUE <= faces.len()
            && mixed as f64 <= MOST_MIXED_FACES * faces.len() as f64
    }
}

impl Regions {
    pub(super) fn find(carried: &Carried) -> Self {
        let mut faces_of_table = vec![Vec::new(); carried.tables.len()];
        for (&table, &rows) in carried.face_tables.iter().zip(&carried.corner_rows) {
            faces_of_table[table as usize].push(rows);
        }
        let labels_in = |properties: &[Property], faces: &[[u32; 3]]| -> Vec<usize> {
            (0..properties.len()).filter(|&own| properties[own].names_regions(faces)).collect()
        };
        let labels: Vec<_> =
            carried.tables.iter().zip(&faces_of_table).map(|(own, faces)| labels_in(&own.properties, faces)).collect();
        let whole_faces = &carried.face_values.properties;
        let own_rows: Vec<_> =
            (0..carried.faces.len() as u32).filter(|_| !whole_faces.is_empty()).map(|face| [face; 3]).collect();
        let face_labels = labels_in(whole_faces, &own_rows);
        if face_labels.is_empty() && labels.iter().all(Vec::is_empty) {
            return Self { labels, of_face: Vec::new() };
        }

        let mut known = FxHashMap::default();
        let region = |face: usize| {
            let table = carried.face_tables[face] as usize;
            let at_corners = labels[table].iter().map(|&own| &carried.tables[table].properties[own]);
            let at_corners =
                at_corners.map(|property| property.label_bytes(property.leading_row(carried.corner_rows[face])));
            let key: SmallVec<[&[u8]; 2]> =
                at_corners.chain(face_labels.iter().map(|&own| whole_faces[own].label_bytes(face))).collect();
            let next = known.len() as u32;
            *known.entry(key).or_insert(next)
        };
        Self { of_face: (0..carried.faces.len()).map(region).collect(), labels }
    }
}
