//! Reading a `.pm` that is one stream of levels, as far as its bytes go.

use super::asset_chunks;
use super::header::{CARRIED, END, HEAD, LEVELS, PmHeader, SCENE, SIGNATURE, TEXTURE, VERSION, WEIGHTS};
use super::levels::{LevelCodec, LevelError};
use crate::io::chunks::{self, Chunk};
use crate::io::error::{CutOff, ReadError, Truncation};
use crate::mesh::Paint;
use crate::progressive::{History, ProgressiveMesh};
use glam::Vec4;

pub enum Layout {
    Stream(Decoded),
    /// Only the header was read.
    Blocks,
}

pub struct Decoded {
    pub levels: ProgressiveMesh,
    pub cut_off: Option<CutOff>,
}

impl Decoded {
    pub fn into_whole(self) -> Result<ProgressiveMesh, ReadError> {
        if let Some(cut_off) = self.cut_off {
            return Err(cut_off.into());
        }
        check_range(&self.levels)?;
        Ok(self.levels)
    }
}

pub fn check_range(levels: &ProgressiveMesh) -> Result<(), ReadError> {
    let layer = &levels.history().layers[0];
    let edited = layer.edits.iter().map(|edit| Vec4::from(edit.fine));
    if layer.values.iter().copied().chain(edited).any(|position| position.abs().max_element() > 1e30) {
        return Err(ReadError::over_limit("it has a position beyond 1e30"));
    }
    Ok(())
}

pub fn read(bytes: &[u8]) -> Result<Layout, ReadError> {
    read_past(bytes, |_| usize::MAX)
}

/// Decodes levels until one has more faces than `enough` gives for the model's. The rest is only checksummed.
pub fn read_past(bytes: &[u8], enough: impl Fn(usize) -> usize) -> Result<Layout, ReadError> {
    let mut rest = chunks::after_start(bytes, SIGNATURE, VERSION, ".pm")?;
    let mut reader: Option<StreamReader> = None;
    loop {
        let offset = bytes.len() - rest.len();
        let located = |error: ReadError| error.at_byte(offset);
        let Some(chunk) = chunks::next(&mut rest).map_err(located)? else { break };
        match &mut reader {
            Some(reader) => reader.take(&chunk).map_err(located)?,
            None if chunk.is_whole => {
                let header = PmHeader::parse(&chunk).map_err(located)?;
                if !header.blocks.is_empty() {
                    return Ok(Layout::Blocks);
                }
                // The header of an instanced model does not count the copies.
                let enough_faces = if header.prototypes_only { usize::MAX } else { enough(header.faces) };
                // A header may claim any number, but each face takes at least three bytes.
                let likely_faces = header.faces.min(enough_faces).min(bytes.len() / 3);
                reader.insert(StreamReader::new(header, enough_faces)).codec.reserve(likely_faces);
            }
            None => break,
        }
    }
    match reader {
        Some(reader) if !reader.history.face_counts.is_empty() => reader.finish().map(Layout::Stream),
        _ => Err(ReadError::Truncated(Truncation::InBaseMesh).at_byte(bytes.len())),
    }
}

struct StreamReader {
    history: History,
    codec: LevelCodec,
    promised_faces: usize,
    enough_faces: usize,
    has_skipped_levels: bool,
    awaits_scene: bool,
    awaits_carried: bool,
    prototypes_only: bool,
    textures_read: usize,
    is_done: bool,
}

impl StreamReader {
    fn new(header: PmHeader, enough_faces: usize) -> Self {
        let history = History::new(header.attributes.clone(), header.asset(), header.provenance);
        Self {
            codec: LevelCodec::new(&history, header.has_carried),
            awaits_scene: header.has_scene,
            awaits_carried: header.has_carried,
            prototypes_only: header.prototypes_only,
            history,
            promised_faces: header.faces,
            enough_faces,
            has_skipped_levels: false,
            textures_read: 0,
            is_done: false,
        }
    }

    fn faces(&self) -> usize {
        self.history.face_counts.last().map_or(0, |&faces| faces as usize)
    }

