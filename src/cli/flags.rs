//! The flags that several commands share.

use super::objects::ObjectWeightFlags;
use super::values::{ParameterValue, number, one_of, place, positive, setting, size, tolerance};
use crate::error::Result;
use crate::io::{ByteOrder, HeightEncoding, ReadOptions, Tolerance, WeightSource};
use crate::mesh::ErrorAt;
use crate::recipe::{AUTO_ENERGY, BUILT_IN, Recipe, SimplifierSettings};
use crate::simplify::{METHODS, Placement, Symmetry, Topology};
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};
use std::fmt::Write;
use std::path::PathBuf;

#[derive(Args)]
pub struct SharedArgs {
    /// Print the report as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Use this many threads; the result is the same [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    #[command(flatten)]
    pub reading: ReadArgs,
}

#[derive(Args)]
pub struct OutputArgs {
    /// The file to write; its extension chooses the format
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub path: PathBuf,
    /// Allow the output to replace the input
    #[arg(long)]
    pub replace_input: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Simplifier")]
pub struct SimplifierFlags {
    /// What a collapse costs [default: quadric, or height for a height field]
    #[arg(long, value_name = "NAME", value_parser = energy_names())]
    energy: Option<String>,
    /// Set one of the energy's parameters, which are listed below
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    settings: Vec<ParameterValue>,
    /// Keep every vertex of an open border where it is
    #[arg(long)]
    lock_border: bool,
    /// Keep a mirror-symmetric model symmetric
    #[arg(long, value_name = "AXIS", value_parser = one_of(&[("x", Symmetry::X), ("y", Symmetry::Y), ("z", Symmetry::Z), ("auto", Symmetry::Auto)]))]
    symmetry: Option<Symmetry>,
    /// Where a merged vertex goes; endpoint keeps a subset of the original's vertices [default: optimal]
    #[arg(long, value_name = "WHERE", value_parser = one_of(&[("optimal", Placement::Optimal), ("endpoint", Placement::Endpoint)]))]
    placement: Option<Placement>,
    /// Make no face thinner than this, from 0 to 1 (equilateral)
    #[arg(long, value_name = "C", value_parser = number)]
    min_compactness: Option<f64>,
    /// Give no vertex more neighbours than this
    #[arg(long, value_name = "N")]
    max_valence: Option<usize>,
    /// Let separate parts vanish once they are smaller than the error
    #[arg(long)]
    prune: bool,
    /// `free` may cross seams, close holes, and join or remove parts [default: keep, and free for appearance]
    #[arg(long, value_name = "HOW", value_parser = one_of(&[("keep", Topology::Keep), ("free", Topology::Free)]))]
    topology: Option<Topology>,
    /// Let no level pass through itself where the original does not
    #[arg(long)]
    no_intersections: bool,
    /// Build a height field in blocks of this many cells a side [default: 256 above two million samples]
    #[arg(long, value_name = "CELLS")]
    block_size: Option<usize>,
    /// Leave out a height field's finest levels, as far as their error is below this
    #[arg(long, value_name = "E", value_parser = number)]
    drop_below: Option<f64>,
    /// Let no face of a height field cross a line between texture tiles of this many cells
    #[arg(long, value_name = "CELLS")]
    tile_size: Option<usize>,
    #[command(flatten)]
    objects: ObjectWeightFlags,
}

impl SimplifierFlags {
    /// A recipe that says only what these flags do.
    pub fn recipe(&self, reading: &ReadOptions) -> Recipe {
        let simplifier = SimplifierSettings {
            inherit: true,
            energy: self.energy.clone(),
            parameters: self.settings.iter().map(|setting| (setting.name.clone(), setting.value)).collect(),
            lock_border: self.lock_border,
            symmetry: self.symmetry,
            placement: self.placement,
            min_compactness: self.min_compactness,
            max_valence: self.max_valence,
            prune: self.prune,
            topology: self.topology,
            no_intersections: self.no_intersections,
            block_size: self.block_size,
            drop_below: self.drop_below,
            tile_size: self.tile_size,
        };
        Recipe { reading: reading.clone(), simplifier, objects: self.objects.rules(), ..Recipe::default() }
    }
}

#[derive(Args)]
pub struct RecipeFlag {
    /// Take every setting from a recipe file, or from game, web, scan or print; other flags go on top
    #[arg(long, value_name = "FILE|NAME")]
    recipe: Option<PathBuf>,
}

impl RecipeFlag {
    pub fn is_given(&self) -> bool {
        self.recipe.is_some()
    }

