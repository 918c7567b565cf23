//! Cutting cards down to what is drawn of them, which saves texels and overdraw.

use super::drawing::Draft;
use super::shape::Shape;
use glam::Vec2;

/// Those that draw nothing go.
pub fn trimmed(draft: &Draft) -> Shape {
    /// Along a side of a card.
    const SAMPLES: usize = 48;
    let Shape { positions, influences, faces, shell_faces } = &draft.shape;
    let first_vertex = positions.len() - 4 * draft.shape.cards();
    let mut shape = Shape {
        positions: positions[..first_vertex].into(),
        influences: influences[..first_vertex].into(),
        faces: faces[..*shell_faces].into(),
        shell_faces: *shell_faces,
    };
    for card in 0..draft.shape.cards() {
        let (vertex, face) = (first_vertex + 4 * card, shell_faces + 2 * card);
        let places = (0..SAMPLES * SAMPLES)
            .map(|nth| (Vec2::new((nth % SAMPLES) as f32, (nth / SAMPLES) as f32) + 0.5) / SAMPLES as f32);
        // The diagonal runs from the first corner to the third.
        let weights = |Vec2 { x, y }: Vec2| if x >= y { [1.0 - x, x - y, y, 0.0] } else { [1.0 - y, 0.0, x, y - x] };
        let is_drawn = |&place: &Vec2| {
            let face = face + usize::from(place.x < place.y);
            let corners = faces[face].into_iter().zip(draft.uvs[face]);
            draft.presence(face as u32, corners.map(|(own, uv)| uv * weights(place)[own as usize - vertex]).sum()) > 0.0
        };
        let drawn: Vec<_> = places.filter(is_drawn).collect();
        // A few stray texels do not keep a card large.
        let strays = drawn.len() / 100;
        let extent = |axis: usize| {
            let mut all: Vec<_> = drawn.iter().map(|place| place[axis]).collect();
            all.sort_by(f32::total_cmp);
            Some([all.get(strays)? - 1.5 / SAMPLES as f32, all[all.len() - 1 - strays] + 1.5 / SAMPLES as f32])
        };
        let Some(([left, right], [bottom, top])) = extent(0).zip(extent(1)) else { continue };
        let point = |place: [f32; 2]| {
            positions[vertex..].iter().zip(weights(place.into())).map(|(own, share)| own * share).sum()
        };
        shape.add_card(
            [[left, bottom], [right, bottom], [right, top], [left, top]].map(point),
            influences[vertex][0].joint,
        );
    }
    shape
}
