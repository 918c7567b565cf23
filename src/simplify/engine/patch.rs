//! A piece of the surface with its own adjacency, which one thread simplifies.

use super::legality::Rules;
use super::partition::Partition;
use super::surface::{LiveFace, Remains, Surface};
use crate::mesh::{Attribute, NONE, Triangle};
use crate::progressive::Limit;
use glam::{Vec3A, Vec4};
use rustc_hash::FxHashMap;

/// A face and one of its three slots. It also names the side from this corner to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Corner(u32);

impl Corner {
    pub const NONE: Self = Self(NONE);

    pub fn new(face: usize, slot: usize) -> Self {
        Self((face << 2 | slot) as u32)
    }

    pub fn face(self) -> usize {
        self.0 as usize >> 2
    }

    pub fn slot(self) -> usize {
        self.0 as usize & 3
    }

    // The constants are tables of 2-bit slots: shifting one is faster than a remainder by three.
    pub fn next(self) -> Self {
        Self(self.0 & !3 | 0b00_10_01 >> (2 * (self.0 & 3)) & 3)
    }

    pub fn previous(self) -> Self {
        Self(self.0 & !3 | 0b01_00_10 >> (2 * (self.0 & 3)) & 3)
    }
}

/// What runs along a side of a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Smooth,
    /// Normals or colours jump. Only the energy holds such a line, since models can be all seams.
    SoftSeam,
    /// UVs, material or group jump.
    Seam,
    Border,
}

impl Side {
    /// Whether the line must survive as a line.
    pub fn is_curve(self) -> bool {
        self >= Self::Seam
    }
}

/// What a vertex may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Free,
    /// It lies inside one seam or border, and can only be removed along it.
    Curve(Side),
    /// It stays where it is, though neighbours may collapse onto it.
    Pinned(Limit),
    /// Some of its faces reach into another patch, so it waits for a later round.
    Waiting,
    Removed,
}

/// The arrays have a spare fourth slot, so that a [`Corner`] indexes them without a bounds check.
#[derive(Clone, Copy)]
pub struct Face {
    /// A unit vector, or zero if the face has no area.
    pub normal: Vec3A,
    pub vertices: [u32; 4],
    /// The same side as seen from the only other face on it.
    pub twins: [Corner; 4],
    pub sides: [Side; 4],
    pub area: f32,
    /// The index in the original, or `NONE` once the face is collapsed.
    pub source: u32,
}

pub struct PatchChannel {
    pub attribute: Attribute,
    pub values: Vec<Vec4>,
    pub sources: Vec<u32>,
    pub corners: Vec<[u32; 3]>,
}

impl PatchChannel {
    pub fn wedge(&self, corner: Corner) -> u32 {
        self.corners[corner.face()][corner.slot()]
    }
}

/// The vertices that the patch owns come first. After them stand copies of other patches' vertices,
/// one for each use, which only complete the faces that cross a cut.
pub struct Patch {
    pub positions: Vec<Vec3A>,
    pub sources: Vec<u32>,
    pub roles: Vec<Role>,
    pub owned: usize,
    /// Each owned vertex's, or none.
    pub weights: Vec<f32>,
    /// For a symmetric model, each owned vertex's mirror image or `NONE`.
    pub images: Vec<u32>,
    pub faces: Vec<Face>,
    pub channels: Vec<PatchChannel>,
    /// Each owned vertex's corners, in no order, as a range of `ring_corners`.
    pub(super) rings: Vec<(u32, u32)>,
    pub(super) ring_corners: Vec<Corner>,
}

/// What is known of the edge from a vertex to one neighbour while its ring is read.
#[derive(Clone, Copy)]
struct Spoke {
    hub: u32,
    faces: u32,
    first_side: Corner,
}

