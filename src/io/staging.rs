//! Writing files so that a failure or a kill leaves the old ones whole.

use super::error::describe;
use super::interruption::Uninterrupted;
use crate::NamedBytes;
use crate::error::{Error, Result};
use indexmap::IndexMap;
use std::borrow::Cow;
use std::collections::HashMap;
use std::fs::{self, File};
use std::hash::BuildHasher;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

/// Files that are written under temporary names, and take their real ones only when all are whole.
/// Or files that stay in memory.
#[derive(Default)]
pub(crate) struct Staging {
    on_disk: Vec<StagedFile>,
    in_memory: Option<Vec<NamedBytes>>,
    /// Of all that a model needs, so also of a file that was there already with the right bytes.
    sizes: FileSizes,
    /// By the first of a run of numbered paths, the fingerprints of those that are taken, so that each is read once.
    numbered: HashMap<PathBuf, Vec<Option<u64>>>,
}

/// What has a name.
enum Holder<'a> {
    Nobody,
    File(Cow<'a, [u8]>),
    /// A folder, a link, or a file that cannot be read.
    Other,
}

fn fingerprint(bytes: &[u8]) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(bytes)
}

pub(crate) type FileSizes = IndexMap<PathBuf, u64>;

struct StagedFile {
    /// It is closed, since a model may have more textures than a process may have open files.
    temporary: TempPath,
    target: PathBuf,
}

pub(crate) type FileWriter<'a> = BufWriter<&'a mut dyn Write>;

impl Staging {
    pub fn in_memory() -> Self {
        Self { in_memory: Some(Vec::new()), ..Self::default() }
    }

    pub fn add(&mut self, path: &Path, write: impl FnOnce(&mut FileWriter) -> io::Result<()>) -> Result<()> {
        let size = self.stage(path, write).map_err(|error| failure(path, &error))?;
        self.sizes.insert(path.into(), size);
        Ok(())
    }

    fn stage(&mut self, path: &Path, write: impl FnOnce(&mut FileWriter) -> io::Result<()>) -> io::Result<u64> {
        if let Some(files) = &mut self.in_memory {
            let mut bytes = Vec::new();
            write_buffered(&mut bytes, write)?;
            let size = bytes.len() as u64;
            files.push(NamedBytes::new(path.to_string_lossy(), bytes));
            return Ok(size);
        }
        let target = target_of(path);
        let mut file = temporary_for(&target)?;
        write_buffered(file.as_file_mut(), write)?;
        flush_to_disk(file.as_file())?;
        let size = file.as_file().metadata()?.len();
        self.on_disk.push(StagedFile { temporary: file.into_temp_path(), target });
        Ok(size)
    }

    /// Gives the bytes the first of the paths, numbered from 1, that is free or holds them already.
    pub fn add_numbered(&mut self, path_of: impl Fn(usize) -> PathBuf, bytes: &[u8]) -> Result<PathBuf> {
        let own = fingerprint(bytes);
        let mut taken = self.numbered.remove(&path_of(1)).unwrap_or_default();
        let mut number = 0;
        let path = loop {
            number += 1;
            if taken.get(number - 1).is_some_and(|&known| known != Some(own)) {
                continue;
            }
            let path = path_of(number);
            let (held, is_usable) = match self.holder_of(&path) {
                Holder::File(held) => (Some(fingerprint(&held)), *held == *bytes),
                Holder::Other => (None, false),
                Holder::Nobody => {
                    self.add(&path, |out| out.write_all(bytes))?;
                    (Some(own), true)
                }
            };
            if number > taken.len() {
                taken.push(held);
            }
            if is_usable {
                break path;
            }
        };
        self.sizes.insert(path.clone(), bytes.len() as u64);
        self.numbered.insert(path_of(1), taken);
        Ok(path)
    }

