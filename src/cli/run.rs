//! What the commands share: reading, building and reporting.

use super::console::{Report, with_bar};
use super::flags::{OutputArgs, SimplifierFlags};
use crate::error::{Error, Result};
use crate::io::{self, ReadOptions};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::ProgressiveMesh;
use crate::simplify::Options;
use crate::warning::Setting;
use crate::words;
use crate::workflow::{Finishing, LevelSource, Opened, SeamlessModel};
use std::path::Path;
use std::time::Instant;

/// One run of a command.
pub struct Invocation {
    pub report: Report,
    pub reading: ReadOptions,
}

impl Invocation {
    pub fn read(&mut self, path: &Path) -> Result<Opened> {
        self.read_to_simplify(path, &SimplifierFlags::default())
    }

    /// The objects' weights, from a project and from the flags, become part of the paint.
    pub fn read_to_simplify(&mut self, path: &Path, flags: &SimplifierFlags) -> Result<Opened> {
        let mut opened = with_bar("reading", |_| Opened::read(&io::InputFile::on_disk(path), &self.reading))?;
        flags.objects.apply_to(&mut opened.project)?;
        opened.weigh_objects();
        self.report.warn(
            opened.warnings.iter().map(|warning| format!("{}: {}", path.display(), warning.worded(Setting::flag))),
        );
        Ok(opened)
    }

    /// Stored levels are taken without making the original, which would cost as much memory again.
    pub fn levels_of_file(&mut self, opened: Opened, source: LevelSource) -> Result<ProgressiveMesh> {
        match source {
            LevelSource::Stored(levels) => Ok(levels),
            source => self.levels(&opened.into_mesh(), &source),
        }
    }

    /// They have no seams if `finishing` makes new ones.
    pub fn levels_to_finish(
        &mut self,
        opened: Opened,
        source: LevelSource,
        finishing: Finishing,
    ) -> Result<ProgressiveMesh> {
        if !finishing.makes_atlas() {
            return self.levels_of_file(opened, source);
        }
        let original = opened.into_mesh();
        match source.without_seams(&original, finishing) {
            Some(SeamlessModel { mesh, source }) => self.levels(&mesh, &source),
            None => self.levels(&original, &source),
        }
    }

    /// Reports the build, if there is one.
    pub fn levels(&mut self, original: &Mesh, source: &LevelSource) -> Result<ProgressiveMesh> {
        let get_levels = |progress: &Progress| Ok(source.levels(original, &original.paint, progress)?.levels);
        let LevelSource::Build(options) = source else { return get_levels(&Progress::default()) };
        let levels = self.timed(options, get_levels)?;
        self.report.warn(levels.warnings().to_vec());
        Ok(levels)
    }

    pub fn timed<T>(&mut self, options: &Options, build: impl FnOnce(&Progress) -> Result<T>) -> Result<T> {
        let start = Instant::now();
        let built = with_bar("simplifying", build);
        let seconds = start.elapsed().as_secs_f64();
        self.report.field("energy", options.method().name);
        self.report.field("build_seconds", seconds);
        self.report.line("Built", format!("with {} in {} s", options.method().name, words::significant(seconds)));
        built
    }

    pub fn wrote(&mut self, path: &Path) {
        self.report.line("Wrote", path.display().to_string());
        self.report.field("output", path.to_string_lossy());
    }

    /// Refuses what can be refused before the long work.
    pub fn check_output(&self, input: &Path, output: &OutputArgs, extensions: &[&str]) -> Result<()> {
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
