//! The words of the command line.

use super::values::{number, one_of, positive, setting, size, tolerance};
use crate::compare::{ErrorUnit, Metric};
use crate::io::{HeightEncoding, PmFormat, ReadOptions, Tolerance, WeightSource};
use crate::mesh::ErrorAt;
use crate::simplify::{METHODS, Options, Placement, Symmetry};
use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Args, Parser, Subcommand};
use std::fmt::Write;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  lodsmith scan.ply                                  open a model in the editor
  lodsmith simplify scan.ply -o low.obj --faces 5000
  lodsmith simplify hills.png -o hills.ply --spacing 30 --max-error 5
  lodsmith build scan.ply -o scan.pm                 keep every level
  lodsmith simplify a.obj b.stl -o low/ --format glb --ratio 50%,10%,2%
  lodsmith measure scan.ply low.obj
  lodsmith generate terrain -o hills.tif && lodsmith fly hills.tif --faces 20000
  lodsmith compare scan.ply --energies quadric,hoppe --with theirs.obj -o plot.svg";

/// Simplifies meshes and height fields. With no command, opens the editor.
#[derive(Parser)]
#[command(name = "lodsmith", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// A model or project to open in the editor, or - for a .pm that arrives on standard input
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Subcommand)]
pub enum Command {
    /// Shows a model's counts, bounds, attributes and defects
    Info {
        file: PathBuf,
        #[command(flatten)]
        shared: Shared,
    },
    /// Writes a level of a model, or a chain of them; a .pm needs no rebuild, and a project gives what the editor shows
    #[command(after_help = parameter_help())]
    Simplify {
        #[command(flatten)]
        task: super::simplify::Task,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: Shared,
    },
    /// Writes every level of a model as a .pm file
    #[command(after_help = parameter_help())]
    Build {
        input: PathBuf,
        /// The other two are Hoppe's and OpenMesh's, which hold less
        #[arg(long, value_name = "NAME", default_value = "lodsmith", value_parser = one_of(&[("lodsmith", PmFormat::Lodsmith), ("hoppe", PmFormat::Hoppe), ("openmesh", PmFormat::OpenMesh)]))]
        pm_format: PmFormat,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: Shared,
    },
    /// Measures the two-sided RMS and Hausdorff distance between two models
    Measure {
        original: PathBuf,
        other: PathBuf,
        #[command(flatten)]
        shared: Shared,
    },
    /// Measures simplifiers against each other: error against faces, time and triangle quality
    #[command(after_help = parameter_help())]
    Compare {
        input: PathBuf,
        #[command(flatten)]
        contest: Contest,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: Shared,
    },
    /// Makes seeded fractal ground
    Generate {
        #[command(flatten)]
        ground: super::terrain::Ground,
        #[command(flatten)]
        shared: Shared,
    },
    /// Writes the samples of a height field or a sculpted project as 16-bit PNG, raw or GeoTIFF
    Grid {
        input: PathBuf,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        shared: Shared,
    },
    /// Cuts a height field's bintree under a threshold; a .ply gets one triangle strip
    Cut {
        input: PathBuf,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        threshold: super::terrain::Threshold,
        #[command(flatten)]
        shared: Shared,
    },
    /// Flies a looping path with view-dependent detail and no window, and reports its figures
    #[command(after_help = parameter_help())]
    Fly {
        input: PathBuf,
        #[command(flatten)]
        plan: super::fly::Plan,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: Shared,
    },
    /// Times building, reading, writing and editing, on generated models or on a folder's
    Bench {
        folder: Option<PathBuf>,
        /// The sizes of the generated models
        #[arg(
            long,
            value_name = "N,N",
            value_delimiter = ',',
            default_value = "70000,1000000",
            conflicts_with = "folder"
        )]
        faces: Vec<usize>,
        #[command(flatten)]
        shared: Shared,
    },
    /// Prints a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Shared {
    /// Print the report as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Use this many threads; the result is the same [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Output {
    /// The file to write; its extension chooses the format
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub path: PathBuf,
    /// Allow the output to replace the input
    #[arg(long)]
    pub replace_input: bool,
}