impl Patch {
    pub(super) fn new(surface: &Surface, partition: &Partition, index: usize, rules: &Rules) -> Self {
        let sources = partition.vertices[index].clone();
        let owned = sources.len();
        let mut patch = Self {
            positions: sources.iter().map(|&vertex| surface.position(vertex)).collect(),
            weights: sources.iter().map_while(|&vertex| surface.weights.get(vertex as usize).copied()).collect(),
            sources,
            roles: vec![Role::Free; owned],
            owned,
            images: Vec::new(),
            faces: Vec::with_capacity(partition.faces(index).map(Vec::len).sum()),
            channels: Vec::new(),
            rings: vec![(0, 0); owned],
            ring_corners: Vec::new(),
        };
        for &face in partition.faces(index).flatten() {
            patch.add_face(surface, surface.faces[face as usize], &partition.places, partition.starts[index]);
        }
        patch.gather_channels(surface);
        patch.gather_rings();
        let unusual = patch.link_twins();
        patch.find_seams(surface);
        patch.assign_roles(unusual, rules);
        for vertex in 0..owned.min(surface.locked.len()) {
            if surface.locked[patch.sources[vertex] as usize] {
                patch.pin(vertex as u32, Limit::Locked);
            }
        }
        if let Some(mirror) = &surface.mirror {
            let local = |image: u32| {
                if image == NONE { NONE } else { partition.places[image as usize] - partition.starts[index] }
            };
            patch.images = patch.sources[..owned].iter().map(|&source| local(mirror.images[source as usize])).collect();
        }
        patch
    }

    /// The whole surface as one patch, with the same numbers for its vertices and faces.
    pub fn whole(surface: &Surface, rules: &Rules) -> Self {
        Self::new(surface, &Partition::new(surface, 0, true), 0, rules)
    }

    #[inline(always)]
    fn add_face(&mut self, surface: &Surface, face: LiveFace, places: &[u32], start: u32) {
        let place = |slot: usize| places[face.vertices[slot] as usize].wrapping_sub(start);
        let mut local = [place(0), place(1), place(2)];
        if local[0].max(local[1]).max(local[2]) as usize >= self.owned {
            for (vertex, source) in local.iter_mut().zip(face.vertices) {
                if *vertex as usize >= self.owned {
                    *vertex = self.positions.len() as u32;
                    self.positions.push(surface.position(source));
                    self.sources.push(source);
                    self.roles.push(Role::Waiting);
                }
                self.roles[*vertex as usize] = Role::Waiting;
            }
        }
        let (normal, area) = normal_and_area(
            Triangle([self.position(local[0]), self.position(local[1]), self.position(local[2])]).area_normal(),
        );
        let vertices = [local[0], local[1], local[2], NONE];
        let (twins, sides) = ([Corner::NONE; 4], [Side::Border; 4]);
        self.faces.push(Face { normal, vertices, twins, sides, area, source: face.source });
    }

    fn gather_channels(&mut self, surface: &Surface) {
        for ((channel, wedges), all_values) in
            surface.mesh.channels.iter().zip(&surface.wedges).zip(&surface.values[1..])
        {
            let mut sources = Vec::new();
            let mut local = FxHashMap::with_capacity_and_hasher(self.positions.len(), Default::default());
            let mut local_wedge = |source: u32| {
                *local.entry(source).or_insert_with(|| {
                    sources.push(source);
                    sources.len() as u32 - 1
                })
            };
            let corners = self.faces.iter().map(|face| wedges[face.source as usize].map(&mut local_wedge)).collect();
            let values = sources.iter().map(|&source| all_values[source as usize]).collect();
            self.channels.push(PatchChannel { attribute: channel.attribute, values, sources, corners });
        }
    }

    fn gather_rings(&mut self) {
        for face in &self.faces {
            for &vertex in &face.vertices[..3] {
                if let Some(ring) = self.rings.get_mut(vertex as usize) {
                    ring.1 += 1;
                }
            }
        }
        let mut total = 0;
        for ring in &mut self.rings {
            (*ring, total) = ((total, total), total + ring.1);
        }
        // Each collapse appends the merged ring.
        self.ring_corners.reserve(2 * total as usize);
        self.ring_corners.resize(total as usize, Corner::NONE);
        for (index, face) in self.faces.iter().enumerate() {
            for slot in 0..3 {
                if let Some(ring) = self.rings.get_mut(face.vertices[slot] as usize) {
                    self.ring_corners[ring.1 as usize] = Corner::new(index, slot);
                    ring.1 += 1;
                }
            }
        }
    }

    /// Returns the vertices that are not inside one closed fan.
    fn link_twins(&mut self) -> Vec<u32> {
        let mut spokes = vec![Spoke { hub: NONE, faces: 0, first_side: Corner::NONE }; self.positions.len()];
        let unusual: Vec<_> = (0..self.owned as u32).filter(|&hub| !self.link_closed_fan(hub, &mut spokes)).collect();
        spokes.iter_mut().for_each(|spoke| spoke.hub = NONE);
        unusual.iter().for_each(|&hub| self.link_any_ring(hub, &mut spokes));
        unusual
    }

