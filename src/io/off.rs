//! Geomview's OFF, as text.

use super::staging::Sink;
use super::text;
use crate::mesh::{Attribute, Channel, Mesh, RawMesh, VertexBuffer};
use glam::{DVec3, Vec4};
use std::io::{self, Write};

fn vector(numbers: &[f64], rest: f32) -> Vec4 {
    Vec4::from_array(std::array::from_fn(|index| numbers.get(index).map_or(rest, |&number| number as f32)))
}

/// Colours run to 1 or to 255, and only their values tell which.
fn scaled(mut colours: Vec<Vec4>) -> Vec<Vec4> {
    let full = if colours.iter().any(|colour| colour.truncate().max_element() > 1.0) { 255.0 } else { 1.0 };
    colours.iter_mut().for_each(|colour| {
        *colour = if colour.is_nan() {
            Vec4::ONE
        } else {
            (*colour / full).with_w(if colour.w > 1.0 { colour.w / 255.0 } else { colour.w })
        }
    });
    colours
}

pub fn read(bytes: &[u8]) -> Result<RawMesh, String> {
    let source = text::decode(bytes);
    let mut lines = text::lines(&source)
        .map(|(line, content)| (line, text::without_comment(content)))
        .filter(|line| !line.1.is_empty());
    let (first_line, first) = lines.next().ok_or("it is empty")?;
    // The keyword is optional, and the counts may follow it even with no space between.
    let (flags, counts) = first
        .to_ascii_uppercase()
        .find("OFF")
        .map_or((String::new(), first), |at| (first[..at].to_uppercase(), first[at + 3..].trim()));
    if !["", "C", "N", "CN", "NC", "ST", "STC", "STN", "STCN"].contains(&flags.as_str())
        || counts.to_uppercase().starts_with("BINARY")
    {
        return Err(format!(
            "line {first_line}: Lodsmith reads OFF as text in three dimensions, not {}",
            crate::words::excerpt(first)
        ));
    }
    let (mut lines, mut numbers) =
        (Some((first_line, counts)).filter(|_| !counts.is_empty()).into_iter().chain(lines), Vec::new());
    let mut next = |numbers: &mut Vec<f64>, least: usize| {
        let (line, content) =
            lines.next().ok_or_else(|| format!("line {}: it is truncated", text::lines(source.trim_end()).count()))?;
        numbers.clear();
        content
            .split_whitespace()
            .try_for_each(|word| text::required_number(word).map(|number| numbers.push(number)))
            .map_err(|cause| format!("line {line}: {cause}"))?;
        if numbers.len() < least {
            Err(format!("line {line}: it needs {least} numbers, not {}", numbers.len()))
        } else {
            Ok(line)
        }
    };
    let line = next(&mut numbers, 2)?;
    let (vertices, faces) = (numbers[0] as usize, numbers[1] as usize);
    if vertices.saturating_add(faces) > source.len() {
        return Err(format!("line {line}: it is truncated: its header claims {vertices} vertices and {faces} faces"));
    }
    let [normal_width, uv_width] =
        [("N", 3), ("ST", 2)].map(|(flag, width)| if flags.contains(flag) { width } else { 0 });
    let (mut raw, mut normals, mut uvs, mut colours) = (RawMesh::default(), Vec::new(), Vec::new(), Vec::new());
    for _ in 0..vertices {
        next(&mut numbers, 3 + normal_width + uv_width)?;
        let (colour, uv) = numbers[3 + normal_width..].split_at(numbers.len() - 3 - normal_width - uv_width);
        raw.points.push(DVec3::from_slice(&numbers));
        normals.extend((normal_width > 0).then(|| vector(&numbers[3..6], 0.0)));
        uvs.extend((uv_width > 0).then(|| vector(uv, 0.0)));
        colours.extend((flags.contains('C') && colour.len() >= 3).then(|| vector(colour, 1.0)));
    }
    let mut face_colours = Channel { attribute: Attribute::Colour, values: vec![Vec4::NAN], corners: Vec::new() };
    for _ in 0..faces {
        let line = next(&mut numbers, 1)?;
        let (indices, colour) = numbers[1..]
            .split_at_checked(numbers[0] as usize)
            .ok_or_else(|| format!("line {line}: the face has too few numbers"))?;
        if let Some(index) = indices.iter().find(|&&index| index >= vertices as f64 || f64::from(index as u32) != index)
        {
            return Err(format!(
                "line {line}: a face uses vertex {index}, but the file has only {vertices}, counted from 0"
            ));
        }
        face_colours.values.extend((colour.len() >= 3).then(|| vector(colour, 1.0)));
        let own = if colour.len() >= 3 { face_colours.values.len() as u32 - 1 } else { 0 };
        raw.add_polygon(&indices.iter().map(|&index| index as u32).collect::<smallvec::SmallVec<[_; 8]>>(), |_| {
            face_colours.corners.push([own; 3])
        });
    }
    if let Ok(line) = next(&mut numbers, 4) {
        return Err(format!("line {line}: there are more faces than the {faces} that its header counts"));
    }
    if colours.len() < vertices && face_colours.values.len() > 1 {
        raw.channels.push(Channel { values: scaled(face_colours.values), ..face_colours });
    }
    for (attribute, values) in
        [(Attribute::Normal, normals), (Attribute::Uv, uvs), (Attribute::Colour, scaled(colours))]
            .into_iter()
            .filter(|pair| pair.1.len() == vertices)
    {
        raw.add_vertex_values(attribute, values);
    }
    Ok(raw)
}

/// With vertex colours, the one attribute that most readers know.
pub fn write(mesh: &Mesh, out: &mut Sink) -> io::Result<()> {
    let colours = mesh.channel(Attribute::Colour);
    let vertices = VertexBuffer::new(mesh, colours.as_slice());
    writeln!(
        out,
        "{}OFF\n{} {} 0",
        if colours.is_some() { "C" } else { "" },
        vertices.corners.len(),
        mesh.faces.len()
    )?;
    for &corner in &vertices.corners {
        text::write_position(mesh, mesh.faces.as_flattened()[corner as usize] as usize, out)?;
        colours
            .iter()
            .flat_map(|colours| colours.at_corner(corner).to_array())
            .try_for_each(|share| write!(out, " {}", (share * 255.0).round()))?;
        out.write_all(b"\n")?;
    }
    vertices.faces.iter().try_for_each(|[a, b, c]| writeln!(out, "3 {a} {b} {c}"))
}
