//! Which extensions pass through, which are dropped, and which stop a file from being read.

use super::{draco, meshopt};
use crate::io::error::ReadError;
use crate::scene::json::{self, list, members};
use crate::words::excerpt;
use serde_json::Value;

pub const QUANTISATION: &str = "KHR_mesh_quantization";
pub const TEXTURE_TRANSFORM: &str = "KHR_texture_transform";
pub const COMPRESSIONS: [&str; 3] = [draco::NAME, meshopt::NAMES[0], meshopt::NAMES[1]];
/// Those on a mesh or a primitive that name no vertex or face, and so hold at every level.
const FOR_ANY_LEVEL: [&str; 4] = ["KHR_materials_variants", "KHR_xmp_json_ld", "KHR_xmp", "EXT_structural_metadata"];

fn names(object: &Value) -> impl Iterator<Item = &str> {
    members(&object["extensions"]).map(|(name, _)| name.as_str())
}

/// A required extension that Lodsmith does not know can pass through, unless it changes what the geometry's bytes mean.
pub fn check_required(root: &Value) -> Result<(), ReadError> {
    let data = ["buffers", "bufferViews", "accessors"].into_iter().flat_map(|kind| list(&root[kind]));
    let primitives = list(&root["meshes"]).iter().flat_map(|mesh| list(&mesh["primitives"]));
    for name in data.chain(primitives).flat_map(names) {
        let is_known = FOR_ANY_LEVEL.contains(&name) || COMPRESSIONS.contains(&name);
        if !is_known && list(&root["extensionsRequired"]).iter().any(|required| required == name) {
            let name = excerpt(name);
            return Err(ReadError::unsupported(format!(
                "it needs the extension {name}, which Lodsmith lacks; export it without that"
            )));
        }
    }
    Ok(())
}

/// Takes off a mesh or primitive the extensions that may depend on the numbers of its vertices or faces.
pub fn drop_numbered(object: &mut Value) -> Vec<String> {
    // Features that go by an attribute or a texture follow the level. Those that go by a vertex's number cannot.
    let features = list(&object["extensions"]["EXT_mesh_features"]["featureIds"]);
    let features_hold =
        features.iter().all(|feature| !(feature["attribute"].is_null() && feature["texture"].is_null()));
    let holds = |name: &str| FOR_ANY_LEVEL.contains(&name) || (name == "EXT_mesh_features" && features_hold);
    let dropped: Vec<String> = names(object).filter(|name| !holds(name)).map(Into::into).collect();
    for name in &dropped {
        json::remove_extension(object, name);
    }
    dropped
}

fn add_to(root: &mut Value, declaration: &str, name: &str) {
    if !list(&root[declaration]).iter().any(|declared| declared == name) {
        json::push(root, declaration, name);
    }
}

pub fn declare(root: &mut Value, name: &str) {
    add_to(root, "extensionsUsed", name);
}

pub fn require(root: &mut Value, name: &str) {
    declare(root, name);
    add_to(root, "extensionsRequired", name);
}

/// Takes an extension off the file's two lists, unless something still has it.
pub fn undeclare_if_unused(root: &mut Value, name: &str) {
    fn is_used(value: &Value, name: &str) -> bool {
        !value["extensions"][name].is_null()
            || list(value).iter().chain(members(value).map(|(_, member)| member)).any(|inner| is_used(inner, name))
    }
    if !is_used(root, name) {
        for declaration in ["extensionsUsed", "extensionsRequired"] {
            json::retain(root, declaration, |declared| declared != name);
        }
    }
}
