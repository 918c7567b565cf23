//! The `simplify` command.

use super::baking::{self, BakeFlags};
use super::console::{Report, complain, with_bar};
use super::flags::{OutputArgs, SimplifierFlags};
use super::objects::HidingFlags;
use super::run::Invocation;
use super::values::{max_error, one_of, ratio};
use crate::bake::BakeOptions;
use crate::error::{Error, Result};
use crate::io::{self, ReadOptions, WriteOptions};
use crate::look::describe_screen_size;
use crate::mesh::UpAxis;
use crate::simplify::{Original, Target, build_for_error};
use crate::workflow::{Chain, Finishing, HiddenObjects, LevelSource, Opened, PolishOutcome};
use crate::{project, words};
use clap::Args;
use std::path::{Path, PathBuf};

const AXES: &[(&str, UpAxis)] = &[("x", UpAxis::X), ("y", UpAxis::Y), ("z", UpAxis::Z)];

#[derive(Args)]
pub struct SimplifyArgs {
    /// With several, the output is a folder
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    /// At most this many faces. Several counts make a chain: files named _LOD0, _LOD1 and so on, or one GLB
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
    /// Fit the level to the original afterwards, with the same number of faces
    #[arg(long)]
    polish: bool,
    /// With two levels and a glTF: write the first, with the geomorph to the second as its morph target
    #[arg(long, conflicts_with = "polish")]
    morph: bool,
    /// The format of the files in an output folder [default: each input's own, or obj]
    #[arg(long, value_name = "EXT", value_parser = io::WRITABLE.to_vec())]
    format: Option<String>,
    /// Turn the model so that this axis is up; in glTF it is always y
    #[arg(long, value_name = "AXIS", value_parser = one_of(AXES))]
    up: Option<UpAxis>,
    /// The axis that is up in the input [default: z for a height field, otherwise y]
    #[arg(long, value_name = "AXIS", value_parser = one_of(AXES))]
    input_up: Option<UpAxis>,
    /// Write STL as text
    #[arg(long)]
    ascii: bool,
    #[command(flatten)]
    hiding: HidingFlags,
    #[command(flatten)]
    baking: BakeFlags,
}

impl SimplifyArgs {
    fn targets(&self) -> Vec<Target> {
        self.faces
            .iter()
            .map(|&faces| Target::Faces(faces))
            .chain(self.ratio.iter().copied())
            .chain(self.max_error)
            .chain(self.screen_size.iter().map(|&pixels| Target::ScreenSize(pixels)))
            .collect()
    }

    /// Those that the files of an output folder may keep.
    fn formats(&self) -> &[&str] {
        if matches!(self.baking.options(), Ok(Some(_))) { BakeOptions::FORMATS } else { io::WRITABLE }
    }

    fn is_into_folder(&self) -> bool {
        self.inputs.len() > 1
            || self.output.path.is_dir()
            || self.output.path.to_string_lossy().ends_with(std::path::is_separator)
    }
}

/// The canonical paths of all the inputs, since no output may replace any.
type Inputs = std::collections::HashSet<PathBuf>;