    /// Walks round `hub` from face to face, giving each side that leaves it its twin. Returns
    /// whether that took in the whole ring; if not, the twins may be wrong.
    fn link_closed_fan(&mut self, hub: u32, spokes: &mut [Spoke]) -> bool {
        let (start, end) = self.rings[hub as usize];
        let (ring, faces) = (&self.ring_corners[start as usize..end as usize], &mut self.faces[..]);
        let Some(&first) = ring.first() else { return false };
        for &corner in ring {
            let spoke = &mut spokes[faces[corner.face()].vertices[corner.next().slot()] as usize];
            (spoke.hub, spoke.first_side) = (hub, corner);
        }
        let mut corner = first;
        for reached in 1..=ring.len() {
            let arriving = corner.previous();
            let spoke = spokes[faces[corner.face()].vertices[arriving.slot()] as usize];
            if spoke.hub != hub {
                return false;
            }
            corner = spoke.first_side;
            let face = &mut faces[corner.face()];
            (face.twins[corner.slot()], face.sides[corner.slot()]) = (arriving, Side::Smooth);
            if corner == first {
                return reached == ring.len();
            }
        }
        false
    }

    /// Pairs the sides of each edge at `hub` that has exactly two faces, and pins the ends of edges
    /// that have more, or whose faces disagree about which way is out.
    fn link_any_ring(&mut self, hub: u32, spokes: &mut [Spoke]) {
        let (start, end) = self.rings[hub as usize];
        for index in start..end {
            let corner = self.ring_corners[index as usize];
            let (next, previous) = (corner.next(), corner.previous());
            for (side, neighbour) in [(corner, self.vertex(next)), (previous, self.vertex(previous))] {
                let spoke = &mut spokes[neighbour as usize];
                if spoke.hub != hub {
                    *spoke = Spoke { hub, faces: 1, first_side: side };
                    continue;
                }
                spoke.faces += 1;
                let first = spoke.first_side;
                if spoke.faces == 2 {
                    self.join_sides(first, side, Side::Smooth);
                } else {
                    for side in [self.twin(first), first, side] {
                        self.join_sides(side, Corner::NONE, Side::Border);
                    }
                }
                if spoke.faces > 2 || self.vertex(first) == self.vertex(side) {
                    self.pin(hub, Limit::NonManifold);
                    self.pin(neighbour, Limit::NonManifold);
                }
            }
        }
    }

    fn find_seams(&mut self, surface: &Surface) {
        if self.channels.is_empty() && surface.mesh.face_submeshes.is_empty() && surface.tiles.is_empty() {
            return;
        }
        for corner in (0..self.faces.len()).flat_map(|face| [0, 1, 2].map(|slot| Corner::new(face, slot))) {
            let twin = self.twin(corner);
            if twin == Corner::NONE || twin.0 < corner.0 {
                continue;
            }
            let source = |corner: Corner| self.faces[corner.face()].source as usize;
            let part = |corner: Corner| (surface.mesh.submesh_of(source(corner)), surface.tiles.get(source(corner)));
            let mut side = if part(corner) == part(twin) { Side::Smooth } else { Side::Seam };
            for channel in &self.channels {
                if channel.wedge(corner) != channel.wedge(twin.next())
                    || channel.wedge(corner.next()) != channel.wedge(twin)
                {
                    side = side.max(if channel.attribute == Attribute::Uv { Side::Seam } else { Side::SoftSeam });
                }
            }
            self.join_sides(corner, twin, side);
        }
    }

    fn assign_roles(&mut self, unusual: Vec<u32>, rules: &Rules) {
        let has_seams = self.faces.iter().any(|face| face.sides.contains(&Side::Seam));
        for vertex in if has_seams { (0..self.owned as u32).collect() } else { unusual } {
            if self.roles[vertex as usize] == Role::Free {
                self.roles[vertex as usize] = self.role_from_ring(vertex, rules);
            }
        }
    }

