//! The JSON of a scene, and its bytes.

use super::error::SceneError;
use super::json::{self, list, whole};
use serde_json::{Value, json};

/// Once its triangles have been taken out, the accessors and buffer views that only they used are
/// `null`, and an export fills those places again.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Scene {
    /// With no `buffers`, and no place in one for its buffer views.
    pub json: Value,
    /// The bytes of each buffer view.
    pub views: Vec<Vec<u8>>,
    pub(super) filled: FilledPlaces,
}

/// How far the accessors and the buffer views are known to have no empty place, so that adding many does not search
/// from the start for each. It is no part of a scene's identity.
#[derive(Clone, Default)]
pub(super) struct FilledPlaces {
    accessors: usize,
    views: usize,
}

impl FilledPlaces {
    pub fn of(&mut self, kind: &str) -> &mut usize {
        if kind == "accessors" { &mut self.accessors } else { &mut self.views }
    }
}

impl PartialEq for FilledPlaces {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Scene {
    pub fn new(json: Value, views: Vec<Vec<u8>>) -> Self {
        Self { json, views, filled: FilledPlaces::default() }
    }

    /// For a model that came from another kind of file.
    pub fn empty() -> Self {
        Self::new(json!({ "asset": { "version": "2.0", "generator": "Lodsmith" }, "scene": 0 }), Vec::new())
    }

    /// Call it after emptying places among the accessors or the buffer views.
    pub fn note_empty_places(&mut self) {
        self.filled = FilledPlaces::default();
    }

    /// One of the file's lists, such as `nodes`.
    pub fn all(&self, kind: &str) -> &[Value] {
        list(&self.json[kind])
    }

    /// Checks that `reference` names an entry of one of the file's lists.
    pub fn index(&self, kind: &'static str, reference: &Value) -> Result<usize, SceneError> {
        let exists = |&index: &usize| self.all(kind).get(index).is_some_and(Value::is_object);
        let missing = || SceneError::MissingEntry { kind, index: crate::words::excerpt(&reference.to_string()) };
        whole(reference).filter(exists).ok_or_else(missing)
    }

    pub fn entry(&self, kind: &'static str, reference: &Value) -> Result<&Value, SceneError> {
        Ok(&self.all(kind)[self.index(kind, reference)?])
    }

    /// One that blends between mip levels, for an image that Lodsmith has made. It is added unless it is there.
    pub fn smooth_sampler(&mut self, is_clamped: bool) -> usize {
        const LINEAR: u32 = 9729;
        const LINEAR_MIPMAP_LINEAR: u32 = 9987;
        const CLAMP_TO_EDGE: u32 = 33_071;
        const REPEAT: u32 = 10_497;
        let wrap = if is_clamped { CLAMP_TO_EDGE } else { REPEAT };
        let sampler = json!({ "magFilter": LINEAR, "minFilter": LINEAR_MIPMAP_LINEAR, "wrapS": wrap, "wrapT": wrap });
        let known = self.all("samplers").iter().position(|own| *own == sampler);
        known.unwrap_or_else(|| json::push(&mut self.json, "samplers", sampler))
    }

    pub fn byte_count(&self) -> usize {
        self.views.iter().map(Vec::len).sum()
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Scene ({} nodes, {} bytes)", self.all("nodes").len(), self.byte_count())
    }
}
