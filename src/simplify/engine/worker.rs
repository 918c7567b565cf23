//! The greedy loop over one patch: cost, check, apply, requeue.

use super::collapse::{Collapse, Edge, Freedom};
use super::journal::Journal;
use super::legality::{Checker, Rules};
use super::mirroring;
use super::patch::{Corner, Patch, Role};
use super::queue::{Entry, Queue, Rank};
use super::surface::Remains;
use crate::error::Result;
use crate::progress::Progress;
use crate::progressive::Limit;
use crate::simplify::energy::Energy;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// How many edges are costed together.
const BATCH: usize = 64;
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
    /// Scratch space.
    spokes: Vec<Candidate>,
    journal: Journal,
    refusals: BTreeMap<Limit, usize>,
}

pub struct Outcome<E: Energy> {
    pub remains: Remains,
    pub journal: Journal,
    pub memory: E::Memory,
    pub refusals: BTreeMap<Limit, usize>,
}

/// An edge on its way to the queue.
#[derive(Clone, Copy)]
struct Candidate {
    ends: [u32; 2],
    side: Corner,
    rank: Rank,
}

impl Candidate {
    const BLANK: Self = Self { ends: [0; 2], side: Corner::NONE, rank: Rank::LOWEST };
}

enum Verdict {
    Ready,
    /// With the collapse of the mirror image.
    ReadyWith(Edge),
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
            spokes: Vec::new(),
            journal: Journal::new(patch.channels.len()),
            refusals: BTreeMap::new(),
            patch,
            energy,
            rules,
        };
        // Gathering the sides without a branch is quicker than guessing which have a later twin.
        let (mut sides, mut count) = ([Candidate::BLANK; BATCH + 3], 0);
        for index in 0..worker.patch.faces.len() {
            let face = &worker.patch.faces[index];
            for (slot, next) in [(0, 1), (1, 2), (2, 0)] {
                sides[count] = Candidate {
                    ends: [face.vertices[slot], face.vertices[next]],
                    side: Corner::new(index, slot),
                    ..Candidate::BLANK
                };
                count += usize::from(face.twins[slot].face() > index);
            }
            if count >= BATCH {
                worker.enqueue(&mut sides[..std::mem::take(&mut count)]);
            }
        }
        worker.enqueue(&mut sides[..count]);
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

    #[inline(always)]
    fn orient(&self, side: Corner) -> Result<Edge, Option<Limit>> {
        let edge = self.patch.orient(side, self.rules.height_field)?;
        match self.rules.mirror {
            Some(plane) => mirroring::restrict(&self.patch, edge, plane).ok_or(Some(Limit::Symmetry)),
            None => Ok(edge),
        }
    }

    /// The edge collapsed onto its kept end, and onto the other, as far as each is allowed.
    fn onto_ends(&self, edge: Edge) -> [Option<Edge>; 2] {
        let reversed = Some(edge.reversed()).filter(|_| self.patch.is_reversible(edge));
        [Some(edge), reversed]
            .map(|edge| edge.map(Edge::staying).filter(|&edge| mirroring::may_stay(&self.patch, edge)))
    }

    #[inline(always)]
    fn estimate(&self, edge: Edge) -> f32 {
        self.energy.estimate(&self.local, &self.patch, edge) * self.patch.weight(edge)
    }

    /// All are costed before any is queued, so that the processor can work on several at once.
    fn enqueue(&mut self, spokes: &mut [Candidate]) {
        let is_simple = self.rules.mirror.is_none() && (E::ENDPOINTS_ONLY || !self.rules.endpoints_only);
        let mut count = 0;
        for index in 0..spokes.len() {
            let Candidate { ends: [kept, removed], side, .. } = spokes[index];
            let is_free = |vertex: u32| matches!(self.patch.roles[vertex as usize], Role::Free);
            let (ends, cost) = if is_simple && is_free(kept) && is_free(removed) {
                ([kept, removed], self.estimate(Edge { kept, removed, side, freedom: Freedom::Anywhere }))
            } else if let Some(found) = self.estimate_any(side) {
                found
            } else {
                continue;
            };
            spokes[count] = Candidate { ends, side, rank: Rank::of(cost) };
            count += usize::from(Rank::of(cost) <= self.ceiling);
        }
        spokes[..count].iter().for_each(|spoke| self.queue.push(spoke.ends, spoke.side, spoke.rank));
    }

    #[inline(never)]
    fn estimate_any(&mut self, side: Corner) -> Option<([u32; 2], f32)> {
        let edge = self.orient(side).map_err(|limit| limit.map(|limit| self.refuse(limit))).ok()?;
        let cost = if self.rules.endpoints_only && !E::ENDPOINTS_ONLY {
            self.onto_ends(edge).into_iter().flatten().map(|edge| self.estimate(edge)).fold(f32::MAX, f32::min)
        } else {
            self.estimate(edge)
        };
        Some(([edge.kept, edge.removed], cost))
    }

    fn refuse(&mut self, limit: Limit) {
        *self.refusals.entry(limit).or_default() += 1;
    }

    /// A face on an edge vanishes only with one of the edge's ends changing, so a fresh entry's
    /// side is still there.
    fn visit(&mut self, entry: Entry) {
        let Ok(edge) = self.orient(entry.side) else { return };
        if E::DISJOINT_ROUNDS && self.neighbourhood(edge).any(|vertex| self.changed_at[vertex as usize] > 0) {
            return;
        }
        match self.examine(edge, entry.rank) {
            Ok(Verdict::Ready) => self.apply(),
            Ok(Verdict::ReadyWith(image)) => {
                self.apply();
                self.prepare_image(image).expect("the image's collapse passed its trial");
                self.apply();
            }
            Ok(Verdict::Dearer(rank)) => return self.queue.push(entry.ends, entry.side, rank),
            Err(limit) => return self.refuse(limit),
        }
        self.journal.close_step(entry.rank);
    }

    fn neighbourhood(&self, edge: Edge) -> impl Iterator<Item = u32> {
        let corners = self.patch.ring(edge.kept).iter().chain(self.patch.ring(edge.removed));
        corners.flat_map(|corner| [corner.next(), corner.previous()]).map(|corner| self.patch.vertex(corner))
    }

    /// Tries the energy's own position and then, if that would spoil a face, each end of the edge.
    fn examine(&mut self, edge: Edge, queued: Rank) -> Result<Verdict, Limit> {
        self.rules.check_valence(&self.patch, edge)?;
        let mut ends = self.onto_ends(edge);
        let endpoints_only = self.rules.endpoints_only || E::ENDPOINTS_ONLY;
        let cost = |edge| self.energy.direction_cost(&self.local, &self.patch, edge);
        if endpoints_only
            && let [Some(first), Some(second)] = ends
            && cost(second) < cost(first)
        {
            ends.reverse();
        }
        let own = Some(edge).filter(|edge| !endpoints_only && edge.freedom != Freedom::Stay);
        let (mut refusal, mut is_linked) = (Limit::Symmetry, false);
        for edge in own.into_iter().chain(ends.into_iter().flatten()) {
            self.collapse.plan(&self.patch, edge)?;
            let rank =
                Rank::of(self.energy.place(&mut self.local, &self.patch, &mut self.collapse) * self.patch.weight(edge));
            if rank.0 > queued.0 + self.energy.pace().rank_slack {
                return Ok(Verdict::Dearer(rank));
            }
            if !std::mem::replace(&mut is_linked, true) {
                self.checker.check_topology(&self.patch, &self.collapse)?;
            }
            match self.checker.check_shape(&self.patch, &mut self.collapse, self.rules).and_then(|()| self.try_image())
            {
                Ok(verdict) => return Ok(verdict),
                Err(limit) => refusal = limit,
            }
        }
        Err(refusal)
    }

    fn try_image(&mut self) -> Result<Verdict, Limit> {
        if self.rules.mirror.is_none() {
            return Ok(Verdict::Ready);
        }
        let image = mirroring::try_image(&mut self.patch, &self.collapse, &mut self.checker, self.rules)?;
        Ok(image.map_or(Verdict::Ready, Verdict::ReadyWith))
    }

    fn prepare_image(&mut self, image: Edge) -> Result<(), Limit> {
        self.collapse.plan(&self.patch, image)?;
        self.energy.place(&mut self.local, &self.patch, &mut self.collapse);
        self.checker.check_shape(&self.patch, &mut self.collapse, self.rules)
    }

    fn apply(&mut self) {
        let edge @ Edge { kept, removed, .. } = self.collapse.edge;
        if E::DISJOINT_ROUNDS {
            for vertex in self.neighbourhood(edge).collect::<SmallVec<[u32; 32]>>() {
                self.changed_at[vertex as usize] = u32::MAX;
            }
        }
        self.patch.record(&self.collapse, &mut self.journal);
        self.patch.apply(&self.collapse);
        self.energy.commit(&mut self.local, &self.patch, &self.collapse);
        if !self.patch.weights.is_empty() {
            self.patch.weights[kept as usize] = self.patch.weight(edge);
        }
        if self.patch.images.get(kept as usize) == Some(&removed) {
            self.patch.images[kept as usize] = kept;
        }
        if E::DISJOINT_ROUNDS {
            return;
        }
        self.changed_at[removed as usize] = u32::MAX;
        self.changed_at[kept as usize] = self.queue.now();
        let mut spokes = std::mem::take(&mut self.spokes);
        spokes.clear();
        let spoke = |side: Corner, ends| Candidate { ends, side, ..Candidate::BLANK };
        spokes.extend(self.collapse.star.petals().iter().map(|petal| spoke(petal.corner, [kept, petal.next])));
        if !matches!(self.patch.roles[kept as usize], Role::Free) {
            spokes.extend(
                self.patch.spokes(kept).skip(spokes.len()).map(|side| spoke(side, [self.patch.vertex(side), kept])),
            );
        }
        self.enqueue(&mut spokes);
        self.spokes = spokes;
    }
}
