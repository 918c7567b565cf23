//! The source, and the pictures of it that a proxy is fitted to.

use super::skeleton::{Influences, Placed, Skeleton, strongest};
use crate::error::Result;
use crate::look::{Camera, Fragment, Shading, facing_area, rasterise, view_direction};
use crate::mesh::carried::Influence;
use crate::mesh::rig::Rig;
use crate::mesh::{Bounds, Bvh, Mesh, Paint, Triangle};
use crate::progress::Progress;
use glam::{Quat, Vec3, Vec3A};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A proxy may stand out of the source a little.
const MARGIN: f32 = 1.05;
/// One view in this many shows the rest pose.
const REST_POSE_EVERY: usize = 5;

/// What a ray meets. It is packed, since there are millions.
#[derive(Clone, Copy)]
pub struct Hit {
    pub ray: u32,
    pub face: u32,
    /// In rays.
    pub depth: f32,
    barycentrics: [u16; 2],
    colour: [u8; 3],
    normal: [i8; 3],
    /// The binary logarithm of its importance, in sixteenths.
    importance: i8,
}

impl Hit {
    pub fn barycentrics(&self) -> Vec3 {
        let [second, third] = self.barycentrics.map(|own| f32::from(own) / f32::from(u16::MAX));
        Vec3::new(1.0 - second - third, second, third)
    }

    /// In sRGB.
    #[inline]
    pub fn colour(&self) -> Vec3A {
        Vec3A::from(self.colour.map(f32::from)) / 255.0
    }

    /// In its pose, and of the side that is seen. It is zero for what is unlit.
    #[inline]
    pub fn normal(&self) -> Vec3A {
        Vec3A::from(self.normal.map(f32::from)) / 127.0
    }

    /// What the paint multiplies its squared error by.
    #[inline]
    pub fn importance(&self) -> f32 {
        if self.importance == 0 { 1.0 } else { (f32::from(self.importance) / 16.0).exp2() }
    }
}

pub struct View {
    pub camera: Camera,
    pub rays_a_unit: f32,
    pub pose: usize,
    pub hits: Vec<Hit>,
}

pub struct Reference<'a> {
    pub mesh: &'a Mesh,
    pub skeleton: Skeleton,
    pub placed: Placed,
    /// Those that are not hidden.
    pub faces: Vec<u32>,
    pub shading: Arc<Shading>,
    tree: Bvh,
    pub rig: Option<Rig>,
    /// For each of the mesh's vertices, or none.
    paint: &'a [Paint],
    /// Rays along a side of a view. Four make a pixel.
    pub side: usize,
}

impl<'a> Reference<'a> {
    pub fn new(mesh: &'a Mesh, paint: &'a [Paint], hidden: &BTreeSet<u32>, side: usize) -> Self {
        let (skeleton, rig) = (Skeleton::new(mesh), Rig::new(mesh));
        let placed = skeleton.place(mesh, rig.as_ref());
        let faces = placed.shown_faces(mesh, hidden);
        let tree = Bvh::new(faces.len(), |nth| placed.triangle(faces[nth]));
        Self { shading: Shading::shared(mesh), mesh, skeleton, placed, faces, tree, rig, paint, side }
    }

    /// Sets with another `turn` share no direction.
    pub fn views(&self, count: usize, turn: f32, progress: &Progress) -> Result<Vec<View>> {
        let poses = self.skeleton.matrices.len();
        let pose_of = |view: usize| match view % REST_POSE_EVERY {
            0 => 0,
            _ => (1 + (view - view / REST_POSE_EVERY) % (poses - 1).max(1)) % poses,
        };
        let rotation = Quat::from_axis_angle(Vec3::new(0.48, 0.6, 0.64), turn);
        let mut views = Vec::new();
        for pose in 0..poses {
            let posed = Posed::new(self, pose);
            let view = |view: usize| {
                progress.check()?;
                let backward = rotation * view_direction(view, count);
                // The lights turn with the camera, so it rolls too.
                let right =
                    Quat::from_axis_angle(backward.into(), view as f32 + turn) * backward.any_orthonormal_vector();
                let camera = Camera::with_right(backward, right, posed.centre, posed.radius, self.side);
                let rays_a_unit = 0.5 * self.side as f32 / posed.radius;
                Ok((view, View { hits: self.hits(&posed, camera), camera, rays_a_unit, pose }))
            };
            let own = (0..count).into_par_iter().filter(|&view| pose_of(view) == pose).map(view);
            views.extend(own.collect::<Result<Vec<_>>>()?);
        }
        views.sort_by_key(|(number, _)| *number);
        Ok(views.into_iter().map(|(_, view)| view).collect())
    }

