//! OpenMesh's `.pm`: a base mesh and halfedge splits, with positions alone.

use super::corner_table::{CornerTable, next, previous};
use super::error::{EncodeError, RecordError};
use super::export::{check_fit, split_of, verified};
use crate::io::error::{ReadError, Truncation};
use crate::mesh::{Asset, NONE};
use crate::progressive::{History, Layer, ProgressiveMesh, Provenance};
use glam::Vec4;

pub const SIGNATURE: &[u8; 8] = b"ProgMesh";
/// The signature and three counts.
const HEADER_BYTES: usize = 20;
/// A position, or a face.
const TRIPLE_BYTES: usize = 12;
/// A position and three vertices.
const SPLIT_BYTES: usize = 24;

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, ReadError> {
    let words: Vec<u32> = bytes[SIGNATURE.len()..].as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let (&counts, rest) = words.split_first_chunk::<3>().ok_or(ReadError::Truncated(Truncation::InHeader))?;
    let [vertices, faces, splits] = counts.map(|count| count as usize);
    let Some((base, records)) = rest.split_at_checked(3 * (vertices + faces)) else {
        return Err(ReadError::Truncated(Truncation::InCountedBaseMesh { vertices, faces }).at_byte(bytes.len()));
    };
    let faces_start = HEADER_BYTES + TRIPLE_BYTES * vertices;
    let splits_start = faces_start + TRIPLE_BYTES * faces;
    if bytes.len() > splits_start + SPLIT_BYTES * splits || faces == 0 {
        let error = ReadError::malformed("its counts do not fit its length; it may be one with 64-bit counts");
        return Err(error.at_byte(SIGNATURE.len()));
    }

    let mut history = History::new(Vec::new(), Asset::default(), Provenance::unknown());
    let mut table = CornerTable::default();
    let (points, corners) = base.as_chunks::<3>().0.split_at(vertices);
    for &point in points {
        history.layers[0].add_wedge(position(point)?, NONE, []);
    }
    for (index, &face) in corners.iter().enumerate() {
        let offset = faces_start + TRIPLE_BYTES * index;
        if face.iter().any(|&vertex| vertex as usize >= vertices) {
            return Err(RecordError::NoSuchVertex.at_byte(offset));
        }
        table.add_face(face).map_err(|error| error.at_byte(offset))?;
    }
    history.layers[0].corners = corners.to_vec();
    history.close_level();

    let (records, _) = records.as_chunks::<6>();
    for (index, &record) in records.iter().enumerate() {
        let offset = splits_start + SPLIT_BYTES * index;
        apply_split(record, &mut table, &mut history.layers[0]).map_err(|error| error.at_byte(offset))?;
        history.close_level();
    }
    if records.len() < splits {
        warnings.push(format!("the file is cut off: it opens with {} of its {splits} splits", records.len()));
    }
    Ok(ProgressiveMesh::new(history))
}

fn position([x, y, z]: [u32; 3]) -> Result<Vec4, RecordError> {
    let position = Vec4::from([x, y, z, 0].map(f32::from_bits));
    if position.is_finite() { Ok(position) } else { Err(RecordError::NonFinitePosition) }
}

fn apply_split(record: [u32; 6], table: &mut CornerTable, layer: &mut Layer) -> Result<(), RecordError> {
    let [x, y, z, old, left, right] = record;
    let new = layer.values.len() as u32;
    let is_neighbour = |tip: u32| tip == NONE || table.halfedge(old, tip).or(table.halfedge(tip, old)).is_some();
    if old >= new || left == right || !is_neighbour(left) || !is_neighbour(right) {
        return Err(RecordError::NotNeighbours);
    }
    let fan = moving_corners(table, old, left, right);
    table.move_corners(&fan, new)?;
    layer.add_wedge(position([x, y, z])?, old, fan);
    for face in [[new, old, left], [old, new, right]] {
        if face[2] != NONE {
            table.add_face(face)?;
            layer.corners.push(face);
        }
    }
    Ok(())
}

/// The corners at `old` that go to the new vertex.
fn moving_corners(table: &CornerTable, old: u32, left: u32, right: u32) -> Vec<u32> {
    let mut fan = Vec::new();
    if let Some(first) = table.halfedge(old, left) {
        fan.extend(table.fan(first, CornerTable::counter_clockwise));
    }
    if let Some(last) = fan.iter().position(|&corner| table.vertex(previous(corner)) == right) {
        fan.truncate(last + 1);
    } else if let Some(from_right) = table.halfedge(right, old) {
        // A border interrupts the fan, so the rest of it is found from its other end.
        let rest: Vec<_> =
            table.fan(next(from_right), CornerTable::clockwise).filter(|corner| !fan.contains(corner)).collect();
        fan.extend(rest);
    }
    fan
}

pub fn to_bytes(levels: &ProgressiveMesh, warnings: &mut Vec<String>) -> Result<Vec<u8>, EncodeError> {
    let history = levels.history();
    let layer = &history.layers[0];
    let finest = levels.mesh_at(usize::MAX);
    let stored = check_fit(levels, &finest, warnings)?;
    if !layer.edits.is_empty() {
        return Err(EncodeError::MovedVertices);
    }
    let appearance = &history.asset.appearance;
    if !history.attributes.is_empty() || appearance.submeshes.len() > 1 || !appearance.materials.is_empty() {
        warnings.push("OpenMesh's format holds positions alone: no normals, UVs, colours, materials or groups".into());
    }
    let position = |vertex: usize| stored(layer.values[vertex]).to_array().map(f32::to_bits);
    let mut words = vec![layer.wedge_count(0) as u32, history.face_counts[0], levels.finest_level() as u32];
    words.extend(layer.wedges_of(0).flat_map(position));
    words.extend(layer.corners[..levels.face_count(0)].as_flattened());
    for level in 1..=levels.finest_level() {
        let split = split_of(history, level);
        let [left, right] = [split.backward, split.forward].map(|face| face.map_or(NONE, |face| face.tip));
        words.extend(position(split.new as usize));
        words.extend([split.old, left, right]);
    }
    let mut bytes = SIGNATURE.to_vec();
    bytes.extend(words.into_iter().flat_map(u32::to_le_bytes));
    verified(bytes, &finest, read)
}
