//! The container of our own formats: a signature, a version, then checksummed chunks.

use super::error::ReadError;
use std::io::{self, Write};

pub const START_BYTES: usize = 12;
pub const HEADER_BYTES: usize = 12;
pub const CHECKSUM_BYTES: usize = 4;

pub fn write_start(out: &mut dyn Write, signature: &[u8; 8], version: u32) -> io::Result<()> {
    out.write_all(signature)?;
    out.write_all(&version.to_le_bytes())
}

pub fn write(out: &mut dyn Write, tag: [u8; 4], payload: &[u8]) -> io::Result<()> {
    let length =
        u32::try_from(payload.len()).map_err(|_| io::Error::other("a part of it would be larger than 4 GB"))?;
    let header = [tag, length.to_le_bytes()].concat();
    for bytes in [&header[..], payload] {
        out.write_all(bytes)?;
        out.write_all(&crc32fast::hash(bytes).to_le_bytes())?;
    }
    Ok(())
}

/// The bytes after a file's signature and version.
pub fn after_start<'a>(bytes: &'a [u8], signature: &[u8; 8], newest: u32, kind: &str) -> Result<&'a [u8], ReadError> {
    let rest = bytes
        .strip_prefix(signature)
        .ok_or_else(|| ReadError::malformed(format!("it is not a Lodsmith {kind} file")))?;
    let (&version, rest) = rest.split_first_chunk().ok_or(ReadError::TRUNCATED)?;
    let version = u32::from_le_bytes(version);
    if !(1..=newest).contains(&version) {
        return Err(ReadError::unsupported(format!(
            "it is a {kind} file of version {version}, and this Lodsmith reads up to {newest}"
        )));
    }
    Ok(rest)
}

pub struct Chunk<'a> {
    pub tag: [u8; 4],
    pub payload: &'a [u8],
    /// If not, the bytes end inside it, and what there is of it is unchecked.
    pub is_whole: bool,
}

impl Chunk<'_> {
    /// A later version may add chunks that an older reader can do without: their tags are lower case.
    pub fn skip_unknown(&self) -> Result<(), ReadError> {
        if self.tag[0].is_ascii_lowercase() {
            return Ok(());
        }
        Err(ReadError::unsupported(format!(
            "it has a chunk \"{}\" that is unknown or out of place",
            self.tag.escape_ascii()
        )))
    }
}

/// Takes the next chunk off `bytes`, or returns `None` if not even its header is there.
pub fn next<'a>(bytes: &mut &'a [u8]) -> Result<Option<Chunk<'a>>, ReadError> {
    let Some((header, rest)) = bytes.split_first_chunk::<HEADER_BYTES>() else { return Ok(None) };
    verify(&header[..8], &header[8..])?;
    let [tag, length, _] = bytemuck::cast::<_, [[u8; 4]; 3]>(*header);
    let (payload, rest) = rest.split_at((u32::from_le_bytes(length) as usize).min(rest.len()));
    let checksum = rest.get(..CHECKSUM_BYTES);
    if let Some(checksum) = checksum {
        verify(payload, checksum)?;
    }
    *bytes = rest.get(CHECKSUM_BYTES..).unwrap_or_default();
    Ok(Some(Chunk { tag, payload, is_whole: checksum.is_some() }))
}

fn verify(bytes: &[u8], checksum: &[u8]) -> Result<(), ReadError> {
    if crc32fast::hash(bytes).to_le_bytes() != checksum {
        return Err(ReadError::malformed("it is damaged: a checksum does not match"));
    }
    Ok(())
}
