//! From levels to one glTF or GLB file, with its textures inside it.

use super::container;
use super::materials::MaterialWriter;
use super::write_primitive::{Layout, LevelWriter};
use super::write_scene::{self, COARSE_TARGET};
use crate::mesh::{Material, Mesh};
use crate::scene::{Scene, json};
use glam::DMat4;
use indexmap::IndexMap;
use serde_json::{Value, json};
use std::io::{self, Write};

/// Several meshes are a chain of levels, unless the second `is_morph_target` of the first.
pub fn write(
    meshes: &[Mesh],
    is_morph_target: bool,
    as_binary: bool,
    out: &mut dyn Write,
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    let asset = &meshes[0].asset;
    let prototypes: Vec<Mesh>;
    let meshes = if asset.scene.is_some() && asset.appearance.has_copies() {
        prototypes = meshes.iter().map(|mesh| mesh.without_copies().into_owned()).collect();
        &prototypes
    } else {
        meshes
    };
    let levels: Vec<_> = match meshes {
        [mesh, target] if is_morph_target => vec![LevelWriter::new(mesh, Some(target))],
        _ => meshes.iter().map(|mesh| LevelWriter::new(mesh, None)).collect(),
    };
    let scene = match &asset.scene {
        Some(source) => write_scene::put_back(source, &levels),
        None => new_scene(&levels, warnings),
    };
    container::write(scene, as_binary, out)
}

/// For a model that came from another kind of file.
fn new_scene(levels: &[LevelWriter], warnings: &mut Vec<String>) -> Scene {
    let mut scene =
        Scene::new(json!({ "asset": { "version": "2.0", "generator": "Lodsmith" }, "scene": 0 }), Vec::new());
    let appearance = &levels[0].mesh.asset.appearance;
    let mut writer = MaterialWriter::new(&mut scene);
    for (index, material) in appearance.materials.iter().enumerate() {
        // A baked level has UVs where the others may have none.
        let shows_it =
            |level: &&LevelWriter| level.mesh.asset.appearance.submeshes.iter().any(|own| own.material == Some(index));
        writer.add(material, levels.iter().find(shows_it).unwrap_or(&levels[0]).mesh, warnings);
    }
    // glTF's own default is rough metal.
    let mut submeshes = levels.iter().flat_map(|level| &level.mesh.asset.appearance.submeshes);
    if submeshes.any(|submesh| submesh.material.is_none()) {
        writer.add(
            &Material { name: "default".into(), colour: Some([0.8; 3]), ..Material::default() },
            levels[0].mesh,
            warnings,
        );
    }
    for (nth, level) in levels.iter().enumerate() {
        add_nodes(&mut scene, level, (levels.len() > 1).then_some(nth));
    }
    scene.json["scenes"] = json!([{ "nodes": Vec::from_iter(0..scene.all("nodes").len()) }]);
    scene
}

/// A node for each name among the level's submeshes.
fn add_nodes(scene: &mut Scene, level: &LevelWriter, place_in_chain: Option<usize>) {
    let layout = Layout {
        mesh_from_model: DMat4::IDENTITY,
        has_normals: true,
        uv_sets: usize::MAX,
        colour_sets: usize::MAX,
        storage: &Default::default(),
    };
    let mut named = IndexMap::<&str, Vec<Value>>::new();
    for (index, submesh) in level.mesh.asset.appearance.submeshes.iter().enumerate() {
        let Some(written) = level.write(scene, index, layout) else { continue };
        let mut primitive = json!({ "indices": written.indices, "attributes": written.attributes });
        if let Some(displacements) = written.level_target {
            primitive["targets"] = json!([displacements]);
        }
        primitive["material"] = submesh.material.unwrap_or(level.mesh.asset.appearance.materials.len()).into();
        named.entry(submesh.name()).or_default().push(primitive);
    }
    for (name, primitives) in named {
        let name = match place_in_chain {
            Some(nth) => format!("{}_LOD{nth}", if name.is_empty() { "model" } else { name }),
            None => name.into(),
        };
        let mut mesh = json!({ "name": name, "primitives": primitives });
        if level.morph_target.is_some() {
            mesh["weights"] = json!([0.0]);
            mesh["extras"] = json!({ "targetNames": [COARSE_TARGET] });
        }
        let index = json::push(&mut scene.json, "meshes", mesh);
        json::push(
            &mut scene.json,
            "nodes",
            json!({ "name": name, "mesh": index, "translation": level.mesh.origin() }),
        );
    }
}
