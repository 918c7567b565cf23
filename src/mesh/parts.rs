//! The separate parts of a mesh.

use super::Mesh;

impl Mesh {
    /// Each vertex's part, numbered from 0, and the number of parts. Faces that share a vertex are
    /// in one part, and so are the pairs of vertices in `joined`.
    pub(crate) fn separate_parts(&self, joined: impl IntoIterator<Item = (u32, u32)>) -> (Vec<u32>, usize) {
        fn root(links: &mut [u32], mut vertex: u32) -> u32 {
            while links[vertex as usize] != vertex {
                links[vertex as usize] = links[links[vertex as usize] as usize];
                vertex = links[vertex as usize];
            }
            vertex
        }
        let mut links: Vec<u32> = (0..self.positions.len() as u32).collect();
        for face in self.faces.iter().copied().chain(joined.into_iter().map(|(a, b)| [a, b, b])) {
            let roots = face.map(|vertex| root(&mut links, vertex));
            let lowest = roots[0].min(roots[1]).min(roots[2]);
            roots.into_iter().for_each(|other| links[other as usize] = lowest);
        }
        // Links only point down, so each vertex's link already holds a part when it is reached.
        let mut count = 0;
        for vertex in 0..links.len() {
            let link = links[vertex] as usize;
            links[vertex] = if link == vertex { count } else { links[link] };
            count += u32::from(link == vertex);
        }
        (links, count as usize)
    }
}
