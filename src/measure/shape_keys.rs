//! Whether a level keeps a bound under each of its model's shape keys.

use super::query::NOISE;
use crate::error::Result;
use crate::mesh::shape_keys::KeyedMesh;
use crate::mesh::{Bvh, Mesh, Triangle};
use crate::progress::Progress;
use crate::scene::Pose;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

/// On the faces that one key moves, if they are few enough for more than their corners and the middles of their edges.
const SAMPLES: usize = 16_000;
/// The samples may fall just beside the farthest point.
const MARGIN: f64 = 1.02;

/// An original that has shape keys, prepared once.
pub(crate) struct ShapeKeyQuery {
    original: KeyedMesh,
    poses: Vec<Pose>,
    /// It brings the original to about unit size.
    scale: f32,
}

/// A mesh under one key.
struct KeyedSurface {
    triangles: Vec<Triangle>,
    /// The rest has been measured at rest.
    moved: Vec<usize>,
}

impl ShapeKeyQuery {
    pub fn new(original: &Mesh) -> Option<Self> {
        let keyed = KeyedMesh::new(original)?;
        Some(Self {
            original: keyed,
            poses: original.asset.scene.as_deref()?.shape_key_poses(),
            scale: original.bounds().unit_scale(),
        })
    }

    /// `bound` is in model units.
    pub fn is_within(&self, level: &Mesh, bound: f64, progress: &Progress) -> Result<bool> {
        let Some(level) = KeyedMesh::new(level) else { return Ok(true) };
        let reach = (bound / MARGIN * f64::from(self.scale)).max(NOISE) as f32;
        let is_within = self.poses.par_iter().all(|pose| {
            let [ours, theirs] = [&self.original, &level].map(|mesh| KeyedSurface::new(mesh, pose, self.scale));
            progress.check().is_ok() && ours.stays_near(&theirs, reach) && theirs.stays_near(&ours, reach)
        });
        progress.check().map(|()| is_within)
    }
}

impl KeyedSurface {
    fn new(mesh: &KeyedMesh, pose: &Pose, scale: f32) -> Self {
        let positions = mesh.positions(pose);
        let faces = &mesh.rig.faces;
        let has_moved = |vertex: &u32| positions[*vertex as usize] != mesh.rest[*vertex as usize];
        Self {
            triangles: faces
                .iter()
                .map(|face| Triangle(face.map(|vertex| positions[vertex as usize] * scale)))
                .collect(),
            moved: (0..faces.len()).filter(|&face| faces[face].iter().any(has_moved)).collect(),
        }
    }

    fn stays_near(&self, other: &Self, reach: f32) -> bool {
        if self.moved.is_empty() {
            return true;
        }
        let tree = Bvh::new(other.triangles.len(), |face| other.triangles[face]);
        let steps = (2 * SAMPLES / self.moved.len()).isqrt().clamp(2, 32) as u8;
        let lattice = (0..=steps).flat_map(|a| (0..=steps - a).map(move |b| [a, b, steps - a - b].map(f32::from)));
        let lattice: Vec<_> = lattice.map(|point| Vec3::from(point) / f32::from(steps)).collect();
        let mut hint = 0;
        let is_near = |point: Vec3A| {
            let nearest = tree.nearest_or_within(point, hint, reach * reach);
            hint = nearest.triangle;
            nearest.distance_squared <= reach * reach
        };
        self.moved
            .iter()
            .flat_map(|&face| lattice.iter().map(move |&point| self.triangles[face].at(point)))
            .all(is_near)
    }
}
