//! Making a patch: copying its faces, pairing their halfedges, and classifying edges and vertices.

use super::ids::{Corner, FaceId, VertexId, WedgeId};
use super::partition::Partition;
use super::patch::{EdgeKind, Patch, PatchChannel, PatchFace, RingSpan, VertexKind, normal_and_area};
use super::rules::{CollapseRules, SHARPEST_COSINE};
use super::working_mesh::{LiveFace, WorkingMesh};
use crate::mesh::{Attribute, NONE, Triangle};
use crate::progressive::Limit;
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

/// What is known of the edge from a vertex to one neighbour while its ring is read.
#[derive(Clone, Copy)]
struct RingEdge {
    centre: VertexId,
    faces: u32,
    first_halfedge: Corner,
}

/// By the neighbour at their far end.
type RingEdges = IndexVec<VertexId, RingEdge>;

impl Patch {
    pub(super) fn new(working: &WorkingMesh, partition: &Partition, index: usize, rules: &CollapseRules) -> Self {
        // Copy the vertices, faces and wedges.
        let sources = &partition.vertices[index];
        let owned = sources.len();
        let start = partition.starts[index];
        let mut patch = Self {
            positions: sources.iter().map(|&source| working.position(source)).collect(),
            weights: sources.iter().map_while(|&source| working.weights.get(source as usize).copied()).collect(),
            sources: sources.clone().into(),
            kinds: index_vec![VertexKind::Free; owned],
            owned,
            images: IndexVec::new(),
            faces: IndexVec::with_capacity(partition.faces(index).map(Vec::len).sum()),
            submeshes: IndexVec::new(),
            channels: Vec::new(),
            topology: rules.topology,
            lock_border: rules.lock_border,
            is_height_field: rules.height_field,
            rings: index_vec![RingSpan::default(); owned],
            ring_corners: Vec::new(),
            places_in_large_rings: Default::default(),
        };
        for &face in partition.faces(index).flatten() {
            patch.add_face(working, working.faces[face as usize], &partition.ordinals, start);
        }
        patch.gather_channels(working);
        patch.submeshes = patch
            .faces
            .iter()
            .map_while(|face| working.mesh.face_submeshes.get(face.source as usize).copied())
            .collect();

        // Connect them.
        patch.gather_rings();
        let irregular = patch.link_twins();

        // Decide what each edge and vertex may do.
        patch.find_seams(working);
        patch.classify_vertices(irregular);
        if !working.locked.is_empty() {
            for vertex in patch.owned_vertices() {
                if working.locked[patch.sources[vertex] as usize] {
                    patch.pin(vertex, Limit::Locked);
                }
            }
        }
        if let Some(mirror) = &working.mirror {
            let image_of = |&source: &u32| match mirror.images[source as usize] {
                NONE => VertexId::NONE,
                image => VertexId::from_raw(partition.ordinals[image as usize] - start),
            };
            patch.images = sources.iter().map(image_of).collect();
        }
        patch
    }

    /// The whole mesh as one patch, with the same numbers for its vertices and faces.
    pub fn whole(working: &WorkingMesh, rules: &CollapseRules) -> Self {
        Self::new(working, &Partition::new(working, 0, true), 0, rules)
    }

    #[inline(always)]
    fn add_face(&mut self, working: &WorkingMesh, face: LiveFace, ordinals: &[u32], start: u32) {
        let in_patch = |slot: usize| VertexId::from_raw(ordinals[face.vertices[slot] as usize].wrapping_sub(start));
        let mut vertices = [in_patch(0), in_patch(1), in_patch(2)];
        if !self.owns(vertices[0].max(vertices[1]).max(vertices[2])) {
            for (vertex, source) in vertices.iter_mut().zip(face.vertices) {
                if !self.owns(*vertex) {
                    *vertex = self.positions.push(working.position(source));
                    self.sources.push(source);
                    self.kinds.push(VertexKind::Waiting);
                }
                self.kinds[*vertex] = VertexKind::Waiting;
            }
        }
        let [a, b, c] = vertices;
        let triangle = Triangle([self.position(a), self.position(b), self.position(c)]);
        let (normal, area) = normal_and_area(triangle.area_normal());
        self.faces.push(PatchFace {
            normal,
            vertices: [a, b, c, VertexId::NONE],
            twins: [Corner::NONE; 4],
            edge_kinds: [EdgeKind::Border; 4],
            area,
            source: face.source,
        });
    }

