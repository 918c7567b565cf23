//! From meshes to one glTF or GLB file, with its textures inside it.

use super::colour::to_linear;
use super::json::{BINARY_CHUNK, FLOAT, JSON_CHUNK, MAGIC};
use super::materials;
use crate::io::staging::FileWriter;
use crate::mesh::{Attribute, Mesh, Texture, VertexBuffer};
use base64::Engine;
use glam::Vec4;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::io::{self, Write};

const VERTICES: u32 = 34_962;
const INDICES: u32 = 34_963;

#[derive(Default)]
struct GltfBuilder {
    lists: IndexMap<&'static str, Vec<Value>>,
    binary: Vec<u8>,
}

impl GltfBuilder {
    fn push(&mut self, kind: &'static str, value: Value) -> usize {
        let list = self.lists.entry(kind).or_default();
        list.push(value);
        list.len() - 1
    }

    fn view(&mut self, bytes: impl IntoIterator<Item = u8>, target: Option<u32>) -> usize {
        let start = self.binary.len();
        self.binary.extend(bytes);
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.binary.len() - start });
        target.into_iter().for_each(|target| view["target"] = target.into());
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn floats(&mut self, values: &[Vec4], width: usize) -> usize {
        let view = self.view(
            values.iter().flat_map(|value| value.to_array().into_iter().take(width)).flat_map(f32::to_le_bytes),
            Some(VERTICES),
        );
        let [min, max] = [Vec4::min, Vec4::max]
            .map(|pick| values.iter().copied().reduce(pick).unwrap_or_default().to_array()[..width].to_vec());
        self.push("accessors", json!({ "bufferView": view, "componentType": FLOAT, "count": values.len(), "type": format!("VEC{width}"), "min": min, "max": max }))
    }

    /// glTF holds only PNG and JPEG.
    fn texture(&mut self, texture: &Texture) -> Option<usize> {
        let mut converted = io::Cursor::new(Vec::new());
        let (bytes, format) = match texture.format()? {
            format @ (image::ImageFormat::Png | image::ImageFormat::Jpeg) => (&texture.bytes, format),
            _ => texture
                .decode()
                .ok()?
                .write_to(&mut converted, image::ImageFormat::Png)
                .ok()
                .map(|()| (converted.get_ref(), image::ImageFormat::Png))?,
        };
        let view = self.view(bytes.iter().copied(), None);
        let source =
            self.push("images", json!({ "name": texture.name, "bufferView": view, "mimeType": format.to_mime_type() }));
        Some(self.push("textures", json!({ "source": source })))
    }

    /// A node for each name among the mesh's submeshes. `target` has the same faces.
    fn add_mesh(&mut self, mesh: &Mesh, target: Option<&Mesh>, suffix: &str) -> Vec<usize> {
        let vertices = VertexBuffer::new(mesh, &mesh.channels.iter().collect::<Vec<_>>());
        let mut named = IndexMap::<&str, Vec<Value>>::new();
        for run in (0..mesh.faces.len()).collect::<Vec<_>>().chunk_by(|&a, &b| mesh.submesh_of(a) == mesh.submesh_of(b))
        {
            let mut used = IndexSet::<u32, rustc_hash::FxBuildHasher>::default();
            let indices: Vec<_> = run
                .iter()
                .flat_map(|&face| vertices.faces[face])
                .map(|vertex| used.insert_full(vertices.corners[vertex as usize]).0 as u32)
                .collect();
            let (kind, size) = if used.len() < 65_535 { (5123, 2) } else { (5125, 4) };
            let view =
                self.view(indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(size)), Some(INDICES));
            let mut primitive = json!({ "indices": self.push("accessors", json!({ "bufferView": view, "componentType": kind, "count": indices.len(), "type": "SCALAR" })) });
            let (own, mut moves) = (columns(mesh, &used), json!({}));
            own.iter()
                .for_each(|(name, width, values)| primitive["attributes"][name] = self.floats(values, *width).into());
            if let Some(target) = target {
                for ((name, width, from), (.., to)) in own.iter().zip(columns(target, &used)) {
                    moves[name] = self
                        .floats(&to.iter().zip(from).map(|(to, from)| to - from).collect::<Vec<_>>(), *width)
                        .into();
                }
                primitive["targets"] = json!([moves]);
            }
            let submesh = &mesh.common.appearance.submeshes[mesh.submesh_of(run[0]) as usize];
            submesh.material.into_iter().for_each(|material| primitive["material"] = material.into());
            named.entry(submesh.name()).or_default().push(primitive);
        }
        let node = |(name, primitives): (&str, Vec<Value>)| {
            let name = if name.is_empty() && !suffix.is_empty() {
                format!("model{suffix}")
            } else {
                format!("{name}{suffix}")
            };
            let mut own = json!({ "name": name, "primitives": primitives });
            if target.is_some() {
                (own["weights"], own["extras"]) = (json!([0.0]), json!({ "targetNames": ["coarse"] }));
            }
            let index = self.push("meshes", own);
            self.push("nodes", json!({ "name": name, "mesh": index, "translation": mesh.origin() }))
        };
        named.into_iter().map(node).collect()
    }
}