impl Invocation {
    pub fn simplify(&mut self, args: &SimplifyArgs, flags: &SimplifierFlags) -> Result<()> {
        args.baking.options()?;
        let inputs: Inputs = args.inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        if args.targets().is_empty() && !args.inputs.iter().all(|input| project::is_project(input)) {
            return Err(Error::Invalid(
                "say how far to simplify, with --faces, --ratio, --max-error or --screen-size".into(),
            ));
        } else if args.morph && args.targets().len() != 2 {
            return Err(Error::Invalid("--morph needs two levels, as in --faces 5000,1000".into()));
        } else if !args.is_into_folder()
            && args.format.as_ref().is_some_and(|format| *format != io::extension(&args.output.path))
        {
            return Err(Error::Invalid("--format is for an output folder; a file's extension gives its format".into()));
        } else if !args.is_into_folder() {
            return self.simplify_one(&args.inputs[0], &args.output.path, args, flags, &inputs);
        }
        let folder = &args.output.path;
        std::fs::create_dir_all(folder)
            .map_err(|error| Error::Write { path: folder.clone(), cause: io::describe(&error) })?;
        let mut taken = std::collections::HashSet::new();
        let mut files = Vec::new();
        let origins = match self.reading.origin {
            Some(origin) => vec![Some(origin); args.inputs.len()],
            None => with_bar("reading", |_| Ok(io::heights::shared_origins(&args.inputs, &self.reading)))?,
        };
        for (input, origin) in args.inputs.iter().zip(origins) {
            let own = Some(io::extension(input)).filter(|own| args.formats().contains(&own.as_str()));
            let mut path = folder.join(input.file_stem().unwrap_or_default());
            path.add_extension(args.format.clone().or(own).unwrap_or("obj".into()));
            let mut run =
                Invocation { report: Report::default(), reading: ReadOptions { origin, ..self.reading.clone() } };
            run.report.field("input", input.to_string_lossy());
            let outcome = match taken.insert(path.to_string_lossy().to_lowercase()) {
                true => run.simplify_one(input, &path, args, flags, &inputs),
                false => Err(Error::Write {
                    path,
                    cause: format!("an earlier input than {} has taken that name", input.display()),
                }),
            };
            if let Err(error) = outcome {
                complain("error", &error.to_string());
                run.report.field("error", error.to_string());
                self.report.has_failures = true;
            }
            files.push(self.report.absorb(run.report));
        }
        self.report.field("files", files);
        Ok(())
    }

    fn simplify_one(
        &mut self,
        input: &Path,
        path: &Path,
        args: &SimplifyArgs,
        flags: &SimplifierFlags,
        inputs: &Inputs,
    ) -> Result<()> {
        let mut targets = args.targets();
        let paths = io::chain_paths(path, targets.len().max(1));
        for path in paths.iter().cloned() {
            let replaced = path.canonicalize().ok().and_then(|path| inputs.get(&path));
            self.check_output(
                replaced.map_or(input, PathBuf::as_path),
                &OutputArgs { path, ..args.output },
                if args.morph { &["glb", "gltf"] } else { io::WRITABLE },
            )?;
        }
        let asked_bake = args.baking.options()?;
        if asked_bake.is_some() {
            BakeOptions::check_format(path)?;
        }
        let mut opened = match self.read_for_one_level(input, path, args, flags) {
            Some(opened) => opened,
            None => self.read_to_simplify(input, flags)?,
        };
        args.hiding.apply_to(&mut opened.project)?;
        let hidden = opened.hidden_objects();
        let saved = opened.saved_level().filter(|_| targets.is_empty());
        let saved_bake = saved.and_then(|saved| saved.baked).filter(|_| BakeOptions::check_format(path).is_ok());
        if asked_bake.or(saved_bake).is_none() && saved.is_some_and(|saved| saved.baked.is_some()) {
            self.report.warn(["the project's bake was left out, since this format has no normal maps".to_owned()]);
        }
        let polish = args.polish || saved.is_some_and(|saved| saved.polished);
        let finishing = Finishing { polish, bake: asked_bake.or(saved_bake) };
        let source = flags.level_source(&opened)?;
        let (progressive, known_original) = match (source, &targets[..]) {
            (LevelSource::Build(options), &[target]) if opened.allows_head_start(&options, target) => {
                let original = Original::new(opened.into_mesh());
                (self.timed(&options, |progress| build_for_error(&original, target, progress))?, Some(original))
            }
            (source, _) => (self.levels_to_finish(opened, source, finishing)?, None),
        };
        for target in &mut targets {
            *target = hidden.widen(*target, &progressive);
        }
        targets.extend(saved.map(|saved| Target::Faces(saved.faces)));
        let chain = with_bar("finding the level", |progress| {
            Chain::extract_against(&progressive, known_original, targets, progress)
        })?;
        let chain = with_bar("finishing", |progress| chain.finish(finishing, &hidden, progress))?;
        let original = hidden.shown_face_count(progressive.face_submeshes(), progressive.model_faces());
        let wants_sizes = chain.levels.len() > 1 || !args.screen_size.is_empty();
        let screen_sizes = match wants_sizes {
            true => with_bar("measuring", |progress| chain.screen_sizes(progress))?,
            false => Vec::new(),
        };
        self.describe_chain(&chain, &screen_sizes, original, &hidden);
        let stopped_by = chain.stopped_by;
        let style = WriteOptions {
            model_up: args.input_up,
            file_up: args.up,
            stl_as_text: args.ascii,
            ply_as_strip: false,
            is_morph: args.morph,
        };
        self.report.warn(with_bar("writing", |progress| chain.write(path, style, &hidden, progress))?);
        self.report.field("stopped_by", stopped_by);
        for path in &paths {
            self.report.line("Wrote", path.display().to_string());
        }
        self.report.field("output", paths[0].to_string_lossy());
        self.report.field("outputs", paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>());
        Ok(())
    }

