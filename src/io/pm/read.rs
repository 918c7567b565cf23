//! From a `.pm` file to a progressive mesh.

use super::levels::{Codec, Fault};
use super::{END, HEAD, Head, LEVELS, SIGNATURE, TEXTURE, VERSION, WEIGHTS};
use crate::io::chunks::{self, Chunk};
use crate::mesh::{Common, Grid, Paint};
use crate::progressive::{History, ProgressiveMesh};
use crate::words;
use std::sync::Arc;

pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
    let mut rest = chunks::after_start(bytes, SIGNATURE, VERSION, ".pm")?;
    let mut reader: Option<Reader> = None;
    loop {
        let at = bytes.len() - rest.len();
        let placed = |cause: String| format!("byte {at}: {cause}");
        let Some(chunk) = chunks::next(&mut rest).map_err(placed)? else { break };
        match &mut reader {
            Some(reader) => reader.take(&chunk).map_err(placed)?,
            None if chunk.is_whole => reader = Some(Reader::new(&chunk).map_err(placed)?),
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
    fn new(chunk: &Chunk) -> Result<Self, String> {
        if chunk.tag != HEAD {
            return Err("its first chunk is not HEAD".into());
        }
        let head: Head = serde_json::from_slice(chunk.payload)
            .map_err(|error| format!("its header is broken: {}", words::one_line(&error.to_string())))?;
        let is_sound = |Grid { columns, rows, spacing }| columns.min(rows) >= 2 && spacing.min_element() > 0.0;
        if !head.appearance.is_consistent()
            || !head.attributes.is_sorted_by(|a, b| a < b)
            || !head.grid.is_none_or(is_sound)
        {
            return Err("its header contradicts itself".into());
        }
        let common = Common { origin: head.origin, grid: head.grid, appearance: Arc::new(head.appearance) };
        let history = History::new(head.attributes, common, head.recipe);
        Ok(Self { codec: Codec::new(&history), history, promised_faces: head.faces, textures_read: 0, is_done: false })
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

    fn finish(mut self, warnings: &mut Vec<String>) -> Result<ProgressiveMesh, String> {
        let faces = self.history.face_counts.last().map_or(0, |&faces| faces as usize);
        let is_complete =
            faces == self.promised_faces && self.textures_read == self.history.common.appearance.textures.len();
        if self.is_done && !is_complete {
            return Err(format!("its header claims {} faces and textures that it does not hold", self.promised_faces));
        } else if !self.is_done {
            warnings.push(format!(
                "the file is cut off: it opens at {} of {}",
                words::grouped(faces),
                words::faces(self.promised_faces)
            ));
        }
        if !is_complete {
            // Its finest level is no longer the grid.
            self.history.common.grid = None;
        }
        Ok(ProgressiveMesh(Arc::new(self.history)))
    }
}
