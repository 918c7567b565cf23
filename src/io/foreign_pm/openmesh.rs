//! OpenMesh's `.pm`: a base mesh and half-edge splits, with positions alone.

use super::{Sheet, check_fit, empty_history, previous, split_of, verified};
use crate::mesh::NONE;
use crate::progressive::ProgressiveMesh;
use glam::Vec4;

pub const SIGNATURE: &[u8; 8] = b"ProgMesh";

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
    let words: Vec<u32> = bytes[SIGNATURE.len()..].as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let (&counts, rest) = words.split_first_chunk::<3>().ok_or("it is truncated within its header")?;
    let [vertices, faces, splits] = counts.map(|count| count as usize);
    let truncated = || {
        format!(
            "byte {}: it is truncated before its base mesh of {vertices} vertices and {faces} faces is whole",
            bytes.len()
        )
    };
    let (base, records) = rest.split_at_checked(3 * (vertices + faces)).ok_or_else(truncated)?;
    if bytes.len() > 20 + 12 * (vertices + faces) + 24 * splits || faces == 0 {
        return Err("byte 8: its counts do not fit its length; it may be one with 64-bit counts".into());
    }
    let (mut history, mut sheet) = (empty_history(Vec::new(), Default::default()), Sheet::default());
    let position = |words: &[u32]| {
        Some(Vec4::from([words[0], words[1], words[2], 0].map(f32::from_bits)))
            .filter(|position| position.is_finite())
            .ok_or("a position is not a finite number")
    };
    let (points, corners) = base.as_chunks::<3>().0.split_at(vertices);
    points
        .iter()
        .try_for_each(|point| position(point).map(|point| _ = history.layers[0].add_wedge(point, NONE, [])))?;
    for (index, &face) in corners.iter().enumerate() {
        let added = if face.iter().all(|&vertex| (vertex as usize) < vertices) {
            sheet.add_face(face)
        } else {
            Err("a face uses a vertex that does not exist")
        };
        added.map_err(|cause| format!("byte {}: {cause}", 20 + 12 * (vertices + index)))?;
    }
    history.layers[0].corners = corners.to_vec();
    history.close_level();
    for (index, record @ &[.., old, left, right]) in records.as_chunks::<6>().0.iter().enumerate() {
        let (layer, new) = (&mut history.layers[0], (vertices + index) as u32);
        let mut split = || {
            let fan = passing(&sheet, old, left, right)
                .filter(|_| old < new && left != right)
                .ok_or("a split names vertices that are not neighbours")?;
            sheet.hand_over(&fan, new)?;
            layer.add_wedge(position(record)?, old, fan);
            [[new, old, left], [old, new, right]]
                .into_iter()
                .filter(|face| face[2] != NONE)
                .try_for_each(|face| sheet.add_face(face).map(|()| layer.corners.push(face)))
        };
        split().map_err(|cause: &str| format!("byte {}: {cause}", 20 + 12 * (vertices + faces) + 24 * index))?;
        history.close_level();
    }
    warnings.extend(
        (records.len() / 6 < splits)
            .then(|| format!("the file is cut off: it opens with {} of its {splits} splits", records.len() / 6)),
    );
    Ok(ProgressiveMesh(history.into()))
}

/// The corners at `old` that go to the new vertex.
fn passing(sheet: &Sheet, old: u32, left: u32, right: u32) -> Option<Vec<u32>> {
    let is_neighbour = |tip: u32| tip == NONE || sheet.side(old, tip).or(sheet.side(tip, old)).is_some();
    let mut fan: Vec<_> =
        sheet.side(old, left).into_iter().flat_map(|first| sheet.fan(first, Sheet::counter_clockwise)).collect();
    match fan.iter().position(|&corner| sheet.vertex(previous(corner)) == right) {
        Some(last) => fan.truncate(last + 1),
        None => fan.extend(
            sheet
                .side(right, old)
                .into_iter()
                .flat_map(|side| sheet.fan(super::next(side), Sheet::clockwise))
                .filter(|corner| !fan.contains(corner))
                .collect::<Vec<_>>(),
        ),
    }
    (is_neighbour(left) && is_neighbour(right)).then_some(fan)
}

pub fn to_bytes(levels: &ProgressiveMesh, warnings: &mut Vec<String>) -> Result<Vec<u8>, String> {
    let (history, finest) = (&levels.0, levels.mesh_at(usize::MAX));
    let (layer, stored) = (&history.layers[0], check_fit(levels, &finest, warnings)?);
    if !layer.edits.is_empty() {
        return Err("OpenMesh's format cannot move a vertex between levels; build them keeping the original's vertices (--placement endpoint)".into());
    }
    if !history.attributes.is_empty()
        || history.common.appearance.submeshes.len() > 1
        || !history.common.appearance.materials.is_empty()
    {
        warnings.push("OpenMesh's format holds positions alone: no normals, UVs, colours, materials or groups".into());
    }
    let position = |vertex: usize| stored(layer.values[vertex]).to_array().map(f32::to_bits);
    let mut words = vec![layer.wedge_count(0) as u32, history.face_counts[0], levels.finest_level() as u32];
    words.extend(
        layer.wedges_of(0).flat_map(position).chain(layer.corners[..levels.face_count(0)].iter().flatten().copied()),
    );
    for (new, old, [right, left]) in (1..=levels.finest_level()).map(|level| split_of(history, level)) {
        words.extend(
            position(new as usize)
                .into_iter()
                .chain([old])
                .chain([left, right].map(|tip| tip.map_or(NONE, |tip| tip.0))),
        );
    }
    verified(SIGNATURE.iter().copied().chain(words.into_iter().flat_map(u32::to_le_bytes)).collect(), &finest, read)
}
