//! From a `.pm` file to a progressive mesh.

use super::levels::{Codec, Fault};
use super::{END, HEAD, Head, LEVELS, SIGNATURE, TEXTURE, VERSION, WEIGHTS};
use crate::io::chunks::{self, Chunk};
use crate::mesh::Paint;
use crate::progressive::{History, ProgressiveMesh};
use crate::words;
use std::sync::Arc;

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
    read_either(bytes, false, warnings)
}

/// One that lies inside another file, and so must be whole.
pub fn read_inner(bytes: &[u8], is_block: bool) -> Result<ProgressiveMesh, String> {
    let mut warnings = Vec::new();
    read_either(bytes, is_block, &mut warnings)
        .and_then(|levels| warnings.pop().map_or_else(|| unless_vast(levels), Err))
}

pub fn unless_vast(levels: ProgressiveMesh) -> Result<ProgressiveMesh, String> {
    let layer = &levels.0.layers[0];
    let is_vast = |position: glam::Vec4| position.abs().max_element() > 1e30;
    match layer.values.iter().copied().chain(layer.edits.iter().map(|edit| edit.fine.into())).any(is_vast) {
        true => Err("it has a position beyond 1e30".into()),
        false => Ok(levels),
    }
}

fn read_either(bytes: &[u8], is_block: bool, warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
    let mut rest = chunks::after_start(bytes, SIGNATURE, VERSION, ".pm")?;
    let mut reader: Option<Reader> = None;
    loop {
        let at = bytes.len() - rest.len();
        let placed = |cause: String| format!("byte {at}: {cause}");
        let Some(chunk) = chunks::next(&mut rest).map_err(placed)? else { break };
        match &mut reader {
            Some(reader) => reader.take(&chunk).map_err(placed)?,
            None if chunk.is_whole => match Head::parse(&chunk).map_err(placed)? {
                head if head.blocks.is_empty() => reader = Some(Reader::new(head)),
                _ if is_block => return Err("a block is itself in blocks".into()),
                _ => return super::blocks::read(bytes, warnings),
            },
            None => break,
        }
    }
    let reader = reader.filter(|reader| !reader.history.face_counts.is_empty());
    reader
        .ok_or_else(|| format!("byte {}: it is truncated before its base mesh is whole", bytes.len()))?
        .finish(warnings)
}

struct Reader {
    history: History,
    codec: Codec,
    promised_faces: usize,
    textures_read: usize,
    is_done: bool,
}

impl Reader {
    fn new(head: Head) -> Self {
        let history = History::new(head.attributes.clone(), head.common(), head.provenance);
        Self { codec: Codec::new(&history), history, promised_faces: head.faces, textures_read: 0, is_done: false }
    }

    fn take(&mut self, chunk: &Chunk) -> Result<(), String> {
        match chunk.tag {
            _ if self.is_done => return Err("there is more after its end".into()),
            LEVELS if self.history.paint.is_empty() => return self.take_levels(chunk),
            _ if !chunk.is_whole => {}
            TEXTURE if self.textures_read < self.history.common.appearance.textures.len() => {
                Arc::make_mut(&mut self.history.common.appearance).textures[self.textures_read].bytes =
                    chunk.payload.to_vec();
                self.textures_read += 1;
            }
            WEIGHTS => {
                let paint = Paint::from_bytes(chunk.payload, self.history.layers[0].values.len());
                self.history.paint = paint.ok_or("its weights do not fit its vertices")?;
            }
            LEVELS | TEXTURE | HEAD => return Err("a chunk is out of place".into()),
            END => self.is_done = true,
            _ => return chunk.skip_unknown(),
        }
        Ok(())
    }

    fn take_levels(&mut self, chunk: &Chunk) -> Result<(), String> {
        let mut records = chunk.payload;
        while !records.is_empty() {
            let level = self.history.face_counts.len();
            match self.codec.read_level(&mut self.history, &mut records) {
                Ok(()) => {}
                Err(Fault::Short) if !chunk.is_whole => break,
                Err(Fault::Short) => return Err(format!("level {level} runs past the end of its chunk")),
                Err(Fault::Broken(cause)) => return Err(format!("level {level} is broken: {cause}")),
            }
        }
        Ok(())
    }

    fn finish(self, warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
        let faces = self.history.face_counts.last().map_or(0, |&faces| faces as usize);
        let is_complete =
            faces == self.promised_faces && self.textures_read == self.history.common.appearance.textures.len();
        if self.is_done && !is_complete {
            return Err(format!("its header claims {} faces and textures that it does not hold", self.promised_faces));
        } else if !self.is_done {
            warnings.push(cut_off(faces, self.promised_faces));
        }

        Ok(ProgressiveMesh(Arc::new(self.history)))
    }
}

pub fn cut_off(faces: usize, promised: usize) -> String {
    format!("the file is cut off: it opens at {} of {}", words::grouped(faces), words::faces(promised))
}
