//! The greedy loop over one patch: cost, check, apply, requeue.

use super::cards::{FallingCard, FoliageCards};
use super::collapse::Collapse;
use super::cost::Energy;
use super::edge::{Edge, PlacementConstraint};
use super::ids::{Corner, VertexId};
use super::joins::BorderVertices;
use super::legality::LegalityChecker;
use super::log::CollapseLog;
use super::mirroring;
use super::patch::{Patch, VertexKind};
use super::queue::{Candidate, CostBucket, Queue};
use super::rules::CollapseRules;
use super::wide::lanes;
use super::working_mesh::Remainder;
use crate::error::Result;
use crate::mesh::IntersectionGuard;
use crate::progress::Progress;
use crate::progressive::Limit;
use crate::simplify::symmetry::Pairing;
use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// How many edges are costed together.
const BATCH: usize = 64;
/// How often a long run looks for a cancellation.
const POPS_A_CHECK: u32 = 1024;

pub struct Worker<'a, E: Energy> {
    patch: Patch,
    energy: &'a E,
    state: E::PatchState,
    rules: &'a CollapseRules,
    queue: Queue,
    threshold: CostBucket,
    /// The queue's clock when each vertex last changed: older entries are stale.
    changed_at: IndexVec<VertexId, u32>,
    checker: LegalityChecker,
    collapse: Collapse,
    /// Scratch space.
    candidates: Vec<Candidate>,
    /// The same, for indices into the candidates.
    free_edges: Vec<usize>,
    collapse_log: CollapseLog,
    refusals: BTreeMap<Limit, usize>,
    /// With free topology.
    foliage: FoliageCards,
    borders: BorderVertices,
    live_faces: usize,
    guard: Option<IntersectionGuard>,
}

pub struct PatchOutcome<E: Energy> {
    pub remainder: Remainder,
    pub collapse_log: CollapseLog,
    pub memory: E::Memory,
    pub refusals: BTreeMap<Limit, usize>,
}

/// What to do with an edge that no check has refused.
enum Decision {
    Collapse,
    /// And then its mirror image.
    CollapseWith(Edge),
    /// It costs more than its estimate said.
    Requeue(CostBucket),
}

impl<'a, E: Energy> Worker<'a, E> {
    pub fn new(patch: Patch, energy: &'a E, rules: &'a CollapseRules) -> Self {
        let mut worker = Self {
            state: energy.begin_patch(&patch),
            queue: Queue::with_capacity(6 * patch.owned),
            threshold: CostBucket::HIGHEST,
            changed_at: index_vec![0; patch.owned],
            checker: LegalityChecker::new(&patch),
            collapse: Collapse::blank(),
            candidates: Vec::new(),
            free_edges: Vec::new(),
            collapse_log: CollapseLog::new(patch.channels.len(), 3 * patch.owned / 4),
            refusals: BTreeMap::new(),
            foliage: if rules.topology.lets_parts_vanish()
                && !rules.guards_intersections
                && !rules.endpoints_only
                && !E::ENDPOINTS_ONLY
            {
                FoliageCards::find(&patch)
            } else {
                FoliageCards::default()
            },
            borders: if rules.topology.allows_non_manifold() {
                BorderVertices::find(&patch)
            } else {
                BorderVertices::default()
            },
            live_faces: patch.faces.len(),
            guard: rules.guards_intersections.then(|| patch.intersection_guard()),
            patch,
            energy,
            rules,
        };
        // Gathering the halfedges without a branch is quicker than guessing which have a later twin.
        let mut batch = [Candidate::uncosted([VertexId::NONE; 2], Corner::NONE); BATCH + 3];
        let mut count = 0;
        for id in worker.patch.faces.indices() {
            let face = &worker.patch.faces[id];
            for (slot, next) in [(0, 1), (1, 2), (2, 0)] {
                batch[count] = Candidate::uncosted([face.vertices[slot], face.vertices[next]], Corner::new(id, slot));
                count += usize::from(face.twins[slot].face() > id);
            }
            if count >= BATCH {
                worker.enqueue(&mut batch[..count]);
                count = 0;
            }
        }
        worker.enqueue(&mut batch[..count]);
        worker
    }

    pub fn queue(&self) -> &Queue {
        &self.queue
    }

    pub fn run(mut self, threshold: CostBucket, progress: &Progress) -> Result<PatchOutcome<E>> {
        self.threshold = threshold;
        let mut pops = 0u32;
        while let Some((candidate, time)) = self.queue.pop(threshold) {
            if pops.is_multiple_of(POPS_A_CHECK) {
                progress.check()?;
            }
            pops += 1;
            if candidate.ends.iter().all(|&vertex| self.changed_at[vertex] <= time) {
                self.visit(candidate);
            }
        }
        self.collapse_log.shrink();
        Ok(PatchOutcome {
            memory: self.energy.end_patch(self.state, &self.patch),
            remainder: self.patch.remainder(),
            collapse_log: self.collapse_log,
            refusals: self.refusals,
        })
    }

