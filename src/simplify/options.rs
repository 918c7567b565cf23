//! The choices that shape a progressive mesh.

use super::energy::METHODS;
use super::method::{Family, Kind, Method, Parameter};
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How to simplify. The default is the `quadric` energy, or `height` for a height field.
///
/// ```
/// let mut options = lodsmith::Options::with_energy("springs")?;
/// options.set("border-weight", 100.0)?;
/// options.lock_border = true;
/// # Ok::<(), lodsmith::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// Empty for the default.
    pub(crate) energy: String,
    /// Only those that differ from their defaults.
    pub(crate) parameters: BTreeMap<String, f64>,
    /// Keeps every vertex of an open border where it is, so that neighbouring tiles still meet.
    pub lock_border: bool,
    /// Keeps a mirror-symmetric model symmetric at every level.
    pub symmetry: Option<Symmetry>,
    /// Where a collapse may put the merged vertex.
    pub placement: Placement,
    /// No face gets thinner than this, from 0 (no limit) to 1 (equilateral), unless it already was.
    pub min_compactness: f64,
    /// No vertex gets more neighbours than this, unless it already had.
    pub max_valence: Option<usize>,
    /// Lets separate parts vanish once they are smaller than the error.
    pub prune: bool,
    /// Whether holes, seams and parts must survive. `None` leaves it to the energy: `appearance` frees them, and
    /// the others keep them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topology: Option<Topology>,
    /// No level has more pairs of faces that pass through each other than the original has, and no polish adds any.
    /// The build then takes one thread.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub no_intersections: bool,
    /// With `height`, builds in square blocks of this many cells. Grids of over two million samples use 256 by default.
    pub(crate) block_size: Option<usize>,
    /// With `height`, leaves out the finest levels for as long as their error is below this.
    pub(crate) drop_below: f64,
    /// On a height field, keeps the lines between tiles of this many cells, so that no face crosses one.
    pub(crate) tile_size: Option<usize>,
}

/// The axis that a mirror turns round. The mirror passes through the middle of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Symmetry {
    X,
    Y,
    Z,
    /// Whichever of the three fits best.
    Auto,
}

/// Where a collapse may put the merged vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Placement {
    /// Wherever the energy likes best.
    #[default]
    Optimal,
    /// At one end of the edge, so that every level's vertices are vertices of the original.
    Endpoint,
}

/// What a collapse may do to the way in which a model's faces are connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Topology {
    /// No level tears a seam, closes a hole, loses a part, or gains a crack, a fold or a non-manifold edge.
    Keep,
    /// Collapses may cross seams, close holes, join close parts and remove whole parts, so that any model
    /// goes down to a handful of faces. A height field always keeps its topology.
    Free,
}

impl Options {
    /// The defaults for an energy, named as on the command line.
    ///
    /// # Errors
    /// If there is no such energy.
    pub fn with_energy(name: &str) -> Result<Self> {
        Self::default().switched_to(name)
    }

    pub(crate) fn switched_to(mut self, name: &str) -> Result<Self> {
        let Some(method) = METHODS.iter().find(|method| method.name == name) else {
            let names: Vec<_> = METHODS.iter().map(|method| method.name).collect();
            return Err(Error::Invalid(format!("there is no energy \"{name}\"; choose from {}", names.join(", "))));
        };
        if self.energy != name {
            self.switch_to(method);
        }
        Ok(self)
    }

