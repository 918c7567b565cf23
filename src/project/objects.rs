//! A model's objects, and what the user has said about each.

use crate::error::{Error, Result};
use crate::mesh::{Appearance, Paint};
use crate::words;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The instances of a glTF, or another file's objects and groups. Projects store their numbers.
pub struct Objects {
    pub list: Vec<Object>,
    pub of_submesh: Vec<usize>,
}

pub struct Object {
    /// With a number if several objects have it.
    pub name: String,
    /// The names that the file gives it, which it may share.
    file_names: [String; 2],
}

impl Objects {
    pub fn of(appearance: &Appearance) -> Self {
        let mut known = IndexMap::new();
        let mut of_submesh = Vec::new();
        for submesh in &appearance.submeshes {
            let instance = submesh.primitive.as_ref().map(|primitive| primitive.instance);
            let entry = known.entry((instance, &submesh.object, &submesh.group));
            of_submesh.push(entry.index());
            entry.or_insert_with(|| Object::named(&submesh.object, &submesh.group));
        }
        let mut list: Vec<_> = known.into_values().collect();
        let mut namesakes = FxHashMap::<_, Vec<usize>>::default();
        for (index, object) in list.iter().enumerate() {
            namesakes.entry(object.name.clone()).or_default().push(index);
        }
        for indices in namesakes.into_values().filter(|indices| indices.len() > 1) {
            for (number, index) in (1..).zip(indices) {
                list[index].name += &format!("#{number}");
            }
        }
        Self { list, of_submesh }
    }

    /// The object of that name, or else all that the file calls so.
    pub fn find(&self, name: &str) -> Result<Vec<usize>> {
        let all = || 0..self.list.len();
        let mut found: Vec<_> = all().filter(|&index| self.list[index].name == name).collect();
        if found.is_empty() && !name.is_empty() {
            found.extend(all().filter(|&index| self.list[index].file_names.iter().any(|own| own == name)));
        }
        if found.is_empty() {
            let name = words::excerpt(name);
            return Err(Error::Invalid(format!("there is no object {name}; the model has {}", self.names(all()))));
        }
        Ok(found)
    }

    /// A list for a message.
    pub fn names(&self, objects: impl Iterator<Item = usize>) -> String {
        words::listed(objects.map(|object| self.list[object].name.as_str()))
    }

    /// Each object's share of the first `faces`. `face_submeshes` is as in a mesh.
    pub fn face_counts(&self, face_submeshes: &[u32], faces: usize) -> Vec<usize> {
        let mut counts = vec![0; self.list.len()];
        if face_submeshes.is_empty() {
            counts[0] = faces;
        }
        for &submesh in face_submeshes.iter().take(faces) {
            counts[self.of_submesh[submesh as usize]] += 1;
        }
        counts
    }
}

impl Object {
    fn named(object: &str, group: &str) -> Self {
        let [object, group] = [object, group].map(words::one_line);
        let name = match (object.as_str(), group.as_str()) {
            ("", "") => "unnamed".into(),
            ("", name) | (name, "") => name.into(),
            _ if object == group => object.clone(),
            _ => format!("{object}/{group}"),
        };
        Self { name, file_names: [object, group] }
    }
}

/// Its field names are part of the project format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ObjectSetting {
    #[serde(rename = "hidden")]
    pub is_hidden: bool,
    /// It multiplies the paint on the object's vertices.
    pub weight: f32,
    #[serde(rename = "keep_whole")]
    pub is_kept_whole: bool,
    /// It is exported, but may be taken off in a game, and so hides nothing.
    #[serde(rename = "removable", skip_serializing_if = "std::ops::Not::not")]
    pub is_removable: bool,
}

impl Default for ObjectSetting {
    fn default() -> Self {
        Self { is_hidden: false, weight: 1.0, is_kept_whole: false, is_removable: false }
    }
}

/// By each object's number. Those with the default setting are left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ObjectSettings(BTreeMap<usize, ObjectSetting>);

impl ObjectSettings {
    pub fn get(&self, object: usize) -> ObjectSetting {
        self.0.get(&object).copied().unwrap_or_default()
    }

    pub fn change(&mut self, objects: impl IntoIterator<Item = usize>, change: impl Fn(&mut ObjectSetting)) {
        for object in objects {
            change(self.0.entry(object).or_default());
        }
        self.0.retain(|_, setting| *setting != ObjectSetting::default());
    }

    /// Shows these objects, and hides all the others.
    pub fn isolate(&mut self, objects: &Objects, shown: &BTreeSet<usize>) {
        self.change(0..objects.list.len(), |setting| setting.is_hidden = true);
        self.change(shown.iter().copied(), |setting| setting.is_hidden = false);
    }

    pub fn hidden(&self) -> BTreeSet<usize> {
        self.0.iter().filter(|(_, setting)| setting.is_hidden).map(|(&object, _)| object).collect()
    }

    /// Each with its object's number. Hidden objects are left out.
    pub fn removable_submeshes(&self, objects: &Objects) -> BTreeMap<u32, usize> {
        let is_removable = |&(_, object): &(u32, usize)| self.get(object).is_removable && !self.get(object).is_hidden;
        (0..).zip(objects.of_submesh.iter().copied()).filter(is_removable).collect()
    }

    pub fn removable(&self) -> BTreeSet<usize> {
        self.0.iter().filter(|(_, setting)| setting.is_removable).map(|(&object, _)| object).collect()
    }

    /// The objects that the simplifier treats differently, with what that comes to as paint.
    pub fn paint(&self) -> BTreeMap<usize, Paint> {
        let all = self.0.iter().map(|(&object, own)| (object, Paint::new(own.weight, own.is_kept_whole)));
        all.filter(|&(_, paint)| paint != Paint::NEUTRAL).collect()
    }

    /// Whether settings that came from a file are usable.
    pub fn fit(&self, objects: &Objects) -> bool {
        self.0.iter().all(|(&object, own)| object < objects.list.len() && Paint::WEIGHTS.contains(&own.weight))
    }
}
