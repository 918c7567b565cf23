//! What lies round each vertex.

/// A list for each vertex, end to end.
#[derive(Clone)]
pub(crate) struct VertexAdjacency {
    items: Vec<u32>,
    starts: Vec<u32>,
}

impl VertexAdjacency {
    /// For each vertex, `item` of each of its corners (`3 * face + slot`).
    pub fn new(faces: &[[u32; 3]], vertex_count: usize, item: impl Fn(u32) -> u32) -> Self {
        let mut starts = vec![0u32; vertex_count + 1];
        for &vertex in faces.as_flattened() {
            starts[vertex as usize] += 1;
        }
        for vertex in 1..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        // Each list fills from its end, which leaves `starts` at its start.
        let mut items = vec![0; 3 * faces.len()];
        for (corner, &vertex) in (0..).zip(faces.as_flattened()) {
            starts[vertex as usize] -= 1;
            items[starts[vertex as usize] as usize] = item(corner);
        }
        Self { items, starts }
    }

    pub fn of(&self, vertex: usize) -> &[u32] {
        &self.items[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}