#[derive(Args)]
pub struct Contest {
    /// The energies to compare [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = energy_names(), conflicts_with = "energy")]
    pub energies: Vec<String>,
    /// The face counts in the table [default: 25%, 5% and 1% of the original's]
    #[arg(long, value_name = "N,N", value_delimiter = ',')]
    pub faces: Vec<usize>,
    /// Also measure a mesh that another tool simplified
    #[arg(long = "with", value_name = "FILE")]
    pub others: Vec<PathBuf>,
    /// Also polish each level in the table
    #[arg(long)]
    pub polish: bool,
    /// Write the whole curves as a .csv table or an .svg plot
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub outputs: Vec<PathBuf>,
    /// The error that the plot shows; largest is Hausdorff, or vertical for a height field
    #[arg(long, default_value = "rms", value_parser = one_of(&[("rms", Metric::Rms), ("largest", Metric::Largest)]))]
    pub metric: Metric,
    /// Show errors as a percentage of the diagonal, or in model units
    #[arg(long, default_value = "percent", value_parser = one_of(&[("percent", ErrorUnit::Percent), ("model", ErrorUnit::Model)]))]
    pub unit: ErrorUnit,
}

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Simplifier")]
pub struct SimplifierFlags {
    /// What a collapse costs [default: quadric, or height for a height field]
    #[arg(long, value_name = "NAME", value_parser = energy_names())]
    energy: Option<String>,
    /// Set one of the energy's parameters, which are listed below
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    settings: Vec<(String, f64)>,
    /// Keep every vertex of an open border where it is
    #[arg(long)]
    lock_border: bool,
    /// Keep a mirror-symmetric model symmetric
    #[arg(long, value_name = "AXIS", value_parser = one_of(&[("x", Symmetry::X), ("y", Symmetry::Y), ("z", Symmetry::Z), ("auto", Symmetry::Auto)]))]
    symmetry: Option<Symmetry>,
    /// Where a merged vertex goes; endpoint keeps a subset of the original's vertices [default: optimal]
    #[arg(long, value_name = "WHERE", value_parser = one_of(&[("optimal", Placement::Optimal), ("endpoint", Placement::Endpoint)]))]
    pub placement: Option<Placement>,
    /// Make no face thinner than this, from 0 to 1 (equilateral)
    #[arg(long, value_name = "C", value_parser = number)]
    min_compactness: Option<f64>,
    /// Give no vertex more neighbours than this
    #[arg(long, value_name = "N")]
    max_valence: Option<usize>,
    /// Let separate parts vanish once they are smaller than the error
    #[arg(long)]
    prune: bool,
    /// Build a height field in blocks of this many cells a side [default: 256 above two million samples]
    #[arg(long, value_name = "CELLS")]
    block_size: Option<usize>,
    /// Leave out a height field's finest levels, as far as their error is below this
    #[arg(long, value_name = "E", value_parser = number)]
    drop_below: Option<f64>,
    /// Let no face of a height field cross a line between texture tiles of this many cells
    #[arg(long, value_name = "CELLS")]
    tile_size: Option<usize>,
}

impl SimplifierFlags {
    /// `options` with whatever the flags change.
    pub fn applied_to(&self, options: Options) -> crate::error::Result<Options> {
        Ok(self.applied_to_each(vec![options], &[])?.remove(0))
    }

    /// The same for several, which `energies` replace if any are named. A parameter is set on those that have it.
    pub fn applied_to_each(&self, mut all: Vec<Options>, energies: &[String]) -> crate::error::Result<Vec<Options>> {
        let (named, first): (Vec<_>, _) =
            (energies.iter().chain(&self.energy).collect(), all.first().cloned().unwrap_or_default());
        if !named.is_empty() {
            all = named.into_iter().map(|name| first.clone().switched_to(name)).collect::<Result<_, _>>()?;
        }
        for (name, value) in &self.settings {
            let has_it = |options: &Options| options.method().all_parameters().any(|parameter| parameter.name == name);
            let none_has_it = !all.iter().any(has_it);
            all.iter_mut()
                .filter(|options| none_has_it || has_it(options))
                .try_for_each(|options| options.set(name, *value))?;
        }
        for options in &mut all {
            options.lock_border |= self.lock_border;
            options.symmetry = self.symmetry.or(options.symmetry);
            options.placement = self.placement.unwrap_or(options.placement);
            options.min_compactness = self.min_compactness.unwrap_or(options.min_compactness);
            options.max_valence = self.max_valence.or(options.max_valence);
            options.prune |= self.prune;
            options.block_size = self.block_size.or(options.block_size);
            options.drop_below = self.drop_below.unwrap_or(options.drop_below);
            options.tile_size = self.tile_size.or(options.tile_size);
            options.validate()?;
        }
        Ok(all)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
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
    /// Stretch an image over a height field
    #[arg(long, value_name = "IMAGE")]
    drape: Option<PathBuf>,
    /// Where a height field's error is taken [default: surface]
    #[arg(long, value_name = "WHERE", value_parser = one_of(&[("surface", ErrorAt::Surface), ("samples", ErrorAt::Samples)]))]
    error_at: Option<ErrorAt>,
}

impl Reading {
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
        }
    }
}

fn energy_names() -> PossibleValuesParser {
    PossibleValuesParser::new(METHODS.iter().map(|method| PossibleValue::new(method.name).help(method.summary)))
}

fn parameter_help() -> String {
    let mut text = String::from("Parameters for --set, with their defaults:");
    let own = METHODS.iter().map(|method| (method.name, method.parameters));
    for (name, parameters) in
        own.chain([("all", &METHODS[0].weighting[..])]).filter(|(_, parameters)| !parameters.is_empty())
    {
        _ = write!(text, "\n  {name:12}");
        parameters.iter().for_each(|parameter| _ = write!(text, " {}={}", parameter.name, parameter.default));
    }
    text
}
