//! The mesh that is being polished, in a form that takes any local change.

use super::reference::Reference;
use crate::mesh::{IntersectionGuard, Mesh, NONE, Paint, PlacedFace, Triangle};
use crate::progressive::Limit;
use crate::simplify::Options;
use crate::simplify::engine::{Corner, EdgeKind, FaceId, Patch, VertexId, VertexKind, WedgeId, WorkingMesh};
use crate::simplify::fit::{HeldSample, Sample};
use crate::simplify::symmetry::Mirror;
use glam::{Vec3A, Vec4};
use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// A corner's wedges in all the channels, as where they start in [`EditableMesh::wedge_lists`].
#[derive(Clone, Copy, PartialEq)]
pub struct WedgeList(u32);

impl WedgeList {
    /// For a vertex that is still to be made.
    pub const NONE: Self = Self(NONE);
}

#[derive(Clone, Copy)]
pub struct FaceCorner {
    pub vertex: VertexId,
    pub wedges: WedgeList,
    /// Whether the edge to the next corner is a border or seam.
    pub sharp: bool,
}

#[derive(Clone, Copy)]
pub struct EditableFace {
    pub corners: [FaceCorner; 3],
    /// The face of the level that it comes from.
    pub ancestor: usize,
}

impl EditableFace {
    pub fn has(&self, vertex: VertexId) -> bool {
        self.corners.iter().any(|corner| corner.vertex == vertex)
    }

    /// The same face, with `vertex` at its first corner.
    pub fn starting_at(mut self, vertex: VertexId) -> Self {
        let slot = self.corners.iter().position(|corner| corner.vertex == vertex).unwrap_or(0);
        self.corners.rotate_left(slot);
        self
    }

    pub fn vertex(&self, slot: usize) -> VertexId {
        self.corners[slot].vertex
    }
}

/// A face that is turned to start at one vertex, with the face of the mesh that it is or is most like.
#[derive(Clone, Copy)]
pub struct TurnedFace {
    pub face: EditableFace,
    pub like: FaceId,
}

#[derive(Clone)]
pub struct EditableMesh<'a> {
    pub level: &'a Mesh,
    scale: f32,
    pub positions: IndexVec<VertexId, Vec3A>,
    pub kinds: IndexVec<VertexId, VertexKind>,
    pub rings: IndexVec<VertexId, SmallVec<[FaceId; 8]>>,
    /// For each channel.
    pub values: Vec<IndexVec<WedgeId, Vec4>>,
    wedge_lists: Vec<WedgeId>,
    /// With those that have been replaced, which are in no ring.
    pub faces: IndexVec<FaceId, EditableFace>,
    pub is_live: IndexVec<FaceId, bool>,
    pub samples: IndexVec<FaceId, Vec<Sample>>,
    /// In place of `samples`, in a polish by looks.
    pub look_samples: IndexVec<FaceId, Vec<HeldSample>>,
    /// Then also each vertex's place in each pose.
    pub posed: IndexVec<VertexId, Vec<Vec3A>>,
    pub mirror: Option<Mirror>,
    /// No vertex may move further from the original than this, squared, unless it already is.
    pub max_deviation_squared: f32,
    /// Of an unpainted sample.
    pub sample_weight: f32,
    /// For each face of the level, the flat region that it lies in.
    pub flat_regions: Vec<Option<u8>>,
    /// If intersections are forbidden. It is made afresh with the samples.
    pub guard: Option<IntersectionGuard>,
}

impl<'a> EditableMesh<'a> {
    pub fn new(
        level: &'a Mesh,
        original: &WorkingMesh,
        reference: &Reference,
        tile_size: Option<usize>,
        mirror: Option<Mirror>,
    ) -> Self {
        let rules = &reference.rules;
        // The engine says where the borders and seams are, and what each vertex may do.
        let patch = Patch::whole(&WorkingMesh::new(level, &[], &Options { tile_size, ..Options::default() }), rules);
        let mut editable = Self {
            level,
            scale: original.scale,
            positions: level.positions.iter().map(|&position| Vec3A::from(position) * original.scale).collect(),
            kinds: patch.kinds.clone(),
            rings: index_vec![SmallVec::new(); level.positions.len()],
            values: level.channels.iter().map(|channel| channel.values.clone().into()).collect(),
            wedge_lists: Vec::new(),
            faces: IndexVec::new(),
            is_live: IndexVec::new(),
            samples: IndexVec::new(),
            look_samples: IndexVec::new(),
            posed: index_vec![Vec::new(); level.positions.len()],
            mirror,
            max_deviation_squared: 0.0,
            sample_weight: 0.0,
            flat_regions: patch
                .faces
                .indices()
                .map(|face| reference.flats.region_holding(level.triangle(face.index()).scaled(original.scale)))
                .collect(),
            guard: None,
        };
        for id in patch.faces.indices() {
            let corners = Corner::all_of(id).map(|corner| {
                let wedges = level.channels.iter().map(|channel| channel.corners[id.index()][corner.slot()]);
                FaceCorner {
                    vertex: patch.vertex(corner),
                    wedges: editable.add_wedge_list(wedges.map(WedgeId::from_raw)),
                    sharp: patch.edge_kind(corner) != EdgeKind::Smooth,
                }
            });
            editable.add_face(EditableFace { corners, ancestor: id.index() });
        }

        // A locked vertex is unmoved at every level, so its position finds it.
        let key = |position: Vec3A| position.to_array().map(f32::to_bits);
        let locked = (0..).zip(&original.locked).filter(|(_, locked)| **locked);
        let locked: FxHashSet<_> = locked.map(|(vertex, _)| key(original.position(vertex))).collect();
        for (kind, &position) in editable.kinds.iter_mut().zip(&editable.positions) {
            let holds_outline = rules.height_field && matches!(kind, VertexKind::Curve(_));
            if holds_outline || (locked.contains(&key(position)) && *kind != VertexKind::Pinned(Limit::NonManifold)) {
                *kind = VertexKind::Pinned(Limit::Locked);
            }
        }
        editable
    }

