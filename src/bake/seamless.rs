//! The model to simplify for a level that will get a new atlas, and so need not keep the old seams.

use super::groups::MaterialGroups;
use crate::mesh::{Appearance, Asset, Mesh};
use crate::scene::json;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// It has no normals, UVs or colours, and the submeshes of an object that will share a material are one.
pub fn without_seams(original: &Mesh) -> Mesh {
    let asset = &original.asset;
    let mut carried = asset.carried.as_deref().cloned();
    let mut table_of_submesh = vec![None; asset.appearance.submeshes.len()];
    if let Some(carried) = &mut carried {
        carried.drop_what_a_bake_replaces();
        for (face, &source) in original.face_sources.iter().enumerate() {
            table_of_submesh[original.submesh_of(face) as usize] = Some(carried.table_index(source));
        }
    }

    // Each submesh goes to the first that it differs from in nothing that is left.
    let groups = MaterialGroups::new(asset);
    let mut firsts = FxHashMap::default();
    let mut merged = Vec::new();
    for (index, submesh) in asset.appearance.submeshes.iter().enumerate() {
        let instance = submesh.primitive.as_ref().map(|primitive| primitive.instance);
        let columns =
            carried.as_ref().zip(table_of_submesh[index]).map(|(own, table)| own.tables[table].column_types());
        let key =
            (&submesh.object, &submesh.group, instance, groups.of_submesh[index], columns, settings(asset, index));
        merged.push(*firsts.entry(key).or_insert(index));
    }
    if let Some(carried) = &mut carried {
        let moves =
            merged.iter().enumerate().filter_map(|(own, &first)| table_of_submesh[own].zip(table_of_submesh[first]));
        carried.append_tables(moves.filter(|(from, to)| from != to).collect());
    }

    Mesh {
        positions: original.positions.clone(),
        faces: original.faces.clone(),
        channels: Vec::new(),
        face_submeshes: original.face_submeshes.iter().map(|&submesh| merged[submesh as usize] as u32).collect(),
        face_sources: original.face_sources.clone(),
        paint: original.paint.clone(),
        asset: Asset {
            carried: carried.map(Arc::new),
            appearance: Arc::new(Appearance {
                bake_source: Some(Arc::new(original.clone())),
                ..Appearance::clone(&asset.appearance)
            }),
            ..asset.clone()
        },
    }
}

/// What a submesh's glTF primitive says, besides its materials.
fn settings(asset: &Asset, submesh: usize) -> Option<String> {
    let primitive = asset.appearance.submeshes[submesh].primitive.as_ref()?;
    let mesh = &asset.scene.as_ref()?.all("meshes")[asset.appearance.instances[primitive.instance].mesh];
    let mut settings = mesh["primitives"][primitive.index].clone();
    json::remove(&mut settings, "material");
    json::remove_extension(&mut settings, crate::scene::VARIANTS);
    Some(settings.to_string())
}
