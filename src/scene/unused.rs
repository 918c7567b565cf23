//! Taking out the materials, textures and images that nothing shows any more.

use super::document::Scene;
use super::json::{self, list, list_mut, whole};
use super::references::Part;
use indexmap::IndexSet;
use serde_json::{Value, json};

pub const VARIANTS: &str = "KHR_materials_variants";
/// A VRM of version 0 describes each material a second time, in this list.
pub const AVATAR_MATERIALS: &str = "/extensions/VRM/materialProperties";
/// It says that the glTF's own material is to be used.
pub const PLAIN_AVATAR_SHADER: &str = "VRM_USE_GLTFSHADER";
/// These name textures or images from outside any material, so those keep their numbers.
const OTHER_IMAGE_USERS: [&str; 3] = ["EXT_mesh_features", "EXT_structural_metadata", "EXT_lights_image_based"];

/// An entry of [`AVATAR_MATERIALS`] that adds nothing.
pub fn plain_avatar_material(name: &Value) -> Value {
    json!({
        "name": name, "shader": PLAIN_AVATAR_SHADER, "renderQueue": -1,
        "floatProperties": {}, "vectorProperties": {}, "textureProperties": {}, "keywordMap": {}, "tagMap": {},
    })
}

/// Gives a reference its number among those that are used.
fn renumber(reference: Option<&mut Value>, used: &mut IndexSet<usize>) {
    if let Some(reference) = reference
        && let Some(old) = whole(reference)
    {
        *reference = used.insert_full(old).0.into();
    }
}

impl Scene {
    pub fn primitives_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        list_mut(&mut self.json, "meshes").iter_mut().flat_map(|mesh| list_mut(mesh, "primitives"))
    }

    fn keep_entries(&mut self, kind: &str, used: &IndexSet<usize>) {
        let kept: Vec<_> = used.iter().map(|&index| self.all(kind).get(index).cloned().unwrap_or(json!({}))).collect();
        json::set(&mut self.json, kind, kept);
        json::retain(&mut self.json, kind, |_| true);
    }

    /// Keeps those in `used`, and after them any others that a primitive has. Returns the old number of each, with
    /// which the caller renumbers any other references.
    pub fn keep_used_materials(&mut self, mut used: IndexSet<usize>) -> IndexSet<usize> {
        for primitive in self.primitives_mut() {
            renumber(primitive.get_mut("material"), &mut used);
            let variants = primitive.pointer_mut(&format!("/extensions/{VARIANTS}"));
            for mapping in variants.into_iter().flat_map(|own| list_mut(own, "mappings")) {
                renumber(mapping.get_mut("material"), &mut used);
            }
        }
        self.keep_entries("materials", &used);

        let names: Vec<_> = self.all("materials").iter().map(|material| material["name"].clone()).collect();
        if let Some(descriptions) = self.json.pointer_mut(AVATAR_MATERIALS).and_then(Value::as_array_mut) {
            let kept = |(&old, name): (&usize, _)| {
                descriptions.get(old).cloned().unwrap_or_else(|| plain_avatar_material(name))
            };
            *descriptions = used.iter().zip(&names).map(kept).collect();
        }
        let expressions = self.json.pointer_mut("/extensions/VRM/blendShapeMaster");
        for expression in expressions.into_iter().flat_map(|own| list_mut(own, "blendShapeGroups")) {
            if let Some(values) = expression.get_mut("materialValues").and_then(Value::as_array_mut) {
                values.retain(|value| names.contains(&value["materialName"]));
            }
        }
        used
    }

    /// `images` has something for each image, and is cut down in the same way.
    pub fn keep_used_images<T: Clone + Default>(&mut self, images: &mut Vec<T>) {
        if list(&self.json["extensionsUsed"]).iter().any(|name| OTHER_IMAGE_USERS.iter().any(|own| name == own)) {
            return;
        }
        let mut used_textures = IndexSet::new();
        for material in list_mut(&mut self.json, "materials") {
            for slot in json::texture_slots(material) {
                renumber(material.pointer_mut(&format!("{slot}/index")), &mut used_textures);
            }
        }
        self.renumber_references(Part::Texture, |texture| Some(used_textures.insert_full(texture).0));
        self.keep_entries("textures", &used_textures);

        let mut used_images = IndexSet::new();
        for texture in list_mut(&mut self.json, "textures") {
            renumber(texture.get_mut("source"), &mut used_images);
            for (_, extension) in texture.get_mut("extensions").and_then(Value::as_object_mut).into_iter().flatten() {
                renumber(extension.get_mut("source"), &mut used_images);
            }
        }
        self.renumber_references(Part::Image, |image| Some(used_images.insert_full(image).0));
        self.keep_entries("images", &used_images);
        *images = used_images.into_iter().map(|index| images.get(index).cloned().unwrap_or_default()).collect();
    }
}
