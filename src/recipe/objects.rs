//! What a recipe says about a model's objects. It goes by their names, so that it outlasts a change of the source.

use super::stored::is_default;
use crate::error::{Error, Result};
use crate::mesh::Paint;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// Its field names are part of the recipe format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the objects' settings")]
pub(crate) struct ObjectRules {
    #[serde(skip_serializing_if = "is_default")]
    pub weights: IndexMap<String, f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub keep_whole: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub removable: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub hide: Vec<String>,
    /// If there are any, all the others are hidden.
    #[serde(skip_serializing_if = "is_default")]
    pub isolate: Vec<String>,
    /// A source must have these. A recipe serves many sources, so its own names only get a warning.
    #[serde(skip)]
    pub required: Vec<String>,
}

impl ObjectRules {
    /// For names that were typed for this very source.
    pub fn all_required(self) -> Self {
        let names =
            self.weights.keys().chain(&self.keep_whole).chain(&self.removable).chain(&self.hide).chain(&self.isolate);
        Self { required: names.cloned().collect(), ..self }
    }

    pub fn steer_the_simplifier(&self) -> bool {
        !self.weights.is_empty() || !self.keep_whole.is_empty() || !self.removable.is_empty()
    }

    pub fn overlaid(mut self, top: Self) -> Self {
        self.weights.extend(top.weights);
        self.keep_whole.extend(top.keep_whole);
        self.removable.extend(top.removable);
        self.hide.extend(top.hide);
        self.required.extend(top.required);
        Self { isolate: if top.isolate.is_empty() { self.isolate } else { top.isolate }, ..self }
    }

    pub fn validate(&self) -> Result<()> {
        match self.weights.values().find(|&&weight| !Paint::WEIGHTS.contains(&(weight as f32))) {
            Some(weight) => {
                Err(Error::Invalid(format!("an object's weight lies between 1/256 and 256, and {weight} does not")))
            }
            None => Ok(()),
        }
    }
}
