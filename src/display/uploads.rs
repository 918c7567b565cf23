//! Finding which parts of an array a graphics card's copy lacks.

use super::playback::{MOST_FACES_MORPHED, Playback};
use std::ops::Range;

/// The items that are compared and sent together.
pub const ROW: usize = 4096;

/// One of the equal shares that a playback's arrays are sent in, a frame each.
#[derive(Clone, Copy, Default)]
pub struct UploadPart {
    nth: usize,
    count: usize,
}

impl UploadPart {
    pub const WHOLE: Self = Self { nth: 0, count: 1 };
}

/// How much of a playback a graphics card has.
#[derive(Default)]
pub struct UploadProgress {
    revision: u64,
    next: UploadPart,
}

impl UploadProgress {
    /// What to send in this frame, if anything.
    pub fn next_part(&mut self, playback: &Playback) -> Option<UploadPart> {
        if std::mem::replace(&mut self.revision, playback.revision) != playback.revision {
            let faces = playback.morph.layers[0].corners.len();
            // A morph changes in every frame, and so must go at once.
            let count = if faces > MOST_FACES_MORPHED { faces.div_ceil(MOST_FACES_MORPHED / 2) } else { 1 };
            self.next = UploadPart { nth: 0, count };
        }
        let part = Some(self.next).filter(|_| !self.is_complete())?;
        self.next.nth += 1;
        Some(part)
    }

    pub fn is_complete(&self) -> bool {
        self.next.nth == self.next.count
    }
}

#[derive(Clone, Copy, PartialEq)]
struct RowChecksum {
    items: usize,
    crc: u32,
}

/// A checksum of each row of the copy, which takes less time and memory than a second copy would.
#[derive(Default)]
pub struct Uploaded(Vec<Option<RowChecksum>>);

impl Uploaded {
    /// The runs of a part's rows that differ from those sent, as ranges of `items`.
    pub fn changes<T: bytemuck::NoUninit>(&mut self, items: &[T], part: UploadPart) -> Vec<Range<usize>> {
        let mut runs = Vec::<Range<usize>>::new();
        self.0.resize(items.len().div_ceil(ROW), None);
        let [first, end] = [part.nth, part.nth + 1].map(|nth| self.0.len() * nth / part.count);
        for ((start, row), known) in (0..).step_by(ROW).zip(items.chunks(ROW)).zip(&mut self.0).take(end).skip(first) {
            let sum = RowChecksum { items: row.len(), crc: crc32fast::hash(bytemuck::cast_slice(row)) };
            if known.replace(sum) != Some(sum) {
                let first = runs.pop_if(|run| run.end == start).map_or(start, |run| run.start);
                runs.push(first..start + row.len());
            }
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_changed_and_new_rows_are_sent() {
        let mut uploaded = Uploaded::default();
        let mut items = vec![0u32; 5 * ROW - 1];
        assert_eq!(uploaded.changes(&items, UploadPart::WHOLE).first(), Some(&(0..5 * ROW - 1)));
        assert_eq!(uploaded.changes(&items, UploadPart::WHOLE), []);
        items[ROW] = 1;
        items[3 * ROW - 1] = 1;
        items.push(0);
        assert_eq!(uploaded.changes(&items, UploadPart::WHOLE), [ROW..3 * ROW, 4 * ROW..5 * ROW]);
    }

    #[test]
    fn the_parts_together_send_every_row_once() {
        let mut uploaded = Uploaded::default();
        let items = vec![0u32; 7 * ROW + 5];
        let runs: Vec<_> = (0..3).flat_map(|nth| uploaded.changes(&items, UploadPart { nth, count: 3 })).collect();
        assert_eq!(runs, [0..2 * ROW, 2 * ROW..5 * ROW, 5 * ROW..items.len()]);
    }
}
