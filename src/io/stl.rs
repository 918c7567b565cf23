//! STL, binary and text.

use super::error::{ReadError, Truncation};
use super::staging::FileWriter;
use super::text;
use crate::mesh::{Mesh, RawMesh, Submesh};
use crate::words::{self, excerpt};
use glam::{DVec3, Vec3};
use std::io::{self, Write};

const HEADER_BYTES: usize = 84;
const FACE_BYTES: usize = 50;

/// What the header says, if the file is binary and has a whole one. `size` is that of the whole file.
pub fn binary_face_count(start: &[u8], size: u64) -> Option<usize> {
    header_count(start).filter(|_| !is_text(start, size))
}

fn header_count(start: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*start.get(80..)?.first_chunk()?) as usize)
}

/// Many binary files begin with "solid" too, so the size and the bytes themselves decide.
fn is_text(start: &[u8], size: u64) -> bool {
    let first_words = text::decode(&start[..start.len().min(600)]);
    header_count(start).is_none_or(|count| (HEADER_BYTES + FACE_BYTES * count) as u64 != size)
        && !first_words.contains('\0')
        && ["solid", "facet"].iter().any(|word| first_words.to_lowercase().contains(word))
}

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let mut raw = if is_text(bytes, bytes.len() as u64) {
        read_text(&text::decode(bytes))?
    } else {
        let claimed = header_count(bytes).ok_or(ReadError::Truncated(Truncation::InHeader))?;
        read_binary(bytes, claimed, warnings)?
    };
    raw.appearance.faceted = true;
    raw.appearance.may_be_smooth = true;
    Ok(raw)
}

fn read_binary(bytes: &[u8], claimed: usize, warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let (records, rest) = bytes[HEADER_BYTES..].as_chunks::<FACE_BYTES>();
    // A writer that streams may never go back to fill in the count.
    let count = if claimed == 0 && rest.is_empty() { records.len() } else { claimed };
    let Some(kept) = records.get(..count) else {
        let evidence = format!("its header claims {claimed} faces, and it holds {}", records.len());
        return Err(ReadError::truncated(evidence).at_byte(bytes.len()));
    };
    if count < records.len() {
        let left_over = words::counted(bytes.len() - HEADER_BYTES - FACE_BYTES * count, "byte", "bytes");
        warnings.push(format!("left out {left_over} after the last face that the header counts"));
    }
    if kept.iter().any(|record| record[48..] != kept[0][48..]) {
        warnings.push("left out its faces' colours, which STL has no standard for".into());
    }
    let points = kept.iter().flat_map(|record| bytemuck::pod_read_unaligned::<[[[u8; 4]; 3]; 3]>(&record[12..48]));
    let points = points.map(|point| DVec3::from(point.map(|axis| f32::from_le_bytes(axis).into()))).collect();
    Ok(RawMesh {
        points,
        faces: (0..count as u32).map(|face| [0, 1, 2].map(|slot| 3 * face + slot)).collect(),
        ..RawMesh::default()
    })
}

#[derive(Default)]
struct AsciiStlParser {
    raw: RawMesh,
    /// One for each `solid`.
    submeshes: Vec<Submesh>,
    /// The points of the loop under way.
    outline: Vec<u32>,
    is_in_solid: bool,
}

impl AsciiStlParser {
    fn parse_line(&mut self, content: &str) -> Result<(), ReadError> {
        let mut words = text::without_comment(content).split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("solid") {
                self.is_in_solid = true;
                self.submeshes.push(Submesh { object: words.collect::<Vec<_>>().join(" "), ..Submesh::default() });
                break;
            } else if is("endsolid") {
                self.is_in_solid = false;
                break;
            } else if is("vertex") {
                let mut axis =
                    || text::required_number(words.next().ok_or(ReadError::malformed("a vertex needs 3 numbers"))?);
                self.outline.push(self.raw.points.len() as u32);
                self.raw.points.push(DVec3::new(axis()?, axis()?, axis()?));
            } else if is("endloop") {
                self.close_loop()?;
            } else if is("normal") || is("color") {
                // Skips its three numbers.
                words.nth(2);
            } else if !["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                return Err(ReadError::malformed(format!("{} is not a word of STL", excerpt(word))));
            }
        }
        Ok(())
    }

    fn close_loop(&mut self) -> Result<(), ReadError> {
        if self.outline.len() < 3 {
            return Err(ReadError::malformed(format!("a face needs at least 3 corners, not {}", self.outline.len())));
        }
        self.raw.add_polygon(&self.outline, |_| {});
        self.outline.clear();
        let submesh = self.submeshes.len().saturating_sub(1) as u32;
        self.raw.face_submeshes.resize(self.raw.faces.len(), submesh);
        Ok(())
    }
}

fn read_text(source: &str) -> Result<RawMesh, ReadError> {
    let mut parser = AsciiStlParser::default();
    let mut last_line = 1;
    for (line, content) in text::lines(source).filter(|(_, content)| !content.is_empty()) {
        parser.parse_line(content).map_err(|error| error.at_line(line))?;
        last_line = line;
    }
    if parser.is_in_solid || !parser.outline.is_empty() {
        return Err(ReadError::truncated("there is no endsolid").at_line(last_line));
    }
    if !parser.submeshes.is_empty() {
        parser.raw.appearance.submeshes = parser.submeshes;
    }
    Ok(parser.raw)
}

pub fn write(mesh: &Mesh, as_text: bool, out: &mut FileWriter) -> io::Result<()> {
    if as_text { write_text(mesh, out) } else { write_binary(mesh, out) }
}

fn unit_normal(mesh: &Mesh, face: usize) -> Vec3 {
    mesh.area_normal(face).normalize_or_zero().as_vec3()
}

fn write_binary(mesh: &Mesh, out: &mut FileWriter) -> io::Result<()> {
    write!(out, "{:80}", "Binary STL from Lodsmith")?;
    out.write_all(&(mesh.faces.len() as u32).to_le_bytes())?;
    for (face, vertices) in mesh.faces.iter().enumerate() {
        let [a, b, c] = vertices.map(|vertex| mesh.world_position(vertex as usize).as_vec3());
        let vectors = [unit_normal(mesh, face), a, b, c].map(|vector| vector.to_array().map(f32::to_le_bytes));
        out.write_all(vectors.as_flattened().as_flattened())?;
        out.write_all(&[0; 2])?;
    }
    Ok(())
}

fn write_text(mesh: &Mesh, out: &mut FileWriter) -> io::Result<()> {
    let faces: Vec<_> = (0..mesh.faces.len()).collect();
    for run in faces.chunk_by(|&a, &b| mesh.submesh_of(a) == mesh.submesh_of(b)) {
        let submesh = &mesh.asset.appearance.submeshes[mesh.submesh_of(run[0]) as usize];
        let name = words::one_line(submesh.name());
        writeln!(out, "solid {name}")?;
        for &face in run {
            let normal = unit_normal(mesh, face);
            writeln!(out, "facet normal {} {} {}\nouter loop", normal.x, normal.y, normal.z)?;
            for vertex in mesh.faces[face] {
                out.write_all(b"vertex ")?;
                text::write_position(mesh, vertex as usize, out)?;
                out.write_all(b"\n")?;
            }
            out.write_all(b"endloop\nendfacet\n")?;
        }
        writeln!(out, "endsolid {name}")?;
    }
    Ok(())
}
