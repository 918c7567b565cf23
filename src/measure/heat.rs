//! The distance to the original, all over a mesh.

use super::Gauge;
use crate::error::Result;
use crate::mesh::{Mesh, Triangle};
use crate::progress::Progress;
use glam::Vec3;
use rayon::prelude::*;

/// About how many cells a whole mesh is divided into.
const CELLS: usize = 160_000;

/// Error lies inside faces more than at their corners, so each face has a lattice of its own.
pub(crate) struct Heat {
    /// How many steps divide each side.
    pub steps: usize,
    /// In model units. For each face, rows that run from its first side towards its third corner;
    /// each row starts on the third side, and is one point shorter than the one before.
    pub distances: Vec<f32>,
}

impl Gauge {
    pub fn heat(&self, mesh: &Mesh, progress: &Progress) -> Result<Heat> {
        let steps = (CELLS / mesh.faces.len()).isqrt().clamp(2, 128);
        let (positions, tree) = (self.frame.positions(mesh), &self.indexed().tree);
        let lattice =
            (0..=steps).flat_map(|row| (0..=steps - row).map(move |column| [steps - row - column, column, row]));
        let lattice: Vec<_> =
            lattice.map(|counts| Vec3::from(counts.map(|count| count as f32 / steps as f32))).collect();
        let mut distances = vec![0.0; lattice.len() * mesh.faces.len()];
        distances.par_chunks_mut(lattice.len()).zip(&mesh.faces).try_for_each(|(distances, face)| {
            let (triangle, mut hint) = (Triangle(face.map(|vertex| positions[vertex as usize])), 0);
            for (distance, &weights) in distances.iter_mut().zip(&lattice) {
                let nearest = tree.nearest(triangle.at(weights), hint);
                (*distance, hint) = (nearest.distance_squared.sqrt() / self.frame.scale as f32, nearest.triangle);
            }
            progress.check()
        })?;
        Ok(Heat { steps, distances })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tilted_face_warms_towards_its_raised_corner() {
        let face =
            |height: f64| Mesh::new(&[[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, height]], &[[0, 1, 2]]).unwrap();
        let heat = Gauge::new(&face(0.0)).heat(&face(2.0), &Progress::default()).unwrap();
        let second_row = heat.distances[heat.steps + 1];
        assert_eq!(
            (heat.distances[heat.steps], second_row, heat.distances.last()),
            (0.0, 2.0 / heat.steps as f32, Some(&2.0))
        );
    }
}