    /// Sets one of the energy's parameters, named as on the command line. Unless
    /// [`Options::with_energy`] has chosen another, they are `quadric`'s.
    ///
    /// # Errors
    /// If the energy has no such parameter, or the value is out of its range.
    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let method = self.method();
        let Some(parameter) = method.all_parameters().find(|parameter| parameter.name == name) else {
            let names: Vec<_> = method.all_parameters().map(|parameter| parameter.name).collect();
            let has = names.join(", ");
            return Err(Error::Invalid(format!("{} has no parameter \"{name}\"; it has {has}", method.name)));
        };
        let whole = parameter.kind == Kind::Count;
        if !parameter.range.contains(&value) || (whole && value.fract() != 0.0) {
            let what = if whole { "a whole number" } else { "a number" };
            let range = &parameter.range;
            return Err(Error::Invalid(format!("{name} must be {what} from {} to {}", range.start(), range.end())));
        }
        if value == parameter.default {
            self.parameters.remove(name);
        } else {
            self.parameters.insert(name.into(), value);
        }
        Ok(())
    }

    pub(crate) fn has_parameter(&self, name: &str) -> bool {
        self.method().all_parameters().any(|parameter| parameter.name == name)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if !self.energy.is_empty() {
            Self::with_energy(&self.energy)?;
        }
        if !(0.0..=1.0).contains(&self.min_compactness) {
            Err(Error::Invalid(format!("the least compactness must be from 0 to 1, not {}", self.min_compactness)))
        } else if !(self.drop_below >= 0.0 && self.drop_below.is_finite()) {
            Err(Error::Invalid(format!("the error to drop detail below must be 0 or more, not {}", self.drop_below)))
        } else if self.block_size.is_some_and(|cells| !(4..=1 << 16).contains(&cells)) || self.tile_size == Some(0) {
            Err(Error::Invalid("a block must be from 4 to 65,536 cells wide, and a tile at least 1".into()))
        } else if self.max_valence.is_some_and(|valence| valence < 3) {
            Err(Error::Invalid("the largest valence must be at least 3".into()))
        } else {
            Ok(())
        }
    }

    /// With the default energy named.
    pub(crate) fn resolved_for(&self, model: &crate::mesh::Asset) -> Self {
        let for_grids = METHODS.iter().find(|method| method.family == Family::HeightEnergy && model.grid.is_some());
        let usual = for_grids.unwrap_or(&METHODS[0]).name;
        Self { energy: if self.energy.is_empty() { usual.into() } else { self.energy.clone() }, ..self.clone() }
    }

    /// Whether the user has said that what cannot be seen from outside matters more than it usually does.
    pub(crate) fn counts_hidden_faces(&self) -> bool {
        self.method()
            .all_parameters()
            .any(|parameter| parameter.name == "hidden" && self.value(parameter) > parameter.default)
    }

    pub(crate) fn frees_topology(&self) -> bool {
        self.topology.map_or(self.method().overrides.frees_topology, |topology| topology == Topology::Free)
    }

    pub(crate) fn method(&self) -> &'static Method {
        METHODS.iter().find(|method| method.name == self.energy).unwrap_or(&METHODS[0])
    }

    /// Changes the energy and resets its own parameters; the weighting and the other choices stay.
    pub(crate) fn switch_to(&mut self, method: &Method) {
        self.energy = method.name.into();
        self.parameters.retain(|name, _| method.weighting.iter().any(|parameter| parameter.name == name));
    }

    pub(crate) fn value(&self, parameter: &Parameter) -> f64 {
        let value = self.parameters.get(parameter.name).copied().unwrap_or(parameter.default);
        value.clamp(*parameter.range.start(), *parameter.range.end())
    }

    /// The energy's name, and whatever differs from its defaults.
    pub(crate) fn label(&self) -> String {
        let parameters =
            self.parameters.iter().map(|(name, value)| format!("{name}={}", crate::words::significant(*value)));
        let switches = [
            (self.lock_border, "locked border".into()),
            (self.symmetry.is_some(), "symmetric".into()),
            (self.placement == Placement::Endpoint, "endpoints".into()),
            (self.min_compactness > 0.0, format!("compactness {}", crate::words::significant(self.min_compactness))),
            (self.max_valence.is_some(), format!("valence {}", self.max_valence.unwrap_or(0))),
            (self.prune, "pruned".into()),
            (self.no_intersections, "no intersections".into()),
            (
                self.frees_topology() != self.method().overrides.frees_topology,
                if self.frees_topology() { "free topology" } else { "kept topology" }.into(),
            ),
            (self.tile_size.is_some(), format!("tiles of {}", self.tile_size.unwrap_or(0))),
            (self.drop_below > 0.0, format!("nothing below {}", crate::words::significant(self.drop_below))),
        ];
        let changes: Vec<String> =
            parameters.chain(switches.into_iter().filter_map(|(is_on, words)| is_on.then_some(words))).collect();
        let name = self.method().name;
        if changes.is_empty() { name.into() } else { format!("{name} ({})", changes.join(", ")) }
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// The options that a progressive mesh was built with, if it says and this version has them.
    pub(crate) fn of(progressive: &crate::ProgressiveMesh) -> Option<Self> {
        let options: Self = serde_json::from_value(progressive.provenance().options.clone()).ok()?;
        (options.method().name == options.energy).then_some(options)
    }
}
