//! Leaf cards: parts that are one quad. With free topology a card goes whole or not at all, and a
//! neighbour grows to cover for it, so that foliage keeps its density (Cook, Halstead, Planck and Ryu,
//! "Stochastic Simplification of Aggregate Detail").

use super::collapse::Collapse;
use super::ids::{Corner, FaceId, VertexId};
use super::log::CollapseLog;
use super::patch::{Patch, VertexKind};
use crate::progressive::Edit;
use glam::Vec3A;
use rustc_hash::FxHashMap;

/// Fewer cards of a material are signs or decals, which must keep their size.
const FEWEST_FOLIAGE_CARDS: usize = 16;
/// In diagonals of the card that goes.
const FURTHEST_NEIGHBOUR: f32 = 4.0;

#[derive(Clone, Copy)]
struct Card {
    vertices: [VertexId; 4],
    face: FaceId,
    centre: Vec3A,
    area: f32,
}

/// The ends of the diagonal come first.
fn is_card(patch: &Patch, vertices: [VertexId; 4]) -> bool {
    vertices.iter().all(|&vertex| matches!(patch.kinds[vertex], VertexKind::Curve(_)))
        && vertices.map(|vertex| patch.ring(vertex).len()) == [2, 2, 1, 1]
}

fn centre_of(patch: &Patch, vertices: [VertexId; 4]) -> Vec3A {
    vertices.iter().map(|&vertex| patch.position(vertex)).sum::<Vec3A>() / 4.0
}

impl Card {
    /// The card whose diagonal a halfedge is.
    fn on(patch: &Patch, halfedge: Corner) -> Option<Self> {
        let twin = Some(patch.twin(halfedge)).filter(|&twin| twin != Corner::NONE)?;
        let vertices = [halfedge, twin, halfedge.previous(), twin.previous()].map(|corner| patch.vertex(corner));
        is_card(patch, vertices).then(|| Self {
            vertices,
            face: halfedge.face(),
            centre: centre_of(patch, vertices),
            area: patch.faces[halfedge.face()].area + patch.faces[twin.face()].area,
        })
    }
}

/// The cards of a patch that are many enough to be foliage, by submesh.
#[derive(Default)]
pub struct FoliageCards(FxHashMap<u32, Vec<Card>>);

/// What is known of a card while it is still there.
pub struct FallingCard {
    card: Card,
    diagonal: f32,
}

impl FallingCard {
    pub fn of(patch: &Patch, collapse: &Collapse) -> Option<Self> {
        let card = Card::on(patch, collapse.edge.halfedge).filter(|_| collapse.one_ring.faces().is_empty())?;
        Some(Self { card, diagonal: patch.along(collapse.edge).length() })
    }
}

/// Whether a collapse would cut a card down to one triangle.
pub fn cuts_a_card(patch: &Patch, collapse: &Collapse) -> bool {
    let ([left], [_]) = (collapse.one_ring.faces(), &collapse.vanishing[..]) else { return false };
    let is_alone = |vertex: VertexId| {
        patch.ring(vertex).iter().all(|own| own.face() == left.corner.face() || collapse.removes(own.face()))
    };
    is_alone(left.next) && is_alone(left.previous)
}

impl FoliageCards {
    pub fn find(patch: &Patch) -> Self {
        let mut foliage = Self::default();
        let halfedges =
            patch.faces.indices().flat_map(Corner::all_of).filter(|&halfedge| halfedge < patch.twin(halfedge));
        for card in halfedges.filter_map(|halfedge| Card::on(patch, halfedge)) {
            foliage.0.entry(patch.submesh(card.face)).or_default().push(card);
        }
        foliage.0.retain(|_, cards| cards.len() >= FEWEST_FOLIAGE_CARDS);
        foliage
    }

    /// Grows the nearest card by the area of one that has gone, and its mirror image or back with it. They
    /// then wait for the next round, since the energy's state is of their old size. Returns their vertices.
    pub fn cover_for(&self, gone: &FallingCard, patch: &mut Patch, collapse_log: &mut CollapseLog) -> Vec<VertexId> {
        let cards = self.0.get(&patch.submesh(gone.card.face)).into_iter().flatten();
        let distance = |card: &Card| card.centre.distance(gone.card.centre);
        let nearest =
            cards.filter(|card| is_card(patch, card.vertices)).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(card) = nearest.filter(|card| distance(card) <= FURTHEST_NEIGHBOUR * gone.diagonal) else {
            return Vec::new();
        };
        let growth = (1.0 + gone.card.area / card.area).min(2.0).sqrt();

        let images = card.vertices.map(|vertex| patch.images.get(vertex).copied().unwrap_or(VertexId::NONE));
        let has_image = images.iter().all(|&image| image != VertexId::NONE && !card.vertices.contains(&image));
        if has_image && !images.iter().all(|&image| matches!(patch.kinds[image], VertexKind::Curve(_))) {
            return Vec::new();
        }
        let mut grown = Vec::new();
        for vertices in [Some(card.vertices), has_image.then_some(images)].into_iter().flatten() {
            let centre = centre_of(patch, vertices);
            for vertex in vertices {
                let fine = patch.position(vertex);
                let coarse = centre + (fine - centre) * growth;
                let [coarse_value, fine_value] = [coarse, fine].map(|position| position.extend(0.0).to_array());
                collapse_log.layers[0].edit(Edit {
                    wedge: patch.sources[vertex],
                    coarse: coarse_value,
                    fine: fine_value,
                });
                patch.positions[vertex] = coarse;
                patch.kinds[vertex] = VertexKind::Waiting;
                grown.push(vertex);
            }
        }
        grown
    }
}
