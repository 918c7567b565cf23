//! The one error type of the library.

use std::path::PathBuf;

/// Why an operation did not finish. Its text is written for the user and names the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file is missing, unreadable or broken.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What is wrong, with the line or byte where one applies.
        cause: String,
    },
    /// A file was not written. Whatever was at its path is still there.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: String,
    },
    /// An argument makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// The public form of one of the crate's own errors, where no file is to blame.
    pub(crate) fn invalid(cause: impl std::error::Error) -> Self {
        Self::Invalid(cause.to_string())
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
