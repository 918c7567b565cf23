//! Following a renumbering into the extensions that name a scene's parts from outside its own lists.

use super::document::Scene;
use super::json::{self, whole};
use rustc_hash::FxHashMap;
use serde_json::Value;

/// Where a channel may name its target instead of by a node and a path.
const ANIMATION_POINTER: &str = "/target/extensions/KHR_animation_pointer/pointer";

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

    /// Whatever names a mesh or a drawing node that has `successors` is repeated for each of those. An animation's
    /// channel follows a node only if it drives morph weights.
    pub fn repeat_references(&mut self, part: Part, successors: &FxHashMap<usize, Vec<usize>>) {
        for (_, pattern) in REFERENCES.iter().filter(|(own, _)| *own == part) {
            if let Some(extensions) = self.json.get_mut("extensions") {
                repeat(extensions, &pattern.split('/').collect::<Vec<_>>(), successors);
            }
        }
        for animation in json::list_mut(&mut self.json, "animations") {
            let repeated = |channel: &Value| match target_of(channel, part).and_then(|old| successors.get(&old)) {
                Some(all) => all.iter().map(|&new| retargeted(channel, new)).collect(),
                None => vec![channel.clone()],
            };
            let channels: Vec<_> = json::list(&animation["channels"]).iter().flat_map(repeated).collect();
            json::set(animation, "channels", channels);
        }
    }

    /// A clip that is left with no channel goes too.
    pub fn retain_channels(&mut self, mut keeps: impl FnMut(&Value) -> bool) {
        json::retain(&mut self.json, "animations", |animation| {
            json::retain(animation, "channels", |channel| keeps(channel));
            animation["channels"].is_array()
        });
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

/// The list, the index and the property that a channel's pointer names.
fn pointer_of(channel: &Value) -> Option<(&str, usize, &str)> {
    let (list, rest) = channel.pointer(ANIMATION_POINTER)?.as_str()?.strip_prefix('/')?.split_once('/')?;
    let (index, property) = rest.split_once('/')?;
    Some((list, index.parse().ok()?, property))
}

/// The node that a channel of an animation drives, with the property.
pub fn animated_node(channel: &Value) -> Option<(usize, &str)> {
    match pointer_of(channel) {
        Some((list, index, property)) => (list == "nodes").then_some((index, property)),
        None => whole(&channel["target"]["node"]).zip(channel["target"]["path"].as_str()),
    }
}

/// The mesh that a channel drives, or the node whose morph weights it drives.
pub fn target_of(channel: &Value, part: Part) -> Option<usize> {
    match part {
        Part::Mesh => pointer_of(channel).filter(|(list, ..)| *list == "meshes").map(|(_, index, _)| index),
        _ => animated_node(channel).filter(|(_, property)| property.starts_with("weights")).map(|(node, _)| node),
    }
}

fn retargeted(channel: &Value, new: usize) -> Value {
    let mut own = channel.clone();
    match (pointer_of(channel), own.pointer_mut(ANIMATION_POINTER)) {
        (Some((list, _, property)), Some(pointer)) => *pointer = format!("/{list}/{new}/{property}").into(),
        _ => own["target"]["node"] = new.into(),
    }
    own
}

fn repeat(value: &mut Value, pattern: &[&str], successors: &FxHashMap<usize, Vec<usize>>) {
    match (pattern, value) {
        (["*", key], Value::Array(entries)) => {
            let repeated = |entry: &Value| {
                let naming = |&new: &usize| {
                    let mut own = entry.clone();
                    own[key] = new.into();
                    own
                };
                let all = whole(&entry[key]).and_then(|old| successors.get(&old));
                all.map_or_else(|| vec![entry.clone()], |all| all.iter().map(naming).collect())
            };
            *entries = entries.iter().flat_map(repeated).collect();
        }
        (["*", rest @ ..], Value::Array(entries)) => entries.iter_mut().for_each(|own| repeat(own, rest, successors)),
        (["*", rest @ ..], Value::Object(entries)) => {
            entries.values_mut().for_each(|own| repeat(own, rest, successors))
        }
        ([key, rest @ ..], value) => value.get_mut(key).into_iter().for_each(|own| repeat(own, rest, successors)),
        ([], _) => {}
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
