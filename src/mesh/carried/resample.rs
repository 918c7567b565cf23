//! Reading the carried values at the vertices of a level.

use super::surface::{Carried, Place};
use super::table::{Property, RowBlend, Table};
use crate::mesh::Mesh;
use crate::mesh::adjacency::VertexAdjacency;
use crate::scene::Column;
use glam::Vec3A;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) struct Resampler<'a> {
    mesh: &'a Mesh,
    carried: &'a Carried,
    /// For each of the level's vertices, the closest point on the original.
    places: Vec<Place>,
}

/// Some faces of a level, with vertices of their own.
pub(crate) struct Resampled {
    /// For each vertex, a corner (`3 * face + slot`) that has it.
    pub corners: Vec<u32>,
    /// For each corner that was asked for, its vertex.
    pub indices: Vec<u32>,
    /// With a row for each vertex.
    pub table: Table,
}

/// Where one output vertex reads its values.
struct Reading {
    /// The same for all the corners of a vertex of the level.
    shared: Place,
    /// On the corner's own side of any seam.
    own: Place,
    /// The face of the original that the corner's face once was, which gives it its region.
    source: u32,
}

impl<'a> Resampler<'a> {
    /// `mesh` has no copies of prototypes. `None` if it carries nothing.
    pub fn new(mesh: &'a Mesh) -> Option<Self> {
        let carried = mesh.asset.carried.as_deref()?;
        let sources =
            VertexAdjacency::new(&mesh.faces, mesh.positions.len(), |corner| mesh.face_sources[corner as usize / 3]);
        let locate = |(vertex, &position): (usize, &glam::Vec3)| locate(carried, position.into(), sources.of(vertex));
        Some(Self { mesh, carried, places: mesh.positions.par_iter().enumerate().map(locate).collect() })
    }

    /// Where a vertex of the level reads its values, as a vertex of a face that once was `source`.
    pub fn place(&self, vertex: usize, source: u32) -> Place {
        within_table_of(self.carried, source, self.places[vertex])
    }

    /// `corners` are all in one submesh. Those with equal `keys` share a vertex, unless a seam of the
    /// carried values runs between them.
    pub fn resample(&self, corners: &[u32], keys: &[u32]) -> Resampled {
        let carried = self.carried;
        let source_of = |corner: u32| self.mesh.face_sources[corner as usize / 3];
        let table_index = corners.first().map_or(0, |&corner| carried.table_index(source_of(corner)));
        let table = &carried.tables[table_index];
        let regions = carried.regions();
        let region_of = |face: u32| regions.of_face.get(face as usize);
        let mut seams = Seams { carried, table_index, known: FxHashMap::default() };

        // Find the output vertices.
        let mut vertices_of_key = FxHashMap::<u32, SmallVec<[u32; 2]>>::default();
        let mut readings = Vec::<Reading>::new();
        let mut first_corners = Vec::new();
        let mut indices = Vec::with_capacity(corners.len());
        for (&corner, &key) in corners.iter().zip(keys) {
            let known = vertices_of_key.entry(key).or_default();
            let shared = match known.first() {
                Some(&vertex) => readings[vertex as usize].shared,
                None => within_table_of(
                    carried,
                    source_of(corners[0]),
                    self.place(self.mesh.vertex_at(corner), source_of(corner)),
                ),
            };
            let source =
                if carried.table_index(source_of(corner)) == table_index { source_of(corner) } else { shared.face };
            let is_at_seam =
                source == source_of(corner) && (region_of(source) != region_of(shared.face) || seams.any_at(shared));
            let own = if is_at_seam { within_rows_of(carried, source, shared) } else { shared };
            let is_same_side = |vertex: &u32| {
                let other = &readings[*vertex as usize];
                region_of(other.source) == region_of(source)
                    && shares_a_row(carried.blend(other.own), carried.blend(own))
            };
            indices.push(known.iter().copied().find(is_same_side).unwrap_or_else(|| {
                known.push(readings.len() as u32);
                readings.push(Reading { shared, own, source });
                first_corners.push(corner);
                readings.len() as u32 - 1
            }));
        }

        // Read each property there.
        let read = |(index, property): (usize, &Property)| {
            let names_regions = regions.labels[table_index].contains(&index);
            let label_row = |reading: &Reading| property.leading_row(carried.corner_rows[reading.source as usize]);
            let blend = |reading: &Reading| {
                let has_seam = reading.own != reading.shared && (names_regions || seams.has(index, reading.shared));
                carried.blend(if has_seam { reading.own } else { reading.shared })
            };
            let with_label_row = |reading: &Reading| {
                let blend = blend(reading);
                (blend, if names_regions { label_row(reading) } else { blend.nearest_row() })
            };
            Property {
                column: blended(property, readings.iter().map(with_label_row)),
                name: property.name.clone(),
                target: property.target,
            }
        };
        let mut resampled =
            Table { rows: readings.len(), properties: table.properties.iter().enumerate().map(read).collect() };
        let most = table.most_influences();
        let influences: Vec<_> =
            readings.iter().map(|reading| table.influences(carried.blend(reading.shared), most)).collect();
        resampled.set_influences(&influences);
        Resampled { corners: first_corners, indices, table: resampled }
    }

