//! Following a renumbering into the extensions that name a scene's parts from outside its own lists.

use super::document::Scene;
use super::json::{self, whole};
use serde_json::Value;

/// Where a channel may name its target instead of by a node and a path.
pub const ANIMATION_POINTER: &str = "/target/extensions/KHR_animation_pointer/pointer";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Mesh,
    /// A node that is named for the mesh that it draws.
    DrawingNode,
    Material,
    Texture,
    Image,
}

/// From the root's `extensions`. A star stands for every entry, and the last star's entry goes if its part has gone.
const REFERENCES: [(Part, &str); 9] = [
    (Part::Mesh, "VRM/blendShapeMaster/blendShapeGroups/*/binds/*/mesh"),
    (Part::Mesh, "VRM/firstPerson/meshAnnotations/*/mesh"),
    (Part::Texture, "VRM/meta/texture"),
    (Part::Texture, "VRM/materialProperties/*/textureProperties/*"),
    (Part::DrawingNode, "VRMC_vrm/expressions/*/*/morphTargetBinds/*/node"),
    (Part::DrawingNode, "VRMC_vrm/firstPerson/meshAnnotations/*/node"),
    (Part::Material, "VRMC_vrm/expressions/*/*/materialColorBinds/*/material"),
    (Part::Material, "VRMC_vrm/expressions/*/*/textureTransformBinds/*/material"),
    (Part::Image, "VRMC_vrm/meta/thumbnailImage"),
];

impl Scene {
    /// Whether it is a VRM, of version 0 or 1.
    pub fn is_avatar(&self) -> bool {
        ["VRM", "VRMC_vrm"].iter().any(|name| self.json["extensions"][name].is_object())
    }

    /// `new_index` gives `None` for a part that has gone. Returns whether anything that named such a part went with it.
    pub fn renumber_references(&mut self, part: Part, mut new_index: impl FnMut(usize) -> Option<usize>) -> bool {
        let mut has_dropped = false;
        let mut noting = |old: usize| {
            new_index(old).or_else(|| {
                has_dropped = true;
                None
            })
        };
        for (_, pattern) in REFERENCES.iter().filter(|(own, _)| *own == part) {
            if let Some(extensions) = self.json.get_mut("extensions") {
                renumber(extensions, &pattern.split('/').collect::<Vec<_>>(), &mut noting);
            }
        }
        match part {
            Part::Mesh => self.renumber_pointers("meshes", &mut noting),
            Part::Material => self.renumber_pointers("materials", &mut noting),
            Part::DrawingNode | Part::Texture | Part::Image => {}
        }
        has_dropped
    }

    fn renumber_pointers(&mut self, list: &str, new_index: &mut dyn FnMut(usize) -> Option<usize>) {
        json::retain(&mut self.json, "animations", |animation| {
            json::retain(animation, "channels", |channel| {
                let Some(pointer) = channel.pointer_mut(ANIMATION_POINTER) else { return true };
                let target = pointer.as_str().and_then(|own| own.strip_prefix(&format!("/{list}/"))?.split_once('/'));
                let Some((old, rest)) = target else { return true };
                let moved = old.parse().ok().and_then(&mut *new_index).map(|new| format!("/{list}/{new}/{rest}"));
                moved.map(|moved| *pointer = moved.into()).is_some()
            });
            animation["channels"].is_array()
        });
    }
}

/// Returns whether `value` may stay.
fn renumber(value: &mut Value, pattern: &[&str], new_index: &mut dyn FnMut(usize) -> Option<usize>) -> bool {
    match (pattern, value) {
        ([], value) => whole(value).is_none_or(|old| new_index(old).map(|new| *value = new.into()).is_some()),
        (["*", rest @ ..], Value::Array(entries)) => {
            entries.retain_mut(|entry| renumber(entry, rest, new_index));
            true
        }
        (["*", rest @ ..], Value::Object(entries)) => {
            entries.retain(|_, entry| renumber(entry, rest, new_index));
            true
        }
        ([key, rest @ ..], value) => {
            let was_list = value[key].as_array().is_some_and(|entries| !entries.is_empty());
            let stays = value.get_mut(key).is_none_or(|inner| renumber(inner, rest, new_index));
            // The schemas allow no empty list.
            if was_list {
                json::retain(value, key, |_| true);
            }
            stays
        }
    }
}
