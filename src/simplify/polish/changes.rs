//! The four changes (move, swap, collapse and split), each as a new fan in place of some faces.

use super::editable_mesh::{EditableFace, EditableMesh, FaceCorner, TurnedFace, WedgeList};
use super::reference::Reference;
use crate::progressive::Limit;
use crate::simplify::engine::{FaceId, PlacementConstraint, VertexId, VertexKind};
use glam::{Vec3A, Vec4};
use smallvec::{SmallVec, smallvec};

/// A larger fan is left alone.
const MOST_FACES_AT_VERTEX: usize = 32;

/// A change that is planned but not yet fitted.
pub struct Change {
    pub old: SmallVec<[FaceId; 12]>,
    /// Each starts at the centre.
    pub new: SmallVec<[TurnedFace; 12]>,
    /// `NONE` for a new vertex.
    pub centre: VertexId,
    pub start: Vec3A,
    pub constraint: PlacementConstraint,
    /// For a new vertex, its value in each channel.
    pub new_values: Vec<Vec4>,
    /// Whether the new faces are other than the old ones with a corner moved.
    pub rewires: bool,
}

impl Change {
    pub fn moving(editable: &EditableMesh, reference: &Reference, centre: VertexId) -> Option<Self> {
        let constraint = match editable.kinds[centre] {
            // Looks hold a seam's junction or a non-manifold vertex as well as any rule.
            kind if reference.looks.is_some()
                && !reference.rules.endpoints_only
                && !matches!(kind, VertexKind::Pinned(Limit::Locked | Limit::Outline)) =>
            {
                PlacementConstraint::Anywhere
            }
            VertexKind::Pinned(Limit::NonManifold) => return None,
            VertexKind::Free | VertexKind::Curve(_) if !reference.rules.endpoints_only => PlacementConstraint::Anywhere,
            _ => PlacementConstraint::Fixed,
        };
        let ring = &editable.rings[centre];
        (1..=MOST_FACES_AT_VERTEX).contains(&ring.len()).then(|| Self {
            old: ring.iter().copied().collect(),
            new: editable.ring(centre).collect(),
            centre,
            start: editable.positions[centre],
            constraint,
            new_values: Vec::new(),
            rewires: false,
        })
    }

    /// The start of a change of the faces round a vertex.
    fn rewiring(editable: &EditableMesh, reference: &Reference, centre: VertexId) -> Option<Self> {
        let change = Self::moving(editable, reference, centre)?;
        (editable.kinds[centre] != VertexKind::Pinned(Limit::NonManifold)).then_some(Self { rewires: true, ..change })
    }

    /// One face as it is.
    pub fn keeping(editable: &EditableMesh, id: FaceId) -> Self {
        let face = editable.faces[id];
        Self {
            old: smallvec![id],
            new: smallvec![TurnedFace { face, like: id }],
            centre: face.vertex(0),
            start: editable.positions[face.vertex(0)],
            constraint: PlacementConstraint::Fixed,
            new_values: Vec::new(),
            rewires: false,
        }
    }

    /// A swap without the rest of its fan, for a quick look.
    pub fn swapped_faces_alone(&self) -> Self {
        let new: SmallVec<[TurnedFace; 12]> = self.new[self.new.len() - 2..].into();
        Self { old: smallvec![new[0].like, self.old[self.old.len() - 1]], new, new_values: Vec::new(), ..*self }
    }

    /// The two faces on the smooth edge from `a` to `b`, which start at `a` and at `b`.
    fn faces_on(editable: &EditableMesh, a: VertexId, b: VertexId) -> Option<[TurnedFace; 2]> {
        let left = editable.face_along(a, b)?;
        let right = editable.face_along(b, a)?;
        (!left.face.corners[0].sharp).then_some([left, right])
    }

    /// Turns the edge to join the two far corners, and fits the left one.
    pub fn swapping(editable: &EditableMesh, reference: &Reference, a: VertexId, b: VertexId) -> Option<Self> {
        let [left, right] = Self::faces_on(editable, a, b)?;
        let [_, at_b, tip] = left.face.corners;
        let [_, at_a, far] = right.face.corners;
        let far_valence = editable.rings[far.vertex].len() + 1;
        let crosses_a_rim = editable.flat_region(&left.face) != editable.flat_region(&right.face);
        if tip.vertex == far.vertex || crosses_a_rim || !reference.rules.allows_neighbours(far_valence + 1, far_valence)
        {
            return None;
        }
        let mut change = Self::rewiring(editable, reference, tip.vertex)?;
        change.new.retain(|turned| turned.like != left.like);
        for corners in [[tip, at_a, smooth(far)], [smooth(tip), far, at_b]] {
            change.new.push(with_corners(left, corners));
        }
        change.old.push(right.like);
        Some(change)
    }

    /// Only a vertex off all borders and seams is removed, so those keep their vertices.
    pub fn collapsing(
        editable: &EditableMesh,
        reference: &Reference,
        removed: VertexId,
        kept: VertexId,
    ) -> Option<Self> {
        let has_sharp_edge = || editable.ring(removed).any(|turned| turned.face.corners[0].sharp);
        if editable.kinds[removed] != VertexKind::Free
            || editable.rings[removed].len() > MOST_FACES_AT_VERTEX
            || has_sharp_edge()
        {
            return None;
        }
        let mut change = Self::rewiring(editable, reference, kept)?;
        let [left, right] = Self::faces_on(editable, removed, kept)?.map(|turned| turned.face);
        change.new.retain(|turned| !turned.face.has(removed));
        for TurnedFace { mut face, like } in editable.ring(removed).filter(|turned| !turned.face.has(kept)) {
            // The edges that fall onto the kept vertex's take their sharpness.
            let sharp = face.vertex(1) == left.vertex(2) && left.corners[1].sharp;
            face.corners[0] = FaceCorner { sharp, ..left.corners[1] };
            face.corners[2].sharp = face.vertex(2) == right.vertex(2) && right.corners[2].sharp;
            change.new.push(TurnedFace { face, like });
            change.old.push(like);
        }
        if editable.kinds[kept] == VertexKind::Free {
            change.start = change.start.midpoint(editable.positions[removed]);
        }
        Some(change)
    }

    pub fn splitting(editable: &EditableMesh, a: VertexId, b: VertexId) -> Option<Self> {
        let faces = Self::faces_on(editable, a, b)?;
        let middle = FaceCorner { vertex: VertexId::NONE, wedges: WedgeList::NONE, sharp: false };
        let halves = |turned: TurnedFace| {
            let [first, second, tip] = turned.face.corners;
            [[middle, second, smooth(tip)], [middle, tip, first]].map(|corners| with_corners(turned, corners))
        };
        let [at_a, at_b, _] = faces[0].face.corners;
        let value = |channel: usize| editable.value(at_a, channel).midpoint(editable.value(at_b, channel));
        Some(Self {
            old: faces.iter().map(|turned| turned.like).collect(),
            new: faces.into_iter().flat_map(halves).collect(),
            centre: VertexId::NONE,
            start: editable.positions[a].midpoint(editable.positions[b]),
            constraint: PlacementConstraint::Anywhere,
            new_values: (0..editable.values.len()).map(value).collect(),
            rewires: true,
        })
    }
}

fn smooth(corner: FaceCorner) -> FaceCorner {
    FaceCorner { sharp: false, ..corner }
}

fn with_corners(turned: TurnedFace, corners: [FaceCorner; 3]) -> TurnedFace {
    TurnedFace { face: EditableFace { corners, ..turned.face }, like: turned.like }
}
