//! Where a model's bytes come from: a file, standard input, or a caller's memory.

use super::error::ReadError;
use crate::NamedBytes;
use std::borrow::Cow;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The path `-` stands for a `.pm` on standard input.
pub(crate) fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file to read. Those that it names are sought where it is, so one in memory never leads to the disk.
#[derive(Clone)]
pub(crate) struct InputFile<'a> {
    pub path: PathBuf,
    /// All the files that there are, unless it is on the disk.
    in_memory: Option<&'a [NamedBytes]>,
}

impl<'a> InputFile<'a> {
    pub fn on_disk(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), in_memory: None }
    }

    pub fn in_memory(name: &str, files: &'a [NamedBytes]) -> Self {
        Self { path: name.into(), in_memory: Some(files) }
    }

    /// Another file in the same storage, by its whole path.
    pub fn other(&self, path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), in_memory: self.in_memory }
    }

    pub fn is_folder(&self) -> bool {
        self.in_memory.is_none() && self.path.is_dir()
    }

    pub fn is_pipe(&self) -> bool {
        self.in_memory.is_none() && is_pipe(&self.path)
    }

    /// Whether it can be read more than once.
    pub fn is_ordinary(&self) -> bool {
        self.in_memory.is_some() || self.path.is_file()
    }

    /// At most the first `most` bytes. There may be none.
    pub fn read_start(&self, most: u64) -> Result<Cow<'a, [u8]>, ReadError> {
        let Some(files) = self.in_memory else {
            let file = fs::File::open(&self.path)?;
            let mut bytes = Vec::new();
            // A file that is too large for the memory is then an error, and no abort.
            let size = file.metadata()?.len().min(most);
            bytes.try_reserve_exact(size as usize).map_err(std::io::Error::from)?;
            file.take(most).read_to_end(&mut bytes)?;
            return Ok(bytes.into());
        };
        let file = files.iter().find(|file| Path::new(&file.name) == self.path).ok_or(ReadError::NotFound)?;
        Ok(file.bytes[..most.min(file.bytes.len() as u64) as usize].into())
    }

    pub fn read(&self) -> Result<Cow<'a, [u8]>, ReadError> {
        self.read_start(u64::MAX)
    }

    /// For the file that the user chose, which cannot be empty.
    pub fn read_model(&self) -> Result<Cow<'a, [u8]>, ReadError> {
        let bytes = if self.is_pipe() {
            let mut piped = Vec::new();
            std::io::stdin().read_to_end(&mut piped)?;
            piped.into()
        } else {
            self.read()?
        };
        if bytes.is_empty() { Err(ReadError::Empty) } else { Ok(bytes) }
    }

    pub fn size(&self) -> Option<u64> {
        match self.in_memory {
            Some(_) => Some(self.read().ok()?.len() as u64),
            None => Some(fs::metadata(&self.path).ok()?.len()),
        }
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// Whether it lies in or under the folder of `model`, once links are followed.
    pub fn is_in_folder_of(&self, model: &Self) -> bool {
        let folder = || model.folder().join(".").canonicalize();
        self.in_memory.is_some()
            || self.path.canonicalize().is_ok_and(|own| folder().is_ok_and(|top| own.starts_with(top)))
    }

    /// Finds a file that this one names, as it was named on another machine: with `\`, in other letter case, or by
    /// a full path that only its end is left of.
    pub fn locate(&self, name: &str) -> Option<Self> {
        let name = name.trim_matches('"').replace('\\', "/");
        let path = match self.in_memory {
            Some(files) => locate_among(files, self.folder(), &name),
            None => locate_on_disk(self.folder(), &name),
        };
        path.map(|path| self.other(path))
    }
}

fn locate_on_disk(folder: &Path, name: &str) -> Option<PathBuf> {
    let segments: Vec<_> = name.split('/').filter(|segment| !segment.is_empty()).collect();
    let follow =
        |start: usize| segments[start..].iter().try_fold(folder.to_path_buf(), |path, name| entry_in(&path, name));
    let tails = (0..segments.len()).filter_map(follow);
    // A name that begins with two slashes would make Windows contact another machine.
    let as_given = (!name.starts_with("//")).then(|| folder.join(name));
    as_given.into_iter().chain(tails).find(|path| path.is_file())
}

/// The entry of a folder that has this name, in any letter case.
fn entry_in(folder: &Path, name: &str) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let is_match = |entry: &fs::DirEntry| entry.file_name().to_string_lossy().to_lowercase() == name.to_lowercase();
    let entry = fs::read_dir(folder.join(".")).ok()?.flatten().find(is_match)?;
    Some(entry.path())
}

/// The file whose name ends in the most of the same segments, and of those the one with the fewest others.
fn locate_among(files: &[NamedBytes], folder: &Path, name: &str) -> Option<PathBuf> {
    let segments = |path: &str| -> Vec<String> {
        path.rsplit(['/', '\\']).filter(|segment| !["", "."].contains(segment)).map(str::to_lowercase).collect()
    };
    let wanted = segments(&format!("{}/{name}", folder.display()));
    let likeness = |file: &NamedBytes| {
        let own = segments(&file.name);
        (own.iter().zip(&wanted).take_while(|(a, b)| a == b).count(), std::cmp::Reverse(own.len()))
    };
    let best = files.iter().rev().max_by_key(|file| likeness(file))?;
    (likeness(best).0 > 0).then(|| best.name.clone().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_in_other_case_is_found() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("maps")).unwrap();
        fs::write(folder.path().join("maps/wood.png"), "").unwrap();
        let model = InputFile::on_disk(folder.path().join("a.obj"));
        assert!(model.locate("C:\\Users\\me\\Maps\\Wood.PNG").is_some_and(|file| file.path.is_file()));
        assert!(model.locate("maps").is_none());
    }

    #[test]
    fn a_file_in_memory_finds_only_the_files_that_came_with_it() {
        let files = ["a.obj", "oak/wood.png", "elm/Wood.png", "wood.png"].map(|name| NamedBytes::new(name, name));
        let model = InputFile::in_memory("a.obj", &files);
        let found = |name: &str| Some(model.locate(name)?.read().unwrap().into_owned());
        assert_eq!(found("C:\\trees\\elm\\wood.png").unwrap(), b"elm/Wood.png");
        assert_eq!(found("./wood.png").unwrap(), b"wood.png");
        assert_eq!(found("Cargo.toml"), None);
        assert!(model.other("Cargo.toml").read().is_err());
    }
}
