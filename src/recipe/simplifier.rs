//! What a recipe says about the simplifier. Unlike `Options`, it can leave things open until the source is known.

use super::stored::is_default;
use crate::error::{Error, Result};
use crate::simplify::{METHODS, Options, Placement, Symmetry, Topology};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// It stands for the energy that the editor recommends for the source.
pub(crate) const AUTO_ENERGY: &str = "auto";

/// Its field names are part of the recipe format. Each means what the field of [`Options`] does.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the simplifier's settings")]
pub(crate) struct SimplifierSettings {
    /// The settings change the simplifier that a project or a `.pm` has, where they would otherwise replace it.
    #[serde(skip_serializing_if = "is_default")]
    pub inherit: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub energy: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub parameters: IndexMap<String, f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub lock_border: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub symmetry: Option<Symmetry>,
    #[serde(skip_serializing_if = "is_default")]
    pub placement: Option<Placement>,
    #[serde(skip_serializing_if = "is_default")]
    pub min_compactness: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub max_valence: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub prune: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub topology: Option<Topology>,
    #[serde(skip_serializing_if = "is_default")]
    pub no_intersections: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub block_size: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub drop_below: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub tile_size: Option<usize>,
}

impl SimplifierSettings {
    pub fn of(options: &Options) -> Self {
        fn unless_default<T: Default + PartialEq>(value: T) -> Option<T> {
            Some(value).filter(|value| !is_default(value))
        }
        Self {
            inherit: false,
            energy: unless_default(options.energy.clone()),
            parameters: options.parameters.clone().into_iter().collect(),
            lock_border: options.lock_border,
            symmetry: options.symmetry,
            placement: unless_default(options.placement),
            min_compactness: unless_default(options.min_compactness),
            max_valence: options.max_valence,
            prune: options.prune,
            topology: options.topology,
            no_intersections: options.no_intersections,
            block_size: options.block_size,
            drop_below: unless_default(options.drop_below),
            tile_size: options.tile_size,
        }
    }

    /// If so, a project or a `.pm` keeps its own simplifier.
    pub fn is_empty(&self) -> bool {
        *self == Self { inherit: self.inherit, ..Self::default() }
    }

    pub fn overlaid(mut self, top: Self) -> Self {
        if self.is_empty() {
            return top;
        }
        // As in the editor, another energy starts from its own defaults, and only the weighting stays.
        if top.energy.is_some() && top.energy != self.energy {
            self.parameters.retain(|name, _| METHODS[0].weighting.iter().any(|own| own.name == name));
        }
        self.parameters.extend(top.parameters);
        Self {
            inherit: self.inherit,
            energy: top.energy.or(self.energy),
            parameters: self.parameters,
            lock_border: top.lock_border || self.lock_border,
            symmetry: top.symmetry.or(self.symmetry),
            placement: top.placement.or(self.placement),
            min_compactness: top.min_compactness.or(self.min_compactness),
            max_valence: top.max_valence.or(self.max_valence),
            prune: top.prune || self.prune,
            topology: top.topology.or(self.topology),
            no_intersections: top.no_intersections || self.no_intersections,
            block_size: top.block_size.or(self.block_size),
            drop_below: top.drop_below.or(self.drop_below),
            tile_size: top.tile_size.or(self.tile_size),
        }
    }

    /// `recommended` is the energy that `auto` stands for.
    pub fn applied_to(&self, options: Options, recommended: &str) -> Result<Options> {
        Ok(self.applied_to_each(vec![options], &[], recommended)?.remove(0))
    }

    /// `all` with whatever the settings change; `energies` replace them if any are named.
    /// A parameter is set on those that have it.
    pub fn applied_to_each(
        &self,
        mut all: Vec<Options>,
        energies: &[String],
        recommended: &str,
    ) -> Result<Vec<Options>> {
        let named =
            energies.iter().chain(&self.energy).map(|name| if name == AUTO_ENERGY { recommended } else { name });
        let named: Vec<_> = named.collect();
        let first = all.first().cloned().unwrap_or_default();
        if !named.is_empty() {
            all = named.into_iter().map(|name| first.clone().switched_to(name)).collect::<Result<_>>()?;
        }
        for (name, value) in &self.parameters {
            let none_has_it = !all.iter().any(|options| options.has_parameter(name));
            for options in &mut all {
                if none_has_it || options.has_parameter(name) {
                    options.set(name, *value)?;
                }
            }
        }
        for options in &mut all {
            options.lock_border |= self.lock_border;
            options.symmetry = self.symmetry.or(options.symmetry);
            options.placement = self.placement.unwrap_or(options.placement);
            options.min_compactness = self.min_compactness.unwrap_or(options.min_compactness);
            options.max_valence = self.max_valence.or(options.max_valence);
            options.prune |= self.prune;
            options.no_intersections |= self.no_intersections;
            options.topology = self.topology.or(options.topology);
            options.block_size = self.block_size.or(options.block_size);
            options.drop_below = self.drop_below.unwrap_or(options.drop_below);
            options.tile_size = self.tile_size.or(options.tile_size);
            options.validate()?;
        }
        Ok(all)
    }

    /// Whether some source could be simplified so. An error comes with the key that is to blame.
    pub fn validate(&self) -> Result<(), (&'static str, Error)> {
        let none = Self::default;
        let energy = self.energy.clone();
        let each_alone = [
            ("energy", Self { energy: energy.clone(), ..none() }),
            ("parameters", Self { energy, parameters: self.parameters.clone(), ..none() }),
            ("min_compactness", Self { min_compactness: self.min_compactness, ..none() }),
            ("max_valence", Self { max_valence: self.max_valence, ..none() }),
            ("block_size", Self { block_size: self.block_size, ..none() }),
            ("drop_below", Self { drop_below: self.drop_below, ..none() }),
            ("tile_size", Self { tile_size: self.tile_size, ..none() }),
        ];
        for (key, settings) in each_alone {
            let with = |energy: &str| settings.applied_to(Options::with_energy(energy)?, energy);
            // The energy that is left open may turn out to be any that has these parameters.
            let has_all = |options: &Options| self.parameters.keys().all(|name| options.has_parameter(name));
            let likeliest =
                METHODS.iter().find(|method| Options::with_energy(method.name).is_ok_and(|own| has_all(&own)));
            if !METHODS.iter().any(|method| with(method.name).is_ok()) {
                with(likeliest.unwrap_or(&METHODS[0]).name).map_err(|error| (key, error))?;
            }
        }
        Ok(())
    }
}
