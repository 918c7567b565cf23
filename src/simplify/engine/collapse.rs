//! One edge collapse: what it would change, and making the change.
//!
//! ```text
//!          left                    left
//!         /    \                    |
//!   removed -- kept     ->         kept
//!         \    /                    |
//!          right                  right
//! ```

use super::edge::{Edge, EdgeFace, PlacementConstraint};
use super::ids::{Corner, FaceId, VertexId, WedgeId};
use super::log::CollapseLog;
use super::one_ring::OneRing;
use super::patch::{Patch, RingSpan, VertexKind};
use crate::mesh::{Attribute, NONE};
use crate::progressive::{Edit, Limit};
use glam::{Vec3A, Vec4};
use smallvec::SmallVec;
use std::hint::select_unpredictable;
use std::ops::Range;

/// Searching a ring with more faces for each that leaves it would take time by the square of its size.
const LARGE_RING: usize = 1024;

/// The wedges of one channel that become a single wedge of the merged vertex.
#[derive(Clone, Copy, Debug)]
pub struct WedgeGroup {
    pub channel: usize,
    pub survivor: WedgeId,
    absorbed: [WedgeId; 2],
    /// The survivor's value after the collapse.
    pub value: Vec4,
}

impl WedgeGroup {
    pub fn absorbed(&self) -> impl Iterator<Item = WedgeId> + use<> {
        self.absorbed.into_iter().filter(|&wedge| wedge != WedgeId::NONE)
    }

    /// The place of the group that has a wedge, or 0 if none has.
    pub fn index_among(groups: &[Self], channel: usize, wedge: WedgeId) -> usize {
        groups.iter().position(|group| group.channel == channel && group.contains(wedge)).unwrap_or(0)
    }

    pub fn contains(&self, wedge: WedgeId) -> bool {
        self.survivor == wedge || self.absorbed.contains(&wedge)
    }
}

pub struct Collapse {
    pub edge: Edge,
    /// Where the kept and the removed vertex were.
    pub ends: [Vec3A; 2],
    pub position: Vec3A,
    pub vanishing: SmallVec<[EdgeFace; 2]>,
    pub wedges: Vec<WedgeGroup>,
    pub one_ring: OneRing,
    /// Any higher cost sends the edge back to the queue, so an energy need not work hard on a place for it.
    pub affordable_cost: f32,
    /// See [`Patch::is_irregular`].
    pub(super) is_irregular: bool,
}

impl Collapse {
    pub(super) fn blank() -> Self {
        let edge = Edge {
            kept: VertexId::NONE,
            removed: VertexId::NONE,
            halfedge: Corner::NONE,
            constraint: PlacementConstraint::Anywhere,
        };
        Self {
            edge,
            ends: [Vec3A::ZERO; 2],
            position: Vec3A::ZERO,
            vanishing: SmallVec::new(),
            wedges: Vec::new(),
            one_ring: OneRing::default(),
            affordable_cost: f32::MAX,
            is_irregular: false,
        }
    }

    pub fn removes(&self, face: FaceId) -> bool {
        self.vanishing.iter().any(|own| own.at_removed.face() == face)
    }

    /// Finds the faces that vanish and the wedges that merge.
    pub(super) fn plan(&mut self, patch: &Patch, edge: Edge) -> Result<(), Limit> {
        self.edge = edge;
        self.ends = [patch.position(edge.kept), patch.position(edge.removed)];
        self.vanishing.clear();
        self.is_irregular = patch.is_irregular(edge);
        if self.is_irregular {
            self.vanishing.extend(patch.faces_between(edge));
        } else {
            for face in patch.faces_on(edge) {
                self.vanishing.push(face);
            }
        }
        self.one_ring.gather(patch, edge);
        self.wedges.clear();
        for (index, channel) in patch.channels.iter().enumerate() {
            let first = self.wedges.len();
            let group = |survivor: WedgeId| WedgeGroup {
                channel: index,
                survivor,
                absorbed: [WedgeId::NONE; 2],
                value: channel.values[survivor],
            };
            // The two wedges of each vanishing face merge.
            for face in &self.vanishing {
                let absorbed = channel.wedge(face.at_removed);
                let survivor = channel.wedge(face.at_kept);
                let groups = &mut self.wedges[first..];
                if let Some(other) = groups.iter().find(|other| other.absorbed.contains(&absorbed)) {
                    // A seam ends at the removed vertex, whose faces cannot take both sides' UVs.
                    if other.survivor != survivor
                        && channel.attribute == Attribute::Uv
                        && !patch.topology.crosses_seams()
                    {
                        return Err(Limit::Seams);
                    }
                } else if let Some(other) = groups.iter_mut().find(|other| other.survivor == survivor) {
                    if other.absorbed[1] == WedgeId::NONE {
                        other.absorbed[1] = absorbed;
                    }
                } else {
                    self.wedges.push(WedgeGroup { absorbed: [absorbed, WedgeId::NONE], ..group(survivor) });
                }
            }
            // Any other wedge of either end carries on alone.
            if channel.has_one_wedge[edge.kept] & channel.has_one_wedge[edge.removed] && !self.vanishing.is_empty() {
                continue;
            }
            for &corner in patch.ring(edge.kept).iter().chain(patch.ring(edge.removed)) {
                let wedge = channel.wedge(corner);
                if !self.wedges[first..].iter().any(|known| known.contains(wedge)) {
                    self.wedges.push(group(wedge));
                }
            }
        }
        Ok(())
    }

