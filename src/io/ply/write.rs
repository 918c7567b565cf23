//! From a mesh to a binary PLY file, with its textures.

use super::properties;
use crate::error::Result;
use crate::io::staging::{FileWriter, Staging};
use crate::io::textures::place_texture;
use crate::mesh::carried::{Resampler, Table};
use crate::mesh::{Attribute, Channel, Map, Material, Mesh, VertexBuffer, strip};
use indexmap::IndexSet;
use std::io::{self, Write};
use std::path::Path;

pub fn write(
    mesh: &Mesh,
    as_strip: bool,
    path: &Path,
    staging: &mut Staging,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let appearance = &mesh.asset.appearance;
    let mut files = IndexSet::new();
    let mut submesh_files = Vec::new();
    let mut placed = vec![None; appearance.textures.len()];
    for submesh in 0..appearance.submeshes.len() as u32 {
        let texture = appearance.material_of(submesh).and_then(|material| material.colour_map()).map(|map| map.texture);
        if let Some(texture) = texture.filter(|&texture| placed[texture].is_none()) {
            placed[texture] =
                place_texture(path, &appearance.textures[texture], staging)?.map(|file| files.insert_full(file).0);
        }
        submesh_files.push(texture.and_then(|texture| placed[texture]));
    }
    let has_more = |material: &Material| {
        material.colour.is_some_and(|rgb| rgb != [1.0; 3])
            || material.maps.iter().any(|map| map.slot != Map::COLOUR || !map.options.is_empty())
    };
    if appearance.submeshes.len() > files.len().max(1) || appearance.materials.iter().any(has_more) {
        warnings.push("PLY cannot hold materials or groups, apart from unscaled colour textures; OBJ can".into());
    }

    // Most readers take UVs from the vertices. Only those on the faces can choose among textures.
    let face_uvs = mesh.channel(Attribute::Uv).filter(|_| files.len() > 1);
    let channels: Vec<_> =
        mesh.channels.iter().filter(|channel| channel.attribute != Attribute::Uv || face_uvs.is_none()).collect();
    let mut vertices = VertexBuffer::new(mesh, &channels);
    let mut vertex_values = Table::default();
    let mut face_values = Table::default();
    if let Some(resampler) = Resampler::new(mesh) {
        let corners: Vec<u32> = (0..3 * mesh.faces.len() as u32).collect();
        let resampled = resampler.resample(&corners, vertices.faces.as_flattened());
        vertices = VertexBuffer { corners: resampled.corners, faces: resampled.indices.as_chunks().0.to_vec() };
        vertex_values = resampled.table;
        properties::keep_writable(&mut vertex_values, if mesh.paint.is_empty() { &[] } else { &["quality", "locked"] });
        if !as_strip {
            face_values = resampler.face_values();
            properties::keep_writable(&mut face_values, &[]);
        }
    }
    let needs_doubles = mesh.origin() != [0.0; 3] && mesh.rounding_in_f32() > 0.0;
    staging.add(path, |out| {
        writeln!(out, "ply\nformat binary_little_endian 1.0")?;
        for file in &files {
            writeln!(out, "comment TextureFile {file}")?;
        }
        writeln!(out, "element vertex {}", vertices.corners.len())?;
        declare(out, if needs_doubles { "double" } else { "float" }, &["x", "y", "z"])?;
        for channel in &channels {
            match channel.attribute {
                Attribute::Normal => declare(out, "float", &["nx", "ny", "nz"])?,
                Attribute::Uv => declare(out, "float", &["s", "t"])?,
                Attribute::Colour => declare(out, "uchar", &["red", "green", "blue", "alpha"])?,
            }
        }
        if !mesh.paint.is_empty() {
            writeln!(out, "property float quality\nproperty uchar locked")?;
        }
        properties::declare(&vertex_values, out)?;
        if as_strip {
            writeln!(out, "element tristrips 1\nproperty list int int vertex_indices")?;
        } else {
            writeln!(out, "element face {}\nproperty list uchar int vertex_indices", mesh.faces.len())?;
        }
        if face_uvs.is_some() {
            writeln!(out, "property list uchar float texcoord\nproperty int texnumber")?;
        }
        properties::declare(&face_values, out)?;
        writeln!(out, "end_header")?;

        for (row, &corner) in vertices.corners.iter().enumerate() {
            write_vertex(mesh, corner, &channels, needs_doubles, out)?;
            properties::write_row(&vertex_values, row, out)?;
        }
        if as_strip {
            return write_strip(&strip(&vertices.faces), out);
        }
        for (face, indices) in vertices.faces.iter().enumerate() {
            out.write_all(&[3])?;
            out.write_all(indices.map(u32::to_le_bytes).as_flattened())?;
            if let Some(uvs) = face_uvs {
                out.write_all(&[6])?;
                for uv in uvs.of_face(face) {
                    out.write_all([uv.x, uv.y].map(f32::to_le_bytes).as_flattened())?;
                }
                let texture_number = submesh_files[mesh.submesh_of(face) as usize].map_or(-1, |file| file as i32);
                out.write_all(&texture_number.to_le_bytes())?;
            }
            properties::write_row(&face_values, face, out)?;
        }
        Ok(())
    })
}

fn declare(out: &mut FileWriter, kind: &str, names: &[&str]) -> io::Result<()> {
    for name in names {
        writeln!(out, "property {kind} {name}")?;
    }
    Ok(())
}

fn write_strip(indices: &[u32], out: &mut FileWriter) -> io::Result<()> {
    out.write_all(&(indices.len() as u32).to_le_bytes())?;
    for index in indices {
        out.write_all(&index.to_le_bytes())?;
    }
    Ok(())
}

fn write_vertex(
    mesh: &Mesh,
    corner: u32,
    channels: &[&Channel],
    as_doubles: bool,
    out: &mut FileWriter,
) -> io::Result<()> {
    let vertex = mesh.vertex_at(corner);
    let position = mesh.world_position(vertex).to_array();
    if as_doubles {
        out.write_all(position.map(f64::to_le_bytes).as_flattened())?;
    } else {
        out.write_all(position.map(|axis| (axis as f32).to_le_bytes()).as_flattened())?;
    }
    for channel in channels {
        let value = channel.at_corner(corner).to_array();
        match channel.attribute {
            Attribute::Colour => out.write_all(&value.map(|share| (share * 255.0).round() as u8))?,
            attribute => out.write_all(value.map(f32::to_le_bytes)[..attribute.width()].as_flattened())?,
        }
    }
    if let Some(paint) = mesh.paint.get(vertex) {
        out.write_all(&paint.weight().to_le_bytes())?;
        out.write_all(&[paint.is_locked().into()])?;
    }
    Ok(())
}