    #[inline(always)]
    fn orient(&self, halfedge: Corner) -> Result<Edge, Option<Limit>> {
        let edge = self.patch.orient(halfedge)?;
        match self.rules.pairing {
            Some(pairing) => mirroring::restrict(&self.patch, edge, pairing).ok_or(Some(Limit::Symmetry)),
            None => Ok(edge),
        }
    }

    /// The edge collapsed onto its kept end, and onto the other, as far as each is allowed.
    fn onto_ends(&self, edge: Edge) -> [Option<Edge>; 2] {
        let reversed = Some(edge.reversed()).filter(|_| self.patch.is_reversible(edge));
        [Some(edge), reversed]
            .map(|edge| edge.map(Edge::onto_kept).filter(|&edge| mirroring::may_go_onto_kept(&self.patch, edge)))
    }

    #[inline(always)]
    fn estimate(&self, edge: Edge) -> f32 {
        self.energy.estimate(&self.state, &self.patch, edge) * self.patch.weight(edge)
    }

    /// All are costed before any is queued, so that the processor can work on several at once.
    fn enqueue(&mut self, candidates: &mut [Candidate]) {
        // Edges that may go anywhere are set aside.
        let is_simple = self.rules.pairing.is_none() && (E::ENDPOINTS_ONLY || !self.rules.endpoints_only);
        self.free_edges.clear();
        for (index, candidate) in candidates.iter_mut().enumerate() {
            let is_free = |vertex: VertexId| matches!(self.patch.kinds[vertex], VertexKind::Free);
            if is_simple && is_free(candidate.ends[0]) && is_free(candidate.ends[1]) {
                self.free_edges.push(index);
            } else {
                let refused = Candidate { bucket: CostBucket::NEVER, ..*candidate };
                *candidate = self.estimate_any(candidate.halfedge).unwrap_or(refused);
            }
        }
        self.estimate_free_edges(candidates);

        let mut count = 0;
        for index in 0..candidates.len() {
            let candidate = candidates[index];
            candidates[count] = candidate;
            count += usize::from(candidate.bucket <= self.threshold);
        }
        for &candidate in &candidates[..count] {
            self.queue.push(candidate);
        }
    }

    #[inline(always)]
    fn estimate_free_edges(&self, candidates: &mut [Candidate]) {
        let edge = |Candidate { ends: [kept, removed], halfedge, .. }| Edge {
            kept,
            removed,
            halfedge,
            constraint: PlacementConstraint::Anywhere,
        };
        for group in self.free_edges.chunks(4) {
            let four = lanes(|lane| group[lane.min(group.len() - 1)]);
            if let Some(costs) =
                self.energy.estimate_four(&self.state, &self.patch, lanes(|lane| edge(candidates[four[lane]])))
            {
                for (index, cost) in four.into_iter().zip(costs.to_array()) {
                    candidates[index].bucket = CostBucket::of(cost * self.patch.weight(edge(candidates[index])));
                }
            } else {
                for &index in group {
                    candidates[index].bucket = CostBucket::of(self.estimate(edge(candidates[index])));
                }
            }
        }
    }

    #[inline(never)]
    fn estimate_any(&mut self, halfedge: Corner) -> Option<Candidate> {
        let edge = match self.orient(halfedge) {
            Ok(edge) => edge,
            Err(limit) => {
                self.refuse(limit?);
                return None;
            }
        };
        let cost = if self.rules.endpoints_only && !E::ENDPOINTS_ONLY {
            self.onto_ends(edge).into_iter().flatten().map(|edge| self.estimate(edge)).fold(f32::MAX, f32::min)
        } else {
            self.estimate(edge)
        };
        Some(Candidate { ends: [edge.kept, edge.removed], halfedge, bucket: CostBucket::of(cost) })
    }

    fn refuse(&mut self, limit: Limit) {
        *self.refusals.entry(limit).or_default() += 1;
    }

