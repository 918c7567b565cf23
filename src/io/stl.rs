//! STL, binary and text.

use super::staging::Sink;
use super::text;
use crate::mesh::{Mesh, RawMesh, Submesh};
use crate::words::{self, excerpt};
use glam::DVec3;
use std::io::{self, Write};

const HEADER_BYTES: usize = 84;
const FACE_BYTES: usize = 50;

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<RawMesh, String> {
    let claimed =
        bytes.get(80..HEADER_BYTES).map(|count| u32::from_le_bytes([count[0], count[1], count[2], count[3]]) as usize);
    // Many binary files begin with "solid" too, so the size and the bytes themselves decide.
    let start = text::decode(&bytes[..bytes.len().min(600)]);
    let is_text = claimed.is_none_or(|count| HEADER_BYTES + FACE_BYTES * count != bytes.len())
        && !start.contains('\0')
        && ["solid", "facet"].iter().any(|word| start.to_lowercase().contains(word));
    let mut raw = if is_text {
        read_text(&text::decode(bytes))?
    } else {
        read_binary(bytes, claimed.ok_or("it is truncated within its header")?, warnings)?
    };
    raw.appearance.faceted = true;
    Ok(raw)
}

fn read_binary(bytes: &[u8], claimed: usize, warnings: &mut Vec<String>) -> Result<RawMesh, String> {
    let (records, rest) = bytes[HEADER_BYTES..].as_chunks::<FACE_BYTES>();
    // A writer that streams may never go back to fill in the count.
    let count = if claimed == 0 && rest.is_empty() { records.len() } else { claimed };
    let kept = records.get(..count).ok_or_else(|| {
        format!(
            "byte {}: it is truncated: its header claims {claimed} faces, and it holds {}",
            bytes.len(),
            records.len()
        )
    })?;
    warnings.extend((count < records.len()).then(|| {
        format!(
            "left out {} after the last face that the header counts",
            words::counted(bytes.len() - HEADER_BYTES - FACE_BYTES * count, "byte", "bytes")
        )
    }));
    warnings.extend(
        kept.iter()
            .any(|record| record[48..] != kept[0][48..])
            .then(|| "left out its faces' colours, which STL has no standard for".into()),
    );
    let points = kept.iter().flat_map(|record| bytemuck::pod_read_unaligned::<[[[u8; 4]; 3]; 3]>(&record[12..48]));
    let points = points.map(|point| DVec3::from(point.map(|axis| f32::from_le_bytes(axis).into()))).collect();
    Ok(RawMesh {
        points,
        faces: (0..count as u32).map(|face| [0, 1, 2].map(|slot| 3 * face + slot)).collect(),
        ..RawMesh::default()
    })
}

fn read_text(source: &str) -> Result<RawMesh, String> {
    let (mut raw, mut parts, mut outline, mut is_open, mut last) =
        (RawMesh::default(), Vec::new(), Vec::new(), false, 1);
    for (line, content) in text::lines(source).filter(|(_, content)| !content.is_empty()) {
        let (mut words, fault) =
            (text::without_comment(content).split_whitespace(), |cause: String| format!("line {line}: {cause}"));
        last = line;
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("solid") || is("endsolid") {
                is_open = is("solid");
                parts.extend(
                    is_open.then(|| Submesh { object: words.collect::<Vec<_>>().join(" "), ..Submesh::default() }),
                );
                break;
            } else if is("vertex") {
                let mut axis = || {
                    words
                        .next()
                        .ok_or_else(|| "a vertex needs 3 numbers".into())
                        .and_then(text::required_number)
                        .map_err(fault)
                };
                outline.push(raw.points.len() as u32);
                raw.points.push(DVec3::new(axis()?, axis()?, axis()?));
            } else if is("endloop") && outline.len() < 3 {
                return Err(fault(format!("a face needs at least 3 corners, not {}", outline.len())));
            } else if is("endloop") {
                raw.add_polygon(&std::mem::take(&mut outline), |_| {});
                raw.face_submeshes.resize(raw.faces.len(), parts.len().saturating_sub(1) as u32);
            } else if is("normal") || is("color") {
                words.by_ref().take(3).for_each(drop);
            } else if !["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                return Err(fault(format!("{} is not a word of STL", excerpt(word))));
            }
        }
    }
    if is_open || !outline.is_empty() {
        return Err(format!("line {last}: it is truncated: there is no endsolid"));
    }
    raw.appearance.submeshes = if parts.is_empty() { raw.appearance.submeshes } else { parts };
    Ok(raw)
}

pub fn write(mesh: &Mesh, as_text: bool, out: &mut Sink) -> io::Result<()> {
    let face = |face: usize| {
        (mesh.area_normal(face).normalize_or_zero().as_vec3(), mesh.faces[face].map(|vertex| vertex as usize))
    };
    if !as_text {
        write!(out, "{:80}", "Binary STL from Lodsmith")?;
        out.write_all(&(mesh.faces.len() as u32).to_le_bytes())?;
        return (0..mesh.faces.len()).map(face).try_for_each(|(normal, corners)| {
            let [a, b, c] = corners.map(|vertex| mesh.world_position(vertex).as_vec3());
            out.write_all(
                [normal, a, b, c].map(|vector| vector.to_array().map(f32::to_le_bytes)).as_flattened().as_flattened(),
            )?;
            out.write_all(&[0; 2])
        });
    }
    for run in (0..mesh.faces.len()).collect::<Vec<_>>().chunk_by(|&a, &b| mesh.submesh_of(a) == mesh.submesh_of(b)) {
        let name = words::one_line(mesh.common.appearance.submeshes[mesh.submesh_of(run[0]) as usize].name());
        writeln!(out, "solid {name}")?;
        for (normal, corners) in run.iter().copied().map(face) {
            writeln!(out, "facet normal {} {} {}\nouter loop", normal.x, normal.y, normal.z)?;
            corners.into_iter().try_for_each(|vertex| {
                out.write_all(b"vertex ")
                    .and_then(|()| text::write_position(mesh, vertex, out))
                    .and_then(|()| out.write_all(b"\n"))
            })?;
            out.write_all(b"endloop\nendfacet\n")?;
        }
        writeln!(out, "endsolid {name}")?;
    }
    Ok(())
}
