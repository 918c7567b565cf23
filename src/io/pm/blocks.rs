//! Reading a `.pm` in blocks. Each block is a small `.pm` of its own, which is read when it is needed.

use super::header::{BLOCK, END, GRID, HEAD, PmHeader, SIGNATURE, TEXTURE, VERSION};
use super::stream::{self, Decoded, Layout};
use crate::io::chunks::{self, CHECKSUM_BYTES, Chunk, HEADER_BYTES, START_BYTES};
use crate::io::error::{CutOff, Location, ReadError, Truncation};
use crate::progressive::{BlockError, Blocks, ProgressiveMesh};
use crate::terrain::HeightField;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex};

/// The file's blocks with none of them read yet, or `None` if it is not a whole `.pm` in blocks.
pub fn open_blocks(path: &Path) -> Option<Arc<Blocks>> {
    let file = std::fs::File::open(path).ok()?;
    let BlockFile { blocks, is_whole } = open(file).ok()?;
    is_whole.then(|| Arc::new(blocks))
}

pub(super) fn read(bytes: &[u8]) -> Result<Decoded, ReadError> {
    let BlockFile { blocks, is_whole } = open(io::Cursor::new(bytes.to_vec()))?;
    let promised_faces = blocks.faces;
    let mut levels = Arc::new(blocks).stitched()?;
    if is_whole {
        return Ok(Decoded { levels, cut_off: None });
    }
    levels.history_mut().blocks = None;
    let cut_off = CutOff { faces: levels.finest_faces(), promised_faces };
    Ok(Decoded { levels, cut_off: Some(cut_off) })
}

struct BlockFile {
    blocks: Blocks,
    /// If not, it has only the blocks that are, and no heights.
    is_whole: bool,
}

/// Where a whole chunk lies in a file.
#[derive(Clone, Copy)]
struct ChunkSpan {
    tag: [u8; 4],
    start: u64,
    bytes: usize,
}

impl ChunkSpan {
    fn read<T>(
        self,
        file: &Mutex<impl Read + Seek>,
        parse: impl FnOnce(&Chunk) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        let mut bytes = vec![0; self.bytes];
        let mut file = file.lock().map_err(|_| io::Error::other("it could not be read"))?;
        file.seek(SeekFrom::Start(self.start))?;
        file.read_exact(&mut bytes)?;
        drop(file);
        let parsed = match chunks::next(&mut &bytes[..]) {
            Ok(Some(chunk)) if chunk.is_whole => parse(&chunk),
            Ok(_) => Err(ReadError::malformed("it has changed")),
            Err(error) => Err(error),
        };
        parsed.map_err(|error| error.at(Location::Byte(self.start)))
    }
}

/// Finds the whole chunks from their headers alone.
fn find_chunks(file: &mut (impl Read + Seek)) -> Result<Vec<ChunkSpan>, ReadError> {
    let mut header = [0; HEADER_BYTES];
    file.read_exact(&mut header[..START_BYTES])?;
    chunks::after_start(&header, SIGNATURE, VERSION, ".pm")?;
    let length = file.seek(SeekFrom::End(0))?;
    let mut spans = Vec::new();
    let mut start = START_BYTES as u64;
    while file.seek(SeekFrom::Start(start)).is_ok() && file.read_exact(&mut header).is_ok() {
        let chunk = chunks::next(&mut &header[..]).map_err(|error| error.at(Location::Byte(start)))?;
        let chunk = chunk.ok_or(ReadError::TRUNCATED)?;
        if ![HEAD, TEXTURE, BLOCK, GRID, END].contains(&chunk.tag) {
            chunk.skip_unknown()?;
        }
        let payload_bytes = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
        let bytes = HEADER_BYTES + payload_bytes + CHECKSUM_BYTES;
        if start + bytes as u64 <= length {
            spans.push(ChunkSpan { tag: chunk.tag, start, bytes });
        }
        start += bytes as u64;
    }
    Ok(spans)
}

fn open(mut file: impl Read + Seek + Send + 'static) -> Result<BlockFile, ReadError> {
    let spans = find_chunks(&mut file)?;
    let tagged = |tag: [u8; 4]| spans.iter().copied().filter(move |span| span.tag == tag);
    let file = Mutex::new(file);
    let mut header = spans.first().ok_or(ReadError::TRUNCATED)?.read(&file, PmHeader::parse)?;
    for (texture, span) in header.appearance.textures.iter_mut().zip(tagged(TEXTURE)) {
        texture.bytes = span.read(&file, |chunk| Ok(chunk.payload.to_vec()))?;
    }
    let stored: Vec<_> = tagged(BLOCK).collect();
    let grid = match header.grid {
        Some(grid) if !stored.is_empty() && !header.blocks.is_empty() => grid,
        _ => return Err(ReadError::Truncated(Truncation::InBaseMesh)),
    };
    let heights = match tagged(GRID).next() {
        Some(span) => span.read(&file, |chunk| Ok(parse_heights(chunk)))?,
        None => Vec::new(),
    };
    let is_whole = tagged(END).next().is_some();
    let has_sound_grid =
        heights.len() == grid.columns * grid.rows && !heights.iter().any(|height| height.is_infinite());
    if is_whole && (stored.len() != header.blocks.len() || !has_sound_grid) {
        return Err(ReadError::malformed("its header claims blocks or a grid that it does not hold"));
    }
    header.blocks.truncate(stored.len());
    let load = move |index: usize| {
        stored[index].read(&file, parse_block).map_err(|error| BlockError::Unreadable(error.into()))
    };
    let blocks = Blocks {
        ground: Arc::new(HeightField { grid, heights }),
        asset: header.asset(),
        provenance: header.provenance,
        faces: header.faces,
        list: header.blocks,
        load: Box::new(load),
    };
    Ok(BlockFile { blocks, is_whole })
}

fn parse_heights(chunk: &Chunk) -> Vec<f32> {
    chunk.payload.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect()
}

fn parse_block(chunk: &Chunk) -> Result<ProgressiveMesh, ReadError> {
    match stream::read(chunk.payload)? {
        Layout::Stream(decoded) => decoded.into_whole(),
        Layout::Blocks => Err(ReadError::malformed("a block is itself in blocks")),
    }
}
