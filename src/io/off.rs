//! Geomview's OFF, as text.

use super::error::ReadError;
use super::staging::FileWriter;
use super::text;
use crate::mesh::{Attribute, Channel, Mesh, RawMesh, VertexBuffer};
use crate::words::excerpt;
use glam::{DVec3, Vec4};
use smallvec::SmallVec;
use std::io::{self, Write};

fn vector(numbers: &[f64], rest: f32) -> Vec4 {
    Vec4::from_array(std::array::from_fn(|index| numbers.get(index).map_or(rest, |&number| number as f32)))
}

/// Colours run to 1 or to 255, and only their values tell which.
fn scaled(mut colours: Vec<Vec4>) -> Vec<Vec4> {
    let full = if colours.iter().any(|colour| colour.truncate().max_element() > 1.0) { 255.0 } else { 1.0 };
    for colour in &mut colours {
        let alpha = if colour.w > 1.0 { colour.w / 255.0 } else { colour.w };
        *colour = if colour.is_nan() { Vec4::ONE } else { (*colour / full).with_w(alpha) };
    }
    colours
}

/// The letters before `OFF`, which say what a vertex has, and what follows it on the first line.
fn split_keyword(first: &str) -> Result<(String, &str), ReadError> {
    const KNOWN_FLAGS: [&str; 9] = ["", "C", "N", "CN", "NC", "ST", "STC", "STN", "STCN"];
    // The keyword is optional, and the counts may follow it even with no space between.
    let (flags, counts) = match first.to_ascii_uppercase().find("OFF") {
        Some(at) => (first[..at].to_uppercase(), first[at + 3..].trim()),
        None => (String::new(), first),
    };
    if !KNOWN_FLAGS.contains(&flags.as_str()) || counts.to_uppercase().starts_with("BINARY") {
        let text = format!("Lodsmith reads OFF as text in three dimensions, not {}", excerpt(first));
        return Err(ReadError::unsupported(text));
    }
    Ok((flags, counts))
}

/// Replaces `numbers` with a line's, of which there must be at least `least`.
fn parse_numbers(content: &str, least: usize, numbers: &mut Vec<f64>) -> Result<(), ReadError> {
    numbers.clear();
    for word in content.split_whitespace() {
        numbers.push(text::required_number(word)?);
    }
    if numbers.len() < least {
        return Err(ReadError::malformed(format!("it needs {least} numbers, not {}", numbers.len())));
    }
    Ok(())
}

/// Adds the polygon on one line. Value 0 of `colours` stands for none.
fn add_face(numbers: &[f64], raw: &mut RawMesh, colours: &mut Channel) -> Result<(), ReadError> {
    let (indices, colour) = numbers[1..]
        .split_at_checked(numbers[0] as usize)
        .ok_or(ReadError::malformed("the face has too few numbers"))?;
    let vertices = raw.points.len();
    let is_invalid = |index: f64| index >= vertices as f64 || f64::from(index as u32) != index;
    if let Some(index) = indices.iter().find(|&&index| is_invalid(index)) {
        return Err(ReadError::malformed(format!(
            "a face uses vertex {index}, but the file has only {vertices}, counted from 0"
        )));
    }
    let mut colour_index = 0;
    if colour.len() >= 3 {
        colour_index = colours.values.len() as u32;
        colours.values.push(vector(colour, 1.0));
    }
    let polygon: SmallVec<[_; 8]> = indices.iter().map(|&index| index as u32).collect();
    raw.add_polygon(&polygon, |_| colours.corners.push([colour_index; 3]));
    Ok(())
}

pub fn read(bytes: &[u8]) -> Result<RawMesh, ReadError> {
    let source = text::decode(bytes);
    let mut lines = text::lines(&source)
        .map(|(line, content)| (line, text::without_comment(content)))
        .filter(|(_, content)| !content.is_empty());
    let (first_line, first) = lines.next().ok_or(ReadError::Empty)?;
    let (flags, counts) = split_keyword(first).map_err(|error| error.at_line(first_line))?;
    let mut lines = (!counts.is_empty()).then_some((first_line, counts)).into_iter().chain(lines);
    let mut next_line = |numbers: &mut Vec<f64>, least: usize| {
        let Some((line, content)) = lines.next() else {
            return Err(ReadError::TRUNCATED.at_line(text::lines(source.trim_end()).count()));
        };
        parse_numbers(content, least, numbers).map_err(|error| error.at_line(line))?;
        Ok(line)
    };

    let mut numbers = Vec::new();
    let line = next_line(&mut numbers, 2)?;
    let vertices = numbers[0] as usize;
    let faces = numbers[1] as usize;
    if vertices.saturating_add(faces) > source.len() {
        return Err(
            ReadError::truncated(format!("its header claims {vertices} vertices and {faces} faces")).at_line(line)
        );
    }

    let normal_width = if flags.contains('N') { 3 } else { 0 };
    let uv_width = if flags.contains("ST") { 2 } else { 0 };
    let mut raw = RawMesh::default();
    let mut normals = Vec::new();
    let mut uvs = Vec::new();
    let mut colours = Vec::new();
    for _ in 0..vertices {
        next_line(&mut numbers, 3 + normal_width + uv_width)?;
        let (colour, uv) = numbers[3 + normal_width..].split_at(numbers.len() - 3 - normal_width - uv_width);
        raw.points.push(DVec3::from_slice(&numbers));
        if normal_width > 0 {
            normals.push(vector(&numbers[3..6], 0.0));
        }
        if uv_width > 0 {
            uvs.push(vector(uv, 0.0));
        }
        if flags.contains('C') && colour.len() >= 3 {
            colours.push(vector(colour, 1.0));
        }
    }

    let mut face_colours = Channel { attribute: Attribute::Colour, values: vec![Vec4::NAN], corners: Vec::new() };
    for _ in 0..faces {
        let line = next_line(&mut numbers, 1)?;
        add_face(&numbers, &mut raw, &mut face_colours).map_err(|error| error.at_line(line))?;
    }
    if let Ok(line) = next_line(&mut numbers, 4) {
        return Err(
            ReadError::malformed(format!("there are more faces than the {faces} that its header counts")).at_line(line)
        );
    }

    if colours.len() < vertices && face_colours.values.len() > 1 {
        raw.channels.push(Channel { values: scaled(face_colours.values), ..face_colours });
    }
    for (attribute, values) in
        [(Attribute::Normal, normals), (Attribute::Uv, uvs), (Attribute::Colour, scaled(colours))]
    {
        if values.len() == vertices {
            raw.add_vertex_values(attribute, values);
        }
    }
    Ok(raw)
}

/// With vertex colours, the one attribute that most readers know.
pub fn write(mesh: &Mesh, out: &mut FileWriter) -> io::Result<()> {
    let colours = mesh.channel(Attribute::Colour);
    let vertices = VertexBuffer::new(mesh, colours.as_slice());
    let keyword = if colours.is_some() { "COFF" } else { "OFF" };
    writeln!(out, "{keyword}\n{} {} 0", vertices.corners.len(), mesh.faces.len())?;
    for &corner in &vertices.corners {
        text::write_position(mesh, mesh.vertex_at(corner), out)?;
        if let Some(colours) = colours {
            for share in colours.at_corner(corner).to_array() {
                write!(out, " {}", (share * 255.0).round())?;
            }
        }
        out.write_all(b"\n")?;
    }
    for [a, b, c] in &vertices.faces {
        writeln!(out, "3 {a} {b} {c}")?;
    }
    Ok(())
}
