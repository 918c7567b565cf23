//! The `simplify` command.

use super::baking::BakeFlags;
use super::console::{Bar, complain, with_bar, worded};
use super::flags::{RecipeFlag, SimplifierFlags};
use super::objects::HidingFlags;
use super::outcomes;
use super::run::Invocation;
use super::values::{max_error, one_of, pixel_error, positive, ratio};
use crate::error::{Error, Result};
use crate::io::{self, ChainLayout, Compression, NormalMapConvention, ReadOptions, TextureFormat};
use crate::look::PixelError;
use crate::mesh::UpAxis;
use crate::project;
use crate::recipe::{Finishing, Level, OutputSettings, Recipe};
use crate::simplify::Target;
use crate::workflow::report::{self, RunReport};
use crate::workflow::{Batch, DEFAULT_MEMORY_BUDGET, Destination, Inspection};
use clap::Args;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

const AXES: &[(&str, UpAxis)] = &[("x", UpAxis::X), ("y", UpAxis::Y), ("z", UpAxis::Z)];
const LAYOUTS: &[(&str, ChainLayout)] =
    &[("nodes", ChainLayout::Nodes), ("msft", ChainLayout::Msft), ("files", ChainLayout::Files)];
const CODINGS: &[(&str, Compression)] =
    &[("smallest", Compression::Smallest), ("meshopt", Compression::Meshopt), ("draco", Compression::Draco)];
const TEXTURE_FORMATS: &[(&str, TextureFormat)] =
    &[("png", TextureFormat::Png), ("jpeg", TextureFormat::Jpeg), ("webp", TextureFormat::Webp)];
const CONVENTIONS: &[(&str, NormalMapConvention)] =
    &[("opengl", NormalMapConvention::OpenGl), ("directx", NormalMapConvention::DirectX)];

