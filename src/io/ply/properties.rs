//! A PLY's own properties: those that Lodsmith has no meaning for, and carries to each level.

use super::records::PlyRecord;
use crate::mesh::carried::{Property, Table};
use crate::scene::{Column, ComponentType};
use crate::words::excerpt;
use ply_rs_bw::ply::{ElementDef, PropertyType, ScalarType};
use std::io::{self, Write};

const TYPES: [(ScalarType, ComponentType, &str); 8] = [
    (ScalarType::Char, ComponentType::I8, "char"),
    (ScalarType::UChar, ComponentType::U8, "uchar"),
    (ScalarType::Short, ComponentType::I16, "short"),
    (ScalarType::UShort, ComponentType::U16, "ushort"),
    (ScalarType::Int, ComponentType::I32, "int"),
    (ScalarType::UInt, ComponentType::U32, "uint"),
    (ScalarType::Float, ComponentType::F32, "float"),
    (ScalarType::Double, ComponentType::F64, "double"),
];

/// Those of one element, as its records are read.
#[derive(Default)]
pub struct OwnProperties {
    pub table: Table,
    /// Where each is among the element's.
    indices: Vec<usize>,
}

impl OwnProperties {
    /// All but the `understood`. Lists cannot be blended, and are left out.
    pub fn find(element: &ElementDef, understood: &[usize], warnings: &mut Vec<String>) -> Self {
        let mut own = Self::default();
        for (index, (name, definition)) in
            element.properties.iter().enumerate().filter(|(index, _)| !understood.contains(index))
        {
            let is_type =
                |scalar: &ScalarType| matches!(&definition.data_type, PropertyType::Scalar(own) if own == scalar);
            match TYPES.iter().find(|(scalar, ..)| is_type(scalar)) {
                Some(&(_, component, _)) => {
                    own.table.properties.push(Property {
                        name: name.clone(),
                        target: None,
                        column: Column::new(component, 1),
                    });
                    own.indices.push(index);
                }
                None => {
                    warnings.push(format!("left out the list {} of each {}", excerpt(name), excerpt(&element.name)))
                }
            }
        }
        own
    }

    pub fn take(&mut self, record: &PlyRecord) {
        self.table.rows += 1;
        for (property, &index) in self.table.properties.iter_mut().zip(&self.indices) {
            property.column.push(record.scalar(index));
        }
    }
}

/// Those that can stand in a header beside the names that are `taken`.
pub fn keep_writable(table: &mut Table, taken: &[&str]) {
    let is_word = |name: &str| !name.is_empty() && !name.chars().any(|c| c.is_whitespace() || c.is_control());
    table.properties.retain(|property| {
        property.column.width == 1 && is_word(&property.name) && !taken.contains(&property.name.as_str())
    });
}

pub fn declare(table: &Table, out: &mut impl Write) -> io::Result<()> {
    for property in &table.properties {
        let kind =
            TYPES.iter().find_map(|&(_, component, name)| (component == property.column.component).then_some(name));
        writeln!(out, "property {} {}", kind.unwrap_or_default(), property.name)?;
    }
    Ok(())
}

pub fn write_row(table: &Table, row: usize, out: &mut impl Write) -> io::Result<()> {
    for property in &table.properties {
        out.write_all(property.column.row_bytes(row))?;
    }
    Ok(())
}
