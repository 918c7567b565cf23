//! The JSON of a scene, and its bytes.

use super::error::SceneError;
use super::json::{list, whole};
use serde_json::Value;

/// Once its triangles have been taken out, the accessors and buffer views that only they used are
/// `null`, and an export fills those places again.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Scene {
    /// With no `buffers`, and no place in one for its buffer views.
    pub json: Value,
    /// The bytes of each buffer view.
    pub views: Vec<Vec<u8>>,
}

impl Scene {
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

    pub fn byte_count(&self) -> usize {
        self.views.iter().map(Vec::len).sum()
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Scene ({} nodes, {} bytes)", self.all("nodes").len(), self.byte_count())
    }
}
