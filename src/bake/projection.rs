//! Which point of the original each point of a level stands for.
//!
//! A line is cast both ways along a direction that turns smoothly over the level, as far as the two surfaces are
//! apart there. That takes the place of a cage. Only faces that look the same way count, which rules out the back of
//! a thin wall. [`super::tracer`] chooses among those that are left.

use super::groups::MaterialGroups;
use crate::error::Result;
use crate::mesh::{Bvh, Mesh, Triangle};
use crate::progress::Progress;
use glam::{Vec3, Vec3A, vec3};
use rayon::prelude::*;
use std::collections::BTreeSet;

/// Lengths are scaled so that the model's diagonal is about 1.
const LEAST_REACH: f32 = 2e-4;
/// How far above the level a part that has gone may be, and still be painted on it.
const HIGHEST_DETAIL: f32 = 0.01;
/// A face that looks the right way is not sought further than this.
const FURTHEST_FACING: f32 = 0.03;
/// A ray reaches this many times the distance that was measured, since it is slanted, and since the farthest point may
/// not have been measured.
const REACH_OVER_DISTANCE: f32 = 2.0;
/// A direction leans from its face's normal by at most 70°.
const LEAST_COSINE: f32 = 0.35;
const MOST_SOURCE_POINTS: usize = 200_000;
const MEASURED_POINTS: [Vec3; 4] =
    [vec3(0.34, 0.33, 0.33), vec3(0.8, 0.1, 0.1), vec3(0.1, 0.8, 0.1), vec3(0.1, 0.1, 0.8)];

#[derive(Clone, Copy)]
pub struct SourcePoint {
    pub face: u32,
    pub barycentrics: Vec3,
}

/// The lines that are cast from one face of the level.
#[derive(Clone, Copy)]
pub struct Prism {
    pub base: Triangle,
    /// At the three corners.
    pub directions: Triangle,
    pub reaches: Vec3,
}

/// Neither mesh has copies of prototypes.
pub struct Projection<'a> {
    source: &'a Mesh,
    level: &'a Mesh,
    groups: &'a MaterialGroups,
    /// For each submesh. Only those of one number are painted on each other.
    bodies: Vec<usize>,
    scale: f32,
    pub source_tree: Bvh,
    pub level_tree: Bvh,
    /// For each of the level's vertices.
    directions: Vec<Vec3A>,
    reaches: Vec<f32>,
}

impl<'a> Projection<'a> {
    /// `scale` brings the model to about unit size.
    pub fn new(
        source: &'a Mesh,
        level: &'a Mesh,
        scale: f32,
        groups: &'a MaterialGroups,
        hidden: &BTreeSet<u32>,
        progress: &Progress,
    ) -> Result<Self> {
        let tree = |mesh: &Mesh| Bvh::new(mesh.faces.len(), |face| mesh.triangle(face).scaled(scale));
        let (source_tree, level_tree) = rayon::join(|| tree(source), || tree(level));
        progress.check()?;
        let mut projection = Self {
            bodies: bodies(source, hidden),
            directions: directions(level),
            reaches: Vec::new(),
            source,
            level,
            groups,
            scale,
            source_tree,
            level_tree,
        };
        projection.reaches = projection.measure_reaches();
        Ok(projection)
    }

    pub fn prism(&self, face: u32) -> Prism {
        let vertices = self.level.faces[face as usize].map(|vertex| vertex as usize);
        let normal = Vec3A::from_vec4(self.level.face_normal(face as usize));
        let upright = |vertex: usize| {
            let direction = self.directions[vertex];
            let is_vertical = self.level.asset.grid.is_some();
            let lacking = if is_vertical { 0.0 } else { (LEAST_COSINE - direction.dot(normal)).max(0.0) };
            (direction + normal * lacking).normalize_or(normal)
        };
        Prism {
            base: self.level.triangle(face as usize).scaled(self.scale),
            directions: Triangle(vertices.map(upright)),
            reaches: vertices.map(|vertex| self.reaches[vertex]).into(),
        }
    }

    /// Whether a face of the level may show what these submeshes have.
    fn may_show(&self, face: u32, submesh: u32) -> bool {
        let own = self.level.submesh_of(face as usize);
        self.bodies[own as usize] == self.bodies[submesh as usize] && self.groups.look_alike(own, submesh)
    }

    pub fn may_show_source(&self, face: u32, source_face: u32) -> bool {
        self.may_show(face, self.source.submesh_of(source_face as usize))
    }

