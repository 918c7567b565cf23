//! Ordering faces for the vertex cache (Sander, Nehab and Barczak, "Fast Triangle Reordering for
//! Vertex Locality and Reduced Overdraw").

use super::Mesh;

const CACHE: u32 = 16;

impl Mesh {
    /// The faces part by part, and within each so that a vertex is used again while it is still cached.
    pub(crate) fn cache_order(&self) -> Vec<u32> {
        let (faces_at, starts) = self.by_vertex(|corner| corner / 3);
        let mut uses_left: Vec<_> = starts.array_windows().map(|[start, end]| end - start).collect();
        let (mut order, mut is_out, mut recent) =
            (Vec::with_capacity(self.faces.len()), vec![false; self.faces.len()], Vec::<u32>::new());
        let (mut cached_at, mut clock, mut unvisited, mut hub) =
            (vec![0; self.positions.len()], CACHE + 1, 0..self.positions.len() as u32, Some(0));
        while let Some(vertex) = hub {
            let first_new = recent.len();
            for &face in &faces_at[starts[vertex as usize] as usize..starts[vertex as usize + 1] as usize] {
                if !std::mem::replace(&mut is_out[face as usize], true) {
                    order.push(face);
                    for corner in self.faces[face as usize] {
                        recent.push(corner);
                        uses_left[corner as usize] -= 1;
                        if clock - cached_at[corner as usize] > CACHE {
                            (cached_at[corner as usize], clock) = (clock, clock + 1);
                        }
                    }
                }
            }
            // The next fan is about the oldest vertex that would still be cached at its end.
            let is_live = |vertex: &u32| uses_left[*vertex as usize] > 0;
            let age = |&vertex: &u32| {
                Some(clock - cached_at[vertex as usize]).filter(|age| age + 2 * uses_left[vertex as usize] <= CACHE)
            };
            hub = recent[first_new..].iter().copied().filter(is_live).max_by_key(age);
            hub = hub.or_else(|| std::iter::from_fn(|| recent.pop()).find(is_live)).or_else(|| unvisited.find(is_live));
        }
        if !self.face_submeshes.is_empty() {
            order.sort_by_key(|&face| self.face_submeshes[face as usize]);
        }
        order
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_level_misses_the_cache_far_less() {
        let levels = crate::build(&crate::shapes::sphere(20), &Default::default(), &Default::default()).unwrap();
        let mut mesh = levels.mesh_at(levels.level_with_faces(3000));
        let misses_a_face = |faces: &[[u32; 3]]| {
            let mut fetched = Vec::new();
            faces.as_flattened().iter().for_each(|vertex| {
                fetched.extend(Some(*vertex).filter(|_| !fetched[fetched.len().saturating_sub(16)..].contains(vertex)))
            });
            fetched.len() as f64 / faces.len() as f64
        };
        let (before, fingerprint) = (misses_a_face(&mesh.faces), crate::shapes::fingerprint(&mesh));
        mesh.reorder_faces(&mesh.cache_order());
        assert!(before > 1.5 && misses_a_face(&mesh.faces) < 0.75 && crate::shapes::fingerprint(&mesh) == fingerprint);
    }
}
