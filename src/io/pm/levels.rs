//! The record of one level. Writer and reader replay the mesh in step, so a record can name
//! things by their place around the wedge that splits, in a byte or less.

use super::skim::{LikelySplit, likely_splits};
use super::varint::{read_value, read_varint, write_value, write_varint};
use crate::mesh::NONE;
use crate::progressive::{Edit, History, Layer, LayerState};
use glam::Vec4;
use smallvec::SmallVec;
use std::ops::Range;

/// Keeps the short references within one byte.
const MOST_NEARBY: usize = 96;
/// In levels: see [`LayerReplay::warm_up`].
const LOOK_AHEAD: usize = 64;

/// Why the record of a level could not be read.
pub enum LevelError {
    /// The bytes end inside a record.
    Truncated,
    Malformed(&'static str),
}

/// A wedge's corners, rising. It fills one cache line, and seldom needs more.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Uses(SmallVec<[u32; 13]>);

/// The wedges that one split lets a level name briefly: the new one, its parent, and then the other two of each of
/// the parent's faces.
#[derive(Clone, Copy)]
struct Neighbourhood {
    wedge: u32,
    parent: u32,
    /// How many of those have a short reference.
    count: usize,
}

/// One layer at the level that was coded last.
struct LayerReplay {
    width: usize,
    values: Vec<Vec4>,
    corners: Vec<u32>,
    uses: Vec<Uses>,
    /// End to end, they are what this level's short references stand for.
    nearby: Vec<Neighbourhood>,
    nearby_count: usize,
}

impl LayerReplay {
    fn new(width: usize, LayerState { corners, values }: LayerState) -> Self {
        let corners = corners.into_flattened();
        let mut uses = vec![Uses::default(); values.len()];
        for (corner, &wedge) in (0..).zip(&corners) {
            uses[wedge as usize].0.push(corner);
        }
        Self { width, values, corners, uses, nearby: Vec::new(), nearby_count: 0 }
    }

    fn begin_level(&mut self) {
        self.nearby.clear();
        self.nearby_count = 0;
    }

    /// What a new wedge's value is coded against.
    fn prediction(&self, parent: u32) -> Vec4 {
        self.values.get(parent as usize).or(self.values.last()).copied().unwrap_or(Vec4::ZERO)
    }

    fn add_wedge(&mut self, value: Vec4, parent: u32) {
        if parent != NONE && self.nearby_count < MOST_NEARBY {
            let count = (2 + 2 * self.uses[parent as usize].0.len()).min(MOST_NEARBY - self.nearby_count);
            self.nearby.push(Neighbourhood { wedge: self.values.len() as u32, parent, count });
            self.nearby_count += count;
        }
        self.values.push(value);
        self.uses.push(Uses::default());
    }

    fn add_corner(&mut self, wedge: u32) {
        self.uses[wedge as usize].0.push(self.corners.len() as u32);
        self.corners.push(wedge);
    }

    /// Moves those of the parent's corners whose bits are set to `wedge`.
    fn take_corners(&mut self, wedge: usize, parent: u32, mask: &[u8], taken: &mut Vec<u32>) {
        // Which corners move is as good as random, so each is written to both lists, and counted in one.
        let uses = &mut self.uses[parent as usize].0;
        let staying = uses.as_mut_slice();
        taken.resize(staying.len(), 0);
        let mut moved = 0;
        for index in 0..staying.len() {
            taken[moved] = staying[index];
            staying[index - moved] = staying[index];
            moved += usize::from(mask[index / 8] >> (index % 8) & 1);
        }
        uses.truncate(taken.len() - moved);
        taken.truncate(moved);
        for &corner in taken.iter() {
            self.corners[corner as usize] = wedge as u32;
        }
        let own = &mut self.uses[wedge].0;
        own.insert_from_slice(0, taken);
        if !own.is_sorted() {
            own.sort_unstable();
        }
    }

    /// Reads what the splits of `parents` will need. A large mesh is far bigger than the cache, and a
    /// core can wait for many of these reads at once: it halves the time to write a million faces.
    fn warm_up(&self, parents: &[u32], neighbours: &[u32]) {
        let known = |wedge: &u32| self.uses.get(*wedge as usize).map(|uses| &uses.0);
        let mut sum = parents.iter().chain(neighbours).filter_map(known).map(SmallVec::len).sum::<usize>();
        sum +=
            parents.iter().filter_map(|&parent| self.values.get(parent as usize)).filter(|value| value.x > 0.0).count();
        for uses in parents.iter().filter_map(known) {
            sum += uses.iter().map(|&corner| self.corners[corner as usize] as usize).sum::<usize>();
        }
        std::hint::black_box(sum);
    }

