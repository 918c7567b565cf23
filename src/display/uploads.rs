//! Finding which parts of an array a graphics card's copy lacks.

use std::ops::Range;

/// The items that are compared and sent together.
pub const ROW: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
struct RowChecksum {
    items: usize,
    crc: u32,
}

/// A checksum of each row of the copy, which takes less time and memory than a second copy would.
#[derive(Default)]
pub struct Uploaded(Vec<Option<RowChecksum>>);

impl Uploaded {
    /// The runs of rows that differ from the last call's, as ranges of `items`.
    pub fn changes<T: bytemuck::NoUninit>(&mut self, items: &[T]) -> Vec<Range<usize>> {
        let mut runs = Vec::<Range<usize>>::new();
        self.0.resize(items.len().div_ceil(ROW), None);
        for ((start, row), known) in (0..).step_by(ROW).zip(items.chunks(ROW)).zip(&mut self.0) {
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
        assert_eq!(uploaded.changes(&items).first(), Some(&(0..5 * ROW - 1)));
        assert_eq!(uploaded.changes(&items), []);
        items[ROW] = 1;
        items[3 * ROW - 1] = 1;
        items.push(0);
        assert_eq!(uploaded.changes(&items), [ROW..3 * ROW, 4 * ROW..5 * ROW]);
    }
}
