//! A VRM of version 0 describes each material a second time, in a list of its own that must stay in step.

use crate::scene::Scene;
use crate::scene::json::{self, list, list_mut};
use indexmap::IndexSet;
use serde_json::{Value, json};

/// It says that the glTF's own material is to be used.
const PLAIN_SHADER: &str = "VRM_USE_GLTFSHADER";

fn descriptions_mut(scene: &mut Scene) -> Option<&mut Vec<Value>> {
    scene.json.pointer_mut("/extensions/VRM/materialProperties")?.as_array_mut()
}

fn plain(name: &Value) -> Value {
    json!({
        "name": name, "shader": PLAIN_SHADER, "renderQueue": -1,
        "floatProperties": {}, "vectorProperties": {}, "textureProperties": {}, "keywordMap": {}, "tagMap": {},
    })
}

/// For the material `new`, which is `old` with a new normal map if there is an old one.
pub fn describe_material(scene: &mut Scene, new: usize, old: Option<usize>) {
    let material = scene.all("materials")[new].clone();
    let Some(descriptions) = descriptions_mut(scene) else { return };
    let mut description =
        old.and_then(|old| descriptions.get(old)).cloned().unwrap_or_else(|| plain(&material["name"]));
    if description["shader"] != PLAIN_SHADER && description["textureProperties"].is_object() {
        description["textureProperties"]["_BumpMap"] = material["normalTexture"]["index"].clone();
        if let Some(keywords) = description.get_mut("keywordMap") {
            json::set(keywords, "_NORMALMAP", true);
        }
    }
    descriptions.resize(new, plain(&"".into()));
    descriptions.push(description);
}

/// The scene's own list has just been cut down to these.
pub fn keep_materials(scene: &mut Scene, used: &IndexSet<usize>) {
    let names: Vec<_> = scene.all("materials").iter().map(|material| material["name"].clone()).collect();
    if let Some(descriptions) = descriptions_mut(scene) {
        *descriptions = used
            .iter()
            .zip(&names)
            .map(|(&old, name)| descriptions.get(old).cloned().unwrap_or_else(|| plain(name)))
            .collect();
    }
    let expressions = scene.json.pointer_mut("/extensions/VRM/blendShapeMaster");
    for expression in expressions.into_iter().flat_map(|own| list_mut(own, "blendShapeGroups")) {
        if let Some(values) = expression.get_mut("materialValues").and_then(Value::as_array_mut) {
            values.retain(|value| names.contains(&value["materialName"]));
        }
    }
}

/// What a full bake of this scene loses.
pub fn lost_shading(scene: &Scene) -> Option<String> {
    let is_toon =
        list(&scene.json["extensions"]["VRM"]["materialProperties"]).iter().any(|own| own["shader"] != PLAIN_SHADER);
    is_toon.then(|| "the bake leaves out the avatar's toon shading, and the expressions that change it".into())
}