    /// The values of whole faces, with a row for each of the level's.
    pub fn face_values(&self) -> Table {
        let select = |property: &Property| Property {
            column: property.column.select(self.mesh.face_sources.iter().map(|&source| source as usize)),
            name: property.name.clone(),
            target: None,
        };
        Table {
            rows: self.mesh.faces.len(),
            properties: self.carried.face_values.properties.iter().map(select).collect(),
        }
    }
}

/// `sources` are the faces of the original that the vertex's faces once were.
fn locate(carried: &Carried, position: Vec3A, sources: &[u32]) -> Place {
    // A `.pm` may hold a vertex that no face uses.
    let mut best = carried.walk(sources.first().copied().unwrap_or(0), position, |_, _, _| true);
    for &source in sources.iter().skip(1) {
        if best.distance_squared > 0.0 {
            let place = carried.walk(source, position, |_, _, _| true);
            best = std::cmp::min_by(best, place, |a, b| a.distance_squared.total_cmp(&b.distance_squared));
        }
    }
    // A vertex between two primitives goes to the line where they meet, so that both move it alike.
    let other = sources.iter().find(|&&source| carried.table_index(source) != carried.table_index(best.face));
    other.map_or(best, |&source| within_table_of(carried, source, best))
}

/// The closest point to `place` among the faces that have the table of the face `source`.
fn within_table_of(carried: &Carried, source: u32, place: Place) -> Place {
    let has_table = |face: u32| carried.table_index(face) == carried.table_index(source);
    if has_table(place.face) {
        return place;
    }
    let nearest_vertex = carried.faces[place.face as usize][place.barycentrics.max_position()];
    let start = carried.faces_at(nearest_vertex).iter().copied().find(|&face| has_table(face)).unwrap_or(source);
    carried.walk(start, carried.point(place), |_, _, to| has_table(to))
}

/// The closest point to `place` that can be reached from the face `source` without a change of rows.
fn within_rows_of(carried: &Carried, source: u32, place: Place) -> Place {
    carried.walk(source, carried.point(place), |from, slot, to| {
        carried.table_index(to) == carried.table_index(from)
            && carried.corner_rows[to as usize].contains(&carried.corner_rows[from as usize][slot])
    })
}

fn shares_a_row(a: RowBlend, b: RowBlend) -> bool {
    a.shares().any(|(row, _)| b.shares().any(|(other, _)| other == row))
}

/// Where the properties of one table have more than one value at a vertex of the original.
struct Seams<'a> {
    carried: &'a Carried,
    table_index: usize,
    /// For the vertices looked at so far, whether any property does.
    known: FxHashMap<u32, bool>,
}

impl<'a> Seams<'a> {
    fn vertices(&self, place: Place) -> impl Iterator<Item = u32> + use<'a> {
        let vertices = self.carried.faces[place.face as usize];
        (0..3).filter(move |&slot| place.barycentrics[slot] > 0.0).map(move |slot| vertices[slot])
    }

    fn differs_at(&self, property: usize, vertex: u32) -> bool {
        let Carried { faces, corner_rows, tables, .. } = self.carried;
        let property = &tables[self.table_index].properties[property];
        let around =
            self.carried.faces_at(vertex).iter().filter(|&&face| self.carried.table_index(face) == self.table_index);
        let mut values = around.filter_map(|&face| {
            let slot = faces[face as usize].iter().position(|&own| own == vertex)?;
            Some(property.column.row_bytes(corner_rows[face as usize][slot] as usize))
        });
        !property.deforms() && values.next().is_some_and(|first| values.any(|value| value != first))
    }

    fn has(&self, property: usize, place: Place) -> bool {
        self.vertices(place).any(|vertex| self.differs_at(property, vertex))
    }

    fn any_at(&mut self, place: Place) -> bool {
        let properties = self.carried.tables[self.table_index].properties.len();
        self.vertices(place).any(|vertex| match self.known.get(&vertex) {
            Some(&known) => known,
            None => {
                let differs = (0..properties).any(|property| self.differs_at(property, vertex));
                self.known.insert(vertex, differs);
                differs
            }
        })
    }
}

/// Each blend comes with the one row that a label is taken from. Joints are taken so too, until the caller sets them
/// with their weights.
fn blended(property: &Property, blends: impl Iterator<Item = (RowBlend, usize)>) -> Column {
    let source = &property.column;
    if property.is_label() {
        return source.select(blends.map(|(_, row)| row));
    }
    let mut column = source.emptied();
    for (blend, label_row) in blends {
        for component in 0..source.width {
            let is_handedness = property.is_tangent() && component == 3;
            let value = if is_handedness { source.get(label_row, 3) } else { blend.component(source, component) };
            column.push(value);
        }
    }
    column
}
