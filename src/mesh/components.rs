//! The connected components of a mesh.

use super::Mesh;

/// Sets of numbers that can be joined.
pub(crate) struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    fn root(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            self.0[item as usize] = self.0[self.0[item as usize] as usize];
            item = self.0[item as usize];
        }
        item
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let a = self.root(a);
        let b = self.root(b);
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// Each item's set, numbered from 0, and the number of sets.
    pub fn numbered(self) -> (Vec<u32>, usize) {
        // Links only point down, so each item's link already holds a set when it is reached.
        let mut links = self.0;
        let mut count = 0;
        for item in 0..links.len() {
            let link = links[item] as usize;
            links[item] = if link == item { count } else { links[link] };
            count += u32::from(link == item);
        }
        (links, count as usize)
    }
}

impl Mesh {
    /// Each vertex's component, numbered from 0, and the number of components. Faces that share a vertex
    /// are in one component, and so are the pairs of vertices in `joined`.
    pub(crate) fn connected_components(&self, joined: impl IntoIterator<Item = (u32, u32)>) -> (Vec<u32>, usize) {
        let mut links = UnionFind::new(self.positions.len());
        for &[a, b, c] in &self.faces {
            links.join(a, b);
            links.join(a, c);
        }
        for (a, b) in joined {
            links.join(a, b);
        }
        links.numbered()
    }
}