    pub fn add_wedge_list(&mut self, wedges: impl Iterator<Item = WedgeId>) -> WedgeList {
        let start = self.wedge_lists.len() as u32;
        self.wedge_lists.extend(wedges);
        WedgeList(start)
    }

    pub fn wedge(&self, corner: FaceCorner, channel: usize) -> WedgeId {
        match corner.wedges {
            WedgeList::NONE => WedgeId::NONE,
            WedgeList(start) => self.wedge_lists[start as usize + channel],
        }
    }

    pub fn submesh(&self, face: &EditableFace) -> u32 {
        self.level.submesh_of(face.ancestor)
    }

    pub fn value(&self, corner: FaceCorner, channel: usize) -> Vec4 {
        self.values[channel][self.wedge(corner, channel)]
    }

    pub fn add_face(&mut self, face: EditableFace) {
        let id = self.faces.push(face);
        for corner in face.corners {
            self.rings[corner.vertex].push(id);
        }
        self.is_live.push(true);
        self.samples.push(Vec::new());
        self.look_samples.push(Vec::new());
    }

    pub fn remove_face(&mut self, id: FaceId) {
        for corner in self.faces[id].corners {
            self.rings[corner.vertex].retain(|face| *face != id);
        }
        self.is_live[id] = false;
        self.samples[id] = Vec::new();
        self.look_samples[id] = Vec::new();
    }

    pub fn live_faces(&self) -> impl Iterator<Item = FaceId> {
        self.faces.indices().filter(|&face| self.is_live[face])
    }

    pub fn triangle(&self, face: FaceId) -> Triangle {
        Triangle(self.faces[face].corners.map(|corner| self.positions[corner.vertex]))
    }

    pub fn placed_face(&self, face: FaceId) -> Option<PlacedFace> {
        let vertices = self.faces[face].corners.map(|corner| corner.vertex.raw());
        self.is_live[face].then(|| PlacedFace { vertices, triangle: self.triangle(face) })
    }

    pub fn flat_region(&self, face: &EditableFace) -> Option<u8> {
        self.flat_regions[face.ancestor]
    }

    /// The positions of a face's second and third corners.
    pub fn rim(&self, face: &EditableFace) -> [Vec3A; 2] {
        [1, 2].map(|slot| self.positions[face.vertex(slot)])
    }

    /// The faces at a vertex, each turned to start there.
    pub fn ring(&self, vertex: VertexId) -> impl Iterator<Item = TurnedFace> {
        self.rings[vertex].iter().map(move |&like| TurnedFace { face: self.faces[like].starting_at(vertex), like })
    }

    /// The face whose halfedge runs from `from` to `to`, turned to start there.
    pub fn face_along(&self, from: VertexId, to: VertexId) -> Option<TurnedFace> {
        let turned = |like: FaceId| TurnedFace { face: self.faces[like].starting_at(from), like };
        self.faces_between(from, to).map(turned).find(|turned| turned.face.vertex(1) == to)
    }

    /// It looks through the smaller ring, since the other may be that of a whole fan.
    pub fn faces_between(&self, a: VertexId, b: VertexId) -> impl Iterator<Item = FaceId> {
        let (own, other) = if self.rings[a].len() <= self.rings[b].len() { (a, b) } else { (b, a) };
        self.rings[own].iter().copied().filter(move |&face| self.faces[face].has(other))
    }

    /// A vertex's mirror image, if the model is symmetric. It may be the vertex itself, or `NONE`.
    pub fn image(&self, vertex: VertexId) -> Option<VertexId> {
        self.mirror
            .as_ref()
            .map(|mirror| VertexId::from_raw(mirror.images.get(vertex.index()).copied().unwrap_or(NONE)))
    }

    pub fn error_of(&self, face: FaceId) -> f32 {
        let of_looks = self.look_samples[face].iter().map(|sample| sample.error);
        self.samples[face].iter().map(|sample| sample.error).chain(of_looks).sum()
    }

    pub fn to_mesh(&self) -> Mesh {
        let live = || self.live_faces().map(|face| &self.faces[face]);
        let mut mesh = self.level.clone();
        mesh.positions = self.positions.iter().map(|&position| (position / self.scale).into()).collect();
        mesh.faces = live().map(|face| face.corners.map(|corner| corner.vertex.raw())).collect();

        // A new vertex takes the mean weight of its neighbours.
        if !mesh.paint.is_empty() {
            for vertex in self.positions.indices().skip(mesh.paint.len()) {
                let known = |turned: TurnedFace| Some(mesh.paint.get(turned.face.vertex(1).index())?.weight());
                let around: Vec<_> = self.ring(vertex).filter_map(known).collect();
                let mean = around.iter().sum::<f32>() / around.len() as f32;
                mesh.paint.push(if around.is_empty() { Paint::NEUTRAL } else { Paint::new(mean, false) });
            }
        }

        for (index, channel) in mesh.channels.iter_mut().enumerate() {
            channel.values.clone_from(&self.values[index].raw);
            channel.corners = live().map(|face| face.corners.map(|corner| self.wedge(corner, index).raw())).collect();
        }
        let inherited = |all: &[u32]| live().map_while(|face| all.get(face.ancestor).copied()).collect();
        mesh.face_submeshes = inherited(&self.level.face_submeshes);
        mesh.face_sources = inherited(&self.level.face_sources);
        mesh.drop_unused_values();
        mesh
    }
}
