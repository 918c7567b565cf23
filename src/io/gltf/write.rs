//! From levels to the scene of one glTF, with its textures inside it.

use super::chain::{self, LevelNodes, Switching};
use super::materials::{MaterialUse, MaterialWriter};
use super::write_primitive::{Layout, LevelWriter};
use super::write_scene::{self, COARSE_TARGET};
use super::{compress, images};
use crate::error::Result;
use crate::io::options::WriteOptions;
use crate::mesh::{Material, Mesh};
use crate::progress::Progress;
use crate::scene::{Scene, json};
use glam::{DMat4, DVec3};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

/// What several meshes are to each other.
#[derive(Clone, Copy)]
pub enum Arrangement<'a> {
    /// Levels that are all in the scene.
    Siblings,
    /// Levels under `MSFT_lod`, each with the size in pixels from which down it is drawn.
    Switched(&'a [u32]),
    /// The second is the first's morph target.
    Morph,
}

/// `error` is the first mesh's RMS distance from its source, over the diagonal. Compression goes by it.
pub fn scene_of(
    meshes: &[Mesh],
    arrangement: Arrangement,
    style: WriteOptions,
    error: f64,
    warnings: &mut Vec<String>,
    progress: &Progress,
) -> Result<Scene> {
    let bounds = meshes[0].bounds();
    let asset = &meshes[0].asset;
    let prototypes: Vec<Mesh>;
    let meshes = if asset.scene.is_some() && asset.appearance.has_copies() {
        prototypes = meshes.iter().map(|mesh| mesh.without_copies().into_owned()).collect();
        &prototypes
    } else {
        meshes
    };
    let levels: Vec<_> = match meshes {
        [mesh, target] if matches!(arrangement, Arrangement::Morph) => vec![LevelWriter::new(mesh, Some(target))],
        _ => meshes.iter().map(|mesh| LevelWriter::new(mesh, None)).collect(),
    };
    let (mut scene, objects) = match &asset.scene {
        Some(source) => write_scene::put_back(source, &levels),
        None => new_scene(&levels, warnings),
    };
    match style.compression {
        Some(coding) => compress::compress(&mut scene, &objects, coding, style.textures, error, warnings, progress)?,
        None if style.textures != Default::default() => images::recode(&mut scene, style.textures),
        None => {}
    }
    if let Arrangement::Switched(screen_sizes) = arrangement {
        let longest_side = f64::from((bounds.max - bounds.min).max_element()) * asset.metres_a_unit();
        chain::hang_levels_on_first(&mut scene, &objects, Switching { screen_sizes, longest_side });
    }
    Ok(scene)
}

/// For a model that came from another kind of file.
fn new_scene(levels: &[LevelWriter], warnings: &mut Vec<String>) -> (Scene, Vec<LevelNodes>) {
    let mut scene = Scene::empty();
    let appearance = &levels[0].mesh.asset.appearance;
    let mut writer = MaterialWriter::new(&mut scene);
    for (index, material) in appearance.materials.iter().enumerate() {
        // A baked level has UVs where the others may have none.
        let shows_it =
            |level: &&LevelWriter| level.mesh.asset.appearance.submeshes.iter().any(|own| own.material == Some(index));
        writer.add(material, MaterialUse::on(levels.iter().find(shows_it).unwrap_or(&levels[0]).mesh), warnings);
    }
    // glTF's own default is rough metal.
    let mut submeshes = levels.iter().flat_map(|level| &level.mesh.asset.appearance.submeshes);
    if submeshes.any(|submesh| submesh.material.is_none()) {
        writer.add(
            &Material { name: "default".into(), colour: Some([0.8; 3]), ..Material::default() },
            MaterialUse::on(levels[0].mesh),
            warnings,
        );
    }

    let mut named: Vec<_> = levels.iter().map(|level| add_meshes(&mut scene, level)).collect();
    let names: IndexSet<&str> = named.iter().flat_map(|meshes| meshes.keys().copied()).collect();
    let scale = levels[0].mesh.asset.metres_a_unit();
    let mut objects: Vec<_> = names.iter().map(|_| LevelNodes { nodes: Vec::new(), radius: 0.0 }).collect();
    for (nth, (level, meshes)) in levels.iter().zip(&mut named).enumerate() {
        for (&name, object) in names.iter().zip(&mut objects) {
            let mut node = json!({ "name": name });
            if levels.len() > 1 {
                chain::add_level_to_name(&mut node, "model", nth);
            }
            // An object that a level has lost still needs a node to switch to.
            if let Some(mut mesh) = meshes.swap_remove(name) {
                mesh["name"] = node["name"].clone();
                let mesh = json::push(&mut scene.json, "meshes", mesh);
                node["mesh"] = mesh.into();
                if nth == 0 && levels.len() > 1 {
                    object.radius = 0.5 * scale * chain::box_size(&scene, mesh).length();
                }
            }
            node["translation"] = json!((scale * level.mesh.asset.origin).to_array());
            if scale != 1.0 {
                node["scale"] = json!(DVec3::splat(scale).to_array());
            }
            object.nodes.push(json::push(&mut scene.json, "nodes", node));
        }
    }
    scene.json["scenes"] = json!([{ "nodes": Vec::from_iter(0..scene.all("nodes").len()) }]);
    objects.retain(|_| levels.len() > 1);
    (scene, objects)
}

/// Adds a level's accessors, and returns a mesh for each name among its submeshes.
fn add_meshes<'a>(scene: &mut Scene, level: &'a LevelWriter) -> IndexMap<&'a str, Value> {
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
    let mesh_of = |(name, primitives)| {
        let mut mesh = json!({ "name": name, "primitives": primitives });
        if level.morph_target.is_some() {
            mesh["weights"] = json!([0.0]);
            mesh["extras"] = json!({ "targetNames": [COARSE_TARGET] });
        }
        (name, mesh)
    };
    named.into_iter().map(mesh_of).collect()
}