/// Each attribute's name, width and values at these corners, as glTF has them.
fn columns(mesh: &Mesh, corners: &IndexSet<u32, rustc_hash::FxBuildHasher>) -> Vec<(&'static str, usize, Vec<Vec4>)> {
    let positions =
        corners.iter().map(|&corner| mesh.positions[mesh.faces.as_flattened()[corner as usize] as usize].extend(0.0));
    let channels = mesh.channels.iter().map(|channel| {
        let (name, convert): (_, fn(Vec4) -> Vec4) = match channel.attribute {
            Attribute::Normal => ("NORMAL", |normal| Attribute::Normal.constrain(normal)),
            Attribute::Uv => ("TEXCOORD_0", |uv| uv.with_y(1.0 - uv.y)),
            Attribute::Colour => {
                ("COLOR_0", |colour| colour.truncate().map(to_linear).extend(colour.w.clamp(0.0, 1.0)))
            }
        };
        (name, channel.attribute.width(), corners.iter().map(|&corner| convert(channel.at_corner(corner))).collect())
    });
    [("POSITION", 3, positions.collect())].into_iter().chain(channels).collect()
}

/// Several meshes are a chain of levels, unless the second `is_morph_target` of the first.
pub fn write(
    meshes: &[Mesh],
    is_morph_target: bool,
    as_binary: bool,
    out: &mut FileWriter,
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    let (mut builder, appearance) = (GltfBuilder::default(), &meshes[0].common.appearance);
    let (mut textures, has_uvs) = (std::collections::HashMap::new(), meshes[0].channel(Attribute::Uv).is_some());
    for material in &appearance.materials {
        let texture = |index: usize| {
            *textures.entry(index).or_insert_with(|| has_uvs.then(|| builder.texture(&appearance.textures[index]))?)
        };
        let material = materials::to_json(material, warnings, texture);
        builder.push("materials", material);
    }
    let nodes = match meshes {
        [mesh, target] if is_morph_target => builder.add_mesh(mesh, Some(target), ""),
        [mesh] => builder.add_mesh(mesh, None, ""),
        _ => meshes
            .iter()
            .enumerate()
            .flat_map(|(index, mesh)| builder.add_mesh(mesh, None, &format!("_LOD{index}")))
            .collect(),
    };
    let GltfBuilder { lists, binary } = builder;
    let mut root = json!({ "asset": { "version": "2.0", "generator": "Lodsmith" }, "scene": 0, "scenes": [{ "nodes": nodes }], "buffers": [{ "byteLength": binary.len() }] });
    lists.into_iter().for_each(|(kind, list)| root[kind] = list.into());
    if root["materials"].to_string().contains(materials::TRANSFORM) {
        root["extensionsUsed"] = json!([materials::TRANSFORM]);
    }
    if !as_binary {
        root["buffers"][0]["uri"] = format!(
            "data:application/octet-stream;base64,{}",
            base64::engine::general_purpose::STANDARD.encode(binary)
        )
        .into();
        return Ok(serde_json::to_writer_pretty(out, &root)?);
    }
    let mut text = serde_json::to_vec(&root)?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |bytes: usize| {
        u32::try_from(bytes).map(u32::to_le_bytes).map_err(|_| io::Error::other("a GLB cannot be larger than 4 GB"))
    };
    let pieces: [&[u8]; 9] = [
        MAGIC,
        &word(2)?,
        &word(28 + text.len() + binary.len())?,
        &word(text.len())?,
        JSON_CHUNK,
        &text,
        &word(binary.len())?,
        BINARY_CHUNK,
        &binary,
    ];
    for piece in pieces {
        out.write_all(piece)?;
    }
    Ok(())
}
