//! A `.pm` in blocks. Each block is a small `.pm` of its own, which is read when it is needed.

use super::{BLOCK, END, GRID, HEAD, Head, SIGNATURE, TEXTURE, VERSION};
use crate::io::chunks::{self, CHECKSUM_BYTES, HEADER_BYTES, START_BYTES};
use crate::io::describe;
use crate::progressive::{Blocks, ProgressiveMesh};
use crate::terrain::HeightField;
use rayon::prelude::*;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

pub fn write_blocks(blocks: &Blocks, out: &mut dyn Write) -> io::Result<()> {
    let head = Head { blocks: blocks.list.clone(), ..Head::new(blocks.faces, &[], &blocks.common, &blocks.provenance) };
    chunks::write_start(out, SIGNATURE, VERSION)?;
    chunks::write(out, HEAD, &serde_json::to_vec(&head)?)?;
    blocks.common.appearance.textures.iter().try_for_each(|texture| chunks::write(out, TEXTURE, &texture.bytes))?;
    for batch in (0..blocks.list.len()).collect::<Vec<_>>().chunks(16) {
        let encoded: Vec<_> = batch
            .par_iter()
            .map(|&index| super::to_bytes(&(blocks.load)(index).map_err(io::Error::other)?))
            .collect::<io::Result<_>>()?;
        encoded.iter().try_for_each(|bytes| chunks::write(out, BLOCK, bytes))?;
    }
    chunks::write(
        out,
        GRID,
        &blocks.ground.heights.iter().flat_map(|height| height.to_le_bytes()).collect::<Vec<_>>(),
    )?;
    chunks::write(out, END, &[])
}

/// The file's blocks with none of them read yet, or `None` if it is not a whole `.pm` in blocks.
pub fn open_blocks(path: &Path) -> Option<Arc<Blocks>> {
    index(std::fs::File::open(path).ok()?).ok().filter(|(_, is_whole)| *is_whole).map(|(blocks, _)| Arc::new(blocks))
}

pub(super) fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
    let (blocks, is_whole) = index(io::Cursor::new(bytes.to_vec()))?;
    let (promised, mut levels) = (blocks.faces, Arc::new(blocks).stitched()?);
    if !is_whole {
        warnings.push(super::read::cut_off(levels.original_faces(), promised));
        Arc::get_mut(&mut levels.0).into_iter().for_each(|history| history.blocks = None);
    }
    Ok(levels)
}

/// Where a whole chunk lies in a file.
#[derive(Clone, Copy)]
struct Span {
    start: u64,
    bytes: usize,
}

impl Span {
    fn read<T>(
        self,
        file: &Mutex<impl Read + Seek>,
        take: impl FnOnce(&chunks::Chunk) -> Result<T, String>,
    ) -> Result<T, String> {
        let mut bytes = vec![0; self.bytes];
        let mut file = file.lock().map_err(|_| "it could not be read")?;
        file.seek(SeekFrom::Start(self.start))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| describe(&error))?;
        drop(file);
        let chunk = chunks::next(&mut &bytes[..])
            .and_then(|chunk| chunk.filter(|chunk| chunk.is_whole).ok_or_else(|| "it has changed".into()));
        chunk.and_then(|chunk| take(&chunk)).map_err(|cause| format!("byte {}: {cause}", self.start))
    }
}

/// Also says whether the file is whole. If not, it has only the blocks that are, and no heights.
fn index(mut file: impl Read + Seek + Send + 'static) -> Result<(Blocks, bool), String> {
    let (mut header, mut spans) = ([0; HEADER_BYTES], Vec::new());
    file.read_exact(&mut header[..START_BYTES]).map_err(|error| describe(&error))?;
    chunks::after_start(&header, SIGNATURE, VERSION, ".pm")?;
    let (length, mut start) = (file.seek(SeekFrom::End(0)).map_err(|error| describe(&error))?, START_BYTES as u64);
    while file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut header)).is_ok() {
        let chunk = chunks::next(&mut &header[..])
            .map_err(|cause| format!("byte {start}: {cause}"))?
            .ok_or("it is truncated")?;
        let bytes =
            HEADER_BYTES + u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize + CHECKSUM_BYTES;
        if ![HEAD, TEXTURE, BLOCK, GRID, END].contains(&chunk.tag) {
            chunk.skip_unknown()?;
        }
        spans.extend((start + bytes as u64 <= length).then_some((chunk.tag, Span { start, bytes })));
        start += bytes as u64;
    }
    let (file, tagged) =
        (Mutex::new(file), |tag: [u8; 4]| spans.iter().filter(move |span| span.0 == tag).map(|span| span.1));
    let mut head = spans.first().ok_or("it is truncated")?.1.read(&file, Head::parse)?;
    for (texture, span) in head.appearance.textures.iter_mut().zip(tagged(TEXTURE)) {
        texture.bytes = span.read(&file, |chunk| Ok(chunk.payload.to_vec()))?;
    }
    let (stored, is_whole): (Vec<_>, _) = (tagged(BLOCK).collect(), tagged(END).next().is_some());
    let grid = head
        .grid
        .filter(|_| !stored.is_empty() && !head.blocks.is_empty())
        .ok_or("it is truncated before its base mesh is whole")?;
    let heights = tagged(GRID).next().map(|span| {
        span.read(&file, |chunk| Ok(chunk.payload.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)).collect()))
    });
    let heights: Vec<f32> = heights.transpose()?.unwrap_or_default();
    if is_whole
        && (stored.len() != head.blocks.len()
            || heights.len() != grid.columns * grid.rows
            || heights.iter().any(|height| height.is_infinite()))
    {
        return Err("its header claims blocks or a grid that it does not hold".into());
    }
    head.blocks.truncate(stored.len());
    let load = move |index: usize| stored[index].read(&file, |chunk| super::read::read_inner(chunk.payload, true));
    let (ground, common) = (Arc::new(HeightField { grid, heights }), head.common());
    Ok((
        Blocks {
            ground,
            common,
            provenance: head.provenance,
            faces: head.faces,
            list: head.blocks,
            load: Box::new(load),
        },
        is_whole,
    ))
}
