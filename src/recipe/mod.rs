//! The recipe: plain data that says how to turn a source into files. `workflow` runs it.

mod amount;
mod command;
#[cfg(feature = "editor")]
mod consumer;
mod file;
mod level;
mod objects;
mod output;
mod simplifier;
mod stored;
#[cfg(test)]
mod tests;

pub(crate) use amount::Amount;
pub(crate) use command::Shell;
#[cfg(feature = "editor")]
pub(crate) use consumer::CONSUMERS;
pub(crate) use file::{BUILT_IN, EXTENSION};
pub use level::Level;
pub(crate) use level::{Finishing, finish_all};
pub(crate) use objects::ObjectRules;
pub(crate) use output::OutputSettings;
pub(crate) use simplifier::{AUTO_ENERGY, SimplifierSettings};
pub(crate) use stored::reading_as_json;

use crate::bake::BakeOptions;
use crate::error::{Error, Result};
use crate::io::ReadOptions;
use crate::look::PixelError;
use crate::simplify::Options;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How to turn a source into files: how to read it, which simplifier to use, what to do with its objects, which
/// levels to make, and how to write them. [`run`](crate::run) follows it.
///
/// It parses from, and displays as, the JSON of a recipe file, which can say more than the fields here.
///
/// ```
/// use lodsmith::{Level, Recipe, Target};
///
/// let mut recipe = Recipe::built_in("game")?;
/// recipe.levels.push(Level::new(Target::Faces(200)).polished());
/// assert_eq!(recipe.to_string().parse::<Recipe>()?, recipe);
/// # Ok::<(), lodsmith::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "stored::StoredRecipe", into = "stored::StoredRecipe")]
#[non_exhaustive]
pub struct Recipe {
    /// What the source cannot say about itself.
    pub reading: ReadOptions,
    pub(crate) simplifier: SimplifierSettings,
    pub(crate) objects: ObjectRules,
    /// The chain, in any order. Only a project needs none, since it has levels of its own.
    pub levels: Vec<Level>,
    /// For every level, besides its own.
    pub(crate) finishing: Finishing,
    /// The tolerance of screen sizes.
    pub(crate) pixel_error: Option<PixelError>,
    pub(crate) output: OutputSettings,
    /// A project's work is carried over to this model first. It is no part of a recipe file.
    pub(crate) new_source: Option<PathBuf>,
}

impl Recipe {
    /// Makes these levels with the default simplifier. A level may be given as a bare [`Target`](crate::Target).
    pub fn new<L: Into<Level>>(levels: impl IntoIterator<Item = L>) -> Self {
        Self { levels: levels.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Replaces the simplifier.
    pub fn set_simplifier(&mut self, options: &Options) {
        self.simplifier = SimplifierSettings::of(options);
    }

    /// With whatever `top` says in place of its own, as flags go on top of a recipe.
    pub(crate) fn overlaid(self, top: Self) -> Self {
        Self {
            reading: top.reading.or(self.reading),
            simplifier: self.simplifier.overlaid(top.simplifier),
            objects: self.objects.overlaid(top.objects),
            levels: if top.levels.is_empty() { self.levels } else { top.levels },
            finishing: top.finishing.or(self.finishing),
            pixel_error: top.pixel_error.or(self.pixel_error),
            output: top.output.or(self.output),
            new_source: top.new_source.or(self.new_source),
        }
    }

    /// Each level with all the finishing that it gets.
    pub(crate) fn finished_levels(&self) -> Vec<Level> {
        let mut levels = self.levels.clone();
        finish_all(&mut levels, self.finishing);
        levels
    }

    /// Whether it leaves a project or a `.pm` the levels that it has.
    pub(crate) fn keeps_own_levels(&self) -> bool {
        self.simplifier.is_empty() && !self.objects.steer_the_simplifier()
    }

    pub(crate) fn bakes_mut(&mut self) -> impl Iterator<Item = &mut BakeOptions> {
        self.levels.iter_mut().flat_map(|level| &mut level.bake).chain(&mut self.finishing.bake)
    }

    pub(crate) fn bakes(&self) -> bool {
        self.finishing.bake.is_some() || self.levels.iter().any(|level| level.bake.is_some())
    }

    /// Finds all that is wrong whatever the source is.
    pub(crate) fn validate(&self) -> Result<()> {
        self.simplifier.validate().map_err(|(_, error)| error)?;
        self.objects.validate()?;
        self.finishing.validate()?;
        self.finished_levels().iter().try_for_each(Level::validate)?;
        check_proxies(&self.levels)?;
        if self.output.morph && !self.levels.is_empty() {
            check_morph(&self.finished_levels())?;
        }
        Ok(())
    }
}

pub(crate) fn check_proxies(levels: &[Level]) -> Result<()> {
    match levels.iter().filter(|level| level.finishing().is_proxy()).count() {
        0 | 1 => Ok(()),
        _ => Err(Error::Invalid("a chain can have one proxy, which is its last level".into())),
    }
}

/// A morph is made of two levels as they were built.
pub(crate) fn check_morph(levels: &[Level]) -> Result<()> {
    match levels {
        [fine, coarse] if !fine.finishing().or(coarse.finishing()).has_steps() => Ok(()),
        _ => Err(Error::Invalid("a morph needs two levels, with no polish or bake".into())),
    }
}
