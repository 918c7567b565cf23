//! The file that a project's model came from, and telling whether it has changed.

use super::setup::OtherMesh;
use crate::error::Result;
use crate::io::{self, InputFile, ReadOptions};
use crate::mesh::{Asset, Mesh};
use serde::{Deserialize, Serialize};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Looking at more of a model's textures every second would be felt on a network drive.
const MOST_COMPANIONS: usize = 64;

/// Its field names are part of the project format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceFile {
    pub path: PathBuf,
    #[serde(default, with = "crate::recipe::reading_as_json")]
    pub reading: ReadOptions,
    /// The names of the materials, buffers and textures that lie beside it.
    #[serde(default)]
    companions: Vec<String>,
    /// Of all those files, as they were read.
    pub checksum: u32,
    /// How many coarser levels it came with, inside it or in files beside it.
    #[serde(default)]
    pub old_levels: usize,
}

/// The sizes and times of a source's files. It is quick to take, but changes with any copying.
#[derive(Clone, PartialEq)]
pub struct Stamp(Vec<Option<(u64, SystemTime)>>);

impl SourceFile {
    /// For a model that has just been read from `path`.
    pub fn new(path: &Path, reading: &ReadOptions, model: &Asset) -> Self {
        let file = InputFile::on_disk(path);
        let namesakes = ["mtl", "bin"].map(|extension| crate::words::file_name(&path.with_extension(extension)));
        let names = namesakes.into_iter().chain(model.appearance.textures.iter().map(|texture| texture.name.clone()));
        let mut source = Self {
            path: std::path::absolute(path).unwrap_or_else(|_| path.into()),
            reading: reading.clone(),
            companions: names.take(MOST_COMPANIONS).filter(|name| file.locate(name).is_some()).collect(),
            checksum: 0,
            old_levels: match model.appearance.old_levels {
                0 => (1..).take_while(|&level| file_of_level(path, level).is_some_and(|own| own.is_file())).count(),
                inside => inside,
            },
        };
        source.checksum = source.checksum_now().unwrap_or(0);
        source
    }

    /// One of its [`SourceFile::old_levels`], counted from 1.
    pub fn old_level(&self, level: usize, model: &Mesh) -> Result<OtherMesh> {
        match file_of_level(&self.path, level).filter(|_| model.asset.appearance.old_levels == 0) {
            Some(path) => OtherMesh::load(&path, model),
            None => {
                let mesh = io::read_old_level(&InputFile::on_disk(&self.path), level)?;
                Ok(OtherMesh::about(format!("the source's LOD{level}"), mesh, model.asset.origin))
            }
        }
    }

    fn files(&self) -> impl Iterator<Item = PathBuf> {
        let file = InputFile::on_disk(&self.path);
        let companions = self.companions.iter().filter_map(move |name| file.locate(name).map(|found| found.path));
        [self.path.clone()].into_iter().chain(companions)
    }

    pub fn stamp(&self) -> Stamp {
        let of_file =
            |path: PathBuf| path.metadata().ok().and_then(|about| Some((about.len(), about.modified().ok()?)));
        Stamp(self.files().map(of_file).collect())
    }

    /// `None` if it is missing or cannot be read.
    pub fn checksum_now(&self) -> Option<u32> {
        let mut hasher = crc32fast::Hasher::new();
        let mut buffer = vec![0; 1 << 18];
        for path in self.files() {
            // Opening a pipe would wait for ever.
            let mut file = path.is_file().then(|| std::fs::File::open(path).ok())??;
            while let count @ 1.. = file.read(&mut buffer).ok()? {
                hasher.update(&buffer[..count]);
            }
        }
        Some(hasher.finalize())
    }
}

/// For a file such as `rock_LOD0.glb`, the one that would have this level.
fn file_of_level(finest: &Path, level: usize) -> Option<PathBuf> {
    let (object, _) = io::split_level_name(finest.file_stem()?.to_str()?).filter(|&(_, own)| own == 0)?;
    Some(finest.with_file_name(format!("{}.{}", io::name_of_level(object, level), finest.extension()?.to_str()?)))
}

/// A path as a project in `folder` stores it: from there if it lies in that folder or beside it, so that they can move
/// together. `None` if JSON cannot hold it.
pub(super) fn stored_path(path: &Path, folder: &Path) -> Option<PathBuf> {
    let beside = || {
        Some(Path::new("..").join(path.strip_prefix(folder.parent().filter(|above| above.parent().is_some())?).ok()?))
    };
    let Some(relative) = path.strip_prefix(folder).ok().map(Path::to_path_buf).or_else(beside) else {
        return path.to_str().map(Into::into);
    };
    let segments: Option<Vec<_>> = relative.iter().map(|segment| segment.to_str()).collect();
    Some(segments?.join("/").into())
}

/// The other way. `None` for a path that would make Windows contact a machine other than the project's own.
pub(super) fn resolved_path(stored: &Path, folder: &Path) -> Option<PathBuf> {
    if stored.to_string_lossy().replace('\\', "/").starts_with("//") {
        return None;
    }
    Some(
        stored
            .strip_prefix("..")
            .ok()
            .zip(folder.parent())
            .map_or_else(|| folder.join(stored), |(rest, above)| above.join(rest)),
    )
}