    fn hits(&self, posed: &Posed, camera: Camera) -> Vec<Hit> {
        let projected: Vec<_> = posed.positions.iter().map(|&position| camera.project(position)).collect();
        let triangle = |face: u32| Triangle(self.placed.faces[face as usize].map(|vertex| projected[vertex as usize]));
        let mut fragments = vec![Fragment::BACKGROUND; camera.side * camera.side];
        for &face in &self.faces {
            let submesh = self.mesh.submesh_of(face as usize);
            if facing_area(triangle(face)) > 0.0 || self.shading.is_double_sided(submesh) {
                rasterise(triangle(face), face, camera.side, |ray, fragment| {
                    if fragment.depth < fragments[ray].depth && self.covers(face, fragment.barycentrics) {
                        fragments[ray] = fragment;
                    }
                });
            }
        }
        let hit = |(ray, Fragment { face, barycentrics, depth }): (u32, Fragment)| {
            let look = self.shading.shown_on(self.mesh, face as usize, barycentrics);
            let turned =
                |vertex: u32| posed.normal_matrices.get(vertex as usize).map_or(look.normal, |own| *own * look.normal);
            let normal = Triangle(self.placed.faces[face as usize].map(turned)).at(barycentrics).normalize_or_zero();
            Hit {
                barycentrics: [barycentrics.y, barycentrics.z].map(|own| (own * f32::from(u16::MAX)) as u16),
                colour: (255.0 * Vec3A::from_vec4(look.colour) + 0.5).to_array().map(|own| own as u8),
                normal: (127.0 * normal * facing_area(triangle(face)).signum()).to_array().map(|own| own as i8),
                importance: (8.0 * self.paint_on(face, barycentrics).log2()) as i8,
                ray,
                face,
                depth,
            }
        };
        (0..).zip(fragments).filter(|(_, own)| !own.is_background()).map(hit).collect()
    }

    /// Whether no cut-out takes this point away.
    #[inline]
    pub fn covers(&self, face: u32, barycentrics: Vec3) -> bool {
        self.shading.is_opaque(self.mesh.submesh_of(face as usize))
            || self.shading.look_on(self.mesh, face as usize, barycentrics).colour.w >= 0.5
    }

    /// A lock cannot hold a vertex of a mesh that is made anew, so it counts as a full stroke.
    pub fn paint_on(&self, face: u32, barycentrics: Vec3) -> f32 {
        let vertex = self.mesh.faces[face as usize][barycentrics.max_position()];
        let weight = |own: &Paint| if own.is_locked() { own.weight().max(Paint::FULL_STROKE) } else { own.weight() };
        self.paint.get(vertex as usize).map_or(1.0, weight)
    }

    pub fn is_painted(&self) -> bool {
        !self.paint.is_empty()
    }

    /// The face and the barycentrics of the closest point of the source at rest.
    pub fn closest(&self, point: Vec3A) -> (u32, Vec3) {
        let nearest = self.tree.nearest(point, 0).triangle;
        (self.faces[self.tree.faces[nearest] as usize], self.tree.triangles[nearest].closest(point).1)
    }

    pub fn influences_on(&self, face: u32, barycentrics: Vec3) -> Influences {
        let corners = self.placed.faces[face as usize].into_iter().zip(barycentrics.to_array());
        strongest(corners.flat_map(|(vertex, share)| {
            self.placed.influences[vertex as usize]
                .iter()
                .map(move |own| Influence { weight: share * own.weight, ..*own })
        }))
    }
}

impl Placed {
    pub fn triangle(&self, face: u32) -> Triangle {
        Triangle(self.faces[face as usize].map(|vertex| self.positions[vertex as usize]))
    }

    /// `mesh` is the one that was placed.
    pub fn shown_faces(&self, mesh: &Mesh, hidden: &BTreeSet<u32>) -> Vec<u32> {
        let has_area = |face: u32| self.triangle(face).area_normal().length_squared().is_normal();
        (0..self.faces.len() as u32)
            .filter(|&face| !hidden.contains(&mesh.submesh_of(face as usize)) && has_area(face))
            .collect()
    }
}

struct Posed {
    positions: Vec<Vec3A>,
    /// None if it cannot move.
    normal_matrices: Vec<glam::Mat3A>,
    centre: Vec3A,
    radius: f32,
}

impl Posed {
    fn new(reference: &Reference, pose: usize) -> Self {
        let Reference { mesh, skeleton, rig, placed, faces, .. } = reference;
        let positions = skeleton.positions(mesh, rig.as_ref(), pose);
        let deformations = rig.iter().flat_map(|rig| rig.deformations(&skeleton.poses[pose]));
        let shown = || {
            let vertices = faces.iter().flat_map(|&face| placed.faces[face as usize]);
            vertices.map(|vertex| positions[vertex as usize]).filter(|own| own.is_finite())
        };
        let centre = Bounds::of(shown()).centre();
        let radius = MARGIN * shown().map(|own| own.distance(centre)).fold(1e-6, f32::max);
        Self { normal_matrices: deformations.map(|own| own.normal_matrix()).collect(), positions, centre, radius }
    }
}
