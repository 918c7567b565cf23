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
    /// A fault of Lodsmith's own ended one file of several, or one job of the editor.
    #[error("Lodsmith hit an internal error: {0}")]
    Internal(String),
}

impl Error {
    /// The public form of one of the crate's own errors, where no file is to blame.
    pub(crate) fn invalid(cause: impl std::error::Error) -> Self {
        Self::Invalid(cause.to_string())
    }
}

/// A bug in one piece of work must not take the others with it.
pub(crate) fn catching_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(message.unwrap_or("it gave no reason").into()))
    })
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
