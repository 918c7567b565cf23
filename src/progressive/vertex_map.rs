//! Which vertex of a level each of the original's has become.

use super::{ProgressiveMesh, inherit};
use crate::mesh::drop_unused;

impl ProgressiveMesh {
    /// For each vertex of the original, the vertex of [`mesh_at(level)`](Self::mesh_at) that it was merged into.
    ///
    /// The original is the mesh that was given to [`build`](crate::build). For levels that were read from a file, or
    /// for a height field that was built in blocks, it is the finest level.
    ///
    /// A vertex of a part that has vanished maps to the vertex that it shrinks towards in a geomorph, or to `None`. The
    /// grid methods `greedy` and `subsample` merge nothing, so a sample that they leave out maps to `None` too.
    pub fn vertex_map(&self, level: usize) -> Vec<Option<u32>> {
        let history = &self.0;
        let geometry = &history.layers[0];
        let level = level.min(self.finest_level());

        let mut merged_into = self.vertex_numbers(level);
        inherit(&mut merged_into, geometry.values.len(), &geometry.splits.parents, |_| None);

        let sources = if history.sources.is_empty() {
            self.vertex_numbers(self.finest_level())
        } else {
            history.sources.iter().copied().map(Some).collect()
        };
        let count = sources.iter().flatten().max().map_or(0, |&last| last as usize + 1);
        let mut vertex_map = vec![None; count];
        for (source, vertex) in sources.into_iter().zip(merged_into) {
            if let Some(source) = source {
                vertex_map[source as usize] = vertex;
            }
        }
        vertex_map
    }

    /// Each vertex's index in the mesh of `level`, which leaves out those that no face uses.
    fn vertex_numbers(&self, level: usize) -> Vec<Option<u32>> {
        let geometry = &self.0.layers[0];
        let mut faces = geometry.base(self.face_count(0)).corners;
        geometry.move_corners(&mut faces, 0, level, self.face_count(level));

        let mut used: Vec<_> = (0..geometry.wedge_count(level)).collect();
        let mut numbers = vec![None; used.len()];
        drop_unused(&mut used, &mut faces);
        for (number, vertex) in (0..).zip(used) {
            numbers[vertex] = Some(number);
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use crate::shapes;
    use crate::{Mesh, Model, Options, Progress, ProgressiveMesh, ReadOptions};
    use std::collections::BTreeSet;

    /// Every face of a level is a face of the original with its vertices mapped.
    fn assert_faces_follow(original: &Mesh, levels: &ProgressiveMesh, level: usize) {
        let vertex_map = levels.vertex_map(level);
        assert_eq!(vertex_map.len(), original.positions.len());
        let sorted = |mut face: [Option<u32>; 3]| {
            face.sort_unstable();
            face
        };
        let mapped: BTreeSet<_> =
            original.faces.iter().map(|face| sorted(face.map(|vertex| vertex_map[vertex as usize]))).collect();
        assert!(levels.mesh_at(level).faces.iter().all(|face| mapped.contains(&sorted(face.map(Some)))));
    }

    #[test]
    fn the_faces_of_every_level_are_the_originals_with_their_vertices_mapped() {
        let torus = shapes::attributed_torus(16, 10);
        let levels = crate::build(&torus, &Options::default(), &Progress::default()).unwrap();
        for level in 0..=levels.finest_level() + 1 {
            assert_faces_follow(&torus, &levels, level);
        }
        assert!(levels.vertex_map(0).iter().all(Option::is_some));
    }

    #[test]
    fn vertices_are_followed_through_instances_and_free_topology() {
        let robot = crate::read("sample_meshes/robot.glb", &ReadOptions::default()).unwrap().model.into_mesh();
        let options = Options { topology: Some(crate::Topology::Free), ..Options::default() };
        let levels = crate::build(&robot, &options, &Progress::default()).unwrap();
        for faces in [0, 100, 1000, usize::MAX] {
            assert_faces_follow(&robot, &levels, levels.level_with_faces(faces));
        }
    }

    #[test]
    fn levels_from_a_file_go_by_their_finest_level() {
        let loaded = crate::read("tests/formats/version-1.pm", &ReadOptions::default()).unwrap();
        let Model::Progressive(levels) = loaded.model else { panic!("not a progressive mesh") };
        assert_faces_follow(&levels.mesh_at(levels.finest_level()), &levels, levels.finest_level() / 3);
    }
}
