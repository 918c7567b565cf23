//! Putting baked materials into a glTF, and taking out those that nothing shows any more.

use super::Bake;
use super::assignment::{MaterialLibrary, assignments};
use super::avatar;
use crate::io;
use crate::mesh::Texture;
use crate::scene::json::{self, list, list_mut, whole};
use crate::scene::{Part, Scene, VARIANTS};
use indexmap::IndexSet;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// `textures` has the scene's images, and then those of each bake from its place in `first_images`.
pub fn material_library(
    source: &Scene,
    bakes: &[&Bake],
    mut textures: Vec<Texture>,
    first_images: &[usize],
    warnings: &mut Vec<String>,
) -> MaterialLibrary {
    let mut scene = source.clone();
    // The materials that now have a new normal map and are otherwise the same, for the first level that has one.
    let mut successors = BTreeMap::new();
    for (bake, &first_image) in bakes.iter().zip(first_images) {
        let first_texture = scene.all("textures").len();
        for texture in &textures[first_image..][..bake.textures.len()] {
            let sampler = scene.smooth_sampler(bake.is_clamped);
            let image = json::push(&mut scene.json, "images", json!({ "name": texture.name }));
            json::push(&mut scene.json, "textures", json!({ "source": image, "sampler": sampler }));
        }
        for material in &bake.materials {
            let old = material
                .like_submesh
                .and_then(|submesh| bake.mesh.asset.appearance.submeshes[submesh as usize].material);
            let new = json::push(&mut scene.json, "materials", material.completed(first_texture));
            avatar::describe_material(&mut scene, new, old);
            if let Some(old) = old {
                successors.entry(old).or_insert(new);
            }
        }
    }
    if bakes.iter().any(|bake| bake.atlas.is_some()) {
        drop_variants(&mut scene, warnings);
        drop_textures_of_metadata(&mut scene, warnings);
        warnings.extend(avatar::lost_shading(source));
    } else {
        give_variants_the_normal_maps(&mut scene, &successors, bakes.len(), warnings);
    }

    let mut assignments = assignments(bakes, source.all("materials").len());
    keep_used_materials(&mut scene, &mut assignments, &successors, warnings);
    let declared: Vec<String> =
        list(&scene.json["extensionsUsed"]).iter().filter_map(Value::as_str).map(Into::into).collect();
    scene.keep_used_images(&mut textures);
    let is_of_materials = |name: &&String| name.contains("_materials_") || name.contains("_texture_");
    for name in declared.iter().filter(is_of_materials) {
        io::undeclare_if_unused(&mut scene.json, name);
    }
    MaterialLibrary { materials: io::materials_of(&scene, &textures), scene: Some(scene), textures, assignments }
}

fn is_simplified(primitive: &Value) -> bool {
    primitive["attributes"].is_null()
}

/// The other materials of a primitive go by UVs that it no longer has.
fn drop_variants(scene: &mut Scene, warnings: &mut Vec<String>) {
    let simplified = scene.primitives_mut().filter(|primitive| is_simplified(primitive));
    if simplified.filter_map(|primitive| json::remove_extension(primitive, VARIANTS)).count() > 0 {
        warnings.push("the bake is of the default materials, and leaves out their variants".into());
    }
    if scene.primitives().all(|primitive| primitive["extensions"][VARIANTS].is_null()) {
        json::remove_extension(&mut scene.json, VARIANTS);
    }
}

/// Features and properties that are looked up in a texture go by UVs that the level no longer has.
fn drop_textures_of_metadata(scene: &mut Scene, warnings: &mut Vec<String>) {
    let mut has_dropped = false;
    for primitive in scene.primitives_mut().filter(|primitive| is_simplified(primitive)) {
        if let Some(features) = primitive.pointer_mut("/extensions/EXT_mesh_features") {
            json::retain(features, "featureIds", |feature| {
                has_dropped |= !feature["texture"].is_null();
                feature["texture"].is_null()
            });
        }
        if let Some(metadata) = primitive.pointer_mut("/extensions/EXT_structural_metadata") {
            has_dropped |= json::remove(metadata, "propertyTextures").is_some();
        }
        for name in ["EXT_mesh_features", "EXT_structural_metadata"] {
            if primitive["extensions"][name] == json!({}) {
                json::remove_extension(primitive, name);
            }
        }
    }
    if has_dropped {
        io::undeclare_if_unused(&mut scene.json, "EXT_mesh_features");
        warnings.push("the bake leaves out the features and properties that were in textures".into());
    }
}

/// A variant that had the normal map of the default material gets the new one too. The levels of a chain share their
/// primitives' variants, so there it cannot.
fn give_variants_the_normal_maps(
    scene: &mut Scene,
    successors: &BTreeMap<usize, usize>,
    levels: usize,
    warnings: &mut Vec<String>,
) {
    let mut materials = scene.all("materials").to_vec();
    let mut made = BTreeMap::new();
    let mut lacks_some = false;
    for primitive in scene.primitives_mut().filter(|primitive| is_simplified(primitive)) {
        let Some((&default, &baked)) = whole(&primitive["material"]).and_then(|own| successors.get_key_value(&own))
        else {
            continue;
        };
        let variants = primitive.pointer_mut(&format!("/extensions/{VARIANTS}"));
        for mapping in variants.into_iter().flat_map(|own| list_mut(own, "mappings")) {
            let variant = whole(&mapping["material"]).filter(|&own| own < materials.len() && levels == 1);
            let Some(variant) =
                variant.filter(|&own| materials[own]["normalTexture"] == materials[default]["normalTexture"])
            else {
                lacks_some = true;
                continue;
            };
            let new = *made.entry((variant, baked)).or_insert_with(|| {
                if variant == default {
                    return baked;
                }
                let mut material = materials[variant].clone();
                json::set(&mut material, "normalTexture", materials[baked]["normalTexture"].clone());
                materials.push(material);
                materials.len() - 1
            });
            json::set(mapping, "material", new);
        }
    }
    json::set(&mut scene.json, "materials", materials);
    warnings.extend(
        lacks_some.then(|| "some variants of the materials keep their own normals, without the baked detail".into()),
    );
}

fn keep_used_materials(
    scene: &mut Scene,
    assignments: &mut [Vec<Option<usize>>],
    successors: &BTreeMap<usize, usize>,
    warnings: &mut Vec<String>,
) {
    let mut used = IndexSet::new();
    for material in assignments.iter_mut().flatten().flatten() {
        *material = used.insert_full(*material).0;
    }
    // A simplified one gets its submesh's when it is written.
    for primitive in scene.primitives_mut().filter(|primitive| is_simplified(primitive)) {
        json::remove(primitive, "material");
    }
    let used = scene.keep_used_materials(used);
    let new_index =
        |old: usize| used.get_index_of(successors.get(&old).filter(|_| !used.contains(&old)).unwrap_or(&old));
    if scene.renumber_references(Part::Material, new_index) {
        warnings.push("left out the animations and expressions of materials that were baked".into());
    }
}
