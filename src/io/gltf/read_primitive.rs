//! The triangles of one primitive, with every attribute of the vertices that they use.

use crate::io::error::ReadError;
use crate::mesh::carried::{Influence, Property, Table};
use crate::mesh::{NONE, drop_unused};
use crate::scene::json::{list, members, whole};
use crate::scene::{Column, ComponentType, Scene};
use crate::words::{self, excerpt};
use rustc_hash::FxHashMap;
use serde_json::Value;
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

const TRIANGLES: usize = 4;
const STRIP: usize = 5;
const FAN: usize = 6;

pub fn has_triangles(primitive: &Value) -> bool {
    (TRIANGLES..=FAN).contains(&whole(&primitive["mode"]).unwrap_or(TRIANGLES))
        && !primitive["attributes"]["POSITION"].is_null()
}

/// In the mesh's own space.
pub struct Triangles {
    pub faces: Vec<[u32; 3]>,
    pub positions: Column,
    pub normals: Option<Column>,
    pub uv_sets: Vec<Column>,
    pub colour_sets: Vec<Column>,
    /// All the rest.
    pub carried: Table,
}

pub struct PrimitiveReader<'a> {
    scene: &'a Scene,
    /// Primitives often share their vertices' accessors.
    columns: FxHashMap<usize, Rc<Column>>,
    /// How many more bytes may be decoded.
    room: usize,
    pub unweighted_vertices: usize,
    pub left_out: Vec<String>,
}

impl<'a> PrimitiveReader<'a> {
    pub fn new(scene: &'a Scene, room: usize) -> Self {
        Self { scene, columns: FxHashMap::default(), room, unweighted_vertices: 0, left_out: Vec::new() }
    }

    fn spend(&mut self, bytes: usize) -> Result<(), ReadError> {
        let too_much = || ReadError::over_limit("its meshes claim far more values than its data could be for");
        self.room = self.room.checked_sub(bytes).ok_or_else(too_much)?;
        Ok(())
    }

    fn column(&mut self, reference: &Value) -> Result<Rc<Column>, ReadError> {
        let index = self.scene.index("accessors", reference)?;
        if let Some(known) = self.columns.get(&index) {
            return Ok(known.clone());
        }
        let column = Rc::new(self.scene.column(reference)?);
        self.spend(column.bytes.len())?;
        self.columns.insert(index, column.clone());
        Ok(column)
    }

    fn faces(&mut self, primitive: &Value, vertex_count: usize) -> Result<Vec<[u32; 3]>, ReadError> {
        let indices: Vec<u32> = match &primitive["indices"] {
            Value::Null => (0..vertex_count as u32).collect(),
            reference => self
                .column(reference)?
                .components()
                .map(|index| if index >= 0.0 { index as u32 } else { NONE })
                .collect(),
        };
        self.spend(indices.len())?;
        if let Some(index) = indices.iter().find(|&&index| index as usize >= vertex_count) {
            return Err(ReadError::malformed(format!(
                "a face uses vertex {index}, but its mesh has only {vertex_count}"
            )));
        }
        let mode = whole(&primitive["mode"]).unwrap_or(TRIANGLES);
        if mode == TRIANGLES {
            return Ok(indices.as_chunks().0.to_vec());
        }
        let slots = |nth: usize| {
            if mode == STRIP { [nth, nth + 1 + nth % 2, nth + 2 - nth % 2] } else { [0, nth + 1, nth + 2] }
        };
        let faces = (0..indices.len().saturating_sub(2)).map(|nth| slots(nth).map(|slot| indices[slot]));
        // Strips turn corners by repeating a vertex.
        Ok(faces.filter(|[a, b, c]| a != b && b != c && a != c).collect())
    }

