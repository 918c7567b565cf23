//! Writing files so that a failure or a kill leaves the old ones whole.

use super::error::describe;
use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Files that are written under temporary names, and take their real ones only when all are whole.
#[derive(Default)]
pub(crate) struct Staging {
    files: Vec<StagedFile>,
}

struct StagedFile {
    temporary: NamedTempFile,
    target: PathBuf,
}

pub(crate) type FileWriter<'a> = BufWriter<&'a mut File>;

impl Staging {
    pub fn add(&mut self, path: &Path, write: impl FnOnce(&mut FileWriter) -> io::Result<()>) -> Result<()> {
        // Writing through a link changes the file that it points to, as a plain write would.
        let target = fs::canonicalize(path).unwrap_or_else(|_| end_of_links(path));
        let temporary = stage(&target, write).map_err(|error| failure(path, &error))?;
        self.files.push(StagedFile { temporary, target });
        Ok(())
    }

    /// Where the bytes are that `path` will have.
    pub fn current<'a>(&'a self, path: &'a Path) -> &'a Path {
        self.files.iter().find(|file| file.target == path).map_or(path, |file| file.temporary.path())
    }

    pub fn commit(self) -> Result<()> {
        for StagedFile { temporary, target } in self.files {
            temporary.persist(&target).map_err(|refusal| failure(&target, &refusal.error))?;
        }
        Ok(())
    }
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

fn failure(path: &Path, error: &io::Error) -> Error {
    let cause = match (error.kind(), path.parent().is_some_and(Path::exists)) {
        (io::ErrorKind::NotFound, false) => "its folder does not exist".into(),
        (io::ErrorKind::NotFound, true) => "its folder takes no new files".into(),
        _ => describe(error),
    };
    Error::Write { path: path.into(), cause }
}

fn stage(path: &Path, write: impl FnOnce(&mut FileWriter) -> io::Result<()>) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(old) if !old.is_file() => return Err(io::Error::other("it is not an ordinary file")),
        Some(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        _ => {}
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Made by hand so that it gets a new file's usual permissions rather than private ones.
    let mut file = tempfile::Builder::new().prefix(".lodsmith-").make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = existing {
        // FAT and many shares have no permissions to set.
        _ = file.as_file().set_permissions(old.permissions());
    }
    let mut writer = BufWriter::with_capacity(1 << 18, file.as_file_mut());
    write(&mut writer)?;
    writer.flush()?;
    drop(writer);
    flush_to_disk(file.as_file())?;
    Ok(file)
}

/// One file alone.
pub(crate) fn write_with(path: &Path, write: impl FnOnce(&mut FileWriter) -> io::Result<()>) -> Result<()> {
    let mut staging = Staging::default();
    staging.add(path, write)?;
    staging.commit()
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
