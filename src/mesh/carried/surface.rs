//! The original surface that carried values lie on, and walking over it.

use super::regions::Regions;
use super::table::{RowBlend, Table};
use crate::mesh::Triangle;
use crate::mesh::adjacency::VertexAdjacency;
use glam::{Vec3, Vec3A};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// A point on the original.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    pub face: u32,
    pub barycentrics: Vec3,
    /// From the point that it was found for.
    pub distance_squared: f32,
}

/// Of a mesh that several nodes show, it has the prototype alone.
#[derive(Clone, Default)]
pub(crate) struct Carried {
    pub positions: Vec<Vec3>,
    pub faces: Vec<[u32; 3]>,
    /// The values at vertices.
    pub tables: Vec<Table>,
    /// Each face's table, and its corners' rows there.
    pub face_tables: Vec<u32>,
    pub corner_rows: Vec<[u32; 3]>,
    /// The values of whole faces, with a row for each.
    pub face_values: Table,
    faces_at: OnceLock<VertexAdjacency>,
    regions: OnceLock<Regions>,
}

impl Carried {
    /// The `table` has a row for each position.
    pub fn at_vertices(positions: Vec<Vec3>, faces: Vec<[u32; 3]>, table: Table) -> Self {
        Self {
            tables: vec![table],
            face_tables: vec![0; faces.len()],
            face_values: Table { rows: faces.len(), properties: Vec::new() },
            corner_rows: faces.clone(),
            positions,
            faces,
            ..Self::default()
        }
    }

    /// Whether every index points at something.
    pub fn is_consistent(&self) -> bool {
        let has_rows = |(&table, rows): (&u32, &[u32; 3])| {
            self.tables.get(table as usize).is_some_and(|table| rows.iter().all(|&row| (row as usize) < table.rows))
        };
        [self.face_tables.len(), self.corner_rows.len(), self.face_values.rows] == [self.faces.len(); 3]
            && self.faces.as_flattened().iter().all(|&vertex| (vertex as usize) < self.positions.len())
            && self.positions.iter().all(|position| position.is_finite())
            && self.face_tables.iter().zip(&self.corner_rows).all(has_rows)
            && self.tables.iter().chain([&self.face_values]).all(Table::is_consistent)
    }

    /// Moves the rows of each table that is a key to the end of another, which has the same column types.
    pub fn append_tables(&mut self, moves: BTreeMap<usize, usize>) {
        self.regions = OnceLock::new();
        let mut first_rows = BTreeMap::new();
        for (&from, &to) in &moves {
            let moved = std::mem::take(&mut self.tables[from]);
            let table = &mut self.tables[to];
            first_rows.insert(from, table.rows as u32);
            table.rows += moved.rows;
            for (own, other) in table.properties.iter_mut().zip(moved.properties) {
                own.column.bytes.extend(other.column.bytes);
            }
        }
        for (table, rows) in self.face_tables.iter_mut().zip(&mut self.corner_rows) {
            if let Some(first) = first_rows.get(&(*table as usize)) {
                *rows = rows.map(|row| first + row);
                *table = moves[&(*table as usize)] as u32;
            }
        }
    }

    pub fn morphs_uvs_or_colours(&self) -> bool {
        self.tables.iter().flat_map(|table| &table.properties).any(|property| property.morphs_uvs_or_colours())
    }

    /// Tangents, and the morphs of UVs and colours, mean nothing on a new atlas.
    pub fn drop_what_a_bake_replaces(&mut self) {
        self.regions = OnceLock::new();
        for table in &mut self.tables {
            table.drop_tangents();
            table.properties.retain(|property| !property.morphs_uvs_or_colours());
        }
    }

    pub fn regions(&self) -> &Regions {
        self.regions.get_or_init(|| Regions::find(self))
    }

    pub(super) fn faces_at(&self, vertex: u32) -> &[u32] {
        let adjacency = || VertexAdjacency::new(&self.faces, self.positions.len(), |corner| corner / 3);
        self.faces_at.get_or_init(adjacency).of(vertex as usize)
    }

    fn triangle(&self, face: u32) -> Triangle {
        Triangle(self.faces[face as usize].map(|vertex| self.positions[vertex as usize].into()))
    }

    pub fn point(&self, place: Place) -> Vec3A {
        match place.barycentrics.max_element() {
            1.0 => self.triangle(place.face).0[place.barycentrics.max_position()],
            _ => self.triangle(place.face).at(place.barycentrics),
        }
    }

    pub fn table_index(&self, face: u32) -> usize {
        self.face_tables[face as usize] as usize
    }

    pub fn blend(&self, place: Place) -> RowBlend {
        RowBlend {
            rows: self.corner_rows[place.face as usize].map(|row| row as usize),
            barycentrics: place.barycentrics,
        }
    }

    fn closest_on(&self, face: u32, point: Vec3A) -> Place {
        let triangle = self.triangle(face);
        // A vertex that has not moved gets its own values exactly.
        if let Some(slot) = triangle.0.iter().position(|&corner| corner == point) {
            return Place { face, barycentrics: Vec3::AXES[slot], distance_squared: 0.0 };
        }
        // The triangle is scaled to about unit size, so that no model's squares overflow or vanish.
        let scale = triangle.0.iter().map(|corner| (corner - point).abs().max_element()).fold(0.0, f32::max).recip();
        let (distance_squared, barycentrics) =
            Triangle(triangle.0.map(|corner| (corner - point) * scale)).closest(Vec3A::ZERO);
        Place { face, barycentrics: barycentrics.max(Vec3::ZERO), distance_squared: distance_squared / scale / scale }
    }

    /// Goes from face to face for as long as that comes closer to `point`. Unlike a search in space, it
    /// cannot jump to the next finger or the other lip. `may_step` gets a face, the slot of one of its
    /// corners, and another face at that corner.
    pub fn walk(&self, start: u32, point: Vec3A, may_step: impl Fn(u32, usize, u32) -> bool) -> Place {
        let mut best = self.closest_on(start, point);
        while best.distance_squared > 0.0 && best.barycentrics.min_element() == 0.0 {
            let from = best;
            for slot in (0..3).filter(|&slot| from.barycentrics[slot] > 0.0) {
                for &face in self.faces_at(self.faces[from.face as usize][slot]) {
                    if face != from.face && may_step(from.face, slot, face) {
                        let place = self.closest_on(face, point);
                        if place.distance_squared < best.distance_squared {
                            best = place;
                        }
                    }
                }
            }
            if best.face == from.face {
                break;
            }
        }
        best
    }
}

impl PartialEq for Carried {
    fn eq(&self, other: &Self) -> bool {
        (&self.positions, &self.faces, &self.face_tables) == (&other.positions, &other.faces, &other.face_tables)
            && (&self.corner_rows, &self.tables, &self.face_values)
                == (&other.corner_rows, &other.tables, &other.face_values)
    }
}

impl std::fmt::Debug for Carried {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Carried ({} tables over {} faces)", self.tables.len(), self.faces.len())
    }
}
