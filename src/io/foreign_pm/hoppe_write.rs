//! Writing Hoppe's `.pm`, with one wedge a vertex and its coding of two deltas a split, which alone
//! lets both ends of an edge take any values. A decoder runs alongside, so that rounding never adds up.

use super::corner_table::{CornerTable, next};
use super::error::EncodeError;
use super::export::{check_fit, split_of, verified};
use super::hoppe_decoder::{
    HAS_MATERIALS, II_SHIFT, MATERIAL_SHIFT, SC, SL, SR, TC, TIP_SHIFTS, TL, TR, VsplitDecoder, VsplitRecord,
    WedgeAttributes, slot,
};
use super::hoppe_read;
use crate::mesh::{Appearance, Attribute, Mesh, VertexBuffer};
use crate::progressive::{Cursor, History, ProgressiveMesh, Provenance};
use glam::{DVec3, Vec3, Vec4};
use std::collections::BTreeMap;
use std::fmt::Write;

/// The values at the corners of a cursor's level.
struct VertexAttributes {
    /// The attributes that have no seams, each with the index of its layer.
    layers: BTreeMap<Attribute, usize>,
    /// For a model without such normals, each vertex's in the finest mesh.
    normals: Vec<Vec4>,
}

impl VertexAttributes {
    fn new(levels: &ProgressiveMesh, finest: &Mesh, warnings: &mut Vec<String>) -> Self {
        let mut layers = BTreeMap::new();
        for (index, channel) in finest.channels.iter().enumerate() {
            let attribute = channel.attribute;
            if index > 0 && finest.channels[index - 1].attribute == attribute {
                warnings.push("Hoppe's format cannot hold further sets of UVs or colours".into());
            } else if attribute == Attribute::Normal && finest.has_flat_parts() {
                warnings
                    .push("Hoppe's format cannot hold flat shading beside smooth, so the normals are left out".into());
            } else if VertexBuffer::new(finest, &[channel]).corners.len() == finest.positions.len() {
                layers.insert(attribute, index + 1);
            } else {
                warnings.push(format!(
                    "Hoppe's format cannot hold these levels' {attribute:?} seams, so that attribute is left out"
                ));
            }
        }
        let mut cursor = levels.cursor();
        cursor.seek(usize::MAX);
        let geometry = &cursor.layers[0];
        let mut sums = vec![DVec3::ZERO; geometry.values.len()];
        for (face, vertices) in geometry.corners.iter().enumerate() {
            for &vertex in vertices {
                sums[vertex as usize] += finest.area_normal(face);
            }
        }
        let normals = sums.iter().map(|sum| sum.normalize_or(DVec3::Z).as_vec3().extend(0.0)).collect();
        Self { layers, normals }
    }

    fn at(&self, cursor: &Cursor, corner: usize) -> WedgeAttributes {
        let wedge = |layer: usize| cursor.layers[layer].corners.as_flattened()[corner] as usize;
        let mut value = [self.normals[wedge(0)], Vec4::ZERO, Vec4::ZERO];
        for (&attribute, &layer) in &self.layers {
            value[slot(attribute)] = cursor.layers[layer].values[wedge(layer)];
        }
        value
    }

    fn has(&self, attribute: Attribute) -> bool {
        self.layers.contains_key(&attribute)
    }

    fn put(&self, value: WedgeAttributes, out: &mut Vec<u8>) {
        let widths = [3, 3 * usize::from(self.has(Attribute::Colour)), 2 * usize::from(self.has(Attribute::Uv))];
        for (vector, width) in value.into_iter().zip(widths) {
            put_floats(&vector.to_array()[..width], out);
        }
    }
}

fn put_record(record: &VsplitRecord, values: &VertexAttributes, out: &mut Vec<u8>) {
    out.extend(record.face.to_be_bytes());
    out.extend(record.offset.to_be_bytes());
    out.extend(record.code.to_be_bytes());
    if record.code & HAS_MATERIALS != 0 {
        out.extend(record.materials.into_iter().flat_map(u16::to_be_bytes));
    }
    put_floats(&record.large.to_array(), out);
    put_floats(&record.small.to_array(), out);
    for &delta in &record.deltas {
        values.put(delta, out);
    }
}