    fn gather_channels(&mut self, working: &WorkingMesh) {
        for (index, channel) in working.mesh.channels.iter().enumerate() {
            let all_wedges = &working.wedges[index];
            let all_values = &working.values[index + 1];
            let mut sources = IndexVec::<WedgeId, u32>::with_capacity(self.positions.len());
            // A wedge belongs to one vertex, and most vertices have one wedge. Only the others need a look-up.
            let mut first = index_vec![(NONE, WedgeId::NONE); self.positions.len()];
            let mut has_one_wedge = index_vec![true; self.positions.len()];
            let mut others = FxHashMap::default();
            // A loop of its own lets a core wait for many of these scattered reads at once.
            let face_wedges: Vec<_> = self.faces.iter().map(|face| all_wedges[face.source as usize]).collect();
            let mut corners: IndexVec<FaceId, _> = index_vec![[WedgeId::NONE; 3]; self.faces.len()];
            for ((face, wedges), corners) in self.faces.iter().zip(face_wedges).zip(&mut corners) {
                for ((vertex, source), corner) in face.vertices.into_iter().zip(wedges).zip(corners) {
                    if first[vertex].0 == NONE {
                        first[vertex] = (source, sources.push(source));
                    }
                    *corner = first[vertex].1;
                    if first[vertex].0 != source {
                        has_one_wedge[vertex] = false;
                        *corner = *others.entry(source).or_insert_with(|| sources.push(source));
                    }
                }
            }
            let values = sources.iter().map(|&source| all_values[source as usize]).collect();
            self.channels.push(PatchChannel { attribute: channel.attribute, values, sources, corners, has_one_wedge });
        }
    }

    /// A counting sort of the corners by vertex.
    fn gather_rings(&mut self) {
        for face in &self.faces {
            for &vertex in &face.vertices[..3] {
                if let Some(ring) = self.rings.get_mut(vertex) {
                    ring.end += 1;
                }
            }
        }
        let mut total = 0;
        for ring in &mut self.rings {
            let count = ring.end;
            *ring = RingSpan { start: total, end: total };
            total += count;
        }
        // Each collapse appends the merged ring.
        self.ring_corners.reserve(2 * total as usize);
        self.ring_corners.resize(total as usize, Corner::NONE);
        for (id, face) in self.faces.iter_enumerated() {
            for slot in 0..3 {
                if let Some(ring) = self.rings.get_mut(face.vertices[slot]) {
                    self.ring_corners[ring.end as usize] = Corner::new(id, slot);
                    ring.end += 1;
                }
            }
        }
    }

    /// Returns the vertices that are not inside one closed fan.
    fn link_twins(&mut self) -> Vec<VertexId> {
        let unseen = RingEdge { centre: VertexId::NONE, faces: 0, first_halfedge: Corner::NONE };
        let mut edges = index_vec![unseen; self.positions.len()];
        let irregular: Vec<_> =
            self.owned_vertices().filter(|&centre| !self.link_closed_fan(centre, &mut edges)).collect();
        edges.raw.fill(unseen);
        for &centre in &irregular {
            self.link_any_ring(centre, &mut edges);
        }
        irregular
    }

    /// Walks round `centre` from face to face, giving each halfedge that leaves it its twin. Returns
    /// whether that took in the whole ring; if not, the twins may be wrong.
    fn link_closed_fan(&mut self, centre: VertexId, edges: &mut RingEdges) -> bool {
        let ring = &self.ring_corners[self.rings[centre].range()];
        let faces = self.faces.as_mut_slice();
        let edges = edges.as_mut_slice();
        let Some(&first) = ring.first() else { return false };
        for &corner in ring {
            let edge = &mut edges[faces[corner.face()].vertices[corner.next().slot()]];
            edge.centre = centre;
            edge.first_halfedge = corner;
        }
        let mut corner = first;
        for reached in 1..=ring.len() {
            let arriving = corner.previous();
            let edge = edges[faces[corner.face()].vertices[arriving.slot()]];
            if edge.centre != centre {
                return false;
            }
            corner = edge.first_halfedge;
            let face = &mut faces[corner.face()];
            face.twins[corner.slot()] = arriving;
            face.edge_kinds[corner.slot()] = EdgeKind::Smooth;
            if corner == first {
                return reached == ring.len();
            }
        }
        false
    }

    /// Pairs the halfedges of each edge at `centre` that has exactly two faces, and pins the ends of
    /// edges that have more, or whose faces disagree about which way is out.
    fn link_any_ring(&mut self, centre: VertexId, edges: &mut RingEdges) {
        for index in self.rings[centre].range() {
            let leaving = self.ring_corners[index];
            let arriving = leaving.previous();
            for (halfedge, neighbour) in [(leaving, self.vertex(leaving.next())), (arriving, self.vertex(arriving))] {
                let edge = &mut edges[neighbour];
                if edge.centre != centre {
                    *edge = RingEdge { centre, faces: 1, first_halfedge: halfedge };
                    continue;
                }
                edge.faces += 1;
                let first = edge.first_halfedge;
                // Two faces that disagree stay twins where the topology is kept, so that no fold can open between them.
                if edge.faces == 2
                    && (self.vertex(first) != self.vertex(halfedge) || !self.topology.allows_non_manifold())
                {
                    self.join_halfedges(first, halfedge, EdgeKind::Smooth);
                } else {
                    for halfedge in [self.twin(first), first, halfedge] {
                        self.join_halfedges(halfedge, Corner::NONE, EdgeKind::Border);
                    }
                }
                if edge.faces > 2 || self.vertex(first) == self.vertex(halfedge) {
                    self.pin(centre, Limit::NonManifold);
                    self.pin(neighbour, Limit::NonManifold);
                }
            }
        }
    }

