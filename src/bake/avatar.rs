//! A VRM of version 0 describes each material a second time, in a list of its own that must stay in step.

use crate::scene::json::{self, list};
use crate::scene::{AVATAR_MATERIALS, PLAIN_AVATAR_SHADER, Scene, plain_avatar_material};
use serde_json::Value;

fn descriptions_mut(scene: &mut Scene) -> Option<&mut Vec<Value>> {
    scene.json.pointer_mut(AVATAR_MATERIALS)?.as_array_mut()
}

/// For the material `new`, which is `old` with a new normal map if there is an old one.
pub fn describe_material(scene: &mut Scene, new: usize, old: Option<usize>) {
    let material = scene.all("materials")[new].clone();
    let Some(descriptions) = descriptions_mut(scene) else { return };
    let mut description =
        old.and_then(|old| descriptions.get(old)).cloned().unwrap_or_else(|| plain_avatar_material(&material["name"]));
    if description["shader"] != PLAIN_AVATAR_SHADER && description["textureProperties"].is_object() {
        description["textureProperties"]["_BumpMap"] = material["normalTexture"]["index"].clone();
        if let Some(keywords) = description.get_mut("keywordMap") {
            json::set(keywords, "_NORMALMAP", true);
        }
    }
    descriptions.resize(new, plain_avatar_material(&"".into()));
    descriptions.push(description);
}

/// What a full bake of this scene loses.
pub fn lost_shading(scene: &Scene) -> Option<String> {
    let is_toon = list(&scene.json["extensions"]["VRM"]["materialProperties"])
        .iter()
        .any(|own| own["shader"] != PLAIN_AVATAR_SHADER);
    is_toon.then(|| "the bake leaves out the avatar's toon shading, and the expressions that change it".into())
}