    /// The start of a `.pm`, if all that is asked for is one of its own levels, with nothing held against the original.
    fn read_for_one_level(
        &self,
        input: &Path,
        output: &Path,
        args: &SimplifyArgs,
        flags: &SimplifierFlags,
    ) -> Option<Opened> {
        let &[target @ (Target::Faces(_) | Target::Ratio(_))] = &args.targets()[..] else { return None };
        let is_as_stored =
            *flags == SimplifierFlags::default() && self.reading == ReadOptions::default() && args.hiding.is_empty();
        let needs_original =
            args.polish || !matches!(args.baking.options(), Ok(None)) || io::extension(output) == "stl";
        if !is_as_stored || needs_original {
            return None;
        }
        let loaded = io::read_coarse_levels(&io::InputFile::on_disk(input), |model_faces| {
            target.faces_of(model_faces).unwrap_or(usize::MAX)
        })?;
        Some(Opened::of_model(words::file_name(input), io::Model::Progressive(loaded)))
    }

    /// `screen_sizes` has one for each level, or none.
    fn describe_chain(&mut self, chain: &Chain, screen_sizes: &[u32], original: usize, hidden: &HiddenObjects) {
        for outcome in chain.levels.iter().filter_map(|level| level.polish) {
            self.describe_polish(outcome);
        }
        baking::describe(
            &Vec::from_iter(chain.levels.iter().filter_map(|level| level.bake.as_ref())),
            &mut self.report,
        );
        self.report.warn(chain.shortfall());
        self.report.warn(chain.colour_warning());
        let counts: Vec<_> = chain
            .levels
            .iter()
            .map(|level| hidden.shown_face_count(&level.mesh.face_submeshes, level.mesh.faces.len()))
            .collect();
        for (level, &faces) in counts.iter().enumerate() {
            let share = words::percent(faces as f64 / original as f64);
            let mut text = format!("{} of {} ({share})", words::grouped(faces), words::grouped(original));
            if let Some(&pixels) = screen_sizes.get(level) {
                text += &format!(", for use {}", describe_screen_size(pixels));
            }
            self.report.line("Faces", text);
        }
        if !screen_sizes.is_empty() {
            self.report.field("chain_screen_sizes", screen_sizes);
        }
        self.report.field("input_faces", original);
        self.report.field("faces", counts[0]);
        self.report.field("vertices", hidden.shown_vertex_count(&chain.levels[0].mesh));
        self.report.field("chain_faces", counts);
    }

    fn describe_polish(&mut self, PolishOutcome { seconds, has_improved }: PolishOutcome) {
        let outcome = if has_improved { "lowered the error" } else { "found nothing better" };
        self.report.line("Polish", format!("{outcome} in {} s", words::significant(seconds)));
        self.report.field("polish_seconds", seconds);
        self.report.field("polished", has_improved);
    }
}