    fn find_seams(&mut self, working: &WorkingMesh) {
        let is_seamless = |channel: &PatchChannel| channel.has_one_wedge.iter().all(|&has_one| has_one);
        if self.channels.iter().all(is_seamless)
            && working.mesh.face_submeshes.is_empty()
            && working.regions.is_empty()
            && !self.topology.allows_folds()
        {
            return;
        }
        for halfedge in self.faces.indices().flat_map(Corner::all_of) {
            let twin = self.twin(halfedge);
            if twin == Corner::NONE || twin < halfedge {
                continue;
            }
            let region = |corner: Corner| working.regions.get(self.faces[corner.face()].source as usize);
            let kind =
                if region(halfedge) == region(twin) { self.kind_between(halfedge, twin) } else { EdgeKind::Seam };
            self.join_halfedges(halfedge, twin, kind);
        }
    }

    pub(super) fn kind_between(&self, halfedge: Corner, twin: Corner) -> EdgeKind {
        if self.submesh(halfedge.face()) != self.submesh(twin.face()) {
            return EdgeKind::Seam;
        }
        // A part that has been pressed flat has a fold for its outline, which the faces' own planes do not hold.
        let is_fold = || self.faces[halfedge.face()].normal.dot(self.faces[twin.face()].normal) < SHARPEST_COSINE;
        let mut kind = if self.topology.allows_folds() && is_fold() { EdgeKind::SoftSeam } else { EdgeKind::Smooth };
        for channel in &self.channels {
            let jumps = channel.wedge(halfedge) != channel.wedge(twin.next())
                || channel.wedge(halfedge.next()) != channel.wedge(twin);
            if jumps {
                kind = kind.max(if channel.attribute == Attribute::Uv { EdgeKind::Seam } else { EdgeKind::SoftSeam });
            }
        }
        kind
    }

    fn classify_vertices(&mut self, irregular: Vec<VertexId>) {
        let has_seams = self.faces.iter().any(|face| face.edge_kinds.contains(&EdgeKind::Seam));
        let doubtful = if has_seams { self.owned_vertices().collect() } else { irregular };
        for vertex in doubtful {
            if self.kinds[vertex] == VertexKind::Free
                || (self.topology.allows_non_manifold() && self.kinds[vertex] != VertexKind::Waiting)
            {
                self.kinds[vertex] = self.kind_from_ring(vertex);
            }
        }
    }

    pub(super) fn kind_from_ring(&self, vertex: VertexId) -> VertexKind {
        let ring = self.ring(vertex);
        let Some(&first) = ring.first() else { return VertexKind::Removed };
        let mut seams = 0;
        let mut border_start = None;
        for &corner in ring {
            match self.edge_kind(corner) {
                EdgeKind::Seam => seams += 1,
                EdgeKind::Border => border_start = Some(corner),
                EdgeKind::Smooth | EdgeKind::SoftSeam => {}
            }
        }
        // Walking from face to face reaches every corner only if they form a single fan.
        let start = border_start.unwrap_or(first);
        let mut last = start;
        let mut reached = 1;
        while let next = self.twin(last.previous())
            && next != Corner::NONE
            && next != start
        {
            last = next;
            reached += 1;
        }
        match (border_start, seams) {
            (Some(_), _) if self.lock_border && self.topology.crosses_seams() => VertexKind::Pinned(Limit::Locked),
            _ if reached != ring.len() => VertexKind::Pinned(Limit::NonManifold),
            (Some(_), _) if self.lock_border => VertexKind::Pinned(Limit::Locked),
            (Some(_), 0) if self.is_height_field && self.outline_turns(start, last) => {
                VertexKind::Pinned(Limit::Outline)
            }
            (Some(_), 0) => VertexKind::Curve(EdgeKind::Border),
            (None, 0) => VertexKind::Free,
            (None, 2) => VertexKind::Curve(EdgeKind::Seam),
            _ => VertexKind::Pinned(Limit::Seams),
        }
    }

    /// Whether the border bends, seen from above, between the first and last corners of a fan.
    fn outline_turns(&self, first: Corner, last: Corner) -> bool {
        let [before, here, after] =
            [last.previous(), first, first.next()].map(|corner| self.position(self.vertex(corner)).truncate());
        (here - before).normalize_or_zero().distance_squared((after - here).normalize_or_zero()) > 1e-6
    }

    fn pin(&mut self, vertex: VertexId, limit: Limit) {
        if self.kinds[vertex] != VertexKind::Waiting {
            self.kinds[vertex] = VertexKind::Pinned(limit);
        }
    }
}