#[derive(Args)]
pub struct SimplifyArgs {
    /// Files, or folders of them; unless it is one file, the output is a folder
    #[arg(required_unless_present = "save_recipe", requires = "output")]
    inputs: Vec<PathBuf>,
    /// The file to write, whose extension chooses the format, or a folder
    #[arg(short, long, value_name = "OUT", required_unless_present = "save_recipe", requires = "inputs")]
    output: Option<PathBuf>,
    /// Apply a project, with its paint and settings, to this model in place of its own
    #[arg(long, value_name = "MODEL", requires = "inputs")]
    source: Option<PathBuf>,
    /// Allow an output to replace its own input
    #[arg(long)]
    replace_input: bool,
    #[command(flatten)]
    recipe: RecipeFlag,
    /// Write the settings that are in force as a recipe; it needs no input
    #[arg(long, value_name = "FILE")]
    save_recipe: Option<PathBuf>,
    /// At most this many faces. Several counts make a chain: files named _LOD0, _LOD1 and so on, or one GLB or FBX
    #[arg(long, value_name = "N[,N…]", value_delimiter = ',', group = "goal")]
    faces: Vec<usize>,
    /// At most this share of the faces, such as 0.1 or 10%; several make a chain
    #[arg(long, value_name = "R[,R…]", value_delimiter = ',', value_parser = ratio, group = "goal")]
    ratio: Vec<Target>,
    /// At most this Hausdorff distance (vertical, for a height field): in model units, or as 0.1% of the diagonal
    #[arg(long, value_name = "E", value_parser = max_error, group = "goal")]
    max_error: Option<Target>,
    /// The fewest faces that stay within a pixel when the model's longest side is this many pixels; several make a chain
    #[arg(long, value_name = "PIXELS[,…]", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..), group = "goal")]
    screen_size: Vec<u32>,
    /// How many pixels a level may stray by at its screen size; games often allow 2 to 8 [default: 1]
    #[arg(long, value_name = "N", value_parser = pixel_error)]
    pixel_error: Option<PixelError>,
    /// Fit the level to the original afterwards, with the same number of faces
    #[arg(long)]
    polish: bool,
    /// With two levels and a glTF: write the first, with the geomorph to the second as its morph target
    #[arg(long, conflicts_with = "polish")]
    morph: bool,
    /// The format of the files in an output folder [default: the recipe's, each input's own, or obj]
    #[arg(long, value_name = "EXT", value_parser = io::WRITABLE.to_vec())]
    format: Option<String>,
    /// Turn the model so that this axis is up; in glTF and FBX it is always y
    #[arg(long, value_name = "AXIS", value_parser = one_of(AXES))]
    up: Option<UpAxis>,
    /// The axis that is up in the input [default: z for a height field or a 3MF, otherwise y]
    #[arg(long, value_name = "AXIS", value_parser = one_of(AXES))]
    input_up: Option<UpAxis>,
    /// How a glTF holds a chain: side by side, under MSFT_lod for engines to switch, or as a file for each level
    /// [default: nodes]
    #[arg(long, value_name = "LAYOUT", value_parser = one_of(LAYOUTS), conflicts_with = "morph")]
    lods: Option<ChainLayout>,
    /// Which way the green of normal maps points in an FBX or an OBJ; Unreal needs directx [default: opengl]
    #[arg(long, value_name = "CONVENTION", value_parser = one_of(CONVENTIONS))]
    normal_map: Option<NormalMapConvention>,
    /// Make a glTF as small as it can be while it looks the same; without a value, in whichever coding is smaller
    #[arg(long, value_name = "CODING", value_parser = one_of(CODINGS), num_args = 0..=1, require_equals = true, default_missing_value = "smallest")]
    compress: Option<Compression>,
    /// Shrink the textures whose longer side has more texels than this
    #[arg(long, value_name = "TEXELS")]
    max_texture_size: Option<NonZeroU32>,
    /// Write the textures in this format [default: their own, or webp with --compress]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(TEXTURE_FORMATS))]
    texture_format: Option<TextureFormat>,
    /// Write STL as text
    #[arg(long)]
    ascii: bool,
    /// Measure each level against its source: RMS, Hausdorff and picture error
    #[arg(long)]
    measure: bool,
    /// Write a table of the run as CSV, or as an HTML page with a picture of each level
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Exit with 3 if a level misses its target
    #[arg(long)]
    strict: bool,
    /// Run only as many files at once as are likely to fit in this many gigabytes [default: 4]
    #[arg(long, value_name = "GB", value_parser = positive)]
    memory: Option<f64>,
    #[command(flatten)]
    hiding: HidingFlags,
    #[command(flatten)]
    baking: BakeFlags,
}

impl SimplifyArgs {
    /// The recipe that is in force: the one that was named, with the flags on top.
    pub fn recipe(&self, flags: &SimplifierFlags, reading: &ReadOptions) -> Result<Recipe> {
        let targets = (self.faces.iter().map(|&faces| Target::Faces(faces)))
            .chain(self.ratio.iter().copied())
            .chain(self.max_error)
            .chain(self.screen_size.iter().map(|&pixels| Target::ScreenSize(pixels)));
        let Self {
            up,
            input_up,
            ascii,
            morph,
            lods,
            normal_map,
            compress,
            max_texture_size,
            texture_format,
            polish,
            ..
        } = *self;
        let own = flags.recipe(reading);
        let mut recipe = self.recipe.under(Recipe {
            levels: targets.map(Level::new).collect(),
            finishing: Finishing { polish, bake: None },
            output: OutputSettings {
                format: self.format.clone(),
                up,
                input_up,
                ascii,
                morph,
                lods,
                normal_map,
                compress,
                max_texture_size,
                texture_format,
            },
            pixel_error: self.pixel_error,
            new_source: self.source.clone(),
            objects: own.objects.overlaid(self.hiding.rules()),
            ..own
        })?;
        self.baking.apply_to(&mut recipe)?;
        if morph && recipe.levels.len() != 2 {
            return Err(Error::Invalid("--morph needs two levels, as in --faces 5000,1000".into()));
        }
        recipe.validate()?;
        Ok(recipe)
    }