    /// `joint_count` is that of the smallest skin that the mesh is drawn with.
    pub fn read(&mut self, primitive: &Value, joint_count: Option<usize>) -> Result<Triangles, ReadError> {
        let attributes = &primitive["attributes"];
        let scene = self.scene;
        // With no data at all, a file could claim any number of vertices.
        let accessor = scene.entry("accessors", &attributes["POSITION"])?;
        if accessor["bufferView"].is_null() && accessor["sparse"].is_null() {
            return Err(crate::scene::SceneError::AccessorWithoutData(whole(&accessor["count"]).unwrap_or(0)).into());
        }
        let vertex_count = self.column(&attributes["POSITION"])?.rows();
        let mut faces = self.faces(primitive, vertex_count)?;
        let mut used: Vec<usize> = (0..vertex_count).collect();
        drop_unused(&mut used, &mut faces);
        let mut rows_of = |name: &str, reference: &Value| -> Result<Column, ReadError> {
            let column = self.column(reference)?;
            if column.rows() != vertex_count {
                let text =
                    format!("a mesh has {vertex_count} positions but {} of {}", column.rows(), words::one_line(name));
                return Err(ReadError::malformed(text));
            }
            self.spend(used.len() * column.row_size())?;
            Ok(column.select(used.iter().copied()))
        };

        // What steers the simplifier.
        let mut taken = vec!["POSITION".to_owned(), "NORMAL".to_owned()];
        let positions = rows_of("POSITION", &attributes["POSITION"])?;
        let normals = attributes.get("NORMAL").map(|reference| rows_of("NORMAL", reference)).transpose()?;
        let mut sets = |prefix: &str| -> Result<Vec<(String, Column)>, ReadError> {
            let names = (0..).map(|set| format!("{prefix}_{set}")).take_while(|name| !attributes[name].is_null());
            let found = names.map(|name| rows_of(&name, &attributes[&name]).map(|column| (name, column)));
            let found = found.collect::<Result<Vec<_>, _>>()?;
            taken.extend(found.iter().map(|(name, _)| name.clone()));
            Ok(found)
        };
        let uv_sets = sets("TEXCOORD")?.into_iter().map(|(_, column)| column).collect();
        let colour_sets = sets("COLOR")?.into_iter().map(|(_, column)| column).collect();

        // What is carried: the skin, in the order of its sets, then other attributes and the morph targets.
        let joints = sets("JOINTS")?;
        let skin_weights = sets("WEIGHTS")?;
        if joints.len() != skin_weights.len() || joints.iter().chain(&skin_weights).any(|(_, column)| column.width != 4)
        {
            return Err(ReadError::malformed("a mesh's joints and weights are not sets of four that pair up"));
        }
        let mut properties: Vec<_> = joints
            .into_iter()
            .chain(skin_weights)
            .map(|(name, column)| Property { name, target: None, column })
            .collect();
        for (name, reference) in members(attributes).filter(|(name, _)| !taken.contains(name)) {
            let column = rows_of(name, reference)?;
            properties.push(Property {
                name: name.clone(),
                target: None,
                column: if name == "TANGENT" { column.to_floats() } else { column },
            });
        }
        if list(&primitive["targets"]).len() > Table::MOST_TARGETS {
            let most = words::grouped(Table::MOST_TARGETS);
            return Err(ReadError::over_limit(format!("a mesh has more than {most} morph targets")));
        }
        for (target, displacements) in list(&primitive["targets"]).iter().enumerate() {
            for (name, reference) in members(displacements) {
                properties.push(Property {
                    name: name.clone(),
                    target: Some(target),
                    column: rows_of(name, reference)?.to_floats(),
                });
            }
        }
        for property in properties.extract_if(.., |property| property.column.width > 4) {
            self.left_out.push(excerpt(&property.name));
        }
        for property in properties.iter_mut().filter(|property| property.column.component == ComponentType::F32) {
            let finite = property.column.components().map(|value| if value.is_finite() { value as f32 } else { 0.0 });
            property.column = Column::of_floats(property.column.width, finite);
        }

        let mut carried = Table { rows: used.len(), properties };
        self.repair_skin(&mut carried, joint_count)?;
        Ok(Triangles { faces, positions, normals, uv_sets, colour_sets, carried })
    }

    /// Makes each vertex's weights sum to 1. One with no weight goes to its first joint.
    fn repair_skin(&mut self, table: &mut Table, joint_count: Option<usize>) -> Result<(), ReadError> {
        let Some(first_joints) = table.properties.iter().find(|property| property.is_joints()) else { return Ok(()) };
        let mut rows = Vec::with_capacity(table.rows);
        for row in 0..table.rows {
            let mut influences: SmallVec<[Influence; 8]> = table.influences_of(row).collect();
            let total: f32 = influences.iter().map(|influence| influence.weight).sum();
            if total.is_normal() {
                for influence in &mut influences {
                    influence.weight /= total;
                }
            } else {
                influences = smallvec![Influence { joint: first_joints.column.get(row, 0) as u32, weight: 1.0 }];
                self.unweighted_vertices += 1;
            }
            if let Some(count) = joint_count
                && let Some(Influence { joint, .. }) =
                    influences.iter().find(|influence| influence.joint as usize >= count)
            {
                return Err(ReadError::malformed(format!(
                    "a vertex uses joint {joint}, but its skin has only {count}"
                )));
            }
            rows.push(influences);
        }
        table.set_influences(&rows);
        Ok(())
    }
}