    /// A face on an edge vanishes only with one of the edge's ends changing, so a fresh candidate's
    /// halfedge is still there.
    fn visit(&mut self, candidate: Candidate) {
        let Ok(edge) = self.orient(candidate.halfedge) else { return };
        if E::DISJOINT_ROUNDS && self.neighbourhood(edge).any(|vertex| self.changed_at[vertex] > 0) {
            return;
        }
        match self.examine(edge, candidate.bucket) {
            Ok(Decision::Collapse) if self.rules.topology.allows_non_manifold() => {
                self.apply_freely(None, candidate.bucket)
            }
            Ok(Decision::CollapseWith(image)) if self.rules.topology.allows_non_manifold() => {
                self.apply_freely(Some(image), candidate.bucket)
            }
            Ok(Decision::Collapse) => self.apply(),
            Ok(Decision::CollapseWith(image)) => {
                self.apply();
                self.prepare(image).expect("the image's collapse passed its trial");
                self.apply();
            }
            Ok(Decision::Requeue(bucket)) => return self.queue.push(Candidate { bucket, ..candidate }),
            Err(limit) => return self.refuse(limit),
        }
        self.collapse_log.close_step(candidate.bucket);
    }

    fn neighbourhood(&self, edge: Edge) -> impl Iterator<Item = VertexId> {
        let corners = self.patch.ring(edge.kept).iter().chain(self.patch.ring(edge.removed));
        corners.flat_map(|corner| [corner.next(), corner.previous()]).map(|corner| self.patch.vertex(corner))
    }

    /// Tries the energy's own position and then, if that would spoil a face, each end of the edge.
    fn examine(&mut self, edge: Edge, queued: CostBucket) -> Result<Decision, Limit> {
        self.rules.check_valence(&self.patch, edge)?;

        // List the placements, best first.
        let mut ends = self.onto_ends(edge);
        let endpoints_only = self.rules.endpoints_only || E::ENDPOINTS_ONLY;
        let cost = |edge| self.energy.direction_cost(&self.state, &self.patch, edge);
        if endpoints_only
            && let [Some(first), Some(second)] = ends
            && cost(second) < cost(first)
        {
            ends.reverse();
        }
        let own = Some(edge).filter(|edge| !endpoints_only && edge.constraint != PlacementConstraint::Fixed);

        // Take the first that is legal, unless its full cost sends it back to the queue.
        let highest = CostBucket(queued.0 + self.energy.schedule().bucket_slack);
        self.collapse.affordable_cost = highest.min(CostBucket::HIGHEST).lowest_cost() / self.patch.weight(edge);
        let mut refusal = Limit::Symmetry;
        let mut is_topology_checked = false;
        let mut placements = own.into_iter().chain(ends.into_iter().flatten());
        let mut detour = None;
        while let Some(edge) = detour.take().or_else(|| placements.next()) {
            self.collapse.plan(&self.patch, edge)?;
            let mut cost = self.energy.place(&mut self.state, &self.patch, &mut self.collapse);
            if self.rules.pairing == Some(Pairing::BackToBack) {
                cost = cost.max(self.estimate_back(edge));
            }
            let bucket = CostBucket::of(cost * self.patch.weight(edge));
            if bucket > highest {
                return Ok(Decision::Requeue(bucket));
            }
            if !is_topology_checked {
                self.checker.check_topology(&self.patch, &self.collapse)?;
                is_topology_checked = true;
            }
            // A model keeps its last face.
            if self.rules.topology.lets_parts_vanish() && self.live_faces <= 2 * self.collapse.vanishing.len() {
                return Err(Limit::Topology);
            }
            if self.rules.topology.crosses_seams() {
                self.collapse.keep_uvs_on_islands(&self.patch);
            }
            let shape = self.checker.check_shape_or_last_faces(&self.patch, &mut self.collapse, self.rules);
            match shape.and_then(|()| self.try_image()) {
                Ok(decision) if self.stays_clear(&decision) => return Ok(decision),
                Ok(_) => {
                    refusal = Limit::Intersections;
                    detour = self.detour();
                }
                Err(limit) => refusal = limit,
            }
        }
        Err(refusal)
    }

    fn try_image(&mut self) -> Result<Decision, Limit> {
        if self.rules.pairing.is_none() {
            return Ok(Decision::Collapse);
        }
        let image = mirroring::try_image(&mut self.patch, &self.collapse, &mut self.checker, self.rules)?;
        Ok(image.map_or(Decision::Collapse, Decision::CollapseWith))
    }

    /// Whether the collapse that was placed last, with its image if it has one, adds no self-intersection.
    #[inline(always)]
    fn stays_clear(&self, decision: &Decision) -> bool {
        let Some(guard) = &self.guard else { return true };
        let first = (self.collapse.edge, self.collapse.position);
        let is_clear_alone = || self.patch.stays_clear(guard, &[first]);
        let &Decision::CollapseWith(image) = decision else { return is_clear_alone() };
        let here = if image.kept == first.0.kept { first.1 } else { self.patch.position(image.kept) }.as_dvec3();
        let second = (image, image.constraint.restrict(here, here).as_vec3a());
        // With free topology the image may yet be left out.
        self.patch.stays_clear(guard, &[first, second])
            && (!self.rules.topology.allows_non_manifold() || is_clear_alone())
    }

