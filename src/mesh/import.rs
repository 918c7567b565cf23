//! From geometry as a file gives it to a mesh that is ready to be simplified.

use super::carried::{Carried, Property, Table};
use super::error::MeshError;
use super::{Material, Mesh, RawMesh};
use glam::DVec3;
use std::sync::Arc;

impl RawMesh {
    /// Welds and repairs it. Says in clauses what it repaired.
    pub fn into_mesh(mut self, repairs: &mut Vec<String>) -> Result<Mesh, MeshError> {
        let is_authored = self.is_authored;
        self.cut_quads_symmetrically();
        let mut mesh = self.weld_and(repairs, |mesh, repairs| repairs.extend(mesh.repair(!is_authored)))?;
        mesh.join_repeats_of_textures();
        Ok(mesh)
    }

    /// Welds it, lets `change` have it, and then attaches the carried values to the faces that are left.
    pub(super) fn weld_and(
        mut self,
        repairs: &mut Vec<String>,
        change: impl FnOnce(&mut Mesh, &mut Vec<String>),
    ) -> Result<Mesh, MeshError> {
        let raw_values = RawValues::take_from(&mut self);
        let mut mesh = self.weld(repairs)?;
        change(&mut mesh, repairs);
        mesh.find_flat_parts();
        if let Some(raw_values) = raw_values {
            raw_values.attach_to(&mut mesh);
        }
        Ok(mesh)
    }
}

/// Carried values, while they still go by the file's own points and faces.
struct RawValues {
    points: Vec<DVec3>,
    faces: Vec<[u32; 3]>,
    point_tables: Vec<Table>,
    face_values: Table,
}

impl RawValues {
    fn take_from(raw: &mut RawMesh) -> Option<Self> {
        // A face that knows its source also knows its place in the order, which a blended material depends on.
        let has_values = raw.point_tables.iter().chain([&raw.face_values]).any(|table| !table.properties.is_empty());
        if !has_values && !raw.appearance.materials.iter().any(Material::is_blended) {
            return None;
        }
        if raw.point_tables.is_empty() {
            raw.point_tables.push(Table { rows: raw.points.len(), properties: Vec::new() });
        }
        raw.face_sources = (0..raw.faces.len() as u32).collect();
        Some(Self {
            points: raw.points.clone(),
            faces: raw.faces.clone(),
            point_tables: std::mem::take(&mut raw.point_tables),
            face_values: std::mem::take(&mut raw.face_values),
        })
    }

    /// The mesh's `face_sources` name the file's faces before this, and its own after.
    fn attach_to(self, mesh: &mut Mesh) {
        let mut first_points = vec![0];
        for (index, table) in self.point_tables.iter().enumerate() {
            first_points.push(first_points[index] + table.rows as u32);
        }
        let mut carried = Carried::default();
        for (vertices, &source) in mesh.faces.iter().zip(&mesh.face_sources) {
            // A repair may have turned the face over.
            let [a, b, c] = self.faces[source as usize];
            let second = mesh.world_position(vertices[1] as usize);
            let is_turned =
                self.points[c as usize].distance_squared(second) < self.points[b as usize].distance_squared(second);
            let points = if is_turned { [a, c, b] } else { [a, b, c] };
            let table = first_points.partition_point(|&first| first <= a) - 1;
            carried.face_tables.push(table as u32);
            carried.corner_rows.push(points.map(|point| point - first_points[table]));
        }
        let select = |property: Property| Property {
            column: property.column.select(mesh.face_sources.iter().map(|&source| source as usize)),
            ..property
        };
        carried.face_values =
            Table { rows: mesh.faces.len(), properties: self.face_values.properties.into_iter().map(select).collect() };
        carried.tables = self.point_tables;
        carried.positions.clone_from(&mesh.positions);
        carried.faces.clone_from(&mesh.faces);
        mesh.face_sources = (0..mesh.faces.len() as u32).collect();
        mesh.asset.carried = Some(Arc::new(carried));
    }
}
