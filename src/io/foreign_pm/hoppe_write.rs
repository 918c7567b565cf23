//! Writing Hoppe's `.pm`, with one wedge a vertex and its coding of two deltas a split, which alone
//! lets both ends of an edge take any values. A decoder runs alongside, so that rounding never adds up.

use super::hoppe_decoder::{Decoder, HAS_MATERIALS, Record, SC, SL, SR, TC, TL, TR, Value, slot};
use super::{Sheet, check_fit, empty_history, next, split_of, verified};
use crate::mesh::{Appearance, Attribute, Mesh, VertexBuffer};
use crate::progressive::{Cursor, ProgressiveMesh};
use glam::{Vec3, Vec4};
use std::fmt::Write;

/// The values at the corners of a cursor's level.
struct Values {
    /// The layers that have no seams.
    layers: Vec<(usize, Attribute)>,
    /// For a model without such normals, each vertex's in the finest mesh.
    normals: Vec<Vec4>,
}

impl Values {
    fn new(levels: &ProgressiveMesh, finest: &Mesh, warnings: &mut Vec<String>) -> Self {
        let (mut layers, mut cursor) = (Vec::new(), levels.cursor());
        for (index, channel) in finest.channels.iter().enumerate() {
            match VertexBuffer::new(finest, &[channel]).corners.len() == finest.positions.len() {
                true => layers.push((index + 1, channel.attribute)),
                false => warnings.push(format!(
                    "Hoppe's format cannot hold these levels' {:?} seams, so that attribute is left out",
                    channel.attribute
                )),
            }
        }
        cursor.seek(usize::MAX);
        let (geometry, mut normals) = (&cursor.layers[0], vec![glam::DVec3::ZERO; cursor.layers[0].values.len()]);
        geometry.corners.iter().enumerate().for_each(|(face, vertices)| {
            vertices.iter().for_each(|&vertex| normals[vertex as usize] += finest.area_normal(face))
        });
        Self {
            layers,
            normals: normals.iter().map(|normal| normal.normalize_or(glam::DVec3::Z).as_vec3().extend(0.0)).collect(),
        }
    }

    fn at(&self, cursor: &Cursor, corner: usize) -> Value {
        let mut value =
            [self.normals[cursor.layers[0].corners.as_flattened()[corner] as usize], Vec4::ZERO, Vec4::ZERO];
        for &(index, attribute) in &self.layers {
            value[slot(attribute)] =
                cursor.layers[index].values[cursor.layers[index].corners.as_flattened()[corner] as usize];
        }
        value
    }

    fn has(&self, attribute: Attribute) -> bool {
        self.layers.iter().any(|layer| layer.1 == attribute)
    }

