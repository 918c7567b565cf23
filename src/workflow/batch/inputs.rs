//! From the paths that the user gave to the files of a batch.

use crate::error::{Error, Result};
use crate::io::{self, ReadError};
use crate::project;
use std::path::{Path, PathBuf};

/// Beside a model, such a file is far more likely a texture than a height field.
const IMAGES: [&str; 4] = ["png", "tif", "tiff", "raw"];

pub struct Input {
    pub path: PathBuf,
    /// The folders that it keeps in the output.
    pub subfolder: PathBuf,
}

/// Neither the `output` folder nor the `drape` is taken from a folder that holds it.
pub fn gather(given: &[PathBuf], output: &Path, drape: Option<&Path>) -> Result<Vec<Input>> {
    let skipped: Vec<_> =
        [Some(output), drape].into_iter().flatten().filter_map(|path| path.canonicalize().ok()).collect();
    let mut inputs = Vec::new();
    for path in given {
        if !path.is_dir() {
            inputs.push(Input { path: path.clone(), subfolder: PathBuf::new() });
            continue;
        }
        // Several folders keep their own names, so that their files cannot meet.
        let name = path.canonicalize().ok().and_then(|whole| Some(whole.file_name()?.into()));
        let mut found = Vec::new();
        walk(path, name.filter(|_| given.len() > 1).unwrap_or_default(), &skipped, &mut found)?;
        let is_image = |input: &Input| IMAGES.contains(&io::extension(&input.path).as_str());
        if found.iter().any(|input| io::WRITABLE.contains(&io::extension(&input.path).as_str())) {
            found.retain(|input| !is_image(input));
        }
        if found.is_empty() {
            return Err(Error::Read {
                path: path.clone(),
                cause: "the folder has no model that Lodsmith reads".into(),
            });
        }
        inputs.append(&mut found);
    }
    Ok(inputs)
}

/// In the order of their names. Hidden entries are passed over, and so are links to folders, which may form a ring.
fn walk(folder: &Path, subfolder: PathBuf, skipped: &[PathBuf], found: &mut Vec<Input>) -> Result<()> {
    let listed = std::fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut entries = listed.map_err(|error| ReadError::from(error).in_file(folder))?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_name().to_string_lossy().starts_with('.')
            || path.canonicalize().is_ok_and(|own| skipped.contains(&own))
        {
            continue;
        }
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            walk(&path, subfolder.join(entry.file_name()), skipped, found)?;
        } else if path.is_file()
            && (io::READABLE.contains(&io::extension(&path).as_str()) || project::is_project(&path))
        {
            found.push(Input { path, subfolder: subfolder.clone() });
        }
    }
    Ok(())
}
