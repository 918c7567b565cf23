//! One edge collapse: what it would change, and making the change.
//!
//! ```text
//!          left                    left
//!         /    \                    |
//!   removed -- kept     ->         kept
//!         \    /                    |
//!          right                  right
//! ```

use super::journal::Journal;
use super::patch::{Corner, Patch, Role, Side};
use super::star::Star;
use crate::mesh::{Attribute, NONE};
use crate::progressive::{Edit, Limit};
use crate::simplify::symmetry::Plane;
use glam::{DVec3, Vec3A, Vec4};
use smallvec::SmallVec;
use std::hint::select_unpredictable;

/// Where the merged vertex may go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    Anywhere,
    OnEdge,
    InPlane(Plane),
    At(Vec3A),
    /// The kept vertex and its values stay as they are.
    Stay,
}

impl Freedom {
    /// The allowed point nearest to one on the edge, whose kept end is `kept`.
    pub fn restrict(self, point: DVec3, kept: DVec3) -> DVec3 {
        match self {
            Self::Anywhere | Self::OnEdge => point,
            Self::InPlane(plane) => plane.project(point),
            Self::At(position) => position.as_dvec3(),
            Self::Stay => kept,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub kept: u32,
    pub removed: u32,
    /// The edge as a side of one of its faces, in either direction.
    pub side: Corner,
    pub freedom: Freedom,
}

impl Edge {
    pub fn staying(self) -> Self {
        Self { freedom: Freedom::Stay, ..self }
    }

    pub fn reversed(self) -> Self {
        Self { kept: self.removed, removed: self.kept, ..self }
    }
}

/// The wedges of one channel that become a single wedge of the merged vertex.
#[derive(Clone, Copy, Debug)]
pub struct WedgeGroup {
    pub channel: usize,
    pub survivor: u32,
    absorbed: [u32; 2],
    /// The survivor's value after the collapse.
    pub value: Vec4,
}

impl WedgeGroup {
    pub fn absorbed(&self) -> impl Iterator<Item = u32> + use<> {
        self.absorbed.into_iter().filter(|&wedge| wedge != NONE)
    }
}

pub struct Collapse {
    pub edge: Edge,
    /// Where the kept and the removed vertex were.
    pub ends: [Vec3A; 2],
    pub position: Vec3A,
    /// For each face that vanishes, its corners at the removed and at the kept vertex.
    pub dying: SmallVec<[(Corner, Corner); 2]>,
    pub wedges: Vec<WedgeGroup>,
    pub star: Star,
}

impl Collapse {
    pub(super) fn blank() -> Self {
        let edge = Edge { kept: NONE, removed: NONE, side: Corner::NONE, freedom: Freedom::Anywhere };
        Self {
            edge,
            ends: [Vec3A::ZERO; 2],
            position: Vec3A::ZERO,
            dying: SmallVec::new(),
            wedges: Vec::new(),
            star: Star::default(),
        }
    }

    pub fn is_dying(&self, face: usize) -> bool {
        self.dying.iter().any(|(corner, _)| corner.face() == face)
    }

    /// Finds the faces that vanish and the wedges that merge.
    pub(super) fn plan(&mut self, patch: &Patch, edge: Edge) -> Result<(), Limit> {
        self.edge = edge;
        self.ends = [patch.position(edge.kept), patch.position(edge.removed)];
        self.dying.clear();
        patch.ends_of(edge).for_each(|ends| self.dying.push(ends));
        self.star.gather(patch, edge);
        self.wedges.clear();
        for (index, channel) in patch.channels.iter().enumerate() {
            let first = self.wedges.len();
            let group = |survivor: u32| WedgeGroup {
                channel: index,
                survivor,
                absorbed: [NONE; 2],
                value: channel.values[survivor as usize],
            };
            for (nth, &(at_removed, at_kept)) in self.dying.iter().enumerate() {
                let (absorbed, survivor) = (channel.wedge(at_removed), channel.wedge(at_kept));
                match self.wedges.get_mut(first).filter(|_| nth > 0) {
                    // A seam ends at the removed vertex, whose faces cannot take both sides' UVs.
                    Some(other) if other.absorbed[0] == absorbed => {
                        if other.survivor != survivor && channel.attribute == Attribute::Uv {
                            return Err(Limit::Seams);
                        }
                    }
                    Some(other) if other.survivor == survivor => other.absorbed[1] = absorbed,
                    _ => self.wedges.push(WedgeGroup { absorbed: [absorbed, NONE], ..group(survivor) }),
                }
            }
            for &corner in patch.ring(edge.kept).iter().chain(patch.ring(edge.removed)) {
                let wedge = channel.wedge(corner);
                if !self.wedges[first..].iter().any(|known| known.survivor == wedge || known.absorbed.contains(&wedge))
                {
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
        let along = patch.position(self.edge.removed) - kept;
        let share = ((position - kept).dot(along) / along.length_squared().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        for group in &mut self.wedges {
            let channel = &patch.channels[group.channel];
            group.value = channel.values[group.survivor as usize];
            if let Some(other) = group.absorbed().next().filter(|_| share > 0.0) {
                let other = channel.values[other as usize];
                group.value =
                    if share < 1.0 { channel.attribute.constrain(group.value.lerp(other, share)) } else { other };
            }
        }
    }
}

/// The two sides of a dying face that fall onto each other: the removed vertex's, then the kept's.
pub(super) fn flanks((at_removed, at_kept): (Corner, Corner)) -> [Corner; 2] {
    select_unpredictable(
        at_removed.next() == at_kept,
        [at_removed.previous(), at_kept],
        [at_removed, at_kept.previous()],
    )
}

impl Patch {
    /// What an edge's cost is multiplied by, and the weight of its merged vertex.
    pub fn weight(&self, edge: Edge) -> f32 {
        self.weights.get(edge.kept as usize).map_or(1.0, |kept| kept.midpoint(self.weights[edge.removed as usize]))
    }

    /// From the kept to the removed vertex.
    pub fn along(&self, edge: Edge) -> Vec3A {
        self.position(edge.removed) - self.position(edge.kept)
    }

    /// The positions of the kept and the removed vertex.
    pub fn end_points(&self, edge: Edge) -> [DVec3; 2] {
        [edge.kept, edge.removed].map(|vertex| self.position(vertex).as_dvec3())
    }

    /// For each face on the edge, its corners at the removed and at the kept vertex.
    pub fn ends_of(&self, edge: Edge) -> impl Iterator<Item = (Corner, Corner)> {
        let ends = move |side: Corner| {
            select_unpredictable(self.vertex(side) == edge.removed, (side, side.next()), (side.next(), side))
        };
        [edge.side, self.twin(edge.side)].into_iter().filter(|&side| side != Corner::NONE).map(ends)
    }

    /// Carries out a collapse that has passed every check.
    pub(super) fn apply(&mut self, collapse: &Collapse) {
        let Edge { kept, removed, .. } = collapse.edge;
        for group in &collapse.wedges {
            self.channels[group.channel].values[group.survivor as usize] = group.value;
            for absorbed in group.absorbed() {
                let (start, end) = self.rings[removed as usize];
                for corner in &self.ring_corners[start as usize..end as usize] {
                    let wedge = &mut self.channels[group.channel].corners[corner.face()][corner.slot()];
                    if *wedge == absorbed {
                        *wedge = group.survivor;
                    }
                }
            }
        }
        for &ends in &collapse.dying {
            let [first, second] = flanks(ends);
            self.join_sides(self.twin(first), self.twin(second), self.side(first).max(self.side(second)));
            self.leave_ring(select_unpredictable(first == ends.0, ends.0.next(), first));
            self.faces[first.face()].source = NONE;
        }

        let start = self.ring_corners.len() as u32;
        self.ring_corners.extend(collapse.star.petals().iter().zip(&collapse.star.shapes).map(|(petal, &shape)| {
            let face = &mut self.faces[petal.corner.face()];
            (face.vertices[petal.corner.slot()], face.normal, face.area) = (kept, Vec3A::from_vec4(shape), shape.w);
            petal.corner
        }));
        self.rings[kept as usize] = (start, self.ring_corners.len() as u32);
        self.positions[kept as usize] = collapse.position;
        self.roles[removed as usize] = Role::Removed;
    }

    fn leave_ring(&mut self, corner: Corner) {
        let vertex = self.vertex(corner);
        let ring = &mut self.rings[vertex as usize];
        let corners = &mut self.ring_corners[ring.0 as usize..ring.1 as usize];
        let index = corners.iter().position(|&own| own == corner).expect("a corner is in its vertex's ring");
        corners.swap(index, corners.len() - 1);
        ring.1 -= 1;
    }

    /// Must come before [`Patch::apply`].
    pub(super) fn record(&self, collapse: &Collapse, journal: &mut Journal) {
        let Edge { kept, removed, .. } = collapse.edge;
        let moved = || collapse.star.at_removed().iter().map(|petal| petal.corner);
        let source_corner = |corner: Corner| 3 * self.faces[corner.face()].source + corner.slot() as u32;
        let source = |vertex: u32| self.sources[vertex as usize];

        let log = &mut journal.layers[0];
        log.merge(source(removed), source(kept), moved().map(source_corner));
        let [fine, coarse] = [self.position(kept), collapse.position].map(|position| position.extend(0.0).to_array());
        log.edit(Edit { wedge: source(kept), coarse, fine });

        for group in &collapse.wedges {
            let (channel, log) = (&self.channels[group.channel], &mut journal.layers[group.channel + 1]);
            let survivor = channel.sources[group.survivor as usize];
            for absorbed in group.absorbed() {
                let corners = moved().filter(|&corner| channel.wedge(corner) == absorbed).map(source_corner);
                log.merge(channel.sources[absorbed as usize], survivor, corners);
            }
            let fine = channel.values[group.survivor as usize].to_array();
            log.edit(Edit { wedge: survivor, coarse: group.value.to_array(), fine });
        }

        for index in collapse.dying.iter().map(|(corner, _)| corner.face()) {
            let face = &self.faces[index];
            journal.faces.push(face.source);
            journal.layers[0].corners.push([0, 1, 2].map(|slot| source(face.vertices[slot])));
            for (channel, log) in self.channels.iter().zip(&mut journal.layers[1..]) {
                log.corners.push(channel.corners[index].map(|wedge| channel.sources[wedge as usize]));
            }
        }
    }

    /// Whether either end could be the one that is removed.
    pub(super) fn is_reversible(&self, edge: Edge) -> bool {
        matches!(
            (self.roles[edge.kept as usize], self.roles[edge.removed as usize]),
            (Role::Free, Role::Free) | (Role::Curve(_), Role::Curve(_))
        )
    }

    /// Which end of a side may be removed, and where the other may then go.
    #[inline(always)]
    pub(super) fn orient(&self, side: Corner, keeps_outline: bool) -> Result<Edge, Option<Limit>> {
        let (a, b) = (self.vertex(side), self.vertex(side.next()));
        let edge = |kept: u32, removed: u32, freedom| Ok(Edge { kept, removed, side, freedom });
        let onto = |kept: u32, removed: u32| edge(kept, removed, Freedom::Stay);
        let along_curve = self.side(side).is_curve();
        match (self.roles[a as usize], self.roles[b as usize]) {
            (Role::Free, Role::Free) => edge(a, b, Freedom::Anywhere),
            (Role::Waiting | Role::Removed, _) | (_, Role::Waiting | Role::Removed) => Err(None),
            (Role::Pinned(_), Role::Free) => onto(a, b),
            (Role::Free, Role::Pinned(_)) => onto(b, a),
            (Role::Curve(_), Role::Free) if keeps_outline => onto(a, b),
            (Role::Free, Role::Curve(_)) if keeps_outline => onto(b, a),
            (Role::Curve(_), Role::Free) => edge(a, b, Freedom::Anywhere),
            (Role::Free, Role::Curve(_)) => edge(b, a, Freedom::Anywhere),
            (Role::Curve(_), Role::Curve(_)) if along_curve && keeps_outline => edge(a, b, Freedom::OnEdge),
            (Role::Curve(_), Role::Curve(_)) if along_curve => edge(a, b, Freedom::Anywhere),
            (Role::Pinned(_), Role::Curve(_)) if along_curve => onto(a, b),
            (Role::Curve(_), Role::Pinned(_)) if along_curve => onto(b, a),
            (Role::Curve(Side::Border), Role::Curve(Side::Border)) => Err(Some(Limit::Topology)),
            (Role::Curve(_), Role::Curve(_)) => Err(Some(Limit::Seams)),
            (Role::Pinned(limit), _) | (_, Role::Pinned(limit)) => Err(Some(limit)),
        }
    }
}
