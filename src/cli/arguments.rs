//! The words of the command line.

use super::compare::CompareArgs;
use super::flags::{OutputArgs, ReadArgs, RecipeFlag, SharedArgs, SimplifierFlags, parameter_help, recipe_help};
use super::fly::FlyArgs;
use super::simplify::SimplifyArgs;
use super::terrain::{CutArgs, GenerateArgs};
use super::values::one_of;
use crate::io::PmFormat;
use clap::{Parser, Subcommand};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  lodsmith scan.ply                                  open a model in the editor
  lodsmith simplify scan.ply -o low.obj --faces 5000
  lodsmith simplify hills.png -o hills.ply --spacing 30 --max-error 5
  lodsmith build scan.ply -o scan.pm                 keep every level
  lodsmith simplify a.obj b.stl -o low/ --format glb --ratio 50%,10%,2%
  lodsmith simplify assets/ -o out/ --recipe game --report out.html
  lodsmith measure scan.ply low.obj
  lodsmith generate terrain -o hills.tif && lodsmith fly hills.tif --faces 20000
  lodsmith compare scan.ply --energies quadric,hoppe --with theirs.obj -o plot.svg";

/// Simplifies meshes and height fields. With no command, opens the editor.
#[derive(Parser)]
#[command(name = "lodsmith", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<CliCommand>,
    /// A model or project to open in the editor, or - for a .pm that arrives on standard input
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub reading: ReadArgs,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
pub enum CliCommand {
    /// Shows a model's counts, bounds, attributes and defects
    Info {
        file: PathBuf,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Writes a level of a model, or a chain of them; a .pm needs no rebuild, and a project gives what the editor shows
    #[command(after_help = recipe_help())]
    Simplify {
        #[command(flatten)]
        args: SimplifyArgs,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Writes every level of a model as a .pm file
    #[command(after_help = parameter_help())]
    Build {
        input: PathBuf,
        /// The other two are Hoppe's and OpenMesh's, which hold less
        #[arg(long, value_name = "NAME", default_value = "lodsmith", value_parser = one_of(&[("lodsmith", PmFormat::Lodsmith), ("hoppe", PmFormat::Hoppe), ("openmesh", PmFormat::OpenMesh)]))]
        pm_format: PmFormat,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        recipe: RecipeFlag,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Measures the two-sided RMS and Hausdorff distance between two models
    Measure {
        original: PathBuf,
        other: PathBuf,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Measures simplifiers against each other: error against faces, time and triangle quality
    #[command(after_help = parameter_help())]
    Compare {
        input: PathBuf,
        #[command(flatten)]
        args: CompareArgs,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Makes seeded fractal ground
    Generate {
        #[command(flatten)]
        ground: GenerateArgs,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Writes the samples of a height field or a sculpted project as 16-bit PNG, raw or GeoTIFF
    Grid {
        input: PathBuf,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Cuts a height field's bintree under a threshold; a .ply gets one triangle strip
    Cut {
        input: PathBuf,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        threshold: CutArgs,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Flies a looping path with view-dependent detail and no window, and reports its figures
    #[command(after_help = parameter_help())]
    Fly {
        input: PathBuf,
        #[command(flatten)]
        args: FlyArgs,
        #[command(flatten)]
        flags: SimplifierFlags,
        #[command(flatten)]
        shared: SharedArgs,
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
        /// Times awkward inputs at two sizes instead, to show that the time grows no faster than they do
        #[arg(long, conflicts_with_all = ["folder", "faces"])]
        growth: bool,
        #[command(flatten)]
        shared: SharedArgs,
    },
    /// Prints a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}