    fn put(&self, value: Value, out: &mut Vec<u8>) {
        let widths = [3, 3 * usize::from(self.has(Attribute::Colour)), 2 * usize::from(self.has(Attribute::Uv))];
        value.into_iter().zip(widths).for_each(|(part, width)| put_floats(&part.to_array()[..width], out));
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
    for (index, part) in (0..).zip(&appearance.submeshes) {
        let material = appearance.material_of(index);
        material.iter().for_each(|material| _ = write!(text, "mat=\"{}\" ", quoted(&material.name)));
        material
            .and_then(|material| material.colour)
            .iter()
            .for_each(|[red, green, blue]| _ = write!(text, "rgb=({red} {green} {blue}) "));
        Some(part.name())
            .filter(|name| !name.is_empty())
            .iter()
            .for_each(|name| _ = write!(text, "groups=\"{}\" ", quoted(name)));
        _ = writeln!(text, "matid={index}");
    }
    text
}

pub fn to_bytes(levels: &ProgressiveMesh, warnings: &mut Vec<String>) -> Result<Vec<u8>, String> {
    let (history, finest, mut cursor) = (&levels.0, levels.mesh_at(usize::MAX), levels.cursor());
    let (stored, appearance) = (check_fit(levels, &finest, warnings)?, &history.common.appearance);
    if appearance.submeshes.len() > 65_536 {
        return Err("Hoppe's format holds at most 65,536 materials".into());
    }
    warnings.extend((!appearance.textures.is_empty()).then(|| "Hoppe's format cannot hold textures".into()));
    warnings.push("Hoppe's format stores differences, so positions can be off in their last digit".into());
    let (values, part_of) = (Values::new(levels, &finest, warnings), |face: usize| finest.submesh_of(face) as u16);
    let positions: Vec<Vec3> = cursor.layers[0].values.iter().map(|&position| stored(position)).collect();
    let mut base_values = vec![Value::default(); positions.len()];
    cursor.layers[0]
        .corners
        .as_flattened()
        .iter()
        .enumerate()
        .for_each(|(corner, &vertex)| base_values[vertex as usize] = values.at(&cursor, corner));
    let mut out = Vec::new();
    positions.iter().for_each(|position| put_floats(&position.to_array(), &mut out));
    for (vertex, &value) in (0u32..).zip(&base_values) {
        out.extend(vertex.to_be_bytes());
        values.put(value, &mut out);
    }
    let (base_vertices, mut numbers): (_, Vec<u32>) = (positions.len(), (0..positions.len() as u32).collect());
    let mut decoder = Decoder::new(empty_history(Vec::new(), history.common.clone()), positions, base_values, true);
    for (face, &vertices) in cursor.layers[0].corners.iter().enumerate() {
        out.extend(vertices.into_iter().flat_map(u32::to_be_bytes).chain(part_of(face).to_be_bytes()));
        decoder.add_face(vertices, vertices, part_of(face).into())?;
    }
    decoder.close_level(&[]);
    while cursor.next_level() {
        // The left face must run from `vs` to `vt`, so on a border the old vertex may have to be `vt`.
        let (new, old, [forward, back]) = split_of(history, cursor.level());
        let ([vs, vt], left, right) =
            if forward.is_some() { ([old, new], forward, back) } else { ([new, old], back, None) };
        let ((tip, face), split) =
            (left.ok_or("a split adds no face")?, *numbers.get(old as usize).ok_or("a vertex splits from none")?);
        numbers.push(0);
        (numbers[vs as usize], numbers[vt as usize]) = (split, new);
        let mut record =
            locate(&decoder.sheet, split, numbers[tip as usize], right.map(|(tip, _)| numbers[tip as usize]))
                .ok_or("a split cannot be expressed")?;
        let corner_of =
            |vertex: u32| 3 * face + cursor.layers[0].corners[face].iter().position(|&own| own == vertex).unwrap_or(0);
        let base = decoder.values[decoder.wedges[3 * record.face as usize + usize::from(record.code & 3)] as usize];
        record.deltas = [vt, vs]
            .map(|vertex| std::array::from_fn(|index| values.at(&cursor, corner_of(vertex))[index] - base[index]))
            .into();
        [record.large, record.small] = [new, old]
            .map(|vertex| stored(cursor.layers[0].values[vertex as usize]) - decoder.positions[split as usize]);
        record.code |= if vs == old { 2 << 2 } else { 0 };
        if appearance.submeshes.len() > 1 {
            record.code |= if right.is_some() { HAS_MATERIALS } else { 1 << 14 };
            record.materials = [part_of(face), right.map_or(0, |(_, face)| part_of(face))];
        }
        decoder.split(&record)?;
        out.extend(
            record.face.to_be_bytes().into_iter().chain(record.offset.to_be_bytes()).chain(record.code.to_be_bytes()),
        );
        out.extend(
            record.materials.into_iter().flat_map(u16::to_be_bytes).filter(|_| record.code & HAS_MATERIALS != 0),
        );
        [record.large, record.small].iter().for_each(|step| put_floats(&step.to_array(), &mut out));
        record.deltas.iter().for_each(|&delta| values.put(delta, &mut out));
    }
    let [min, max] = [finest.bounds().min, finest.bounds().max].map(|corner| stored(corner.extend(0.0)));
    let [has_colours, has_uvs] = [Attribute::Colour, Attribute::Uv].map(|attribute| u8::from(values.has(attribute)));
    let header = [
        format!(
            "# Written by Lodsmith\nPM\nversion=2\nnvsplits={} nvertices={}",
            levels.finest_level(),
            decoder.positions.len()
        ),
        format!(
            " nwedges={} nfaces={}\nbbox {} {} {}  {} {} {}\n",
            decoder.values.len(),
            finest.faces.len(),
            min.x,
            min.y,
            min.z,
            max.x,
            max.y,
            max.z
        ),
        format!(
            "has_rgb={has_colours}\nhas_uv={has_uvs}\nhas_resid=0\nhas_wad2=1\nPM base mesh:\n{}",
            material_lines(appearance)
        ),
        format!("nvertices={base_vertices} nwedges={base_vertices} nfaces={}\n", levels.face_count(0)),
    ];
    verified([header.concat().as_bytes(), &out, b"\xFFEnd of PM\n"].concat(), &finest, super::hoppe_read::read)
}

/// A record with its face, its fan and its flags. The faces at `vs` pass to `vt` from the left tip
/// clockwise, up to the right tip or else to the border.
fn locate(sheet: &Sheet, vs: u32, left: u32, right: Option<u32>) -> Option<Record> {
    const FROM_BELOW: u16 = 1 << 10;
    let (first, below) = (sheet.side(left, vs).map(next), sheet.side(vs, left));
    let flag = |corner: Option<u32>, bit: u16| corner.map_or(0, |_| bit);
    let (offset, code) = match (first, right) {
        (None, _) => (0, SR | TR | FROM_BELOW),
        (Some(_), None) => (1, SR | TR | TL),
        (Some(first), Some(right)) => {
            let faces =
                1 + sheet.fan(first, Sheet::clockwise).position(|corner| sheet.vertex(next(corner)) == right)?;
            (i16::try_from(faces + 1).ok()? as u16, SC | TC | TL | TR | flag(sheet.side(right, vs), SR))
        }
    };
    let named = first.or(below)?;
    Some(Record { face: named / 3, offset, code: code | flag(below, SL) | (named % 3) as u16, ..Record::default() })
}
