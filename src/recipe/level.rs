//! One level of a chain: its target, and what is done to it once it has been chosen.

use super::stored::StoredLevel;
use crate::bake::{BakeOptions, BakedMaps};
use crate::error::{Error, Result};
use crate::simplify::Target;
use serde::{Deserialize, Serialize};

/// A level that a [`Recipe`](crate::Recipe) asks for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredLevel", into = "StoredLevel")]
#[non_exhaustive]
pub struct Level {
    /// How far to simplify.
    pub target: Target,
    /// Fits the level to the original afterwards, with the same number of faces.
    pub polish: bool,
    /// Puts the detail that the level has lost into textures of its own.
    pub bake: Option<BakeOptions>,
}

impl Level {
    /// With no polish and no bake.
    pub fn new(target: Target) -> Self {
        Self { target, polish: false, bake: None }
    }

    /// The same level with a polish.
    #[must_use]
    pub fn polished(self) -> Self {
        Self { polish: true, ..self }
    }

    /// The same level with a bake.
    #[must_use]
    pub fn baked(self, options: BakeOptions) -> Self {
        Self { bake: Some(options), ..self }
    }

    pub(crate) fn finishing(self) -> Finishing {
        Finishing { polish: self.polish, bake: self.bake }
    }

    pub(crate) fn with_finishing(self, Finishing { polish, bake }: Finishing) -> Self {
        Self { polish, bake, ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.target.validate()?;
        if self.finishing().is_proxy() && !self.target.is_count() {
            return Err(Error::Invalid("a proxy needs a count or a share of faces, since it keeps to no error".into()));
        }
        self.finishing().validate()
    }
}

/// Gives each level the steps of `for_all` that it lacks. A proxy goes to the coarsest alone, in place of its bake.
pub(crate) fn finish_all(levels: &mut [Level], for_all: Finishing) {
    let for_others = Finishing { bake: for_all.bake.filter(|_| !for_all.is_proxy()), ..for_all };
    levels.iter_mut().for_each(|level| *level = level.with_finishing(level.finishing().or(for_others)));
    if for_all.is_proxy() && !levels.iter().any(|level| level.finishing().is_proxy()) {
        let is_coarser = |own: Target, other: Target| match (own, other) {
            (Target::Faces(own), Target::Faces(other)) => own <= other,
            (Target::Ratio(own), Target::Ratio(other)) => own <= other,
            _ => true,
        };
        let coarsest =
            levels.iter_mut().reduce(|known, own| if is_coarser(own.target, known.target) { own } else { known });
        coarsest.into_iter().for_each(|level| level.bake = for_all.bake);
    }
}

impl From<Target> for Level {
    fn from(target: Target) -> Self {
        Self::new(target)
    }
}

/// The finishing steps that are wanted. By default there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Finishing {
    pub polish: bool,
    pub bake: Option<BakeOptions>,
}

impl Finishing {
    /// The steps of both, with its own bake if both have one.
    pub fn or(self, other: Self) -> Self {
        Self { polish: self.polish || other.polish, bake: self.bake.or(other.bake) }
    }

    pub fn has_steps(self) -> bool {
        self != Self::default()
    }

    pub fn proxy() -> Self {
        Self { polish: false, bake: Some(BakeOptions::proxy()) }
    }

    /// For a level that was asked for as a proxy, and has turned out better as a plain baked one.
    pub fn without_proxy(self) -> Self {
        Self { bake: self.bake.map(|options| BakeOptions { is_proxy: false, ..options }), ..self }
    }

    pub fn is_proxy(self) -> bool {
        self.bake.is_some_and(|options| options.is_proxy)
    }

    /// If so, the level need not keep the old seams.
    pub fn makes_atlas(self) -> bool {
        self.bake.is_some_and(|options| options.maps == BakedMaps::All)
    }

    /// As in "the polished level".
    pub fn participle(self) -> &'static str {
        match (self.polish, self.bake.is_some()) {
            _ if self.is_proxy() => "proxy",
            (true, true) => "polished and baked",
            (false, true) => "baked",
            (true, false) => "polished",
            (false, false) => "plain",
        }
    }

    pub fn validate(self) -> Result<()> {
        self.bake.map_or(Ok(()), BakeOptions::validate)
    }
}
