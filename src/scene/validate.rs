//! Checking that a scene's parts refer to each other soundly, so that nothing later has to.

use super::document::Scene;
use super::error::SceneError;
use super::json::{list, members, whole};
use super::nodes::GPU_INSTANCING;
use rustc_hash::FxHashSet;
use serde_json::Value;

const LISTS: [&str; 8] = ["scenes", "nodes", "meshes", "materials", "skins", "animations", "textures", "images"];

impl Scene {
    pub fn validate(&self) -> Result<(), SceneError> {
        if !self.json.is_object() {
            return Err(SceneError::NotAList("contents"));
        }
        for kind in LISTS {
            let entries = &self.json[kind];
            if !(entries.is_null() || entries.as_array().is_some_and(|entries| entries.iter().all(Value::is_object))) {
                return Err(SceneError::NotAList(kind));
            }
        }
        for accessor in self.all("accessors").iter().filter(|accessor| !accessor.is_null()) {
            self.rows_of(accessor)?;
        }
        for reference in self.accessor_references() {
            self.index("accessors", reference)?;
        }
        self.validate_nodes()?;
        self.validate_skins()?;
        self.validate_animations()?;
        for primitive in self.primitives() {
            if !primitive.is_object() {
                return Err(SceneError::NotAList("primitives"));
            }
            self.validate_optional("materials", &primitive["material"])?;
        }
        Ok(())
    }

    pub fn primitives(&self) -> impl Iterator<Item = &Value> {
        self.all("meshes").iter().flat_map(|mesh| list(&mesh["primitives"]))
    }

    /// Every use of an accessor that the specification and the known extensions define.
    pub fn accessor_references(&self) -> Vec<&Value> {
        let mut references = Vec::new();
        for primitive in self.primitives() {
            references.push(&primitive["indices"]);
            for attributes in [&primitive["attributes"]].into_iter().chain(list(&primitive["targets"])) {
                references.extend(members(attributes).map(|(_, accessor)| accessor));
            }
        }
        for node in self.all("nodes") {
            references.extend(members(&node["extensions"][GPU_INSTANCING]["attributes"]).map(|(_, accessor)| accessor));
        }
        references.extend(self.all("skins").iter().map(|skin| &skin["inverseBindMatrices"]));
        for sampler in self.all("animations").iter().flat_map(|animation| list(&animation["samplers"])) {
            references.extend([&sampler["input"], &sampler["output"]]);
        }
        references.retain(|reference| !reference.is_null());
        references
    }

    pub fn used_accessors(&self) -> FxHashSet<usize> {
        self.accessor_references().into_iter().filter_map(whole).collect()
    }

    fn validate_optional(&self, kind: &'static str, reference: &Value) -> Result<(), SceneError> {
        if reference.is_null() { Ok(()) } else { self.index(kind, reference).map(drop) }
    }

    fn validate_nodes(&self) -> Result<(), SceneError> {
        // No node has two parents.
        let mut parents = vec![None; self.all("nodes").len()];
        let mut second_use = None;
        for (index, node) in self.all("nodes").iter().enumerate() {
            self.validate_optional("meshes", &node["mesh"])?;
            self.validate_optional("skins", &node["skin"])?;
            for child in list(&node["children"]) {
                let child = self.index("nodes", child)?;
                if child == index {
                    return Err(SceneError::NodeCycle(child));
                }
                if parents[child].replace(index).is_some() {
                    second_use = Some(child);
                }
            }
        }
        if let Some(node) = second_use {
            return Err(SceneError::NodeUsedTwice(node));
        }

        // Then a node that no root reaches is in a cycle, or under one.
        let mut is_reached = vec![false; parents.len()];
        for node in self.descendants(&self.roots()) {
            is_reached[node] = true;
        }
        if let Some(mut node) = is_reached.iter().position(|reached| !reached) {
            for _ in 0..parents.len() {
                node = parents[node].unwrap_or(node);
            }
            return Err(SceneError::NodeCycle(node));
        }

        // The scene that is shown has each node once.
        self.validate_optional("scenes", &self.json["scene"]).or_else(|error| {
            // Some exporters name scene 0 and list none.
            if self.all("scenes").is_empty() { Ok(()) } else { Err(error) }
        })?;
        for (index, scene) in self.all("scenes").iter().enumerate() {
            let is_shown = index == whole(&self.json["scene"]).unwrap_or(0);
            let mut is_drawn = vec![false; if is_shown { parents.len() } else { 0 }];
            for root in list(&scene["nodes"]) {
                let root = self.index("nodes", root)?;
                for node in if is_shown { self.descendants(&[root]) } else { Vec::new() } {
                    if std::mem::replace(&mut is_drawn[node], true) {
                        return Err(SceneError::NodeUsedTwice(node));
                    }
                }
            }
        }
        Ok(())
    }

    fn validate_skins(&self) -> Result<(), SceneError> {
        for (index, skin) in self.all("skins").iter().enumerate() {
            let joints = list(&skin["joints"]);
            for joint in joints {
                self.index("nodes", joint)?;
            }
            if let Ok(accessor) = self.entry("accessors", &skin["inverseBindMatrices"]) {
                let matrices = if accessor["type"] == "MAT4" { whole(&accessor["count"]).unwrap_or(0) } else { 0 };
                if matrices < joints.len() {
                    return Err(SceneError::TooFewBindMatrices { skin: index, joints: joints.len(), matrices });
                }
            }
        }
        Ok(())
    }

    fn validate_animations(&self) -> Result<(), SceneError> {
        for animation in self.all("animations") {
            for channel in list(&animation["channels"]) {
                self.validate_optional("nodes", &channel["target"]["node"])?;
                let sampler = &channel["sampler"];
                if whole(sampler).is_none_or(|index| index >= list(&animation["samplers"]).len()) {
                    let index = crate::words::excerpt(&sampler.to_string());
                    return Err(SceneError::MissingEntry { kind: "animation's samplers", index });
                }
            }
        }
        Ok(())
    }
}
