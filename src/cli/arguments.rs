//! The words of the command line.

use crate::io::{HeightEncoding, ReadOptions};
use crate::simplify::{METHODS, Options, Target};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use std::fmt::Write;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  lodsmith scan.ply                                  open a model in the editor
  lodsmith simplify scan.ply -o low.obj --faces 5000
  lodsmith simplify hills.png -o hills.ply --spacing 30 --max-error 5
  lodsmith build scan.ply -o scan.pm                 keep every level
  lodsmith measure scan.ply low.obj";

/// Simplifies meshes and height fields. With no command, opens the editor.
#[derive(Parser)]
#[command(name = "lodsmith", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// A model to open in the editor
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
    /// Writes one level of a model; from a .pm it extracts, with no rebuild
    #[command(after_help = parameter_help())]
    Simplify {
        input: PathBuf,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        goal: Goal,
        #[command(flatten)]
        recipe: Recipe,
        #[command(flatten)]
        shared: Shared,
    },
    /// Writes every level of a model as a .pm file
    #[command(after_help = parameter_help())]
    Build {
        input: PathBuf,
        #[command(flatten)]
        output: Output,
        #[command(flatten)]
        recipe: Recipe,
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
#[group(required = true, multiple = false)]
pub struct Goal {
    /// At most this many faces
    #[arg(long, value_name = "N")]
    faces: Option<usize>,
    /// At most this share of the faces, such as 0.1 or 10%
    #[arg(long, value_name = "R", value_parser = ratio)]
    ratio: Option<Target>,
    /// At most this Hausdorff distance (vertical, for a height field): in model units, or as 0.1% of the diagonal
    #[arg(long, value_name = "E", value_parser = max_error)]
    max_error: Option<Target>,
}

impl Goal {
    pub fn target(&self) -> Target {
        self.ratio.or(self.max_error).unwrap_or(Target::Faces(self.faces.unwrap_or(0)))
    }
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Simplifier")]
pub struct Recipe {
    /// What a collapse costs [default: quadric]
    #[arg(long, value_name = "NAME", value_parser = energy_names())]
    energy: Option<String>,
    /// Set one of the energy's parameters, which are listed below
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    settings: Vec<(String, f64)>,
    /// Keep every vertex of an open border where it is
    #[arg(long)]
    lock_border: bool,
}

impl Recipe {
    pub fn options(&self) -> crate::error::Result<Options> {
        let mut options = self.energy.as_deref().map_or_else(|| Ok(Options::default()), Options::with_energy)?;
        self.settings.iter().try_for_each(|(name, value)| options.set(name, *value))?;
        options.lock_border = self.lock_border;
        Ok(options)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Height fields")]
pub struct Reading {
    /// The distance between neighbouring samples
    #[arg(long, value_name = "S", value_parser = positive)]
    spacing: Option<f64>,
    /// Multiplies the heights; a plain image's height is its pixel's integer value
    #[arg(long, value_name = "H", value_parser = positive)]
    height_scale: Option<f64>,
    /// The columns and rows of a raw file that is not square
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[usize; 2]>,
    /// How a colour image stores heights
    #[arg(long, value_name = "NAME", value_parser = encodings())]
    encoding: Option<HeightEncoding>,
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        ReadOptions { spacing: self.spacing, height_scale: self.height_scale, size: self.size, encoding: self.encoding }
    }
}

fn energy_names() -> PossibleValuesParser {
    PossibleValuesParser::new(METHODS.iter().map(|method| PossibleValue::new(method.name).help(method.summary)))
}

fn encodings() -> impl TypedValueParser<Value = HeightEncoding> {
    PossibleValuesParser::new(["mapbox", "terrarium"])
        .map(|name| if name == "mapbox" { HeightEncoding::Mapbox } else { HeightEncoding::Terrarium })
}

fn parameter_help() -> String {
    let mut text = String::from("Parameters for --set, with their defaults:");
    for method in METHODS.iter().filter(|method| !method.parameters.is_empty()) {
        _ = write!(text, "\n  {:12}", method.name);
        method.parameters.iter().for_each(|parameter| _ = write!(text, " {}={}", parameter.name, parameter.default));
    }
    text
}

fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| "it is not a number".into())
}

fn positive(text: &str) -> Result<f64, String> {
    Some(number(text)?).filter(|&number| number > 0.0).ok_or_else(|| "it must be above 0".into())
}

fn ratio(text: &str) -> Result<Target, String> {
    let share = text.strip_suffix('%').map_or_else(|| number(text), |percent| Ok(number(percent)? / 100.0))?;
    Target::Ratio(share).validate().map_err(|error| error.to_string())
}

fn max_error(text: &str) -> Result<Target, String> {
    let target = match text.strip_suffix('%') {
        Some(percent) => Target::RelativeError(number(percent)? / 100.0),
        None => Target::MaxError(number(text)?),
    };
    target.validate().map_err(|error| error.to_string())
}

fn setting(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.into(), number(value)?))
}

fn size(text: &str) -> Result<[usize; 2], String> {
    let pair =
        text.split_once(['x', 'X', '×']).and_then(|(columns, rows)| Some([columns.parse().ok()?, rows.parse().ok()?]));
    pair.ok_or_else(|| "write it as columns x rows, such as 513x257".into())
}
