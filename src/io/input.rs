//! The bytes of a file, or of standard input.

use super::error::ReadError;
use std::io::Read;
use std::path::Path;

/// The path `-` stands for a `.pm` on standard input.
pub(crate) fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let bytes = if is_pipe(path) {
        let mut piped = Vec::new();
        std::io::stdin().read_to_end(&mut piped)?;
        piped
    } else {
        std::fs::read(path)?
    };
    if bytes.is_empty() { Err(ReadError::Empty) } else { Ok(bytes) }
}