    fn role_from_ring(&self, vertex: u32, rules: &Rules) -> Role {
        let ring = self.ring(vertex);
        let Some(&first) = ring.first() else { return Role::Removed };
        let (mut seams, mut border_start) = (0, None);
        for &corner in ring {
            match self.side(corner) {
                Side::Seam => seams += 1,
                Side::Border => border_start = Some(corner),
                Side::Smooth | Side::SoftSeam => {}
            }
        }
        // Walking from face to face reaches every corner only if they form a single fan.
        let start = border_start.unwrap_or(first);
        let (mut last, mut reached) = (start, 1);
        while let next = self.twin(last.previous())
            && next != Corner::NONE
            && next != start
        {
            (last, reached) = (next, reached + 1);
        }
        match (border_start, seams) {
            _ if reached != ring.len() => Role::Pinned(Limit::NonManifold),
            (Some(_), _) if rules.lock_border => Role::Pinned(Limit::Locked),
            (Some(_), 0) if rules.height_field && self.outline_turns(start, last) => Role::Pinned(Limit::Outline),
            (Some(_), 0) => Role::Curve(Side::Border),
            (None, 0) => Role::Free,
            (None, 2) => Role::Curve(Side::Seam),
            _ => Role::Pinned(Limit::Seams),
        }
    }

    /// Whether the border bends, seen from above, between the first and last corners of a fan.
    fn outline_turns(&self, first: Corner, last: Corner) -> bool {
        let [before, here, after] =
            [last.previous(), first, first.next()].map(|corner| self.position(self.vertex(corner)).truncate());
        (here - before).normalize_or_zero().distance_squared((after - here).normalize_or_zero()) > 1e-6
    }

    fn pin(&mut self, vertex: u32, limit: Limit) {
        if self.roles[vertex as usize] != Role::Waiting {
            self.roles[vertex as usize] = Role::Pinned(limit);
        }
    }

    /// Makes two sides each other's twins. Either may be `NONE`.
    pub(super) fn join_sides(&mut self, first: Corner, second: Corner, side: Side) {
        for (corner, twin) in [(first, second), (second, first)] {
            if corner != Corner::NONE {
                let face = &mut self.faces[corner.face()];
                (face.twins[corner.slot()], face.sides[corner.slot()]) = (twin, side);
            }
        }
    }

    pub fn ring(&self, vertex: u32) -> &[Corner] {
        let (start, end) = self.rings[vertex as usize];
        &self.ring_corners[start as usize..end as usize]
    }

    /// One side for each edge at a vertex.
    pub fn spokes(&self, vertex: u32) -> impl Iterator<Item = Corner> {
        let open = |corner: &Corner| Some(corner.previous()).filter(|&side| self.twin(side) == Corner::NONE);
        self.ring(vertex).iter().copied().chain(self.ring(vertex).iter().filter_map(open))
    }

    pub fn vertex(&self, corner: Corner) -> u32 {
        self.faces[corner.face()].vertices[corner.slot()]
    }

    pub fn twin(&self, corner: Corner) -> Corner {
        self.faces[corner.face()].twins[corner.slot()]
    }

    pub fn side(&self, corner: Corner) -> Side {
        self.faces[corner.face()].sides[corner.slot()]
    }

    pub fn position(&self, vertex: u32) -> Vec3A {
        self.positions[vertex as usize]
    }

    pub fn triangle(&self, face: usize) -> Triangle {
        let [a, b, c, _] = self.faces[face].vertices;
        Triangle([a, b, c].map(|vertex| self.position(vertex)))
    }

    /// The owned vertices that are still there.
    pub fn survivors(&self) -> impl Iterator<Item = usize> {
        (0..self.owned).filter(|&vertex| self.roles[vertex] != Role::Removed)
    }

    /// A face that crosses a cut is handed back by the patch that owns its first vertex.
    pub(super) fn remains(&self) -> Remains {
        let is_ours = |face: &&Face| face.source != NONE && (face.vertices[0] as usize) < self.owned;
        let live = |face: &Face| LiveFace {
            vertices: [0, 1, 2].map(|slot| self.sources[face.vertices[slot] as usize]),
            source: face.source,
        };
        Remains {
            vertices: self.survivors().map(|vertex| self.sources[vertex]).collect(),
            faces: self.faces.iter().filter(is_ours).map(live).collect(),
        }
    }
}

pub fn normal_and_area(area_normal: Vec3A) -> (Vec3A, f32) {
    let length = area_normal.length();
    (if length > 1e-18 { area_normal / length } else { Vec3A::ZERO }, 0.5 * length)
}
