//! The choices that shape a progressive mesh.

use super::energy::{Kind, METHODS, Method, Parameter};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How to simplify. The default is the `quadric` energy with its default parameters.
///
/// ```
/// let mut options = lodsmith::Options::with_energy("springs")?;
/// options.set("border", 100.0)?;
/// options.lock_border = true;
/// # Ok::<(), lodsmith::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    energy: String,
    /// Only those that differ from their defaults.
    parameters: BTreeMap<String, f64>,
    /// Keeps every vertex of an open border where it is, so that neighbouring tiles still meet.
    pub lock_border: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { energy: METHODS[0].name.into(), parameters: BTreeMap::new(), lock_border: false }
    }
}

impl Options {
    /// The defaults for an energy, named as on the command line.
    ///
    /// # Errors
    /// If there is no such energy.
    pub fn with_energy(name: &str) -> Result<Self> {
        let Some(method) = METHODS.iter().find(|method| method.name == name) else {
            let names: Vec<_> = METHODS.iter().map(|method| method.name).collect();
            return Err(Error::Invalid(format!("there is no energy \"{name}\"; choose from {}", names.join(", "))));
        };
        let mut options = Self::default();
        options.switch_to(method);
        Ok(options)
    }

    /// Sets one of the energy's parameters, named as on the command line.
    ///
    /// # Errors
    /// If the energy has no such parameter, or the value is out of its range.
    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let method = self.method();
        let Some(parameter) = method.parameters.iter().find(|parameter| parameter.name == name) else {
            let names: Vec<_> = method.parameters.iter().map(|parameter| parameter.name).collect();
            let has = if names.is_empty() { "none".into() } else { names.join(", ") };
            return Err(Error::Invalid(format!("{} has no parameter \"{name}\"; it has {has}", method.name)));
        };
        let whole = parameter.kind == Kind::Count;
        if !parameter.range.contains(&value) || (whole && value.fract() != 0.0) {
            let (what, range) = (if whole { "a whole number" } else { "a number" }, &parameter.range);
            return Err(Error::Invalid(format!("{name} must be {what} from {} to {}", range.start(), range.end())));
        }
        if value == parameter.default {
            self.parameters.remove(name);
        } else {
            self.parameters.insert(name.into(), value);
        }
        Ok(())
    }

    pub(crate) fn method(&self) -> &'static Method {
        METHODS.iter().find(|method| method.name == self.energy).unwrap_or(&METHODS[0])
    }

    /// Changes the energy and resets its parameters; the other choices stay.
    pub(crate) fn switch_to(&mut self, method: &Method) {
        self.energy = method.name.into();
        self.parameters.clear();
    }

    pub(crate) fn value(&self, parameter: &Parameter) -> f64 {
        let value = self.parameters.get(parameter.name).copied().unwrap_or(parameter.default);
        value.clamp(*parameter.range.start(), *parameter.range.end())
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// The options that a progressive mesh was built with, if it says and this version has them.
    pub(crate) fn of(progressive: &crate::ProgressiveMesh) -> Option<Self> {
        let options: Self = serde_json::from_value(progressive.0.recipe.options.clone()).ok()?;
        (options.method().name == options.energy).then_some(options)
    }
}
