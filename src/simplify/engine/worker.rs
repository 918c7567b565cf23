//! The greedy loop over one patch: cost, check, apply, requeue.

use super::collapse::{Collapse, Edge, Freedom};
use super::journal::Journal;
use super::legality::{Checker, Rules};
use super::patch::{Corner, Patch};
use super::queue::{Entry, Queue, Rank};
use super::surface::Remains;
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::Limit;
use crate::simplify::energy::Energy;
use std::collections::BTreeMap;

/// An edge whose full cost is within this many ranks of its estimate is not queued again.
const RANK_SLACK: u16 = 4;
/// How often a long run looks for a cancellation.
const POPS_A_CHECK: u32 = 1024;

pub struct Worker<'a, E: Energy> {
    patch: Patch,
    energy: &'a E,
    local: E::Local,
    rules: &'a Rules,
    queue: Queue,
    ceiling: Rank,
    /// The queue's clock when each vertex last changed: older entries are stale.
    changed_at: Vec<u32>,
    checker: Checker,
    collapse: Collapse,
    journal: Journal,
    refusals: BTreeMap<Limit, usize>,
}

pub struct Outcome<E: Energy> {
    pub remains: Remains,
    pub journal: Journal,
    pub memory: E::Memory,
    pub refusals: BTreeMap<Limit, usize>,
}

enum Verdict {
    Ready,
    Dearer(Rank),
}

impl<'a, E: Energy> Worker<'a, E> {
    pub fn new(patch: Patch, energy: &'a E, rules: &'a Rules) -> Self {
        let mut worker = Self {
            local: energy.open(&patch),
            queue: Queue::with_capacity(6 * patch.owned),
            ceiling: Rank::HIGHEST,
            changed_at: vec![0; patch.owned],
            checker: Checker::new(&patch),
            collapse: Collapse::blank(),
            journal: Journal::new(patch.channels.len()),
            refusals: BTreeMap::new(),
            patch,
            energy,
            rules,
        };
        for face in 0..worker.patch.faces.len() {
            for side in [0, 1, 2].map(|slot| Corner::new(face, slot)) {
                if worker.patch.twin(side).face() > face {
                    worker.enqueue(side);
                }
            }
        }
        worker
    }

    pub fn queue(&self) -> &Queue {
        &self.queue
    }

    pub fn run(mut self, ceiling: Rank, progress: &Progress) -> Result<Outcome<E>> {
        self.ceiling = ceiling;
        let mut pops = 0u32;
        while let Some((entry, time)) = self.queue.pop(ceiling) {
            if pops.is_multiple_of(POPS_A_CHECK) {
                progress.check()?;
            }
            pops += 1;
            if entry.ends.iter().all(|&vertex| self.changed_at[vertex as usize] <= time) {
                self.visit(entry);
            }
        }
        self.journal.shrink();
        let memory = self.energy.close(self.local, &self.patch);
        Ok(Outcome { remains: self.patch.remains(), journal: self.journal, memory, refusals: self.refusals })
    }

    fn enqueue(&mut self, side: Corner) {
        match self.patch.orient(side, self.rules.height_field) {
            Ok(edge) => {
                let rank = Rank::of(self.energy.estimate(&self.local, &self.patch, edge));
                if rank <= self.ceiling {
                    self.queue.push([edge.kept, edge.removed], side, rank);
                }
            }
            Err(Some(limit)) => self.refuse(limit),
            Err(None) => {}
        }
    }

    fn refuse(&mut self, limit: Limit) {
        *self.refusals.entry(limit).or_default() += 1;
    }

    /// A face on an edge vanishes only with one of the edge's ends changing, so a fresh entry's
    /// side is still there.
    fn visit(&mut self, entry: Entry) {
        let Ok(edge) = self.patch.orient(entry.side, self.rules.height_field) else { return };
        match self.examine(edge, entry.rank) {
            Ok(Verdict::Ready) => {
                self.apply();
                self.journal.close_step(entry.rank);
            }
            Ok(Verdict::Dearer(rank)) => self.queue.push(entry.ends, entry.side, rank),
            Err(limit) => self.refuse(limit),
        }
    }

    /// Tries the energy's own position and then, if that would spoil a face, each end of the edge.
    fn examine(&mut self, edge: Edge, queued: Rank) -> Result<Verdict, Limit> {
        self.rules.check_valence(&self.patch, edge)?;
        self.collapse.plan(&self.patch, edge)?;
        let ends = [edge.kept, edge.removed].map(|vertex| Freedom::At(self.patch.position(vertex)));
        let choices = if matches!(edge.freedom, Freedom::At(_)) { 1 } else { 3 };
        for (nth, freedom) in [edge.freedom, ends[0], ends[1]].into_iter().take(choices).enumerate() {
            self.collapse.edge.freedom = freedom;
            let rank = Rank::of(self.energy.place(&mut self.local, &self.patch, &mut self.collapse));
            if rank.0 > queued.0 + RANK_SLACK {
                return Ok(Verdict::Dearer(rank));
            }
            if nth == 0 {
                self.checker.check_topology(&self.patch, &self.collapse)?;
            }
            if self.checker.check_shape(&self.patch, &mut self.collapse, self.rules).is_ok() {
                return Ok(Verdict::Ready);
            }
        }
        Err(Limit::Shape)
    }

    fn apply(&mut self) {
        let Edge { kept, removed, .. } = self.collapse.edge;
        self.patch.apply(&self.collapse, &mut self.journal);
        self.energy.commit(&mut self.local, &self.patch, &self.collapse);
        self.changed_at[removed as usize] = u32::MAX;
        self.changed_at[kept as usize] = self.queue.now();
        for index in 0..self.patch.ring(kept).len() {
            let corner = self.patch.ring(kept)[index];
            self.enqueue(corner);
            if self.patch.twin(corner.previous()) == Corner::NONE {
                self.enqueue(corner.previous());
            }
        }
    }
}
