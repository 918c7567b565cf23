//! A mesh made ready for its pictures: its poses, and what each pixel shows of it.

use super::poses::typical_poses;
use super::raster::{Camera, Fragment, facing_area, rasterise};
use super::shading::Shading;
use super::views::PosedMesh;
use crate::mesh::rig::{Deformation, Rig};
use crate::mesh::{Mesh, Triangle};
use crate::scene::Pose;
use glam::{DVec3, Vec3A};

const MOST_POSES: usize = 6;

/// Where an original stands. Whatever is compared with it is drawn there too.
#[derive(Clone, Copy)]
pub struct Stage {
    origin: DVec3,
    /// It brings the original to about unit size.
    pub scale: f32,
}

impl Stage {
    pub fn of(original: &Mesh) -> Self {
        Self { origin: original.asset.origin, scale: original.bounds().unit_scale() }
    }

    pub fn with(self, mesh: &Mesh) -> StagedMesh<'_> {
        let rig = Rig::new(mesh);
        let scene = rig.as_ref().and(mesh.asset.scene.as_deref());
        StagedMesh {
            poses: scene.map_or(Vec::new(), |scene| typical_poses(scene, MOST_POSES)),
            shift: ((mesh.asset.origin - self.origin) * f64::from(self.scale)).as_vec3a(),
            shading: Shading::shared(mesh),
            scale: self.scale,
            mesh,
            rig,
        }
    }
}

pub struct StagedMesh<'a> {
    pub mesh: &'a Mesh,
    pub shading: std::sync::Arc<Shading>,
    rig: Option<Rig>,
    poses: Vec<Pose>,
    scale: f32,
    shift: Vec3A,
}

/// One pose of a staged mesh.
pub struct Posture<'a> {
    pub posed: PosedMesh<'a>,
    /// For each of its vertices, if the mesh can move.
    pub deformations: Option<Vec<Deformation>>,
}

impl StagedMesh<'_> {
    /// The rest pose counts, and comes first.
    pub fn pose_count(&self) -> usize {
        self.poses.len().max(1)
    }

    pub fn posture(&self, pose: usize) -> Posture<'_> {
        let deformations = self.rig.as_ref().map(|rig| rig.deformations(&self.poses[pose % self.poses.len()]));
        let mut posed = match self.rig.as_ref().zip(deformations.as_deref()) {
            Some((rig, deformations)) => PosedMesh::new(self.mesh, rig, deformations, self.scale),
            None => PosedMesh::unposed(self.mesh, self.scale),
        };
        for position in &mut posed.positions {
            *position += self.shift;
        }
        Posture { posed, deformations }
    }

    pub fn draw<'a>(&self, posed: &PosedMesh<'a>, camera: Camera) -> DepthBuffer<'a> {
        self.draw_only(posed, camera, |_| true)
    }

    /// `is_drawn` takes a submesh.
    pub fn draw_only<'a>(
        &self,
        posed: &PosedMesh<'a>,
        camera: Camera,
        is_drawn: impl Fn(u32) -> bool,
    ) -> DepthBuffer<'a> {
        let positions = posed.positions.iter().map(|&position| camera.project(position)).collect();
        let projected = PosedMesh { faces: posed.faces, positions };
        let mut fragments = vec![Fragment::BACKGROUND; camera.side * camera.side];
        for face in 0..posed.faces.len() {
            let submesh = self.mesh.submesh_of(face);
            let triangle = projected.triangle(face);
            if (facing_area(triangle) > 0.0 || self.shading.is_double_sided(submesh)) && is_drawn(submesh) {
                let is_opaque = self.shading.is_opaque(submesh);
                let covers =
                    |fragment: Fragment| self.shading.look_on(self.mesh, face, fragment.barycentrics).colour.w >= 0.5;
                rasterise(triangle, face as u32, camera.side, |pixel, fragment| {
                    if fragment.depth < fragments[pixel].depth && (is_opaque || covers(fragment)) {
                        fragments[pixel] = fragment;
                    }
                });
            }
        }
        DepthBuffer { camera, projected, fragments }
    }
}

/// The nearest fragment of each pixel.
pub struct DepthBuffer<'a> {
    pub camera: Camera,
    pub projected: PosedMesh<'a>,
    pub fragments: Vec<Fragment>,
}

impl DepthBuffer<'_> {
    /// Whether a projected point is at most `tolerance` pixels behind the face that its pixel shows.
    pub fn shows(&self, point: Vec3A, tolerance: f32) -> bool {
        let front = self.camera.pixel(point).map(|pixel| self.fragments[pixel]).filter(|front| !front.is_background());
        front.is_none_or(|front| {
            let triangle @ Triangle([corner, ..]) = self.projected.triangle(front.face as usize);
            let normal = triangle.area_normal();
            normal.dot(point - corner) / normal.z <= tolerance
        })
    }
}