    /// Sets the position, and gives each merged wedge the value at the nearest point of the edge.
    pub fn place_and_blend(&mut self, patch: &Patch, position: Vec3A) {
        self.position = position;
        if self.wedges.is_empty() {
            return;
        }
        let kept = patch.position(self.edge.kept);
        let along = patch.along(self.edge);
        let share = ((position - kept).dot(along) / along.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        for group in &mut self.wedges {
            let channel = &patch.channels[group.channel];
            group.value = channel.values[group.survivor];
            if let Some(other) = group.absorbed().next().filter(|_| share > 0.0) {
                let other = channel.values[other];
                group.value =
                    if share < 1.0 { channel.attribute.constrain(group.value.lerp(other, share)) } else { other };
            }
        }
    }
}

impl Patch {
    /// Carries out a collapse that has passed every check.
    pub(super) fn apply(&mut self, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;

        // Merge the wedges.
        for group in &collapse.wedges {
            let channel = &mut self.channels[group.channel];
            channel.has_one_wedge[kept] &= channel.has_one_wedge[removed] && !collapse.vanishing.is_empty();
            channel.values[group.survivor] = group.value;
            for absorbed in group.absorbed() {
                for corner in &self.ring_corners[self.rings[removed].range()] {
                    let wedge = &mut channel.corners[corner.face()][corner.slot()];
                    if *wedge == absorbed {
                        *wedge = group.survivor;
                    }
                }
            }
        }

        // Close the gaps that the vanishing faces leave.
        for face in &collapse.vanishing {
            if collapse.is_irregular {
                self.leave_ring(face.opposite());
                self.faces[face.at_kept.face()].source = NONE;
                continue;
            }
            let [first, second] = face.wings();
            let kind = self.edge_kind(first).max(self.edge_kind(second));
            self.join_halfedges(self.twin(first), self.twin(second), kind);
            self.leave_ring(select_unpredictable(first == face.at_removed, first.next(), first));
            self.faces[first.face()].source = NONE;
        }

        // Give the kept vertex the faces of both rings.
        let start = self.ring_corners.len() as u32;
        let one_ring = &collapse.one_ring;
        self.ring_corners.extend(one_ring.faces().iter().zip(&one_ring.shapes).map(|(member, &shape)| {
            let face = &mut self.faces[member.corner.face()];
            face.vertices[member.corner.slot()] = kept;
            face.normal = Vec3A::from_vec4(shape);
            face.area = shape.w;
            member.corner
        }));
        self.rings[kept] = RingSpan { start, end: self.ring_corners.len() as u32 };
        self.positions[kept] = collapse.position;
        self.kinds[removed] = VertexKind::Removed;
        if collapse.is_irregular {
            let opposite: SmallVec<[VertexId; 4]> =
                collapse.vanishing.iter().map(|face| self.vertex(face.opposite())).collect();
            self.relink(kept, &opposite);
        }
    }

    fn leave_ring(&mut self, corner: Corner) {
        let vertex = self.vertex(corner);
        let ring = &mut self.rings[vertex];
        let count = ring.range().len();
        ring.end -= 1;
        let last = self.ring_corners[ring.end as usize];
        let replace = |own: &mut Corner| *own = select_unpredictable(*own == corner, last, *own);

        // A fixed stretch takes no branch. It may reach into other rings, which do not have the corner.
        let corners = &mut self.ring_corners[ring.start as usize..];
        match corners.first_chunk_mut::<12>() {
            Some(stretch) if count <= stretch.len() => stretch.iter_mut().for_each(replace),
            _ if count <= LARGE_RING => corners[..count].iter_mut().for_each(replace),
            _ => {
                let ring = ring.start as usize..ring.start as usize + count;
                self.replace_in_large_ring(ring, corner, last);
            }
        }
    }

    #[cold]
    fn replace_in_large_ring(&mut self, ring: Range<usize>, old: Corner, new: Corner) {
        let places = &mut self.places_in_large_rings;
        if !places.get(&old).is_some_and(|place| ring.contains(place) && self.ring_corners[*place] == old) {
            places.extend(ring.map(|place| (self.ring_corners[place], place)));
        }
        if let Some(place) = places.remove(&old) {
            self.ring_corners[place] = new;
            places.insert(new, place);
        }
    }

    /// Must come before [`Patch::apply`].
    pub(super) fn record(&self, collapse: &Collapse, collapse_log: &mut CollapseLog) {
        let Edge { kept, removed, .. } = collapse.edge;
        let moved = || collapse.one_ring.at_removed().iter().map(|member| member.corner);
        let source_corner = |corner: Corner| 3 * self.faces[corner.face()].source + corner.slot() as u32;

        // The vertices.
        let log = &mut collapse_log.layers[0];
        log.merge(self.sources[removed], self.sources[kept], moved().map(source_corner));
        let [fine, coarse] = [self.position(kept), collapse.position].map(|position| position.extend(0.0).to_array());
        log.edit(Edit { wedge: self.sources[kept], coarse, fine });

        // The wedges.
        for group in &collapse.wedges {
            let channel = &self.channels[group.channel];
            let log = &mut collapse_log.layers[group.channel + 1];
            let survivor = channel.sources[group.survivor];
            for absorbed in group.absorbed() {
                let corners = moved().filter(|&corner| channel.wedge(corner) == absorbed).map(source_corner);
                log.merge(channel.sources[absorbed], survivor, corners);
            }
            let fine = channel.values[group.survivor].to_array();
            log.edit(Edit { wedge: survivor, coarse: group.value.to_array(), fine });
        }

        // The faces.
        for id in collapse.vanishing.iter().map(|face| face.at_removed.face()) {
            let face = &self.faces[id];
            collapse_log.faces.push(face.source);
            collapse_log.layers[0].corners.push(self.source_vertices(face));
            for (channel, log) in self.channels.iter().zip(&mut collapse_log.layers[1..]) {
                log.corners.push(channel.corners[id].map(|wedge| channel.sources[wedge]));
            }
        }
    }
}
