//! One recipe on any number of files. All their names are checked before any is written, and then several run at once.

mod inputs;
mod outputs;
mod schedule;

pub(crate) use outputs::{Destination, check_output};

use super::outcome::{Inspection, Outcome};
use super::plan::Plan;
use crate::error::{Error, Result, catching_panics};
use crate::io::{self, InputFile, ReadOptions};
use crate::progress::Progress;
use crate::recipe::Recipe;
use crate::warning::Warning;
use schedule::Schedule;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

/// In bytes.
pub const DEFAULT_MEMORY_BUDGET: u64 = 4 << 30;

pub struct Batch {
    files: Vec<PlannedFile>,
}

struct PlannedFile {
    input: PathBuf,
    input_bytes: u64,
    /// Or why it will not be written. Whoever runs the file takes it.
    output: Mutex<Option<Result<PathBuf>>>,
    recipe: Recipe,
    progress: Progress,
}

/// One input, and what came of it.
pub struct BatchItem {
    pub input: PathBuf,
    pub input_bytes: u64,
    pub outcome: Result<Outcome>,
    pub warnings: Vec<Warning>,
}

impl Batch {
    /// A folder among the inputs stands for the models in and under it. It makes the folders that the output needs.
    pub fn plan(inputs: &[PathBuf], destination: &Destination, recipe: &Recipe) -> Result<Self> {
        recipe.validate()?;
        let inputs = inputs::gather(inputs, &destination.path, recipe.reading.drape.as_deref())?;
        let outputs = destination.outputs(&inputs, recipe)?;
        let paths: Vec<_> = inputs.into_iter().map(|input| input.path).collect();
        let origins = match recipe.reading.origin {
            Some(origin) => vec![Some(origin); paths.len()],
            None => io::heights::shared_origins(&paths, &recipe.reading),
        };
        let planned = |((input, output), origin): ((PathBuf, _), _)| PlannedFile {
            input_bytes: InputFile::on_disk(&input).size().unwrap_or(0),
            input,
            output: Mutex::new(Some(output)),
            recipe: Recipe { reading: ReadOptions { origin, ..recipe.reading.clone() }, ..recipe.clone() },
            progress: Progress::default(),
        };
        Ok(Self { files: paths.into_iter().zip(outputs).zip(origins).map(planned).collect() })
    }

    /// From 0 to 1.
    pub fn fraction(&self) -> f32 {
        self.files.iter().map(|file| file.progress.fraction()).sum::<f32>() / self.files.len() as f32
    }

    /// What one file is at, or how many of several are done.
    pub fn status(&self) -> String {
        let done = self.files.iter().filter(|file| file.progress.fraction() == 1.0).count();
        match &self.files[..] {
            [only] => only.progress.stage_name().into(),
            files => format!("{done} of {} files", files.len()),
        }
    }

    /// The items are in the order of the inputs, and the files do not depend on how many run at once.
    /// `notify` hears of each warning and each failure as it arises, from any thread.
    pub fn run(
        &self,
        inspection: Inspection,
        memory_budget: u64,
        notify: impl Fn(&std::path::Path, Result<&Warning, &Error>) + Sync,
    ) -> Vec<BatchItem> {
        let schedule = Schedule::new(self.files.len(), memory_budget);
        let work = || {
            let mut items = Vec::new();
            while let Some(ticket) = schedule.next() {
                let file = &self.files[ticket.index];
                let mut warnings = Vec::new();
                let outcome = catching_panics(|| {
                    file.run(&ticket, inspection, &mut |warning| {
                        notify(&file.input, Ok(&warning));
                        warnings.push(warning);
                    })
                });
                if let Err(error) = &outcome {
                    notify(&file.input, Err(error));
                }
                file.progress.finish();
                items.push((
                    ticket.index,
                    BatchItem { input: file.input.clone(), input_bytes: file.input_bytes, outcome, warnings },
                ));
            }
            items
        };
        // These threads only lead. The work that can be shared out still goes to the one pool.
        let helpers = rayon::current_num_threads().min(self.files.len()) - 1;
        let mut items = std::thread::scope(|scope| {
            let helpers: Vec<_> = (0..helpers).map(|_| scope.spawn(work)).collect();
            let mut items = work();
            items
                .extend(helpers.into_iter().flat_map(|helper| helper.join().expect("each file catches its own panic")));
            items
        });
        items.sort_by_key(|&(index, _)| index);
        items.into_iter().map(|(_, item)| item).collect()
    }
}

impl PlannedFile {
    fn run(&self, ticket: &schedule::Ticket, inspection: Inspection, warn: super::WarningSink) -> Result<Outcome> {
        /// Over a file's size. It allows for compression.
        const MEMORY_TO_READ: u64 = 10;
        let Self { input, recipe, progress, .. } = self;
        let output = self.output.lock().unwrap_or_else(PoisonError::into_inner).take().expect("a batch runs once")?;
        ticket.wait_to_read(MEMORY_TO_READ * self.input_bytes);
        let plan = progress
            .stage("reading", 0.0..0.0, || Plan::read(&InputFile::on_disk(input), recipe, Some(&output), warn))?;
        ticket.wait_to_work(plan.likely_memory());
        // Two models may each bring a texture of one name, and the first to be written gets it.
        let has_files_beside = matches!(io::extension(&output).as_str(), "obj" | "ply") && !plan.is_bare();
        plan.export(
            &output,
            inspection,
            || {
                if has_files_beside {
                    ticket.wait_for_earlier()
                }
            },
            warn,
            progress,
        )
    }
}

impl Plan {
    /// A generous guess at its peak, in bytes.
    fn likely_memory(&self) -> u64 {
        /// A build takes about 220 with positions alone. Attributes, samples and measuring add the rest.
        const BYTES_A_FACE: u64 = 600;
        /// A texture is decoded, and is copied into each file that is written.
        const TEXTURE_COPIES: u64 = 12;
        /// Five maps of four bytes, with their copies for encoding.
        const BYTES_A_TEXEL: u64 = 40;
        /// The pictures that it is fitted to.
        const PROXY_BYTES: u64 = 200_000_000;
        let textures: u64 =
            self.pipeline.subject().asset().appearance.textures.iter().map(|texture| texture.bytes.len() as u64).sum();
        let texels =
            self.levels.iter().filter_map(|level| level.bake).map(|bake| u64::from(bake.texture_size).pow(2)).max();
        let has_proxy = self.levels.iter().any(|level| level.finishing().is_proxy());
        PROXY_BYTES * u64::from(has_proxy)
            + BYTES_A_FACE * self.pipeline.model_faces() as u64
            + TEXTURE_COPIES * textures
            + BYTES_A_TEXEL * texels.unwrap_or(0)
    }

    /// Whether it has no materials to write, and gets none.
    fn is_bare(&self) -> bool {
        self.pipeline.subject().asset().appearance.materials.is_empty()
            && self.levels.iter().all(|level| level.bake.is_none())
    }
}
