//! Guessing which vertices the records ahead will split, so that the reader can fetch them from memory together.
//!
//! A record's length depends on the mesh at its level, so this only guesses where the next one starts. A wrong guess
//! costs time, and never changes what is read.

use super::varint::read_varint;

/// What a record with one layer and one new vertex probably holds.
pub struct LikelySplit {
    pub parent: u32,
    /// Those of its new faces' corners.
    pub references: [u32; 6],
}

/// `records` follow a level with this many `vertices`. It ends at the first that is no plain split.
pub fn likely_splits(mut records: &[u8], vertices: u32) -> impl Iterator<Item = LikelySplit> {
    (vertices..=u32::MAX).map_while(move |vertex| skim_record(&mut records, vertex))
}

fn skim_record(records: &mut &[u8], vertex: u32) -> Option<LikelySplit> {
    const POSITION_NUMBERS: usize = 3;
    const LONGEST_MASK: usize = 3;
    let faces = faces_of_split(records)?;
    *records = &records[2..];
    let parent = vertex.checked_sub(read_varint(records).ok()?)?;
    skip_varints(records, POSITION_NUMBERS)?;
    let edits = read_varint(records).ok().filter(|&edits| edits <= 1)?;
    skip_varints(records, edits as usize * (1 + POSITION_NUMBERS))?;
    let mut references = [0; 6];
    for reference in &mut references[..3 * faces] {
        *reference = read_varint(records).ok()?;
    }
    let mut after_masks = (1..=LONGEST_MASK).filter_map(|length| records.get(length..));
    *records = after_masks.find(|rest| faces_of_split(rest).is_some())?;
    Some(LikelySplit { parent, references })
}

/// How many faces a record adds, if it starts as the split of one vertex does.
fn faces_of_split(record: &[u8]) -> Option<usize> {
    match *record {
        [faces @ (1 | 2), 1, ..] => Some(faces.into()),
        _ => None,
    }
}

/// They must end within 16 bytes, as the numbers of one position do.
fn skip_varints(input: &mut &[u8], count: usize) -> Option<()> {
    const TOP_BITS: u128 = u128::from_le_bytes([0x80; 16]);
    if count > 0 {
        let mut last_bytes = !u128::from_le_bytes(*input.first_chunk()?) & TOP_BITS;
        for _ in 1..count {
            last_bytes &= last_bytes.wrapping_sub(1);
        }
        *input = input.get(last_bytes.trailing_zeros() as usize / 8 + 1..)?;
    }
    Some(())
}
