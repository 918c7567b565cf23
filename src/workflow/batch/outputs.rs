//! Naming each input's output, and refusing before the long work what could not or must not be written.

use super::inputs::Input;
use crate::bake::BakeOptions;
use crate::error::{Error, Result};
use crate::io::{self, InputFile};
use crate::project::{self, Project, SavedExport};
use crate::recipe::Recipe;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

pub struct Destination {
    pub path: PathBuf,
    pub is_folder: bool,
    /// An output may then replace its own input, but never another.
    pub may_replace_input: bool,
}

impl Destination {
    /// It is a folder if it is one or is written as one, or if there can be several files for it.
    pub fn new(path: &Path, inputs: &[PathBuf], may_replace_input: bool) -> Self {
        let is_folder = inputs.len() > 1
            || inputs.iter().any(|input| input.is_dir())
            || path.is_dir()
            || path.to_string_lossy().ends_with(std::path::is_separator);
        Self { path: path.into(), is_folder, may_replace_input }
    }

    /// For each input, the name to write it under, or why there is none.
    pub(super) fn outputs(&self, inputs: &[Input], recipe: &Recipe) -> Result<Vec<Result<PathBuf>>> {
        if self.is_folder {
            make_folder(&self.path)?;
        }
        let all_inputs: HashMap<_, _> =
            inputs.iter().filter_map(|input| Some((input.path.canonicalize().ok()?, input.path.as_path()))).collect();
        // Some file systems ignore letter case.
        let key = |path: &Path| path.to_string_lossy().to_lowercase();
        let mut taken = HashSet::new();
        let output_of = |input: &Input| {
            let saved = saved_export(&input.path);
            let path = self.name_for(input, recipe, &saved)?;
            io::check_extension(&path, recipe.output.style().formats())?;
            if recipe.bakes() {
                BakeOptions::check_format(&path)?;
            }
            let levels = if recipe.levels.is_empty() {
                saved.export.exported_chain().map_or(1, <[_]>::len)
            } else {
                recipe.levels.len()
            };
            let files = io::chain_paths(&path, levels, recipe.output.clone().or(saved.export.output).style());
            for file in &files {
                let refusal = |cause| Err(Error::Write { path: file.clone(), cause });
                let replaced = file.canonicalize().ok().and_then(|file| all_inputs.get(&file));
                if replaced.is_some_and(|other| !io::is_same_file(other, &input.path)) {
                    return refusal(format!("it is another input, and {} would replace it", input.path.display()));
                } else if recipe.new_source.as_ref().is_some_and(|source| io::is_same_file(source, file)) {
                    return refusal("it is the source".into());
                } else if taken.contains(&key(file)) {
                    return refusal(format!("an earlier input than {} has taken that name", input.path.display()));
                }
                check_output(&input.path, file, self.may_replace_input, recipe.reading.drape.as_deref())?;
            }
            taken.extend(files.iter().map(|file| key(file)));
            Ok(path)
        };
        Ok(inputs.iter().map(output_of).collect())
    }

    fn name_for(&self, input: &Input, recipe: &Recipe, saved: &SavedExport) -> Result<PathBuf> {
        if !self.is_folder {
            return Ok(self.path.clone());
        }
        let formats = if recipe.bakes() { BakeOptions::FORMATS } else { io::WRITABLE };
        let own = saved
            .export
            .output
            .format
            .clone()
            .or(saved.source_format.clone())
            .unwrap_or_else(|| io::extension(&input.path));
        let format = recipe.output.format.clone().or(formats.contains(&own.as_str()).then_some(own));
        let folder = self.path.join(&input.subfolder);
        make_folder(&folder)?;
        let mut path = folder.join(input.path.file_stem().unwrap_or_default());
        path.add_extension(format.unwrap_or("obj".into()));
        Ok(path)
    }
}

/// A project that cannot be read is reported in its turn.
fn saved_export(input: &Path) -> SavedExport {
    project::is_project(input).then(|| Project::read_export(&InputFile::on_disk(input))).flatten().unwrap_or_default()
}

fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| Error::Write { path: folder.into(), cause: io::describe(&error) })
}

/// Refuses a file that cannot be written, or that is still needed.
pub fn check_output(input: &Path, output: &Path, may_replace_input: bool, drape: Option<&Path>) -> Result<()> {
    let refusal = |cause: &str| Err(Error::Write { path: output.into(), cause: cause.into() });
    if io::is_same_file(input, output) && !may_replace_input {
        refusal("it is the input; --replace-input allows that")
    } else if drape.is_some_and(|drape| io::is_same_file(drape, output)) {
        refusal("it is the drape")
    } else {
        io::check_writable(output)
    }
}
