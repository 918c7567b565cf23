//! A recipe as its file has it, which `docs/recipes.md` specifies. The field names here are that format's keys.

use super::{Amount, Finishing, Level, ObjectRules, OutputSettings, Recipe, SimplifierSettings};
use crate::bake::{BakeOptions, BakedMaps};
use crate::error::{Error, Result};
use crate::io::{ByteOrder, HeightEncoding, ReadOptions, WeightSource};
use crate::look::PixelError;
use crate::mesh::ErrorAt;
use crate::simplify::Target;
use serde::{Deserialize, Serialize};
use std::num::NonZeroUsize;
use std::path::PathBuf;

pub(super) const VERSION: u64 = 1;

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a recipe")]
pub(super) struct StoredRecipe {
    version: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    reading: StoredReading,
    #[serde(default, skip_serializing_if = "is_default")]
    simplifier: SimplifierSettings,
    #[serde(default, skip_serializing_if = "is_default")]
    objects: ObjectRules,
    #[serde(default, skip_serializing_if = "is_default")]
    levels: Vec<Level>,
    #[serde(default, skip_serializing_if = "is_default")]
    finishing: StoredFinishing,
    #[serde(default, skip_serializing_if = "is_default")]
    pixel_error: Option<PixelError>,
    #[serde(default, skip_serializing_if = "is_default")]
    output: OutputSettings,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the settings for reading")]
pub(super) struct StoredReading {
    #[serde(skip_serializing_if = "is_default")]
    weights: Option<WeightSource>,
    #[serde(skip_serializing_if = "is_default")]
    weld: Option<Amount>,
    #[serde(skip_serializing_if = "is_default")]
    spacing: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    height_scale: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    size: Option<[usize; 2]>,
    #[serde(skip_serializing_if = "is_default")]
    encoding: Option<HeightEncoding>,
    #[serde(skip_serializing_if = "is_default")]
    band: Option<NonZeroUsize>,
    #[serde(skip_serializing_if = "is_default")]
    byte_order: Option<StoredByteOrder>,
    #[serde(skip_serializing_if = "is_default")]
    origin: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "is_default")]
    drape: Option<PathBuf>,
    #[serde(skip_serializing_if = "is_default")]
    error_at: Option<ErrorAt>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredByteOrder {
    Little,
    Big,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "finishing steps")]
pub(super) struct StoredFinishing {
    #[serde(skip_serializing_if = "is_default")]
    polish: bool,
    #[serde(skip_serializing_if = "is_default")]
    bake: Option<BakedMaps>,
    #[serde(skip_serializing_if = "is_default")]
    proxy: bool,
    #[serde(skip_serializing_if = "is_default")]
    texture_size: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    ambient_occlusion: bool,
}

/// It repeats the fields of [`StoredFinishing`], since serde refuses no unknown key beside a flattened struct.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a level, such as { \"ratio\": \"25%\" }")]
pub(super) struct StoredLevel {
    #[serde(skip_serializing_if = "is_default")]
    faces: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    ratio: Option<Amount>,
    #[serde(skip_serializing_if = "is_default")]
    max_error: Option<Amount>,
    #[serde(skip_serializing_if = "is_default")]
    screen_size: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    polish: bool,
    #[serde(skip_serializing_if = "is_default")]
    bake: Option<BakedMaps>,
    #[serde(skip_serializing_if = "is_default")]
    proxy: bool,
    #[serde(skip_serializing_if = "is_default")]
    texture_size: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    ambient_occlusion: bool,
}

pub(super) fn check_version(version: u64) -> Result<()> {
    match version {
        VERSION => Ok(()),
        0 => Err(Error::Invalid("version: there is no version 0".into())),
        _ => Err(Error::Invalid(format!(
            "version: it is {version}, which needs a newer Lodsmith; this one reads {VERSION}"
        ))),
    }
}

fn under(key: &str, error: Error) -> Error {
    Error::Invalid(format!("{key}: {error}"))
}

impl TryFrom<StoredRecipe> for Recipe {
    type Error = Error;

    fn try_from(stored: StoredRecipe) -> Result<Self> {
        let StoredRecipe { version, reading, simplifier, objects, levels, finishing, pixel_error, output } = stored;
        check_version(version)?;
        simplifier.validate().map_err(|(key, error)| under(&format!("simplifier.{key}"), error))?;
        objects.validate().map_err(|error| under("objects.weights", error))?;
        let finishing = finishing.try_into().map_err(|error| under("finishing", error))?;
        let recipe = Self {
            reading: reading.try_into()?,
            simplifier,
            objects,
            levels,
            finishing,
            pixel_error,
            output,
            new_source: None,
        };
        // All else has been checked, under its own key.
        recipe.validate().map_err(|error| under("output.morph", error))?;
        Ok(recipe)
    }
}

impl From<Recipe> for StoredRecipe {
    fn from(Recipe { reading, mut simplifier, objects, levels, finishing, pixel_error, output, .. }: Recipe) -> Self {
        simplifier.inherit &= !simplifier.is_empty();
        Self {
            version: VERSION,
            reading: reading.into(),
            simplifier,
            objects,
            levels,
            finishing: finishing.into(),
            pixel_error,
            output,
        }
    }
}

impl TryFrom<StoredReading> for ReadOptions {
    type Error = Error;

