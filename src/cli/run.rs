//! What the commands share: reading and reporting.

use super::console::{Report, with_bar};
use super::flags::OutputArgs;
use super::outcomes::warning_text;
use crate::error::Result;
use crate::io::{self, InputFile, ReadOptions};
use crate::recipe::Recipe;
use crate::workflow::{self, Opened};
use std::path::Path;

/// One run of a command.
pub struct Invocation {
    pub report: Report,
    pub reading: ReadOptions,
}

impl Invocation {
    pub fn read(&mut self, path: &Path) -> Result<Opened> {
        self.read_for(path, &Recipe { reading: self.reading.clone(), ..Recipe::default() })
    }

    /// The objects' weights, from a project and from the recipe, become part of the paint.
    pub fn read_for(&mut self, path: &Path, recipe: &Recipe) -> Result<Opened> {
        recipe.objects.validate()?;
        let opened = with_bar("reading", |_| Opened::read(&InputFile::on_disk(path), &recipe.reading))?
            .with_objects_of(recipe)?;
        self.report.warn(opened.warnings.iter().map(|warning| warning_text(path, warning, false)));
        Ok(opened)
    }

    pub fn wrote(&mut self, path: &Path) {
        self.report.line("Wrote", path.display().to_string());
        self.report.field("output", path.to_string_lossy());
    }

    /// Refuses what can be refused before the long work.
    pub fn check_output(&self, input: &Path, output: &OutputArgs, extensions: &[&str]) -> Result<()> {
        workflow::check_output(input, &output.path, output.replace_input, self.reading.drape.as_deref())?;
        io::check_extension(&output.path, extensions)
    }
}
