//! Taking out of a scene the triangles that the mesh now holds, with the bytes that only they used.

use super::extensions::{self, QUANTISATION};
use super::read_primitive::has_triangles;
use crate::mesh::Instance;
use crate::scene::Scene;
use crate::scene::json::{self, list_mut, whole};
use crate::words::{self, excerpt};
use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

pub fn take_out_triangles(scene: &mut Scene, instances: &[Instance], warnings: &mut Vec<String>) {
    let used_before = scene.used_accessors();
    let mut dropped = IndexSet::new();
    let taken: FxHashSet<_> = instances.iter().map(|instance| instance.mesh).collect();
    for (_, mesh) in
        list_mut(&mut scene.json, "meshes").iter_mut().enumerate().filter(|(index, _)| taken.contains(index))
    {
        let mut has_any = false;
        for primitive in list_mut(mesh, "primitives").iter_mut().filter(|primitive| has_triangles(primitive)) {
            has_any = true;
            for key in ["attributes", "indices", "mode"] {
                json::remove(primitive, key);
            }
            // The targets keep their places, since weights and animations count them.
            list_mut(primitive, "targets").fill(json!({}));
            dropped.extend(extensions::drop_numbered(primitive));
        }
        if has_any {
            dropped.extend(extensions::drop_numbered(mesh));
        }
    }
    let used_after = scene.used_accessors();
    let images = list_mut(&mut scene.json, "images").iter_mut();
    let image_views = images.filter_map(|image| whole(&json::remove(image, "bufferView")?)).collect();
    free_accessors(scene, &used_before.difference(&used_after).copied().collect(), image_views);

    for name in &dropped {
        extensions::undeclare_if_unused(&mut scene.json, name);
    }
    if !dropped.is_empty() {
        let names: Vec<_> = dropped.iter().map(|name| excerpt(name)).collect();
        warnings.push(format!("left out {}, which may depend on the numbers of vertices or faces", names.join(", ")));
    }
    // A level that needs it declares it again.
    if scene.primitives().all(|primitive| primitive["attributes"].is_null()) {
        extensions::undeclare_if_unused(&mut scene.json, QUANTISATION);
    }
    let left_whole =
        scene.all("meshes").iter().filter(|mesh| json::list(&mesh["primitives"]).iter().any(has_triangles)).count();
    if left_whole > 0 {
        let count = words::counted(left_whole, "mesh is", "meshes are");
        warnings
            .push(format!("{count} not drawn in its main scene at rest, and will pass through to a glTF unsimplified"));
    }
}

fn sparse_views(accessor: &Value) -> impl Iterator<Item = usize> {
    ["indices", "values"].into_iter().filter_map(|part| whole(&accessor["sparse"][part]["bufferView"]))
}

/// Empties the places of these accessors, of their buffer views, and of the other `views`.
pub fn free_accessors(scene: &mut Scene, freed: &FxHashSet<usize>, mut views: FxHashSet<usize>) {
    for (index, accessor) in list_mut(&mut scene.json, "accessors").iter_mut().enumerate() {
        if freed.contains(&index) {
            views.extend(whole(&accessor["bufferView"]).into_iter().chain(sparse_views(accessor)));
            *accessor = Value::Null;
        }
    }
    let image_views = scene.all("images").iter().filter_map(|image| whole(&image["bufferView"]));
    for view in scene.all("accessors").iter().flat_map(sparse_views).chain(image_views) {
        views.remove(&view);
    }

    // An accessor that stays in such a view gets one of its own, with its bytes alone.
    let mut moved = Vec::new();
    for (index, accessor) in scene.all("accessors").iter().enumerate() {
        if let Ok(Some(rows)) = scene.rows_of(accessor)
            && views.contains(&rows.view)
        {
            moved.push((index, rows));
        }
    }
    // Accessors that overlap would multiply their bytes, so then the view stays as it is.
    for &view in &views.clone() {
        let needed: usize = moved.iter().filter(|(_, rows)| rows.view == view).map(|(_, rows)| rows.bytes.len()).sum();
        if scene.views.get(view).is_none_or(|bytes| needed >= bytes.len().max(1)) {
            views.remove(&view);
        }
    }
    moved.retain(|(_, rows)| views.contains(&rows.view));
    let copies: Vec<_> = moved
        .into_iter()
        .map(|(index, rows)| {
            (index, scene.all("bufferViews")[rows.view].clone(), scene.views[rows.view][rows.bytes].to_vec())
        })
        .collect();
    for view in views {
        list_mut(&mut scene.json, "bufferViews")[view] = Value::Null;
        scene.views[view] = Vec::new();
    }
    scene.note_empty_places();
    for (index, view, bytes) in copies {
        let view = scene.add_view(view, bytes);
        let accessor = &mut list_mut(&mut scene.json, "accessors")[index];
        json::set(accessor, "bufferView", view);
        json::remove(accessor, "byteOffset");
    }
}