    /// The same for a reader, which has only the bytes of the `records` ahead.
    fn warm_up_for(&self, records: &[u8]) {
        let splits: SmallVec<[LikelySplit; LOOK_AHEAD]> =
            likely_splits(records, self.values.len() as u32).take(LOOK_AHEAD).collect();
        self.warm_up(&splits.iter().map(|split| split.parent).collect::<SmallVec<[_; LOOK_AHEAD]>>(), &[]);
        let mut neighbours = SmallVec::<[u32; 2 * LOOK_AHEAD]>::new();
        for LikelySplit { parent, references } in splits {
            let Some(uses) = self.uses.get(parent as usize) else { continue };
            let around = Neighbourhood { wedge: parent, parent, count: 2 + 2 * uses.0.len() };
            let named = references.into_iter().map(|reference| reference as usize);
            neighbours.extend(
                named.filter(|index| (2..around.count).contains(index)).map(|index| self.member(around, index)),
            );
        }
        self.warm_up(&[], &neighbours);
    }

    /// While a level's references are coded, corners are only appended to `uses`, so an index keeps its meaning.
    fn member(&self, neighbourhood: Neighbourhood, index: usize) -> u32 {
        match index {
            0 => neighbourhood.wedge,
            1 => neighbourhood.parent,
            _ => {
                let corner = self.uses[neighbourhood.parent as usize].0[index / 2 - 1];
                self.corners[(corner - corner % 3 + (corner + 1 + index as u32 % 2) % 3) as usize]
            }
        }
    }

    fn reference(&self, wedge: u32) -> u32 {
        let mut first = 0;
        for &own in &self.nearby {
            if let Some(index) = (0..own.count).find(|&index| self.member(own, index) == wedge) {
                return (first + index) as u32;
            }
            first += own.count;
        }
        (self.nearby_count + self.values.len() - 1 - wedge as usize) as u32
    }

    fn wedge(&self, reference: u32) -> Result<u32, LevelError> {
        let mut index = reference as usize;
        for &own in &self.nearby {
            if index < own.count {
                return Ok(self.member(own, index));
            }
            index -= own.count;
        }
        let far = self.values.len().checked_sub(index + 1);
        far.map(|wedge| wedge as u32).ok_or(LevelError::Malformed("it uses a wedge that does not exist"))
    }
}

/// The state that the records of one file are coded against.
pub struct LevelCodec {
    layers: Vec<LayerReplay>,
    has_submeshes: bool,
    has_sources: bool,
    taken: Vec<u32>,
}

impl LevelCodec {
    /// For the base mesh's record.
    pub fn new(history: &History, has_sources: bool) -> Self {
        Self::after(vec![LayerState::default(); history.layers.len()], history, has_sources)
    }

    /// For the record that follows a level with these layers.
    pub fn after(layers: Vec<LayerState>, history: &History, has_sources: bool) -> Self {
        let widths = [3].into_iter().chain(history.attributes.iter().map(|attribute| attribute.width()));
        Self {
            layers: widths.zip(layers).map(|(width, state)| LayerReplay::new(width, state)).collect(),
            has_submeshes: history.asset.appearance.submeshes.len() > 1,
            has_sources,
            taken: Vec::new(),
        }
    }

    /// Growing the lists of uses would copy them each time, since they are aligned. A closed mesh has half as many
    /// wedges as faces, and seams add a few.
    pub fn reserve(&mut self, faces: usize) {
        for replay in &mut self.layers {
            _ = replay.uses.try_reserve(faces / 2 + faces / 8);
        }
    }

    pub fn write_level(&mut self, history: &History, level: usize, out: &mut Vec<u8>) {
        let faces = self.layers[0].corners.len() / 3..history.face_counts[level] as usize;
        write_varint(out, faces.len() as u32);
        for (replay, layer) in self.layers.iter_mut().zip(&history.layers) {
            write_layer(replay, layer, level, faces.clone(), &mut self.taken, out);
        }
        if self.has_submeshes {
            for face in faces.clone() {
                write_varint(out, history.face_submeshes.get(face).copied().unwrap_or(0));
            }
        }
        if self.has_sources {
            for &source in &history.face_sources[faces] {
                write_varint(out, source);
            }
        }
    }

