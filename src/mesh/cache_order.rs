//! Ordering faces for the vertex cache (Sander, Nehab and Barczak, "Fast Triangle Reordering for
//! Vertex Locality and Reduced Overdraw").

use super::adjacency::VertexAdjacency;
use super::{Material, Mesh};

const CACHE_SIZE: u32 = 16;

impl Mesh {
    /// As [`Mesh::cache_order`], but the faces of each blended submesh stay in the order of the source. An artist
    /// sorts those from the inside out, since an engine draws them as they come.
    pub(crate) fn drawing_order(&self) -> Vec<u32> {
        let mut order = self.cache_order();
        let submesh_of = |face: &u32| self.submesh_of(*face as usize);
        for faces in order.chunk_by_mut(|a, b| submesh_of(a) == submesh_of(b)) {
            if self.asset.appearance.material_of(submesh_of(&faces[0])).is_some_and(Material::is_blended) {
                faces.sort_by_key(|&face| self.face_sources.get(face as usize).copied().unwrap_or(face));
            }
        }
        order
    }

    /// The faces submesh by submesh, and within each so that a vertex is used again while it is still cached.
    pub(crate) fn cache_order(&self) -> Vec<u32> {
        let faces_at = VertexAdjacency::new(&self.faces, self.positions.len(), |corner| corner / 3);
        let vertex_count = self.positions.len();
        let mut live_faces: Vec<_> = (0..vertex_count).map(|vertex| faces_at.of(vertex).len() as u32).collect();
        let mut order = Vec::with_capacity(self.faces.len());
        let mut is_emitted = vec![false; self.faces.len()];
        let mut dead_end_stack = Vec::<u32>::new();
        let mut cached_at = vec![0; vertex_count];
        let mut clock = CACHE_SIZE + 1;
        let mut unvisited = 0..vertex_count as u32;
        let mut fanning_vertex = Some(0);
        while let Some(centre) = fanning_vertex {
            let first_new = dead_end_stack.len();
            for &face in faces_at.of(centre as usize) {
                if is_emitted[face as usize] {
                    continue;
                }
                is_emitted[face as usize] = true;
                order.push(face);
                for vertex in self.faces[face as usize] {
                    dead_end_stack.push(vertex);
                    live_faces[vertex as usize] -= 1;
                    if clock - cached_at[vertex as usize] > CACHE_SIZE {
                        cached_at[vertex as usize] = clock;
                        clock += 1;
                    }
                }
            }
            // The next fan is about the oldest vertex that would still be cached at its end.
            let is_live = |vertex: &u32| live_faces[*vertex as usize] > 0;
            let priority = |&vertex: &u32| {
                let age = clock - cached_at[vertex as usize];
                (age + 2 * live_faces[vertex as usize] <= CACHE_SIZE).then_some(age)
            };
            let neighbour = dead_end_stack[first_new..].iter().copied().filter(is_live).max_by_key(priority);
            fanning_vertex = neighbour
                .or_else(|| std::iter::from_fn(|| dead_end_stack.pop()).find(is_live))
                .or_else(|| unvisited.find(is_live));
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
            for vertex in faces.as_flattened() {
                if !fetched[fetched.len().saturating_sub(16)..].contains(vertex) {
                    fetched.push(*vertex);
                }
            }
            fetched.len() as f64 / faces.len() as f64
        };
        let before = misses_a_face(&mesh.faces);
        let fingerprint = crate::shapes::fingerprint(&mesh);
        mesh.reorder_faces(&mesh.cache_order());
        assert!(before > 1.5 && misses_a_face(&mesh.faces) < 0.75 && crate::shapes::fingerprint(&mesh) == fingerprint);
    }
}
