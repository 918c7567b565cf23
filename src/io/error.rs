//! Why a file could not be read. Each text follows "cannot read FILE: ".

use super::format::WrongExtension;
use crate::error::Error;
use crate::mesh::MeshError;
use crate::progressive::BlockError;
use crate::words;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error("{}", describe(.0))]
    Io(#[from] std::io::Error),
    #[error("it was not found")]
    NotFound,
    #[error("it is a folder")]
    IsFolder,
    #[error("it is empty")]
    Empty,
    #[error(transparent)]
    WrongExtension(#[from] WrongExtension),
    #[error("it is truncated{0}")]
    Truncated(Truncation),
    /// Levels that must be whole are not.
    #[error(transparent)]
    CutOff(#[from] CutOff),
    /// It breaks its format's rules.
    #[error("{0}")]
    Malformed(Cow<'static, str>),
    /// It may be sound, but is of a kind or a version that Lodsmith does not read.
    #[error("{0}")]
    Unsupported(Cow<'static, str>),
    /// It is larger than one of Lodsmith's limits.
    #[error("{0}")]
    OverLimit(Cow<'static, str>),
    /// It could be read if the user gave its size or its encoding.
    #[error("{0}")]
    NeedsOption(Cow<'static, str>),
    /// One of the options makes no sense.
    #[error("{0}")]
    InvalidOption(&'static str),
    #[error(transparent)]
    Weights(#[from] MissingWeights),
    #[error(transparent)]
    Mesh(#[from] MeshError),
    #[error(transparent)]
    Scene(#[from] crate::scene::SceneError),
    #[error(transparent)]
    Instance(#[from] crate::progressive::InstanceError),
    #[error(transparent)]
    Block(#[from] BlockError),
    #[error("cannot drape {}: {cause}", path.display())]
    Drape { path: PathBuf, cause: Box<ReadError> },
    #[error("{name}, which lies beside it: {cause}")]
    Sidecar { name: String, cause: Box<ReadError> },
    #[error("{location}: {cause}")]
    At { location: Location, cause: Box<ReadError> },
}

impl ReadError {
    pub const TRUNCATED: Self = Self::Truncated(Truncation::Unexplained);

    /// `evidence` says what is missing.
    pub fn truncated(evidence: impl Into<String>) -> Self {
        Self::Truncated(Truncation::Evidence(evidence.into()))
    }

    pub fn malformed(text: impl Into<Cow<'static, str>>) -> Self {
        Self::Malformed(text.into())
    }

    pub fn unsupported(text: impl Into<Cow<'static, str>>) -> Self {
        Self::Unsupported(text.into())
    }

    pub fn over_limit(text: impl Into<Cow<'static, str>>) -> Self {
        Self::OverLimit(text.into())
    }

    pub fn needs_option(text: impl Into<Cow<'static, str>>) -> Self {
        Self::NeedsOption(text.into())
    }

    pub fn at(self, location: Location) -> Self {
        Self::At { location, cause: Box::new(self) }
    }

    pub fn at_line(self, line: usize) -> Self {
        self.at(Location::Line(line))
    }

    pub fn at_byte(self, byte: usize) -> Self {
        self.at(Location::Byte(byte as u64))
    }

    /// The public error, which names the file.
    pub fn in_file(self, path: &Path) -> Error {
        Error::Read { path: path.into(), cause: self.to_string() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Location {
    /// Counted from 1.
    Line(usize),
    /// Counted from 0.
    Byte(u64),
}

impl std::fmt::Display for Location {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Byte(byte) => write!(formatter, "byte {byte}"),
        }
    }
}

/// What is known about a file's early end. Each text follows "it is truncated".
#[derive(Debug, thiserror::Error)]
pub(crate) enum Truncation {
    #[error("")]
    Unexplained,
    #[error(": {0}")]
    Evidence(String),
    #[error(" within its header")]
    InHeader,
    #[error(" before its base mesh is whole")]
    InBaseMesh,
    #[error(" before its base mesh of {vertices} vertices and {faces} faces is whole")]
    InCountedBaseMesh { vertices: usize, faces: usize },
    #[error(", after {read} of {claimed} {element} records")]
    InRecords { read: usize, claimed: usize, element: Box<str> },
}

/// A progressive mesh that ends before its finest level. In a file of its own, that is only a warning.
#[derive(Debug, thiserror::Error)]
#[error("the file is cut off: it opens at {} of {}", words::grouped(self.faces), words::faces(self.promised_faces))]
pub(crate) struct CutOff {
    pub faces: usize,
    pub promised_faces: usize,
}

/// A model lacks what its weights were to come from.
#[derive(Debug, thiserror::Error)]
pub(crate) enum MissingWeights {
    #[error("its vertices have no quality to take weights from")]
    NoQuality,
    #[error("it has no vertex colours to take weights from")]
    NoColours,
}

/// The system's words without its error number.
pub(crate) fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}
