//! Putting baked materials into a glTF, and taking out those that nothing shows any more.

use super::Bake;
use super::assignment::{MaterialLibrary, assignments};
use crate::io;
use crate::mesh::Texture;
use crate::scene::Scene;
use crate::scene::json::{self, list, list_mut, whole};
use indexmap::IndexSet;
use serde_json::{Value, json};

pub const VARIANTS: &str = "KHR_materials_variants";
/// These name textures or images from outside any material, so those keep their numbers.
const OTHER_IMAGE_USERS: [&str; 3] = ["EXT_mesh_features", "EXT_structural_metadata", "EXT_lights_image_based"];

/// `textures` has the scene's images, and then those of each bake from its place in `first_images`.
pub fn material_library(
    source: &Scene,
    bakes: &[&Bake],
    mut textures: Vec<Texture>,
    first_images: &[usize],
    warnings: &mut Vec<String>,
) -> MaterialLibrary {
    let mut scene = source.clone();
    for (bake, &first_image) in bakes.iter().zip(first_images) {
        let first_texture = scene.all("textures").len();
        for texture in &textures[first_image..][..bake.textures.len()] {
            let image = json::push(&mut scene.json, "images", json!({ "name": texture.name }));
            json::push(&mut scene.json, "textures", json!({ "source": image }));
        }
        for material in &bake.materials {
            json::push(&mut scene.json, "materials", material.completed(first_texture));
        }
    }
    if bakes[0].atlas.is_some() {
        drop_variants(&mut scene, warnings);
    }

    let mut assignments = assignments(bakes, source.all("materials").len());
    keep_used_materials(&mut scene, &mut assignments, warnings);
    let declared: Vec<String> =
        list(&scene.json["extensionsUsed"]).iter().filter_map(Value::as_str).map(Into::into).collect();
    if !declared.iter().any(|name| OTHER_IMAGE_USERS.contains(&name.as_str())) {
        textures = keep_used_images(&mut scene, &textures);
    }
    let is_of_materials = |name: &&String| name.contains("_materials_") || name.contains("_texture_");
    for name in declared.iter().filter(is_of_materials) {
        io::undeclare_if_unused(&mut scene.json, name);
    }
    MaterialLibrary { materials: io::materials_of(&scene, &textures), scene: Some(scene), textures, assignments }
}

fn primitives_mut(scene: &mut Scene) -> impl Iterator<Item = &mut Value> {
    list_mut(&mut scene.json, "meshes").iter_mut().flat_map(|mesh| list_mut(mesh, "primitives"))
}

fn is_simplified(primitive: &Value) -> bool {
    primitive["attributes"].is_null()
}

/// The other materials of a primitive go by UVs that it no longer has.
fn drop_variants(scene: &mut Scene, warnings: &mut Vec<String>) {
    let simplified = primitives_mut(scene).filter(|primitive| is_simplified(primitive));
    if simplified.filter_map(|primitive| json::remove_extension(primitive, VARIANTS)).count() > 0 {
        warnings.push("the bake is of the default materials, and leaves out their variants".into());
    }
    if scene.primitives().all(|primitive| primitive["extensions"][VARIANTS].is_null()) {
        json::remove_extension(&mut scene.json, VARIANTS);
    }
}

/// Gives a reference its number among those that are used.
fn renumber(reference: Option<&mut Value>, used: &mut IndexSet<usize>) {
    if let Some(reference) = reference
        && let Some(old) = whole(reference)
    {
        *reference = used.insert_full(old).0.into();
    }
}

fn keep_entries(scene: &mut Scene, kind: &str, used: &IndexSet<usize>) {
    let kept: Vec<_> = used.iter().map(|&index| scene.all(kind).get(index).cloned().unwrap_or(json!({}))).collect();
    json::set(&mut scene.json, kind, kept);
    json::retain(&mut scene.json, kind, |_| true);
}

fn keep_used_materials(scene: &mut Scene, assignments: &mut [Vec<Option<usize>>], warnings: &mut Vec<String>) {
    let mut used = IndexSet::new();
    for material in assignments.iter_mut().flatten().flatten() {
        *material = used.insert_full(*material).0;
    }
    for primitive in primitives_mut(scene) {
        // A simplified one gets its submesh's when it is written.
        if is_simplified(primitive) {
            json::remove(primitive, "material");
        }
        renumber(primitive.get_mut("material"), &mut used);
        let variants = primitive.pointer_mut(&format!("/extensions/{VARIANTS}"));
        for mapping in variants.into_iter().flat_map(|own| list_mut(own, "mappings")) {
            renumber(mapping.get_mut("material"), &mut used);
        }
    }
    keep_entries(scene, "materials", &used);

    let mut has_dropped = false;
    json::retain(&mut scene.json, "animations", |animation| {
        json::retain(animation, "channels", |channel| {
            let Some(pointer) = channel.pointer_mut(io::ANIMATION_POINTER) else { return true };
            let target = pointer.as_str().and_then(|own| own.strip_prefix("/materials/")?.split_once('/'));
            let Some((old, rest)) = target else { return true };
            let moved = old
                .parse()
                .ok()
                .and_then(|old: usize| used.get_index_of(&old))
                .map(|new| format!("/materials/{new}/{rest}"));
            has_dropped |= moved.is_none();
            moved.map(|moved| *pointer = moved.into()).is_some()
        });
        animation["channels"].is_array()
    });
    if has_dropped {
        warnings.push("left out the animations of materials that were baked".into());
    }
}

/// Returns the textures of the images that stay.
fn keep_used_images(scene: &mut Scene, textures: &[Texture]) -> Vec<Texture> {
    let mut used_textures = IndexSet::new();
    for material in list_mut(&mut scene.json, "materials") {
        for slot in json::texture_slots(material) {
            renumber(material.pointer_mut(&format!("{slot}/index")), &mut used_textures);
        }
    }
    keep_entries(scene, "textures", &used_textures);

    let mut used_images = IndexSet::new();
    for texture in list_mut(&mut scene.json, "textures") {
        renumber(texture.get_mut("source"), &mut used_images);
        for (_, extension) in texture.get_mut("extensions").and_then(Value::as_object_mut).into_iter().flatten() {
            renumber(extension.get_mut("source"), &mut used_images);
        }
    }
    keep_entries(scene, "images", &used_images);
    let missing = || Texture { name: String::new(), bytes: Vec::new() };
    used_images.into_iter().map(|index| textures.get(index).cloned().unwrap_or_else(missing)).collect()
}
