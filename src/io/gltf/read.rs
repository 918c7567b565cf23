//! From a glTF's scene to raw geometry, with every node's transform applied.

use super::accessor::GltfBuffers;
use super::colour::to_srgb;
use super::json::{BINARY_CHUNK, JSON_CHUNK, MAGIC, entry, list, numbers};
use super::materials;
use crate::io::error::ReadError;
use crate::io::text;
use crate::mesh::{Attribute, MAX_FACES, RawMesh, Submesh};
use crate::words::{self, excerpt};
use glam::{DMat3, DMat4, DQuat, DVec4, Vec4};
use indexmap::IndexSet;
use serde_json::Value;
use std::path::Path;

const UNDERSTOOD: [&str; 3] = [materials::TRANSFORM, "KHR_mesh_quantization", "EXT_texture_webp"];
const ATTRIBUTES: [(Attribute, &str, Vec4); 3] = [
    (Attribute::Normal, "NORMAL", Vec4::ZERO),
    (Attribute::Uv, "TEXCOORD_0", Vec4::ZERO),
    (Attribute::Colour, "COLOR_0", Vec4::ONE),
];

/// The JSON and the binary chunk of a GLB, or else all of it as JSON.
fn chunks(bytes: &[u8]) -> Result<(&[u8], &[u8]), ReadError> {
    let Some(mut rest) = bytes.strip_prefix(MAGIC) else { return Ok((bytes, &[])) };
    let mut take = |count: usize| rest.split_off(..count).ok_or_else(|| ReadError::TRUNCATED.at_byte(bytes.len()));
    let word = |bytes: &[u8]| u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]) as usize;
    let (version, length) = (word(take(4)?), word(take(4)?));
    if version != 2 {
        return Err(ReadError::unsupported(format!("it is a GLB of version {version}, and Lodsmith reads version 2")));
    }
    let (mut found, mut at) = ([&[][..]; 2], 12);
    while at + 8 <= length {
        let (size, kind) = (word(take(4)?), take(4)?);
        let payload = take(size)?;
        [JSON_CHUNK, BINARY_CHUNK]
            .iter()
            .position(|known| kind == *known)
            .into_iter()
            .for_each(|index| found[index] = payload);
        at += 8 + size;
    }
    Ok(found.into())
}

#[derive(Default)]
struct SceneFlattener {
    raw: RawMesh,
    /// For each of [`ATTRIBUTES`], its values up to the last primitive that has it.
    values: [Vec<Vec4>; 3],
    submeshes: IndexSet<Submesh>,
    left_out: IndexSet<String>,
}

pub fn read(bytes: &[u8], folder: &Path, warnings: &mut Vec<String>) -> Result<RawMesh, ReadError> {
    let (json, binary) = chunks(bytes)?;
    let root: Value = serde_json::from_str(text::decode(json).trim_end_matches('\0')).map_err(|error| {
        let state = if error.is_eof() {
            "truncated".into()
        } else {
            format!("broken: {}", words::one_line(&error.to_string()))
        };
        ReadError::malformed(format!("its JSON is {state}")).at_line(error.line())
    })?;
    if !root["asset"]["version"].as_str().is_some_and(|version| version.starts_with("2.")) {
        return Err(ReadError::unsupported("it is not glTF 2"));
    }
    let unknown = |kind: &str| {
        list(&root[kind])
            .iter()
            .filter_map(Value::as_str)
            .filter(|name| !UNDERSTOOD.contains(name))
            .map(excerpt)
            .collect::<Vec<_>>()
    };
    let is_only_looks =
        |name: &String| ["KHR_materials", "KHR_texture", "KHR_lights"].iter().any(|start| name.contains(start));
    if let Some(name) = unknown("extensionsRequired").into_iter().find(|name| !is_only_looks(name)) {
        return Err(ReadError::unsupported(format!(
            "it needs the extension {name}, which Lodsmith lacks; export it without that"
        )));
    }
    let (data, mut flattener) = (GltfBuffers::new(&root, binary, folder)?, SceneFlattener::default());
    flattener.left_out.extend(
        ["skins", "animations", "cameras"]
            .into_iter()
            .filter(|kind| !list(&root[kind]).is_empty())
            .map(Into::into)
            .chain(unknown("extensionsUsed")),
    );
    flattener.left_out.extend((list(&root["scenes"]).len() > 1).then(|| "other scenes".into()));
    let instances = instances(&root)?;
    // Instances cost a file nothing, so their sum is checked before memory is taken for it.
    let size = |index: &Value| {
        entry(&root, "accessors", index)
            .map_or(0, |accessor| accessor["count"].as_u64().unwrap_or(0).min(1 << 32) as usize)
    };
    let primitives = instances.iter().flat_map(|(mesh, ..)| list(&mesh["primitives"]));
    let mut claimed = 0;
    for primitive in primitives {
        claimed += 1 + size(&primitive["indices"]).max(size(&primitive["attributes"]["POSITION"]));
        if claimed > (3 * MAX_FACES).min(1000 * (bytes.len() + data.bytes())) {
            return Err(ReadError::over_limit(format!(
                "its nodes claim more than {} corners, far more than its data could be for",
                words::grouped(claimed - 1)
            )));
        }
    }
    for (mesh, name, world) in instances {
        list(&mesh["primitives"]).iter().try_for_each(|primitive| flattener.add(&data, primitive, name, world))?;
    }
    let SceneFlattener { mut raw, values, submeshes, left_out } = flattener;
    raw.appearance.faceted = values[0].is_empty();
    for ((attribute, _, usual), mut values) in
        ATTRIBUTES.into_iter().zip(values).filter(|(_, values)| !values.is_empty())
    {
        values.resize(raw.points.len(), usual);
        raw.add_vertex_values(attribute, values);
    }
    (raw.appearance.materials, raw.appearance.textures) = materials::read(&data, folder, warnings);
    raw.appearance.submeshes = submeshes.into_iter().collect();
    warnings.extend((!left_out.is_empty()).then(|| format!("left out its {}", Vec::from_iter(left_out).join(", "))));
    Ok(raw)
}