    pub fn may_be_covered_by(&self, face: u32, other: u32) -> bool {
        face != other && self.may_show(face, self.level.submesh_of(other as usize))
    }

    pub fn is_opaque(&self, face: u32) -> bool {
        self.groups.of(self.level.submesh_of(face as usize)).is_opaque
    }

    /// For a point of a face whose line meets nothing, with its distance. `hint` is a triangle of the original's
    /// tree, and is set to the one found.
    pub fn closest(&self, face: u32, point: Vec3A, direction: Vec3A, hint: &mut usize) -> (SourcePoint, f32) {
        let tree = &self.source_tree;
        let may_show = |triangle: usize| self.may_show_source(face, tree.faces[triangle]);
        let is_facing =
            |triangle: usize| tree.triangles[triangle].area_normal().dot(direction) > 0.0 && may_show(triangle);
        let nearest = (tree.nearest_among(point, *hint, FURTHEST_FACING, is_facing))
            .or_else(|| tree.nearest_among(point, *hint, f32::INFINITY, may_show))
            .unwrap_or_else(|| tree.nearest(point, *hint));
        *hint = nearest.triangle;
        let (_, barycentrics) = tree.triangles[nearest.triangle].closest(point);
        (SourcePoint { face: tree.faces[nearest.triangle], barycentrics }, nearest.distance_squared.sqrt())
    }

    fn measure_reaches(&self) -> Vec<f32> {
        // From the level to the original.
        let distance_of = |hint: &mut usize, face: usize| {
            let triangle = self.level.triangle(face).scaled(self.scale);
            let distance = |at| self.closest(face as u32, triangle.at(at), triangle.area_normal(), hint).1;
            MEASURED_POINTS.into_iter().map(distance).fold(LEAST_REACH, f32::max)
        };
        let own: Vec<f32> = (0..self.level.faces.len()).into_par_iter().map_init(|| 0, distance_of).collect();

        // From whatever stands above the level, down to it.
        let stride = self.source.faces.len().div_ceil(MOST_SOURCE_POINTS);
        let heights_in = |triangles: &[Triangle]| {
            let mut hint = 0;
            let height = |triangle: &Triangle| {
                let point = triangle.at(MEASURED_POINTS[0]);
                let nearest = self.level_tree.nearest(point, hint);
                hint = nearest.triangle;
                let below = self.level_tree.triangles[nearest.triangle];
                let is_above = below.area_normal().dot(point - below.0[0]) > 0.0;
                is_above.then(|| (self.level_tree.faces[nearest.triangle] as usize, nearest.distance_squared.sqrt()))
            };
            triangles.iter().step_by(stride).filter_map(height).collect::<Vec<_>>()
        };
        let mut distances = own.clone();
        let heights: Vec<_> = self.source_tree.triangles.par_chunks(4096).flat_map_iter(heights_in).collect();
        for (face, height) in heights {
            distances[face] = distances[face].max(height.min(own[face] + HIGHEST_DETAIL));
        }

        let mut reaches = vec![0f32; self.level.positions.len()];
        for (vertices, distance) in self.level.faces.iter().zip(distances) {
            for &vertex in vertices {
                reaches[vertex as usize] = reaches[vertex as usize].max(REACH_OVER_DISTANCE * distance);
            }
        }
        reaches
    }
}

/// One for each vertex, whatever its creases, so that the lines leave no gap at an edge.
fn directions(level: &Mesh) -> Vec<Vec3A> {
    if level.asset.grid.is_some() {
        return vec![Vec3A::Z; level.positions.len()];
    }
    let mut sums = vec![Vec3A::ZERO; level.positions.len()];
    for (face, vertices) in level.faces.iter().enumerate() {
        for (&vertex, angle) in vertices.iter().zip(level.corner_angles(face)) {
            sums[vertex as usize] += Vec3A::from_vec4(level.face_normal(face)) * angle as f32;
        }
    }
    sums.into_iter().map(Vec3A::normalize_or_zero).collect()
}

/// Objects that stay together are one body. One that moves, is drawn several times or is hidden is its own.
fn bodies(source: &Mesh, hidden: &BTreeSet<u32>) -> Vec<usize> {
    let appearance = &source.asset.appearance;
    let come_apart = source.asset.can_move() || appearance.has_copies();
    let body = |(index, submesh): (u32, &crate::mesh::Submesh)| match &submesh.primitive {
        _ if hidden.contains(&index) => usize::MAX,
        Some(primitive) if come_apart => primitive.instance,
        _ => 0,
    };
    (0..).zip(&appearance.submeshes).map(body).collect()
}