    fn holder_of(&self, path: &Path) -> Holder<'_> {
        /// No texture or material is larger.
        const MOST_BYTES_READ: u64 = 1 << 30;
        let is_staged = self.sizes.contains_key(path);
        if let Some(files) = &self.in_memory {
            let file = files.iter().take_while(|_| is_staged).find(|file| Path::new(&file.name) == path);
            return file.map_or(Holder::Nobody, |file| Holder::File(file.bytes[..].into()));
        }
        let staged = self.on_disk.iter().take_while(|_| is_staged).find(|file| file.target == path);
        let current = staged.map_or(path, |file| &file.temporary);
        match fs::symlink_metadata(current) {
            Err(_) => Holder::Nobody,
            Ok(about) if !about.is_file() || about.len() > MOST_BYTES_READ => Holder::Other,
            Ok(_) => fs::read(current).map_or(Holder::Other, |bytes| Holder::File(bytes.into())),
        }
    }

    pub fn bytes(&self) -> u64 {
        self.sizes.values().sum()
    }

    pub fn commit(self) -> Result<FileSizes> {
        let _all_or_none = Uninterrupted::begin();
        for StagedFile { temporary, target } in self.on_disk {
            temporary.persist(&target).map_err(|refusal| failure(&target, &refusal.error))?;
        }
        Ok(self.sizes)
    }

    pub fn into_files(self) -> Vec<NamedBytes> {
        self.in_memory.unwrap_or_default()
    }
}

/// Finds out now what would otherwise stop a file after the long work. It changes nothing.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    temporary_for(&target_of(path)).map(drop).map_err(|error| failure(path, &error))
}

/// Writing through a link changes the file that it points to, as a plain write would.
fn target_of(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| end_of_links(path))
}

/// For a path that leads to no file yet.
fn end_of_links(path: &Path) -> PathBuf {
    /// Links may form a ring.
    const MOST_LINKS: usize = 40;
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_path_buf()), next).take(MOST_LINKS).last().unwrap_or_default()
}

/// As far as the file system can promise that the bytes are stored.
fn flush_to_disk(file: &File) -> io::Result<()> {
    let outcome = file.sync_all();
    // Network shares refuse macOS's full flush, and some refuse even a plain one.
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        let is_unsupported =
            |errno| [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::INVAL, Errno::NOSYS].contains(&errno);
        if outcome.as_ref().err().and_then(Errno::from_io_error).is_some_and(is_unsupported) {
            return rustix::fs::fsync(file)
                .or_else(|errno| if is_unsupported(errno) { Ok(()) } else { Err(errno.into()) });
        }
    }
    outcome
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn failure(path: &Path, error: &io::Error) -> Error {
    let cause = match (error.kind(), folder_of(path).exists()) {
        (io::ErrorKind::NotFound, false) => "its folder does not exist".into(),
        (io::ErrorKind::NotFound, true) => "its folder takes no new files".into(),
        _ => describe(error),
    };
    Error::Write { path: path.into(), cause }
}

fn temporary_for(path: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(old) if !old.is_file() => return Err(io::Error::other("it is not an ordinary file")),
        Some(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        _ => {}
    }
    // Made by hand so that it gets a new file's usual permissions rather than private ones.
    let mut uninterrupted = Uninterrupted::begin();
    let file = tempfile::Builder::new().prefix(".lodsmith-").make_in(folder_of(path), |path| File::create_new(path))?;
    uninterrupted.note_temporary_file(file.path().into());
    if let Some(old) = existing {
        // FAT and many shares have no permissions to set.
        _ = file.as_file().set_permissions(old.permissions());
    }
    Ok(file)
}

fn write_buffered(out: &mut dyn Write, write: impl FnOnce(&mut FileWriter) -> io::Result<()>) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(1 << 18, out);
    write(&mut writer)?;
    writer.flush()
}

/// One file alone.
pub(crate) fn write_with(path: &Path, write: impl FnOnce(&mut FileWriter) -> io::Result<()>) -> Result<()> {
    let mut staging = Staging::default();
    staging.add(path, write)?;
    staging.commit().map(drop)
}

pub(crate) fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, |out| out.write_all(bytes))
}

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_in_any_file_leaves_every_old_one_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let first = folder.path().join("first");
        let second = folder.path().join("second");
        fs::write(&first, "old").unwrap();
        let mut staging = Staging::default();
        staging.add(&first, |out| out.write_all(b"new")).unwrap();
        let error = staging.add(&second, |_| Err(io::Error::other("disk full"))).unwrap_err();
        drop(staging);
        assert!(error.to_string().ends_with("second: disk full"));
        assert_eq!(fs::read_to_string(&first).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_link_to_a_file_that_does_not_exist_yet_is_written_through() {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink("target", folder.path().join("link")).unwrap();
        write_bytes(&folder.path().join("link"), b"new").unwrap();
        assert_eq!(fs::read_to_string(folder.path().join("target")).unwrap(), "new");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_file_that_cannot_be_flushed_is_no_failure() {
        let device = File::options().write(true).open("/dev/null").unwrap();
        assert!(device.sync_all().is_err() && flush_to_disk(&device).is_ok());
    }
}
