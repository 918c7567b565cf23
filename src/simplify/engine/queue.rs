//! A priority queue of edges in constant time: one first-in, first-out list for each small range of
//! cost. Costs span many orders of magnitude, and their last few percent do not matter.

use super::patch::Corner;
use crate::mesh::NONE;

/// A cost's exponent and first four bits of mantissa, so one step is about 4%.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub u16);

const RANKS: usize = 1 << 12;

impl Rank {
    pub const LOWEST: Self = Self(0);
    pub const HIGHEST: Self = Self(RANKS as u16 - 1);

    pub fn of(cost: f32) -> Self {
        Self(std::hint::select_unpredictable(cost <= 0.0, 0, (cost.to_bits() >> 19) as u16 & Self::HIGHEST.0))
    }

    /// The rank that has this share of the queues' entries at or under it.
    pub fn quantile<'a>(queues: impl Iterator<Item = &'a Queue>, share: f32) -> Self {
        let mut counts = vec![0usize; RANKS];
        queues.flat_map(|queue| &queue.entries).for_each(|entry| counts[entry.rank.0 as usize] += 1);
        let mut wanted = (counts.iter().sum::<usize>() as f32 * share) as usize;
        let is_reached = |&count: &usize| {
            wanted = wanted.saturating_sub(count);
            wanted == 0 && count > 0
        };
        counts.iter().position(is_reached).map_or(Self::HIGHEST, |rank| Self(rank as u16))
    }
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub ends: [u32; 2],
    pub side: Corner,
    pub rank: Rank,
    next: u32,
}

pub struct Queue {
    entries: Vec<Entry>,
    /// The first and last entry of each rank.
    lists: Vec<(u32, u32)>,
    /// No list under this one has entries.
    lowest: usize,
}

impl Queue {
    pub fn with_capacity(entries: usize) -> Self {
        Self { entries: Vec::with_capacity(entries), lists: vec![(NONE, NONE); RANKS], lowest: RANKS }
    }

    /// The number that the next entry will get. Entries are never reused, so it serves as a clock.
    pub fn now(&self) -> u32 {
        self.entries.len() as u32
    }

    pub fn push(&mut self, ends: [u32; 2], side: Corner, rank: Rank) {
        let index = self.now();
        self.entries.push(Entry { ends, side, rank, next: NONE });
        let list = &mut self.lists[rank.0 as usize];
        // For an empty list the new entry stands in as the last, and keeps its own link.
        let (last, link) = std::hint::select_unpredictable(list.0 == NONE, (index, NONE), (list.1, index));
        self.entries[last as usize].next = link;
        *list = (list.0.min(index), index);
        self.lowest = self.lowest.min(rank.0 as usize);
    }

    /// The cheapest entry up to `ceiling`, and when it was pushed.
    pub fn pop(&mut self, ceiling: Rank) -> Option<(Entry, u32)> {
        while self.lowest <= ceiling.0 as usize {
            let first = &mut self.lists[self.lowest].0;
            if *first != NONE {
                let (entry, time) = (self.entries[*first as usize], *first);
                *first = entry.next;
                return Some((entry, time));
            }
            self.lowest += 1;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_leave_by_cost_then_by_age_and_stop_at_the_ceiling() {
        let mut queue = Queue::with_capacity(0);
        for cost in [2.0, 1e-9, f32::NAN, 2.001, -1.0, 50.0] {
            queue.push([0; 2], Corner::NONE, Rank::of(cost));
        }
        let order: Vec<_> = std::iter::from_fn(|| queue.pop(Rank::of(10.0))).map(|(_, time)| time).collect();
        assert_eq!(order, [4, 1, 0, 3]);
    }
}