    fn try_from(stored: StoredReading) -> Result<Self> {
        let StoredReading {
            weights,
            weld,
            spacing,
            height_scale,
            size,
            encoding,
            band,
            byte_order,
            origin,
            drape,
            error_at,
        } = stored;
        let refusal = |key: &str, range: &str| Err(Error::Invalid(format!("reading.{key}: it must be {range}")));
        if spacing.is_some_and(|spacing| spacing <= 0.0) {
            return refusal("spacing", "above 0");
        } else if height_scale == Some(0.0) {
            return refusal("height_scale", "a number other than 0");
        } else if weld.is_some_and(|weld| weld.number() < 0.0) {
            return refusal("weld", "0 or more");
        }
        let byte_order = byte_order.map(|order| match order {
            StoredByteOrder::Little => ByteOrder::LittleEndian,
            StoredByteOrder::Big => ByteOrder::BigEndian,
        });
        let (weld, band) = (weld.map(Amount::as_tolerance), band.map(Into::into));
        Ok(Self { spacing, height_scale, size, encoding, weights, drape, error_at, weld, origin, band, byte_order })
    }
}

impl From<ReadOptions> for StoredReading {
    fn from(options: ReadOptions) -> Self {
        let ReadOptions {
            spacing,
            height_scale,
            size,
            encoding,
            weights,
            drape,
            error_at,
            weld,
            origin,
            band,
            byte_order,
        } = options;
        let byte_order = byte_order.map(|order| match order {
            ByteOrder::LittleEndian => StoredByteOrder::Little,
            ByteOrder::BigEndian => StoredByteOrder::Big,
        });
        let (weld, band) = (weld.map(Into::into), band.and_then(NonZeroUsize::new));
        Self { weights, weld, spacing, height_scale, size, encoding, band, byte_order, origin, drape, error_at }
    }
}

impl TryFrom<StoredFinishing> for Finishing {
    type Error = Error;

    fn try_from(
        StoredFinishing { polish, bake, proxy, texture_size, ambient_occlusion }: StoredFinishing,
    ) -> Result<Self> {
        let bake = bake.or(proxy.then_some(BakedMaps::All));
        if bake.is_none() && (texture_size.is_some() || ambient_occlusion) {
            return Err(Error::Invalid(
                "`texture_size` and `ambient_occlusion` need a `bake` or a `proxy` beside them".into(),
            ));
        }
        let texture_size =
            texture_size.unwrap_or(if proxy { BakeOptions::proxy() } else { BakeOptions::default() }.texture_size);
        let finishing = Self {
            polish,
            bake: bake.map(|maps| BakeOptions { maps, texture_size, ambient_occlusion, is_proxy: proxy }),
        };
        let key = match (BakeOptions::TEXTURE_SIZES.contains(&texture_size), proxy) {
            (false, _) => "texture_size",
            (true, true) => "proxy",
            (true, false) => "ambient_occlusion",
        };
        finishing.validate().map_err(|error| under(key, error))?;
        Ok(finishing)
    }
}

impl From<Finishing> for StoredFinishing {
    fn from(Finishing { polish, bake }: Finishing) -> Self {
        Self {
            polish,
            bake: bake.filter(|options| !options.is_proxy).map(|options| options.maps),
            proxy: bake.is_some_and(|options| options.is_proxy),
            texture_size: bake.map(|options| options.texture_size),
            ambient_occlusion: bake.is_some_and(|options| options.ambient_occlusion),
        }
    }
}

impl TryFrom<StoredLevel> for Level {
    type Error = Error;

    fn try_from(stored: StoredLevel) -> Result<Self> {
        let StoredLevel { faces, ratio, max_error, screen_size, polish, bake, proxy, texture_size, ambient_occlusion } =
            stored;
        let (key, target) = match (faces, ratio, max_error, screen_size) {
            (Some(faces), None, None, None) => ("faces", Target::Faces(faces)),
            (None, Some(ratio), None, None) => ("ratio", ratio.as_ratio()),
            (None, None, Some(error), None) => ("max_error", error.as_max_error()),
            (None, None, None, Some(pixels)) => ("screen_size", Target::ScreenSize(pixels)),
            _ => {
                return Err(Error::Invalid(
                    "a level needs one of `faces`, `ratio`, `max_error` and `screen_size`, and only one".into(),
                ));
            }
        };
        let finishing = StoredFinishing { polish, bake, proxy, texture_size, ambient_occlusion }.try_into()?;
        Ok(Self::new(target.validate().map_err(|error| under(key, error))?).with_finishing(finishing))
    }
}

impl From<Level> for StoredLevel {
    fn from(level: Level) -> Self {
        let StoredFinishing { polish, bake, proxy, texture_size, ambient_occlusion } = level.finishing().into();
        let mut stored = Self { polish, bake, proxy, texture_size, ambient_occlusion, ..Self::default() };
        match level.target {
            Target::Faces(faces) => stored.faces = Some(faces),
            Target::Ratio(ratio) => stored.ratio = Some(Amount::of_ratio(ratio)),
            Target::MaxError(length) => stored.max_error = Some(Amount::Plain(length)),
            Target::RelativeError(share) => stored.max_error = Some(Amount::Share(share)),
            Target::ScreenSize(pixels) => stored.screen_size = Some(pixels),
        }
        stored
    }
}

/// For a field of another format that holds settings for reading, with a recipe's keys.
pub(crate) mod reading_as_json {
    use super::{ReadOptions, StoredReading};
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(options: &ReadOptions, serializer: S) -> Result<S::Ok, S::Error> {
        StoredReading::from(options.clone()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<ReadOptions, D::Error> {
        StoredReading::deserialize(deserializer)?.try_into().map_err(D::Error::custom)
    }
}
