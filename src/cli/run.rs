//! What the commands share: reading, building and reporting.

use super::arguments::{Output, SimplifierFlags};
use super::console::{Report, with_bar};
use super::input::Input;
use crate::error::{Error, Result};
use crate::io::{self, ReadOptions};

use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::project::Opened;
use crate::simplify::{self, Options};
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
    pub fn levels(&mut self, input: Input, flags: &SimplifierFlags) -> Result<ProgressiveMesh> {
        match input.plan(flags)? {
            (_, Some(stored)) => Ok(stored),
            (options, None) => self.build_levels(&input.into_mesh(), &options),
        }
    }

    pub fn timed<T>(&mut self, options: &Options, build: impl FnOnce(&Progress) -> Result<T>) -> Result<T> {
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

    pub fn wrote(&mut self, path: &Path) {
        self.report.line("Wrote", path.display().to_string());
        self.report.field("output", path.to_string_lossy());
    }

    /// Refuses what can be refused before the long work.
    pub fn check_output(&self, input: &Path, output: &Output, extensions: &[&str]) -> Result<()> {
        let refusal = |cause: &str| Err(Error::Write { path: output.path.clone(), cause: cause.into() });
        if io::is_same_file(input, &output.path) && !output.replace_input {
            refusal("it is the input; --replace-input allows that")
        } else if self.reading.drape.as_ref().is_some_and(|drape| io::is_same_file(drape, &output.path)) {
            refusal("it is the drape")
        } else {
            io::check_extension(&output.path, extensions)
        }
    }
}
