//! A value all over a mesh, such as the distance to the original.

use super::DistanceQuery;
use crate::error::Result;
use crate::mesh::{Mesh, Triangle};
use crate::progress::Progress;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

/// Error and paint lie inside faces as well as at their corners, so each face has a lattice of its own.
pub(crate) struct FaceLattice {
    /// How many steps divide each edge.
    pub steps: usize,
    /// For each face, rows that run from its first edge towards its third corner; each row starts
    /// on the third edge, and is one point shorter than the one before.
    pub values: Vec<f32>,
}

impl FaceLattice {
    /// About how many cells a whole mesh is divided into.
    pub const CELLS: usize = 160_000;

    /// `value` gets a point, and a number that it may keep from one point of a face to the next.
    pub fn of(
        faces: &[[u32; 3]],
        positions: &[Vec3A],
        progress: &Progress,
        value: impl Fn(Vec3A, &mut usize) -> f32 + Sync,
    ) -> Result<Self> {
        Self::over(faces.len(), progress, |face, barycentrics, hint| {
            value(Triangle(faces[face].map(|vertex| positions[vertex as usize])).at(barycentrics), hint)
        })
    }

    /// The same, where `value` gets a face and barycentrics in place of a point.
    pub fn over(
        face_count: usize,
        progress: &Progress,
        value: impl Fn(usize, Vec3, &mut usize) -> f32 + Sync,
    ) -> Result<Self> {
        let steps = (Self::CELLS / face_count).isqrt().clamp(2, 128);
        let lattice =
            (0..=steps).flat_map(|row| (0..=steps - row).map(move |column| [steps - row - column, column, row]));
        let lattice: Vec<_> =
            lattice.map(|counts| Vec3::from(counts.map(|count| count as f32 / steps as f32))).collect();
        let mut values = vec![0.0; lattice.len() * face_count];
        values.par_chunks_mut(lattice.len()).enumerate().try_for_each(|(face, values)| {
            let mut hint = 0;
            for (own, &barycentrics) in values.iter_mut().zip(&lattice) {
                *own = value(face, barycentrics, &mut hint);
            }
            progress.check()
        })?;
        Ok(Self { steps, values })
    }
}

impl DistanceQuery {
    /// The distance to the original, in model units.
    pub fn heat(&self, mesh: &Mesh, progress: &Progress) -> Result<FaceLattice> {
        let tree = &self.surface_bvh().tree;
        FaceLattice::of(&mesh.faces, &self.space.positions(mesh), progress, |point, hint| {
            let nearest = tree.nearest(point, *hint);
            *hint = nearest.triangle;
            nearest.distance_squared.sqrt() / self.space.scale as f32
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tilted_face_warms_towards_its_raised_corner() {
        let face =
            |height: f64| Mesh::new(&[[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 4.0, height]], &[[0, 1, 2]]).unwrap();
        let heat = DistanceQuery::new(&face(0.0)).heat(&face(2.0), &Progress::default()).unwrap();
        let second_row = heat.values[heat.steps + 1];
        assert_eq!(
            (heat.values[heat.steps], second_row, heat.values.last()),
            (0.0, 2.0 / heat.steps as f32, Some(&2.0))
        );
    }
}
