//! From a mesh to an OBJ file, with its MTL file and textures.

use super::gltf_maps::MapMaker;
use super::mtl;
use crate::error::Result;
use crate::io::staging::{FileWriter, Staging};
use crate::io::text;
use crate::io::textures::{place_beside, place_texture, safe_stem};
use crate::mesh::{Attribute, Channel, Mesh, Submesh, VertexBuffer};
use crate::words;
use indexmap::IndexSet;
use std::io::{self, Write};
use std::path::Path;

pub fn write(mesh: &Mesh, path: &Path, staging: &mut Staging, warnings: &mut Vec<String>) -> Result<()> {
    let appearance = &mesh.asset.appearance;
    let mut names = IndexSet::new();
    for material in &appearance.materials {
        let wanted = safe_name(&material.name);
        let mut name = wanted.clone();
        let mut number = 1;
        while !names.insert(name) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
    }
    let names: Vec<String> = names.into_iter().collect();
    let mut library = None;
    if !names.is_empty() {
        let mut materials = appearance.materials.clone();
        let mut textures = appearance.textures.clone();
        let mut maker = MapMaker::new(&mut textures, warnings);
        for material in &mut materials {
            maker.add_mtl_maps(material);
        }
        let mut files = vec![None; textures.len()];
        for map in materials.iter().flat_map(|material| &material.maps).filter(|map| mtl::has_statement(map)) {
            if files[map.texture].is_none() {
                files[map.texture] = place_texture(path, &textures[map.texture], staging)?;
            }
        }
        let stem = safe_stem(&path.file_name().unwrap_or_default().to_string_lossy());
        let text = mtl::text(&materials, &names, &files);
        library = Some(place_beside(path, &stem, "mtl", text.as_bytes(), staging)?);
    }
    if mesh.channel(Attribute::Colour).is_some_and(|colours| colours.values.iter().any(|colour| colour.w < 1.0)) {
        warnings.push("OBJ cannot hold the alpha of vertex colours".into());
    }
    staging.add(path, |out| {
        if let Some(library) = &library {
            writeln!(out, "mtllib {library}")?;
        }
        let vertices = write_vertices(mesh, out)?;
        write_faces(mesh, &vertices, &names, out)
    })
}

/// A name that stays one statement: no line end, no continuation, and nothing that starts a comment.
fn safe_name(name: &str) -> String {
    let name =
        words::one_line(name).split_whitespace().collect::<Vec<_>>().join(" ").replace('\\', "/").replace("# ", "#");
    if name.is_empty() { "default".into() } else { name }
}

fn write_vertices(mesh: &Mesh, out: &mut FileWriter) -> io::Result<VertexBuffer> {
    let colours = mesh.channel(Attribute::Colour);
    let vertices = VertexBuffer::new(mesh, colours.as_slice());
    for &corner in &vertices.corners {
        out.write_all(b"v ")?;
        text::write_position(mesh, mesh.vertex_at(corner), out)?;
        if let Some(colour) = colours.map(|colours| colours.at_corner(corner)) {
            write!(out, " {} {} {}", colour.x, colour.y, colour.z)?;
        }
        out.write_all(b"\n")?;
    }
    for uv in mesh.channel(Attribute::Uv).iter().flat_map(|channel| &channel.values) {
        writeln!(out, "vt {} {}", uv.x, uv.y)?;
    }
    for normal in mesh.channel(Attribute::Normal).iter().flat_map(|channel| &channel.values) {
        writeln!(out, "vn {} {} {}", normal.x, normal.y, normal.z)?;
    }
    Ok(vertices)
}

fn write_faces(
    mesh: &Mesh,
    vertices: &VertexBuffer,
    material_names: &[String],
    out: &mut FileWriter,
) -> io::Result<()> {
    let appearance = &mesh.asset.appearance;
    if appearance.faceted {
        writeln!(out, "s off")?;
    }
    // A statement holds until the next of its kind, so the faces that have none must come first.
    let mut order: Vec<usize> = (0..mesh.faces.len()).collect();
    order.sort_by_key(|&face| (appearance.material_of(mesh.submesh_of(face)).is_some(), mesh.submesh_of(face)));
    let mut current = &Submesh::default();
    for run in order.chunk_by(|&a, &b| mesh.submesh_of(a) == mesh.submesh_of(b)) {
        let submesh = &appearance.submeshes[mesh.submesh_of(run[0]) as usize];
        let is_new_object = submesh.object != current.object;
        if is_new_object {
            writeln!(out, "o {}", safe_name(&submesh.object))?;
        }
        // A new object begins in no group.
        let current_group = if is_new_object { "" } else { &current.group };
        if submesh.group != current_group {
            writeln!(out, "g {}", safe_name(&submesh.group))?;
        }
        if let Some(material) = submesh.material {
            writeln!(out, "usemtl {}", material_names[material])?;
        }
        current = submesh;
        let [uvs, normals] = [Attribute::Uv, Attribute::Normal].map(|attribute| mesh.channel(attribute));
        for &face in run {
            write_face(face, vertices, uvs, normals, out)?;
        }
    }
    Ok(())
}

fn write_face(
    face: usize,
    vertices: &VertexBuffer,
    uvs: Option<&Channel>,
    normals: Option<&Channel>,
    out: &mut FileWriter,
) -> io::Result<()> {
    out.write_all(b"f")?;
    for slot in 0..3 {
        write_index(" ", vertices.faces[face][slot], out)?;
        if let Some(uvs) = uvs {
            write_index("/", uvs.corners[face][slot], out)?;
        }
        if let Some(normals) = normals {
            let separator = if uvs.is_some() { "/" } else { "//" };
            write_index(separator, normals.corners[face][slot], out)?;
        }
    }
    out.write_all(b"\n")
}

/// OBJ counts from 1.
fn write_index(separator: &str, index: u32, out: &mut FileWriter) -> io::Result<()> {
    out.write_all(separator.as_bytes())?;
    out.write_all(itoa::Buffer::new().format(index + 1).as_bytes())
}
