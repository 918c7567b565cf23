//! What each command does.

use super::arguments::{Output, Recipe};
use super::console::{Report, with_bar};
use super::input::Input;
use crate::error::{Error, Result};
use crate::io::{self, PmFormat, ReadOptions};
use crate::measure;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::Opened;
use crate::simplify::{self, Options, Placement};
use crate::words;
use std::path::Path;
use std::time::Instant;

/// One run of a command.
pub struct Run {
    pub report: Report,
    pub reading: ReadOptions,
}

impl Run {
    pub fn read(&mut self, path: &Path) -> Result<Input> {
        let opened = with_bar("reading", |_| Opened::read(path, &self.reading))?;
        self.report.warn(opened.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(Input::new(opened))
    }

    /// The file's own levels if the flags ask for no others, or else new ones.
    pub fn levels(&mut self, input: Input, recipe: &Recipe) -> Result<ProgressiveMesh> {
        match input.plan(recipe)? {
            (_, Some(stored)) => Ok(stored),
            (options, None) => self.build_levels(&input.into_mesh(), &options),
        }
    }

    fn timed<T>(&mut self, options: &Options, build: impl FnOnce(&Progress) -> Result<T>) -> Result<T> {
        let (built, seconds) = with_bar("simplifying", |progress| {
            let start = Instant::now();
            (build(progress), start.elapsed().as_secs_f64())
        });
        self.report.field("energy", options.method().name);
        self.report.field("build_seconds", seconds);
        self.report.line("Built", format!("with {} in {} s", options.method().name, words::significant(seconds)));
        built
    }

    pub fn build_levels(&mut self, mesh: &Mesh, options: &Options) -> Result<ProgressiveMesh> {
        let progressive = self.timed(options, |progress| simplify::build(mesh, options, progress))?;
        self.report.warn(progressive.warnings().to_vec());
        Ok(progressive)
    }

    /// Blocks go to the file as they are, since stitching them would double the memory.
    fn build_in_blocks(&mut self, mesh: Mesh, cells: usize, options: &Options, path: &Path) -> Result<()> {
        let blocks = self.timed(options, |progress| simplify::build_blocks(&mesh, cells, options, progress))?;
        self.report.field("input_faces", mesh.faces.len());
        drop(mesh);
        with_bar("writing", |_| io::write_blocks(&blocks, path))?;
        self.report.line(
            "Blocks",
            format!("{}, with {} at the finest", words::grouped(blocks.list.len()), words::faces(blocks.faces)),
        );
        self.report.field("blocks", blocks.list.len());
        self.wrote(path);
        Ok(())
    }

    pub fn info(&mut self, file: &Path) -> Result<()> {
        let input = self.read(file)?;
        super::info::describe(input, &mut self.report);
        Ok(())
    }

    pub fn build(&mut self, input: &Path, output: &Output, format: PmFormat, recipe: &Recipe) -> Result<()> {
        check_output(input, output, &["pm"])?;
        let (input, mut recipe) = (self.read(input)?, recipe.clone());
        // OpenMesh's format cannot move a vertex.
        if format == PmFormat::OpenMesh && input.stored().is_none() {
            recipe.placement.get_or_insert(Placement::Endpoint);
        }
        let progressive = match input.plan(&recipe)? {
            (_, Some(stored)) => stored,
            (options, None) => {
                let mesh = input.into_mesh();
                match simplify::block_cells(&mesh, !mesh.paint.is_empty(), &options)
                    .filter(|_| format == PmFormat::Lodsmith)
                {
                    Some(cells) => return self.build_in_blocks(mesh, cells, &options, &output.path),
                    None => self.build_levels(&mesh, &options)?,
                }
            }
        };
        return_freed_memory();
        self.report.warn(with_bar("writing", |_| io::write_levels(&progressive, &output.path, format))?);
        super::info::describe_levels(&progressive, &mut self.report);
        self.report.field("input_faces", progressive.original_faces());
        self.wrote(&output.path);
        Ok(())
    }

    pub fn measure(&mut self, original: &Path, other: &Path) -> Result<()> {
        let (original, other) = (self.read(original)?.into_mesh(), self.read(other)?.into_mesh());
        let distance = with_bar("measuring", |progress| measure::measure(&original, &other, progress))?;
        let figures =
            [("RMS", Some(distance.rms)), ("Hausdorff", Some(distance.hausdorff)), ("Vertical", distance.vertical)];
        for (label, length) in figures.into_iter().filter_map(|(label, length)| Some((label, length?))) {
            let share = length / distance.diagonal;
            self.report
                .line(label, format!("{} ({} of the diagonal)", words::significant(length), words::percent(share)));
            self.report.field(&label.to_lowercase(), length);
            self.report.field(&format!("relative_{}", label.to_lowercase()), share);
        }
        self.report.field("diagonal", distance.diagonal);
        Ok(())
    }

    pub fn wrote(&mut self, path: &Path) {
        self.report.line("Wrote", path.display().to_string());
        self.report.field("output", path.to_string_lossy());
    }
}

/// Refuses what can be refused before the long work.
pub fn check_output(input: &Path, output: &Output, extensions: &[&str]) -> Result<()> {
    if io::is_same_file(input, &output.path) && !output.replace_input {
        return Err(Error::Write {
            path: output.path.clone(),
            cause: "it is the input; --replace-input allows that".into(),
        });
    }
    io::check_extension(&output.path, extensions)
}

/// The GNU allocator keeps what the worker threads have freed, and the writer's memory would come on
/// top of it: 55 bytes a face more at the peak.
#[allow(unsafe_code)]
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is glibc's declaration, and the function takes no pointers and locks for itself.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
