//! A bucket queue of edges: one first-in, first-out list for each small range of cost, so that a push
//! and a pop take constant time. Costs span many orders of magnitude, and their last few percent do
//! not matter.

use super::ids::{Corner, VertexId};
use crate::mesh::NONE;
use std::hint::select_unpredictable;

/// A cost's exponent and first four bits of mantissa, so one step is about 4%.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CostBucket(pub u16);

const BUCKETS: usize = 1 << 12;

impl CostBucket {
    pub const LOWEST: Self = Self(0);
    pub const HIGHEST: Self = Self(BUCKETS as u16 - 1);
    /// Above any threshold.
    pub const NEVER: Self = Self(u16::MAX);

    pub fn of(cost: f32) -> Self {
        Self(select_unpredictable(cost <= 0.0, 0, (cost.to_bits() >> 19) as u16 & Self::HIGHEST.0))
    }

    /// The least cost that it holds.
    pub fn lowest_cost(self) -> f32 {
        f32::from_bits(u32::from(self.0) << 19).min(f32::MAX)
    }

    /// The bucket that has this share of the queues' entries at or under it.
    pub fn quantile<'a>(queues: impl Iterator<Item = &'a Queue>, share: f32) -> Self {
        let mut counts = vec![0usize; BUCKETS];
        for entry in queues.flat_map(|queue| &queue.entries) {
            counts[entry.candidate.bucket.0 as usize] += 1;
        }
        let mut wanted = (counts.iter().sum::<usize>() as f32 * share) as usize;
        for (bucket, count) in (0..).zip(counts) {
            wanted = wanted.saturating_sub(count);
            if wanted == 0 && count > 0 {
                return Self(bucket);
            }
        }
        Self::HIGHEST
    }
}

/// An edge in the queue, or on its way there.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub ends: [VertexId; 2],
    pub halfedge: Corner,
    pub bucket: CostBucket,
}

impl Candidate {
    pub fn uncosted(ends: [VertexId; 2], halfedge: Corner) -> Self {
        Self { ends, halfedge, bucket: CostBucket::LOWEST }
    }
}

struct Entry {
    candidate: Candidate,
    next: u32,
}

/// The entries of one bucket.
#[derive(Clone, Copy)]
struct List {
    first: u32,
    last: u32,
}

pub struct Queue {
    entries: Vec<Entry>,
    lists: Vec<List>,
    /// No list under this one has entries.
    lowest: usize,
}

impl Queue {
    pub fn with_capacity(entries: usize) -> Self {
        let lists = vec![List { first: NONE, last: NONE }; BUCKETS];
        Self { entries: Vec::with_capacity(entries), lists, lowest: BUCKETS }
    }

    /// The number that the next entry will get. Entries are never reused, so it serves as a clock.
    pub fn now(&self) -> u32 {
        self.entries.len() as u32
    }

    pub fn push(&mut self, candidate: Candidate) {
        let index = self.now();
        let bucket = candidate.bucket.0 as usize;
        self.entries.push(Entry { candidate, next: NONE });
        let list = &mut self.lists[bucket];
        // For an empty list the new entry stands in as the last, and keeps its own link.
        let (last, link) = select_unpredictable(list.first == NONE, (index, NONE), (list.last, index));
        self.entries[last as usize].next = link;
        *list = List { first: list.first.min(index), last: index };
        self.lowest = self.lowest.min(bucket);
    }

    /// The cheapest candidate up to `threshold`, and when it was pushed.
    pub fn pop(&mut self, threshold: CostBucket) -> Option<(Candidate, u32)> {
        while self.lowest <= threshold.0 as usize {
            let list = &mut self.lists[self.lowest];
            if list.first != NONE {
                let time = list.first;
                let entry = &self.entries[time as usize];
                list.first = entry.next;
                return Some((entry.candidate, time));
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
    fn entries_leave_by_cost_then_by_age_and_stop_at_the_threshold() {
        let mut queue = Queue::with_capacity(0);
        for cost in [2.0, 1e-9, f32::NAN, 2.001, -1.0, 50.0] {
            queue.push(Candidate { ends: [VertexId::NONE; 2], halfedge: Corner::NONE, bucket: CostBucket::of(cost) });
        }
        let order: Vec<_> = std::iter::from_fn(|| queue.pop(CostBucket::of(10.0))).map(|(_, time)| time).collect();
        assert_eq!(order, [4, 1, 0, 3]);
    }
}