fn put_floats(numbers: &[f32], out: &mut Vec<u8>) {
    out.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
}

fn material_lines(appearance: &Appearance) -> String {
    let quoted = |name: &str| {
        crate::words::one_line(name)
            .chars()
            .take(40)
            .map(|c| if "\"\\()=".contains(c) { '_' } else { c })
            .collect::<String>()
    };
    let mut text = format!("nmaterials={}\n", appearance.submeshes.len());
    for (index, submesh) in (0..).zip(&appearance.submeshes) {
        if let Some(material) = appearance.material_of(index) {
            _ = write!(text, "mat=\"{}\" ", quoted(&material.name));
            if let Some([red, green, blue]) = material.colour {
                _ = write!(text, "rgb=({red} {green} {blue}) ");
            }
        }
        if !submesh.name().is_empty() {
            _ = write!(text, "groups=\"{}\" ", quoted(submesh.name()));
        }
        _ = writeln!(text, "matid={index}");
    }
    text
}

pub fn to_bytes(levels: &ProgressiveMesh, warnings: &mut Vec<String>) -> Result<Vec<u8>, EncodeError> {
    let history = levels.history();
    let appearance = &history.asset.appearance;
    let finest = levels.mesh_at(usize::MAX);
    let stored = check_fit(levels, &finest, warnings)?;
    if appearance.submeshes.len() > 65_536 {
        return Err(EncodeError::TooManyMaterials);
    }
    if !appearance.textures.is_empty() {
        warnings.push("Hoppe's format cannot hold textures".into());
    }
    warnings.push("Hoppe's format stores differences, so positions can be off in their last digit".into());
    let values = VertexAttributes::new(levels, &finest, warnings);
    let material_of = |face: usize| finest.submesh_of(face) as u16;

    // The base mesh.
    let mut cursor = levels.cursor();
    let positions: Vec<Vec3> = cursor.layers[0].values.iter().map(|&position| stored(position)).collect();
    let base_vertices = positions.len();
    let mut base_values = vec![WedgeAttributes::default(); base_vertices];
    for (corner, &vertex) in cursor.layers[0].corners.as_flattened().iter().enumerate() {
        base_values[vertex as usize] = values.at(&cursor, corner);
    }
    let mut out = Vec::new();
    for position in &positions {
        put_floats(&position.to_array(), &mut out);
    }
    for (vertex, &value) in (0u32..).zip(&base_values) {
        out.extend(vertex.to_be_bytes());
        values.put(value, &mut out);
    }
    let decoded = History::new(Vec::new(), history.asset.clone(), Provenance::unknown());
    let mut decoder = VsplitDecoder::new(decoded, positions, base_values, true);
    for (face, &vertices) in cursor.layers[0].corners.iter().enumerate() {
        out.extend(vertices.into_iter().flat_map(u32::to_be_bytes));
        out.extend(material_of(face).to_be_bytes());
        decoder.add_face(vertices, vertices, material_of(face).into())?;
    }
    decoder.close_level(&[]);

    // The splits. `numbers` has each of our vertices' number in the file.
    let mut numbers: Vec<u32> = (0..base_vertices as u32).collect();
    while cursor.next_level() {
        let split = split_of(history, cursor.level());
        // The left face must run from `vs` to `vt`, so on a border the old vertex may have to be `vt`.
        let [vs, vt] = if split.forward.is_some() { [split.old, split.new] } else { [split.new, split.old] };
        let left = split.forward.or(split.backward).ok_or(EncodeError::SplitWithoutFace)?;
        let right = split.forward.and(split.backward);
        let vs_number = *numbers.get(split.old as usize).ok_or(EncodeError::SplitWithoutParent)?;
        numbers.push(0);
        numbers[vs as usize] = vs_number;
        numbers[vt as usize] = split.new;
        let left_tip = numbers[left.tip as usize];
        let right_tip = right.map(|right| numbers[right.tip as usize]);
        let mut record =
            locate(&decoder.table, vs_number, left_tip, right_tip).ok_or(EncodeError::InexpressibleSplit)?;

        let geometry = &cursor.layers[0];
        let named_corner = 3 * record.face as usize + usize::from(record.vs_slot());
        let base = decoder.values[decoder.wedges[named_corner] as usize];
        for vertex in [vt, vs] {
            let slot = geometry.corners[left.face].iter().position(|&own| own == vertex).unwrap_or(0);
            let value = values.at(&cursor, 3 * left.face + slot);
            record.deltas.push(std::array::from_fn(|index| value[index] - base[index]));
        }
        let displacement =
            |vertex: u32| stored(geometry.values[vertex as usize]) - decoder.positions[vs_number as usize];
        record.large = displacement(split.new);
        record.small = displacement(split.old);
        if vs == split.old {
            record.code |= 2 << II_SHIFT;
        }
        if appearance.submeshes.len() > 1 {
            record.code |= if right.is_some() { HAS_MATERIALS } else { 1 << MATERIAL_SHIFT };
            record.materials = [material_of(left.face), right.map_or(0, |right| material_of(right.face))];
        }
        decoder.split(&record)?;
        put_record(&record, &values, &mut out);
    }

    // The header comes first in the file, but its counts are only known now.
    let bounds = finest.bounds();
    let [min, max] = [bounds.min, bounds.max].map(|corner| stored(corner.extend(0.0)));
    let [has_colours, has_uvs] = [Attribute::Colour, Attribute::Uv].map(|attribute| u8::from(values.has(attribute)));
    let mut header = String::from("# Written by Lodsmith\nPM\nversion=2\n");
    _ = write!(header, "nvsplits={} nvertices={}", levels.finest_level(), decoder.positions.len());
    _ = writeln!(header, " nwedges={} nfaces={}", decoder.values.len(), finest.faces.len());
    _ = writeln!(header, "bbox {} {} {}  {} {} {}", min.x, min.y, min.z, max.x, max.y, max.z);
    _ = writeln!(header, "has_rgb={has_colours}\nhas_uv={has_uvs}\nhas_resid=0\nhas_wad2=1\nPM base mesh:");
    header.push_str(&material_lines(appearance));
    _ = writeln!(header, "nvertices={base_vertices} nwedges={base_vertices} nfaces={}", levels.face_count(0));
    verified([header.as_bytes(), &out, b"\xFFEnd of PM\n"].concat(), &finest, hoppe_read::read)
}

/// A record with its face, its fan and its flags. The faces at `vs` pass to `vt` from the left tip
/// clockwise, up to the right tip or else to the border.
fn locate(table: &CornerTable, vs: u32, left: u32, right: Option<u32>) -> Option<VsplitRecord> {
    const FROM_BELOW: u16 = 1 << TIP_SHIFTS[0];
    let first = table.halfedge(left, vs).map(next);
    let below = table.halfedge(vs, left);
    let flag = |corner: Option<u32>, bit: u16| corner.map_or(0, |_| bit);
    let (offset, code) = match (first, right) {
        (None, _) => (0, SR | TR | FROM_BELOW),
        (Some(_), None) => (1, SR | TR | TL),
        (Some(first), Some(right)) => {
            let faces =
                1 + table.fan(first, CornerTable::clockwise).position(|corner| table.vertex(next(corner)) == right)?;
            (i16::try_from(faces + 1).ok()? as u16, SC | TC | TL | TR | flag(table.halfedge(right, vs), SR))
        }
    };
    let named = first.or(below)?;
    Some(VsplitRecord {
        face: named / 3,
        offset,
        code: code | flag(below, SL) | (named % 3) as u16,
        ..VsplitRecord::default()
    })
}
