//! Faces as one generalised triangle strip.

/// Faces that follow each other across an edge take one index, or two where the strip must swap
/// sides. Any others are joined by faces with no area.
pub(crate) fn strip(faces: &[[u32; 3]]) -> Vec<u32> {
    let mut strip = Vec::<u32>::new();
    for (index, &face) in faces.iter().enumerate() {
        let beyond = |a: u32, b: u32| {
            if !face.contains(&a) || !face.contains(&b) {
                return None;
            }
            face.into_iter().find(|&vertex| vertex != a && vertex != b)
        };
        if let [.., first, second, last] = strip[..] {
            if let Some(next) = beyond(second, last) {
                strip.push(next);
                continue;
            } else if let Some(next) = beyond(first, last) {
                strip.pop();
                strip.extend([first, last, next]);
                continue;
            }
        }
        let mut face = face;
        let start = faces.get(index + 1).and_then(|next| face.iter().position(|vertex| !next.contains(vertex)));
        face.rotate_left(start.unwrap_or(0));
        if let Some(&last) = strip.last() {
            strip.extend([last, face[0]]);
            strip.resize(strip.len().next_multiple_of(2), face[0]);
        }
        strip.extend(face);
    }
    strip
}