    /// After an error the codec is spent, and `history` may hold part of a level.
    pub fn read_level(&mut self, history: &mut History, input: &mut &[u8]) -> Result<(), LevelError> {
        if history.face_counts.len().is_multiple_of(LOOK_AHEAD) {
            self.layers[0].warm_up_for(input);
        }
        let faces = read_varint(input)? as usize;
        if faces == 0 {
            return Err(LevelError::Malformed("it adds no face"));
        }
        let is_base = history.face_counts.is_empty();
        for (replay, layer) in self.layers.iter_mut().zip(&mut history.layers) {
            read_layer(replay, layer, faces, is_base, &mut self.taken, input)?;
        }
        let new_faces = self.layers[0].corners.as_chunks().0.iter().rev().take(faces);
        if new_faces.into_iter().any(|[a, b, c]| a == b || b == c || c == a) {
            return Err(LevelError::Malformed("a face uses one vertex twice"));
        }
        if self.has_submeshes {
            for _ in 0..faces {
                let submesh = read_varint(input)?;
                if submesh as usize >= history.asset.appearance.submeshes.len() {
                    return Err(LevelError::Malformed("it uses a part that does not exist"));
                }
                history.face_submeshes.push(submesh);
            }
        }
        if self.has_sources {
            for _ in 0..faces {
                history.face_sources.push(read_varint(input)?);
            }
        }
        history.close_level();
        Ok(())
    }
}

fn write_layer(
    replay: &mut LayerReplay,
    layer: &Layer,
    level: usize,
    faces: Range<usize>,
    taken: &mut Vec<u32>,
    out: &mut Vec<u8>,
) {
    let wedges = layer.wedges_of(level);
    let edits = layer.edits_between(level.saturating_sub(1), level);
    if level.is_multiple_of(LOOK_AHEAD) {
        let parents = &layer.splits.parents[wedges.start..];
        let corners = layer.corners[faces.start..].as_flattened();
        replay.warm_up(&parents[..parents.len().min(LOOK_AHEAD)], &corners[..corners.len().min(6 * LOOK_AHEAD)]);
    }
    replay.begin_level();
    write_varint(out, wedges.len() as u32);
    for wedge in wedges.clone() {
        let value = layer.values[wedge];
        let parent = layer.splits.parents[wedge];
        write_varint(out, if parent == NONE { 0 } else { wedge as u32 - parent });
        write_value(out, value, replay.prediction(parent), replay.width);
        replay.add_wedge(value, parent);
    }
    write_varint(out, edits.len() as u32);
    for edit in edits {
        write_varint(out, replay.reference(edit.wedge));
        write_value(out, edit.fine.into(), replay.values[edit.wedge as usize], replay.width);
        replay.values[edit.wedge as usize] = edit.fine.into();
    }
    for &wedge in layer.corners[faces].as_flattened() {
        write_varint(out, replay.reference(wedge));
        replay.add_corner(wedge);
    }
    // For each new wedge, a bit for each of its parent's corners says whether it takes that corner.
    for wedge in wedges {
        let parent = layer.splits.parents[wedge];
        if parent == NONE {
            continue;
        }
        let start = out.len();
        let uses = &replay.uses[parent as usize].0;
        out.resize(start + uses.len().div_ceil(8), 0);
        for index in layer.taken_by(wedge).iter().filter_map(|corner| uses.binary_search(corner).ok()) {
            out[start + index / 8] |= 1 << (index % 8);
        }
        replay.take_corners(wedge, parent, &out[start..], taken);
    }
}

/// A wedge whose corners are still to be read.
struct NewWedge {
    value: Vec4,
    parent: u32,
}

fn read_layer(
    replay: &mut LayerReplay,
    layer: &mut Layer,
    faces: usize,
    is_base: bool,
    taken: &mut Vec<u32>,
    input: &mut &[u8],
) -> Result<(), LevelError> {
    let mut wedges = SmallVec::<[NewWedge; 4]>::new();
    replay.begin_level();
    for _ in 0..read_varint(input)? {
        let parent = match read_varint(input)? {
            0 => NONE,
            back => (replay.values.len() as u32)
                .checked_sub(back)
                .filter(|_| !is_base)
                .ok_or(LevelError::Malformed("a parent does not exist"))?,
        };
        let value = read_value(input, replay.prediction(parent), replay.width)?;
        replay.add_wedge(value, parent);
        wedges.push(NewWedge { value, parent });
    }
    for _ in 0..read_varint(input)? {
        if is_base {
            return Err(LevelError::Malformed("the base mesh has edits"));
        }
        let wedge = replay.wedge(read_varint(input)?)?;
        let coarse = replay.values[wedge as usize];
        replay.values[wedge as usize] = read_value(input, coarse, replay.width)?;
        layer.edits.push(Edit { wedge, coarse: coarse.into(), fine: replay.values[wedge as usize].into() });
    }
    for _ in 0..faces {
        let corners = [
            replay.wedge(read_varint(input)?)?,
            replay.wedge(read_varint(input)?)?,
            replay.wedge(read_varint(input)?)?,
        ];
        for wedge in corners {
            replay.add_corner(wedge);
        }
        layer.corners.push(corners);
    }
    for NewWedge { value, parent } in wedges {
        taken.clear();
        if let Some(uses) = replay.uses.get(parent as usize) {
            let mask = input.split_off(..uses.0.len().div_ceil(8)).ok_or(LevelError::Truncated)?;
            replay.take_corners(layer.values.len(), parent, mask, taken);
        }
        layer.add_wedge(value, parent, taken.iter().copied());
    }
    Ok(())
}