    fn take(&mut self, chunk: &Chunk) -> Result<(), ReadError> {
        match chunk.tag {
            _ if self.is_done => return Err(ReadError::malformed("there is more after its end")),
            LEVELS if self.faces() > self.enough_faces => self.has_skipped_levels = true,
            LEVELS if self.history.paint.is_empty() => return self.take_levels(chunk),
            _ if !chunk.is_whole => {}
            TEXTURE if self.textures_read < self.history.asset.appearance.textures.len() => {
                self.history.asset.appearance_mut().textures[self.textures_read].bytes = chunk.payload.to_vec();
                self.textures_read += 1;
            }
            SCENE if self.awaits_scene => {
                let scene = asset_chunks::decode_scene(chunk.payload)?;
                if !self.history.asset.appearance.fits(&scene) {
                    return Err(ReadError::malformed("its header names nodes or meshes that its scene lacks"));
                }
                self.history.asset.scene = Some(scene.into());
                self.awaits_scene = false;
            }
            CARRIED if self.awaits_carried => {
                self.history.asset.carried = Some(asset_chunks::decode_carried(chunk.payload)?.into());
                self.awaits_carried = false;
            }
            WEIGHTS => {
                let vertices = self.history.layers[0].values.len();
                let wanted = chunk.payload.get(..size_of::<Paint>() * vertices).filter(|_| self.has_skipped_levels);
                let paint = Paint::from_bytes(wanted.unwrap_or(chunk.payload), vertices);
                self.history.paint = paint.ok_or(ReadError::malformed("its weights do not fit its vertices"))?;
            }
            LEVELS | TEXTURE | HEAD | SCENE | CARRIED => return Err(ReadError::malformed("a chunk is out of place")),
            END => self.is_done = true,
            _ => return chunk.skip_unknown(),
        }
        Ok(())
    }

    fn take_levels(&mut self, chunk: &Chunk) -> Result<(), ReadError> {
        let mut records = chunk.payload;
        while !records.is_empty() {
            let level = self.history.face_counts.len();
            match self.codec.read_level(&mut self.history, &mut records) {
                Ok(()) => {}
                Err(LevelError::Truncated) if !chunk.is_whole => break,
                Err(LevelError::Truncated) => {
                    return Err(ReadError::malformed(format!("level {level} runs past the end of its chunk")));
                }
                Err(LevelError::Malformed(cause)) => {
                    return Err(ReadError::malformed(format!("level {level} is broken: {cause}")));
                }
            }
        }
        Ok(())
    }

    /// Copies are made from prototypes, so the base mesh must have some, and if the header says so nothing else.
    fn check_prototypes(&self) -> Result<(), ReadError> {
        let History { asset, face_submeshes, face_counts, .. } = &self.history;
        let is_copy = |face: usize| asset.appearance.is_copy(face_submeshes.get(face).copied().unwrap_or(0));
        let mut base = 0..face_counts.first().map_or(0, |&count| count as usize);
        let mut all = 0..face_counts.last().map_or(0, |&count| count as usize);
        if asset.appearance.has_copies() && (base.all(is_copy) || (self.prototypes_only && all.any(is_copy))) {
            return Err(ReadError::malformed("it has a copy of an instanced mesh where the prototype should be"));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Decoded, ReadError> {
        if self.has_skipped_levels {
            self.history.omitted_faces = self.promised_faces.saturating_sub(self.faces());
        }
        let faces = self.faces() + self.history.omitted_faces;
        let lacks_asset = self.awaits_scene || self.awaits_carried;
        let is_complete = !lacks_asset
            && faces == self.promised_faces
            && self.textures_read == self.history.asset.appearance.textures.len();
        if self.is_done && !is_complete {
            return Err(ReadError::malformed(format!(
                "its header claims {} faces and textures that it does not hold",
                self.promised_faces
            )));
        }
        let cut_off = (!self.is_done).then_some(CutOff { faces, promised_faces: self.promised_faces });

        // A scene without its skin weights and morph targets would be no valid glTF.
        let History { asset, face_sources, .. } = &mut self.history;
        if lacks_asset {
            asset.scene = None;
            asset.carried = None;
            face_sources.clear();
        }
        if asset
            .carried
            .as_ref()
            .is_some_and(|carried| face_sources.iter().any(|&face| face as usize >= carried.faces.len()))
        {
            return Err(ReadError::malformed("a face comes from one that its carried values lack"));
        }
        self.check_prototypes()?;
        let levels = ProgressiveMesh::new(self.history);
        check_wedges(&levels)?;
        Ok(Decoded { levels: if self.prototypes_only { levels.with_copies()? } else { levels }, cut_off })
    }
}

/// The finest level may be simplified again, which relies on each wedge belonging to one vertex.
fn check_wedges(levels: &ProgressiveMesh) -> Result<(), ReadError> {
    if levels.attributes().is_empty() {
        return Ok(());
    }
    let mut finest = levels.cursor();
    finest.seek(levels.finest_level());
    let vertices = finest.layers[0].corners.as_flattened();
    for layer in &finest.layers[1..] {
        let mut owners = vec![None; layer.values.len()];
        for (&wedge, &vertex) in layer.corners.as_flattened().iter().zip(vertices) {
            if *owners[wedge as usize].get_or_insert(vertex) != vertex {
                return Err(ReadError::malformed("two of its vertices share one wedge"));
            }
        }
    }
    Ok(())
}
