//! Reading and adding accessors, with every range checked.

use super::column::{Column, ComponentType};
use super::document::Scene;
use super::error::SceneError;
use super::json::{self, list_mut, whole};
use serde_json::{Value, json};
use std::ops::Range;

const TYPES: [(&str, usize); 7] =
    [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT2", 4), ("MAT3", 9), ("MAT4", 16)];
/// An accessor with no data may have this many items more than its file has bytes.
const FREE_ITEMS: usize = 65_536;

/// Where the rows of an accessor lie in a buffer view.
pub struct Rows {
    pub view: usize,
    pub bytes: Range<usize>,
    pub stride: usize,
}

/// `described` has a component type.
fn empty_column(described: &Value, width: usize) -> Result<Column, SceneError> {
    let component = whole(&described["componentType"]).and_then(ComponentType::of_gltf_code);
    Ok(Column {
        normalised: described["normalized"] == true,
        ..Column::new(component.ok_or(SceneError::UnknownType)?, width)
    })
}

impl Column {
    /// Of an accessor's type, with no rows.
    pub fn for_accessor(accessor: &Value) -> Result<Self, SceneError> {
        let width = TYPES.iter().find_map(|&(name, width)| (accessor["type"] == name).then_some(width));
        empty_column(accessor, width.ok_or(SceneError::UnknownType)?)
    }
}

impl Scene {
    /// `place` has a buffer view and an offset.
    fn rows(&self, place: &Value, row_size: usize, items: usize) -> Result<Rows, SceneError> {
        let view = self.index("bufferViews", &place["bufferView"])?;
        let stride = whole(&self.all("bufferViews")[view]["byteStride"]).unwrap_or(0).min(256).max(row_size);
        let start = whole(&place["byteOffset"]).unwrap_or(0);
        let end = if items == 0 { start } else { start + (items - 1) * stride + row_size };
        let bytes = self.views.get(view).map_or(0, Vec::len);
        if end > bytes {
            return Err(SceneError::AccessorTooLong { items, bytes });
        }
        Ok(Rows { view, bytes: start..end, stride })
    }

    /// Where an accessor's rows are, if it has any besides sparse ones.
    pub fn rows_of(&self, accessor: &Value) -> Result<Option<Rows>, SceneError> {
        let row_size = Column::for_accessor(accessor)?.row_size();
        if accessor["bufferView"].is_null() {
            return Ok(None);
        }
        self.rows(accessor, row_size, whole(&accessor["count"]).unwrap_or(0)).map(Some)
    }

    fn fill(&self, mut column: Column, rows: Rows) -> Column {
        let row_size = column.row_size();
        let bytes = &self.views[rows.view][rows.bytes];
        if rows.stride == row_size {
            column.bytes = bytes.to_vec();
        } else {
            for row in bytes.chunks(rows.stride) {
                column.bytes.extend_from_slice(&row[..row_size]);
            }
        }
        column
    }

    /// The rows of the accessor that `reference` names.
    pub fn column(&self, reference: &Value) -> Result<Column, SceneError> {
        let accessor = self.entry("accessors", reference)?;
        let items = whole(&accessor["count"]).unwrap_or(0);
        let mut column = Column::for_accessor(accessor)?;
        let row_size = column.row_size();
        match self.rows_of(accessor)? {
            Some(rows) => column = self.fill(column, rows),
            None if items > FREE_ITEMS && items > FREE_ITEMS + self.byte_count() => {
                return Err(SceneError::AccessorWithoutData(items));
            }
            None => column.bytes = vec![0; items * row_size],
        }
        let sparse = &accessor["sparse"];
        if sparse.is_object() {
            let changed = whole(&sparse["count"]).unwrap_or(0);
            let indices = empty_column(&sparse["indices"], 1)?;
            let index_rows = self.rows(&sparse["indices"], indices.row_size(), changed)?;
            let values = self.fill(column.emptied(), self.rows(&sparse["values"], row_size, changed)?);
            for (nth, index) in self.fill(indices, index_rows).components().enumerate() {
                if !(0.0..items as f64).contains(&index) {
                    return Err(SceneError::SparseIndex);
                }
                column.bytes[index as usize * row_size..][..row_size].copy_from_slice(values.row_bytes(nth));
            }
        }
        Ok(column)
    }

    /// Puts an entry in the first empty place of a list, or else at its end.
    fn place(&mut self, kind: &'static str, entry: Value) -> usize {
        let entries = list_mut(&mut self.json, kind);
        let start = self.filled.of(kind);
        let index = (*start..entries.len()).find(|&index| entries[index].is_null()).unwrap_or(entries.len());
        *start = index + 1;
        match entries.get_mut(index) {
            Some(empty) => *empty = entry,
            None => _ = json::push(&mut self.json, kind, entry),
        }
        index
    }

    /// `view` has whatever describes the bytes, such as their stride.
    pub fn add_view(&mut self, view: Value, bytes: Vec<u8>) -> usize {
        let index = self.place("bufferViews", view);
        self.views.resize(self.views.len().max(index + 1), Vec::new());
        self.views[index] = bytes;
        index
    }

    /// Adds a vertex attribute, with its bounds if it is of floats.
    pub fn add_attribute(&mut self, column: &Column) -> usize {
        const ARRAY_BUFFER: u32 = 34_962;
        // Each vertex must start at a multiple of four bytes.
        let stride = column.row_size().next_multiple_of(4);
        let mut view = json!({ "target": ARRAY_BUFFER });
        let mut bytes = Vec::with_capacity(stride * column.rows());
        for row in 0..column.rows() {
            bytes.extend_from_slice(column.row_bytes(row));
            bytes.resize((row + 1) * stride, 0);
        }
        if stride != column.row_size() {
            view["byteStride"] = stride.into();
        }
        let accessor = describe(column, self.add_view(view, bytes));
        let accessor = self.place("accessors", accessor);
        if column.component == ComponentType::F32 {
            self.add_bounds(accessor, column);
        }
        accessor
    }

    /// They are of the values as they are stored, even where those are normalised.
    pub fn add_bounds(&mut self, accessor: usize, column: &Column) {
        let stored = Column { normalised: false, ..column.clone() };
        for (key, pick) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
            let bound = |component| (0..stored.rows()).map(|row| stored.get(row, component)).reduce(pick);
            list_mut(&mut self.json, "accessors")[accessor][key] = (0..stored.width).map(bound).collect();
        }
    }

    /// Adds an attribute of floats by its rows that are not zero, unless that would take more room.
    pub fn add_sparse_attribute(&mut self, column: &Column) -> Option<usize> {
        let rows: Vec<_> = (0..column.rows())
            .filter(|&row| column.vector(row).to_array()[..column.width].iter().any(|&value| value != 0.0))
            .collect();
        let mut indices =
            Column::new(if column.rows() <= 1 << 16 { ComponentType::U16 } else { ComponentType::U32 }, 1);
        if rows.len() * (indices.row_size() + column.row_size()) >= column.bytes.len() {
            return None;
        }
        let mut accessor = describe(column, 0);
        json::remove(&mut accessor, "bufferView");
        if !rows.is_empty() {
            rows.iter().for_each(|&row| indices.push(row as f64));
            let component = indices.component.gltf_code();
            let [indices, values] =
                [indices, column.select(rows.iter().copied())].map(|own| self.add_view(json!({}), own.bytes));
            accessor["sparse"] = json!({
                "count": rows.len(),
                "indices": { "bufferView": indices, "componentType": component },
                "values": { "bufferView": values },
            });
        }
        let accessor = self.place("accessors", accessor);
        self.add_bounds(accessor, column);
        Some(accessor)
    }

    pub fn add_indices(&mut self, indices: &[u32], vertex_count: usize) -> usize {
        const ELEMENT_ARRAY_BUFFER: u32 = 34_963;
        let mut column = Column::new(if vertex_count < 65_535 { ComponentType::U16 } else { ComponentType::U32 }, 1);
        for &index in indices {
            column.push(index.into());
        }
        let view = self.add_view(json!({ "target": ELEMENT_ARRAY_BUFFER }), column.bytes.clone());
        self.place("accessors", describe(&column, view))
    }

    /// Describes a column whose bytes the caller will place.
    pub fn add_accessor_without_data(&mut self, column: &Column) -> usize {
        let mut accessor = describe(column, 0);
        json::remove(&mut accessor, "bufferView");
        self.place("accessors", accessor)
    }

    /// Adds data that no graphics card reads, such as an animation's.
    pub fn add_accessor(&mut self, column: &Column) -> usize {
        let view = self.add_view(json!({}), column.bytes.clone());
        self.place("accessors", describe(column, view))
    }
}

fn describe(column: &Column, view: usize) -> Value {
    let name = TYPES.iter().find_map(|&(name, width)| (width == column.width).then_some(name));
    let mut accessor = json!({ "bufferView": view, "componentType": column.component.gltf_code(), "count": column.rows(), "type": name });
    if column.normalised {
        accessor["normalized"] = true.into();
    }
    accessor
}
