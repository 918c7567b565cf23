//! Giving baked levels their materials and textures, in place of the original's.

use super::{Bake, scene_materials};
use crate::io;
use crate::mesh::{Appearance, Asset, Map, Material, Mesh, Texture};
use crate::scene::Scene;
use indexmap::IndexSet;
use serde_json::json;
use std::sync::Arc;

/// The materials and textures of some levels that go into one file.
pub struct MaterialLibrary {
    pub scene: Option<Scene>,
    pub materials: Vec<Material>,
    pub textures: Vec<Texture>,
    /// For each level, each submesh's material.
    pub assignments: Vec<Vec<Option<usize>>>,
}

/// The levels are of one model. The names of their textures begin with `stem`.
pub fn assign_materials(bakes: &[&Bake], stem: &str, warnings: &mut Vec<String>) -> Vec<Mesh> {
    // A proxy's scene is that of the others, with one more object.
    let asset = &bakes.iter().find(|bake| bake.is_proxy()).unwrap_or(&bakes[0]).mesh.asset;
    let mut textures = asset.appearance.textures.clone();
    let mut first_textures = Vec::new();
    for (nth, bake) in bakes.iter().enumerate() {
        let stem = if bakes.len() > 1 { format!("{stem}_LOD{nth}") } else { stem.into() };
        first_textures.push(textures.len());
        textures.extend(
            bake.textures
                .iter()
                .map(|own| Texture { name: format!("{stem}_{}.png", own.name), bytes: own.bytes.clone() }),
        );
    }
    let MaterialLibrary { scene, materials, textures, assignments } = match asset.scene.as_deref() {
        Some(scene) => scene_materials::material_library(scene, bakes, textures, &first_textures, warnings),
        None => plain_material_library(&asset.appearance, bakes, textures, &first_textures),
    };

    let scene = scene.map(Arc::new);
    let with_materials = |(bake, assignment): (&&Bake, Vec<Option<usize>>)| {
        let mut appearance = Appearance::clone(&bake.mesh.asset.appearance);
        appearance.materials.clone_from(&materials);
        appearance.textures.clone_from(&textures);
        appearance.bake_source = None;
        appearance.faceted &= bake.atlas.is_none();
        for (index, (submesh, material)) in appearance.submeshes.iter_mut().zip(assignment).enumerate() {
            submesh.material = material;
            submesh.has_baked_normals = bake.material_of_submesh[index].is_some();
            if let Some(primitive) = submesh.primitive.as_mut().filter(|_| submesh.has_baked_normals) {
                primitive.has_normals = true;
                // A normal map is exact only with the normals and UVs that it was baked for.
                primitive.storage.integers.retain(|name, _| name.starts_with("WEIGHTS_") || name.starts_with("COLOR_"));
                if bake.atlas.is_some() {
                    primitive.uv_sets = 1;
                    primitive.colour_sets = 0;
                }
            }
        }
        if asset.appearance.proxy_submeshes > appearance.proxy_submeshes {
            let Appearance { submeshes, instances, proxy_submeshes, .. } = &*asset.appearance;
            appearance.submeshes.extend_from_slice(&submeshes[submeshes.len() - proxy_submeshes..]);
            appearance.instances.extend(instances.last().cloned());
            appearance.proxy_submeshes = *proxy_submeshes;
        }
        let mut mesh = bake.mesh.clone();
        mesh.asset = Asset { appearance: Arc::new(appearance), scene: scene.clone(), ..mesh.asset };
        mesh
    };
    bakes.iter().zip(assignments).map(with_materials).collect()
}

/// Each level's materials follow the `old_count` that the model had, and those of the levels before it.
pub fn assignments(bakes: &[&Bake], old_count: usize) -> Vec<Vec<Option<usize>>> {
    let mut first = old_count;
    let of_level = |bake: &&Bake| {
        let submeshes = bake.mesh.asset.appearance.submeshes.iter().zip(&bake.material_of_submesh);
        let assignment =
            submeshes.map(|(submesh, baked)| baked.map(|index| first + index).or(submesh.material)).collect();
        first += bake.materials.len();
        assignment
    };
    bakes.iter().map(of_level).collect()
}

/// For a model that is no glTF.
fn plain_material_library(
    appearance: &Appearance,
    bakes: &[&Bake],
    textures: Vec<Texture>,
    first_textures: &[usize],
) -> MaterialLibrary {
    let sources: Vec<_> = (0..textures.len()).map(|source| json!({ "source": source })).collect();
    let mut materials = appearance.materials.clone();
    for (bake, &first) in bakes.iter().zip(first_textures) {
        let described: Vec<_> = bake.materials.iter().map(|baked| baked.completed(first)).collect();
        let scene = Scene::new(json!({ "materials": described, "textures": sources }), Vec::new());
        for (baked, mut material) in bake.materials.iter().zip(io::materials_of(&scene, &textures)) {
            let pbr = &baked.json["pbrMetallicRoughness"];
            if let Some(submesh) = baked.like_submesh {
                let unnamed = || Material { name: "baked".into(), ..Material::default() };
                let mut kept = appearance.material_of(submesh).cloned().unwrap_or_else(unnamed);
                kept.maps.retain(|map| !Map::NORMAL_SLOTS.contains(&map.slot.as_str()));
                kept.maps.append(&mut material.maps);
                material = kept;
            } else if pbr["baseColorFactor"].is_null() && pbr["baseColorTexture"].is_null() {
                material.colour = None;
            }
            if bake.is_clamped && material.property(Material::CLAMPED).is_none() {
                material.properties.push((Material::CLAMPED.into(), Vec::new()));
            }
            materials.push(material);
        }
    }

    // Keep only what some submesh shows.
    let mut assignments = assignments(bakes, appearance.materials.len());
    let mut used_materials = IndexSet::new();
    for material in assignments.iter_mut().flatten().flatten() {
        *material = used_materials.insert_full(*material).0;
    }
    let mut materials: Vec<_> = used_materials.into_iter().map(|index| materials[index].clone()).collect();
    let mut used_textures = IndexSet::new();
    for map in materials.iter_mut().flat_map(|material| &mut material.maps) {
        map.texture = used_textures.insert_full(map.texture).0;
    }
    let textures = used_textures.into_iter().map(|index| textures[index].clone()).collect();
    MaterialLibrary { scene: None, materials, textures, assignments }
}