    /// With the other `flags` on top.
    pub fn under(&self, flags: Recipe) -> Result<Recipe> {
        Ok(self.recipe.as_deref().map(Recipe::find).transpose()?.unwrap_or_default().overlaid(flags))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadArgs {
    /// Take weights from a PLY's per-vertex quality (1 is neutral), or from a channel of the vertex colours
    #[arg(long, value_name = "FROM", value_parser = one_of(&[
        ("quality", WeightSource::Quality),
        ("red", WeightSource::Red),
        ("green", WeightSource::Green),
        ("blue", WeightSource::Blue),
        ("alpha", WeightSource::Alpha),
    ]))]
    weights: Option<WeightSource>,
    /// Join vertices that are this close: in model units, or as 0.001% of the diagonal
    #[arg(long, value_name = "D", value_parser = tolerance)]
    weld: Option<Tolerance>,
    /// The distance between neighbouring samples of a height field
    #[arg(long, value_name = "S", value_parser = positive)]
    spacing: Option<f64>,
    /// Multiplies the heights; a plain image's height is its pixel's integer value
    #[arg(long, value_name = "H", value_parser = positive)]
    height_scale: Option<f64>,
    /// The columns and rows of a raw file that is not square, or of the ground to generate
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[usize; 2]>,
    /// How a colour image stores heights
    #[arg(long, value_name = "NAME", value_parser = one_of(&[("mapbox", HeightEncoding::Mapbox), ("terrarium", HeightEncoding::Terrarium)]))]
    encoding: Option<HeightEncoding>,
    /// The band of a TIFF that has the heights [default: 1]
    #[arg(long, value_name = "N")]
    band: Option<std::num::NonZeroUsize>,
    /// That of a raw height field [default: whichever gives smoother ground]
    #[arg(long, value_name = "ORDER", value_parser = one_of(&[("little", ByteOrder::LittleEndian), ("big", ByteOrder::BigEndian)]))]
    byte_order: Option<ByteOrder>,
    /// Count a grid in degrees from this place, so that tiles fit together
    #[arg(long, value_name = "LON,LAT", value_parser = place, allow_hyphen_values = true)]
    origin: Option<glam::DVec2>,
    /// Stretch an image over a height field
    #[arg(long, value_name = "IMAGE")]
    drape: Option<PathBuf>,
    /// Where a height field's error is taken [default: surface]
    #[arg(long, value_name = "WHERE", value_parser = one_of(&[("surface", ErrorAt::Surface), ("samples", ErrorAt::Samples)]))]
    error_at: Option<ErrorAt>,
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            spacing: self.spacing,
            height_scale: self.height_scale,
            size: self.size,
            encoding: self.encoding,
            weights: self.weights,
            weld: self.weld,
            drape: self.drape.clone(),
            error_at: self.error_at,
            origin: self.origin.map(Into::into),
            band: self.band.map(Into::into),
            byte_order: self.byte_order,
        }
    }
}

pub fn energy_names() -> PossibleValuesParser {
    let auto = PossibleValue::new(AUTO_ENERGY).help("The one that the editor recommends: appearance for an asset with textures or several objects, and otherwise the default");
    PossibleValuesParser::new(
        METHODS.iter().map(|method| PossibleValue::new(method.name).help(method.summary)).chain([auto]),
    )
}

pub fn recipe_help() -> String {
    let lines: String = BUILT_IN.iter().map(|recipe| format!("\n  {:12} {}", recipe.name, recipe.summary)).collect();
    format!("Built-in recipes:{lines}\n\n{}", parameter_help())
}

pub fn parameter_help() -> String {
    let mut text = String::from("Parameters for --set, with their defaults:");
    let own = METHODS.iter().map(|method| (method.name, method.parameters));
    for (name, parameters) in own.chain([("all", &METHODS[0].weighting[..])]) {
        if !parameters.is_empty() {
            _ = write!(text, "\n  {name:12}");
        }
        for parameter in parameters {
            _ = write!(text, " {}={}", parameter.name, parameter.default);
        }
    }
    text
}