    /// The same collapse at a place that is clear, if it was free to choose one.
    #[inline(never)]
    fn detour(&self) -> Option<Edge> {
        let edge = Some(self.collapse.edge).filter(|edge| edge.constraint == PlacementConstraint::Anywhere)?;
        let place = self.patch.detour(self.guard.as_ref()?, &self.collapse)?;
        Some(Edge { constraint: PlacementConstraint::At(place), ..edge })
    }

    /// The side of a sheet that costs more decides for both.
    #[inline(never)]
    fn estimate_back(&self, edge: Edge) -> f32 {
        let back = || {
            let [kept, removed] = [self.patch.image(edge.kept)?, self.patch.image(edge.removed)?];
            let halfedge = self.patch.halfedge_between(kept, removed)?;
            self.patch.orient(halfedge).ok().map(|_| Edge { kept, removed, halfedge, ..edge })
        };
        back().map_or(0.0, |back| self.energy.estimate(&self.state, &self.patch, back))
    }

    /// Readies a collapse that follows another, and returns its cost.
    fn prepare(&mut self, edge: Edge) -> Result<f32, Limit> {
        self.collapse.affordable_cost = f32::MAX;
        self.collapse.plan(&self.patch, edge)?;
        let cost = self.energy.place(&mut self.state, &self.patch, &mut self.collapse);
        self.collapse.keep_uvs_on_islands(&self.patch);
        self.checker.check_shape_or_last_faces(&self.patch, &mut self.collapse, self.rules)?;
        Ok(cost * self.patch.weight(edge))
    }

    /// With free topology a step may have more to it: the image, a card that grows, or a join.
    #[inline(never)]
    fn apply_freely(&mut self, image: Option<Edge>, bucket: CostBucket) {
        let kept = self.collapse.edge.kept;
        let falling = FallingCard::of(&self.patch, &self.collapse);
        self.apply();

        // The first collapse may have taken the image's faces with it.
        if let Some(image) = image
            && let Some(halfedge) = self.patch.halfedge_between(image.removed, image.kept)
            && self.prepare(Edge { halfedge, ..image }).is_ok()
            && self.live_faces > self.collapse.vanishing.len()
            && !self.patch.strands_a_lock(&self.collapse)
            && self.stays_clear(&Decision::Collapse)
        {
            self.apply();
        }
        if let Some(falling) = falling {
            for vertex in self.foliage.cover_for(&falling, &mut self.patch, &mut self.collapse_log) {
                self.changed_at[vertex] = u32::MAX;
            }
        } else if let Some(join) = self.borders.join_for(&self.patch, kept)
            && self.prepare(join).is_ok_and(|cost| CostBucket::of(cost) <= bucket)
            && self.stays_clear(&Decision::Collapse)
        {
            self.apply();
        }
    }

    fn apply(&mut self) {
        let edge @ Edge { kept, removed, .. } = self.collapse.edge;
        if E::DISJOINT_ROUNDS {
            for vertex in self.neighbourhood(edge).collect::<SmallVec<[VertexId; 32]>>() {
                self.changed_at[vertex] = u32::MAX;
            }
        }

        // Make the collapse.
        self.patch.record(&self.collapse, &mut self.collapse_log);
        self.patch.apply(&self.collapse);
        self.live_faces -= self.collapse.vanishing.len();
        if let Some(guard) = &mut self.guard {
            self.patch.follow_with(guard, &self.collapse);
        }
        self.energy.commit(&mut self.state, &self.patch, &self.collapse);
        if !self.patch.weights.is_empty() {
            self.patch.weights[kept] = self.patch.weight(edge);
        }
        if self.patch.images.get(kept) == Some(&removed) {
            self.patch.images[kept] = kept;
        }
        if E::DISJOINT_ROUNDS {
            return;
        }

        // Queue the merged vertex's edges again.
        self.changed_at[removed] = u32::MAX;
        self.changed_at[kept] = self.queue.now();
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.clear();
        let one_ring = self.collapse.one_ring.faces();
        candidates.extend(one_ring.iter().map(|member| Candidate::uncosted([kept, member.next], member.corner)));
        if !matches!(self.patch.kinds[kept], VertexKind::Free) {
            for arriving in self.patch.halfedges_at(kept).skip(one_ring.len()) {
                candidates.push(Candidate::uncosted([self.patch.vertex(arriving), kept], arriving));
            }
        }
        self.enqueue(&mut candidates);
        self.candidates = candidates;
    }
}
