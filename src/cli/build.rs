//! The `build` command.

use super::console::{Bar, complain};
use super::flags::OutputArgs;
use super::outcomes::warning_text;
use super::run::Invocation;
use crate::error::Result;
use crate::io::PmFormat;
use crate::recipe::Recipe;
use crate::words;
use crate::workflow::{self, AllLevels};
use std::path::Path;

impl Invocation {
    pub fn build(&mut self, input: &Path, output: &OutputArgs, format: PmFormat, recipe: &Recipe) -> Result<()> {
        self.check_output(input, output, &["pm"])?;
        let written = Bar::follow_progress("simplifying", |progress, bar| {
            let warn = &mut |warning| {
                let text = warning_text(input, &warning, false);
                bar.suspend(|| complain("warning", &text));
                self.report.keep_warnings([text]);
            };
            workflow::write_all_levels(input, recipe, &output.path, format, warn, progress)
        })?;
        match written {
            AllLevels::Whole { levels, build } => {
                self.report.built(build);
                super::info::describe_levels(&levels, &mut self.report);
                self.report.field("input_faces", levels.finest_faces());
            }
            AllLevels::Blocks { count, finest_faces, input_faces, build } => {
                self.report.built(Some(build));
                self.report.field("input_faces", input_faces);
                self.report.line(
                    "Blocks",
                    format!("{}, with {} at the finest", words::grouped(count), words::faces(finest_faces)),
                );
                self.report.field("blocks", count);
            }
        }
        self.report.field("bytes", output.path.metadata().map_or(0, |file| file.len()));
        self.wrote(&output.path);
        Ok(())
    }
}