    fn destination(&self, recipe: &Recipe) -> Result<Option<Destination>> {
        let Some(output) = &self.output else { return Ok(None) };
        let destination = Destination::new(output, &self.inputs, self.replace_input);
        if recipe.levels.is_empty() && !self.inputs.iter().all(|input| project::is_project(input)) {
            let lack = if self.recipe.is_given() { "the recipe has no levels; " } else { "" };
            Err(Error::Invalid(format!(
                "{lack}say how far to simplify, with --faces, --ratio, --max-error or --screen-size"
            )))
        } else if !destination.is_folder && self.format.as_ref().is_some_and(|format| *format != io::extension(output))
        {
            Err(Error::Invalid("--format is for an output folder; a file's extension gives its format".into()))
        } else {
            Ok(Some(destination))
        }
    }

    fn inspection(&self) -> Result<Inspection> {
        let asked = if self.measure { Inspection::Errors } else { Inspection::Counts };
        self.report.as_deref().map_or(Ok(asked), report::inspection_for)
    }
}

impl Invocation {
    pub fn simplify(&mut self, args: &SimplifyArgs, flags: &SimplifierFlags) -> Result<()> {
        let recipe = args.recipe(flags, &self.reading)?;
        let inspection = args.inspection()?;
        let destination = args.destination(&recipe)?;
        let batch = destination
            .as_ref()
            .map(|destination| with_bar("reading", |_| Batch::plan(&args.inputs, destination, &recipe)))
            .transpose()?;
        args.report.as_deref().map_or(Ok(()), io::check_writable)?;
        if let Some(path) = &args.save_recipe {
            self.save_recipe(&recipe, path, args, destination.as_ref())?;
        }
        let Some((batch, destination)) = batch.zip(destination) else { return Ok(()) };

        let memory_budget = args.memory.map_or(DEFAULT_MEMORY_BUDGET, |gigabytes| (gigabytes * 1e9) as u64);
        let is_batch = destination.is_folder;
        let mut items = Bar::follow(
            || (batch.status(), batch.fraction()),
            |bar| {
                batch.run(inspection, memory_budget, |input, event| match event {
                    Ok(warning) => {
                        bar.suspend(|| complain("warning", &outcomes::warning_text(input, warning, is_batch)))
                    }
                    Err(error) if is_batch => bar.suspend(|| complain("error", &outcomes::error_text(input, error))),
                    Err(_) => {}
                })
            },
        );
        if !is_batch && items[0].outcome.is_err() {
            return items.remove(0).outcome.map(drop);
        }
        outcomes::describe(&items, is_batch, &mut self.report);
        self.report.has_missed_target = args.strict
            && items.iter().any(|item| item.outcome.as_ref().is_ok_and(|outcome| outcome.stopped_by().is_some()));
        if let Some(path) = &args.report {
            RunReport { recipe: &without_inheriting(recipe, args), items: &items, wording: worded }.write(path)?;
            self.report.line("Report", path.display().to_string());
            self.report.field("report", path.to_string_lossy());
        }
        Ok(())
    }

    fn save_recipe(
        &mut self,
        recipe: &Recipe,
        path: &Path,
        args: &SimplifyArgs,
        destination: Option<&Destination>,
    ) -> Result<()> {
        let mut recipe = without_inheriting(recipe.clone(), args);
        if let Some(file) = destination.filter(|destination| !destination.is_folder) {
            recipe.output.format =
                Some(io::extension(&file.path)).filter(|format| io::WRITABLE.contains(&format.as_str()));
        }
        recipe.write(path)?;
        self.report.line("Recipe", path.display().to_string());
        self.report.field("recipe", path.to_string_lossy());
        Ok(())
    }
}

/// Flags change the simplifier of a project or a `.pm`. With no such input, a saved recipe need not say so.
fn without_inheriting(mut recipe: Recipe, args: &SimplifyArgs) -> Recipe {
    let has_own_simplifier = |input: &PathBuf| project::has_own_simplifier(input);
    recipe.simplifier.inherit &= args.recipe.is_given() || args.inputs.iter().any(has_own_simplifier);
    recipe
}