/// Each mesh in the scene, with its name and its place. With no scene, each mesh once.
fn instances(root: &Value) -> Result<Vec<(&Value, &str, DMat4)>, ReadError> {
    let Some(scene) = list(&root["scenes"]).get(root["scene"].as_u64().unwrap_or(0) as usize) else {
        return Ok(list(&root["meshes"])
            .iter()
            .map(|mesh| (mesh, mesh["name"].as_str().unwrap_or_default(), DMat4::IDENTITY))
            .collect());
    };
    let (mut pending, mut seen, mut found): (Vec<_>, _, _) =
        (list(&scene["nodes"]).iter().rev().map(|node| (node, DMat4::IDENTITY)).collect(), IndexSet::new(), Vec::new());
    while let Some((index, parent)) = pending.pop() {
        let node = entry(root, "nodes", index)?;
        if !seen.insert(index.as_u64()) {
            return Err(ReadError::malformed(format!("its node {index} is in the scene twice, or inside itself")));
        }
        let rotation =
            DQuat::from_vec4(DVec4::from(numbers(&node["rotation"], [0.0, 0.0, 0.0, 1.0])).normalize_or(DVec4::W));
        let own = DMat4::from_scale_rotation_translation(
            numbers(&node["scale"], [1.0; 3]).into(),
            rotation,
            numbers(&node["translation"], [0.0; 3]).into(),
        );
        let world = parent * DMat4::from_cols_array(&numbers(&node["matrix"], own.to_cols_array()));
        if !node["mesh"].is_null() {
            let mesh = entry(root, "meshes", &node["mesh"])?;
            // A skinned mesh is placed by its joints, and not by its node.
            found.push((
                mesh,
                node["name"].as_str().or(mesh["name"].as_str()).unwrap_or_default(),
                if node["skin"].is_null() { world } else { DMat4::IDENTITY },
            ));
        }
        pending.extend(list(&node["children"]).iter().rev().map(|child| (child, world)));
    }
    Ok(found)
}

impl SceneFlattener {
    fn add(&mut self, data: &GltfBuffers, primitive: &Value, name: &str, world: DMat4) -> Result<(), ReadError> {
        let (attributes, mode) = (&primitive["attributes"], primitive["mode"].as_u64().unwrap_or(4));
        if !(4..=6).contains(&mode) || attributes["POSITION"].is_null() {
            self.left_out.insert("points and lines".into());
            return Ok(());
        }
        let others = attributes
            .as_object()
            .into_iter()
            .flatten()
            .map(|pair| pair.0)
            .filter(|name| *name != "POSITION" && ATTRIBUTES.iter().all(|known| known.1 != *name));
        self.left_out.extend(
            others.map(|name| excerpt(name)).chain(primitive["targets"].is_array().then(|| "morph targets".into())),
        );
        let (positions, first) = (data.values(&attributes["POSITION"])?, self.raw.points.len());
        self.raw.points.extend(positions.iter().map(|position| world.transform_point3(position.truncate())));
        let for_normals = DMat3::from_mat4(world).inverse().transpose();
        for ((attribute, name, usual), all) in
            ATTRIBUTES.into_iter().zip(&mut self.values).filter(|((_, name, _), _)| !attributes[name].is_null())
        {
            all.resize(first, usual);
            all.extend(data.values(&attributes[name])?.into_iter().map(|value| match attribute {
                Attribute::Normal => (for_normals * value.truncate()).normalize_or_zero().as_vec3().extend(0.0),
                Attribute::Uv => Vec4::new(value.x as f32, (1.0 - value.y) as f32, 0.0, 0.0),
                Attribute::Colour => value.as_vec4().truncate().map(to_srgb).extend(value.w as f32),
            }));
            if all.len() != self.raw.points.len() {
                return Err(ReadError::malformed(format!(
                    "a mesh has {} positions but {} of {name}",
                    positions.len(),
                    all.len() - first
                )));
            }
        }
        let indices: Vec<_> = match &primitive["indices"] {
            Value::Null => (0..positions.len()).collect(),
            index => data.values(index)?.iter().map(|index| index.x as usize).collect(),
        };
        if let Some(index) = indices.iter().find(|&&index| index >= positions.len()) {
            return Err(ReadError::malformed(format!(
                "a face uses vertex {index}, but its mesh has only {}",
                positions.len()
            )));
        }
        let corners = |nth: usize| match mode {
            4 => [3 * nth, 3 * nth + 1, 3 * nth + 2],
            5 => [nth, nth + 1 + nth % 2, nth + 2 - nth % 2],
            _ => [0, nth + 1, nth + 2],
        };
        let faces = (0..if mode == 4 { indices.len() / 3 } else { indices.len().saturating_sub(2) })
            .map(|nth| corners(nth).map(|corner| (first + indices[corner]) as u32));
        let is_mirrored = world.determinant() < 0.0;
        self.raw.faces.extend(
            faces
                .filter(|[a, b, c]| mode == 4 || (a != b && b != c && a != c))
                .map(|[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] }),
        );
        let material = primitive["material"]
            .as_u64()
            .map(|index| entry(data.root, "materials", &primitive["material"]).map(|_| index as usize))
            .transpose()?;
        let submesh = self.submeshes.insert_full(Submesh { object: name.into(), group: String::new(), material }).0;
        self.raw.face_submeshes.resize(self.raw.faces.len(), submesh as u32);
        Ok(())
    }
}
