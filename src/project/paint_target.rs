//! A model made ready for painting: where a ray lands on it, and which vertices a brush reaches.

use crate::error::Result;
use crate::measure::FaceLattice;
use crate::mesh::{Bvh, Mesh, Triangle};
use crate::progress::Progress;
use glam::{Vec3, Vec3A};
use rayon::prelude::*;

/// A brush stops at vertices that face further than this cosine from the surface under its centre,
/// so it never wraps round to the back of a thin part.
const LEAST_FACING: f32 = -0.35;

/// Positions are relative to the model's centre, and scaled to about unit size.
pub struct PaintTarget {
    centre: Vec3A,
    scale: f32,
    positions: Vec<Vec3A>,
    normals: Vec<Vec3>,
    faces: Vec<[u32; 3]>,
    tree: Bvh,
    /// Each vertex's neighbours, end to end.
    neighbours: Vec<u32>,
    starts: Vec<u32>,
}

/// A point on the original.
#[derive(Clone, Copy, Debug)]
pub struct SurfacePoint {
    /// In the model's own space.
    pub point: Vec3A,
    pub normal: Vec3A,
    triangle: usize,
}

/// All that lies behind a round brush, in the model's own space.
#[derive(Clone, Copy)]
pub struct BrushCone {
    pub eye: Vec3A,
    /// Of unit length.
    pub axis: Vec3A,
    /// The radius at a distance of 1.
    pub tan_half_angle: f32,
}

/// A vertex under the brush.
#[derive(Clone, Copy)]
pub struct ReachedVertex {
    pub vertex: u32,
    /// From the centre, in radii.
    pub distance: f32,
}

/// The result of, and scratch space for, [`PaintTarget::reach`], which a counter resets in constant time.
#[derive(Default)]
pub struct BrushReach {
    pub vertices: Vec<ReachedVertex>,
    stamps: Vec<u32>,
    stamp: u32,
}

impl PaintTarget {
    pub fn new(mesh: &Mesh) -> Self {
        let centre = mesh.bounds().centre();
        let scale = mesh.bounds().unit_scale();
        let positions: Vec<_> =
            mesh.positions.iter().map(|&position| (Vec3A::from(position) - centre) * scale).collect();
        let triangle = |face: usize| Triangle(mesh.faces[face].map(|vertex| positions[vertex as usize]));
        let mut normals = vec![Vec3::ZERO; positions.len()];
        for (face, vertices) in mesh.faces.iter().enumerate() {
            let normal = Vec3::from(triangle(face).area_normal().normalize_or_zero());
            for &vertex in vertices.iter() {
                normals[vertex as usize] += normal;
            }
        }
        for normal in normals.iter_mut() {
            *normal = normal.normalize_or_zero();
        }

        let mut edges = mesh.sorted_halfedges();
        edges.dedup_by_key(|edge| edge.ends());
        let both_ways = || edges.iter().flat_map(|edge| [(edge.low, edge.high), (edge.high, edge.low)]);
        let mut starts = vec![0; positions.len() + 1];
        let mut neighbours = vec![0; 2 * edges.len()];
        for (from, _) in both_ways() {
            starts[from as usize] += 1;
        }
        for vertex in 1..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        for (from, to) in both_ways() {
            starts[from as usize] -= 1;
            neighbours[starts[from as usize] as usize] = to;
        }
        let tree = Bvh::new(mesh.faces.len(), triangle);
        Self { centre, scale, positions, normals, faces: mesh.faces.clone(), tree, neighbours, starts }
    }

    pub fn vertex_count(&self) -> usize {
        self.positions.len()
    }

    pub fn neighbours(&self, vertex: u32) -> &[u32] {
        &self.neighbours[self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    fn local(&self, point: Vec3A) -> Vec3A {
        (point - self.centre) * self.scale
    }

    fn surface_point(&self, triangle: usize, local: Vec3A) -> SurfacePoint {
        // The vertices' normals are steadier than the face's on a noisy scan.
        let sum: Vec3 = self.face(triangle).iter().map(|&vertex| self.normals[vertex as usize]).sum();
        SurfacePoint { point: local / self.scale + self.centre, normal: sum.normalize_or_zero().into(), triangle }
    }

    fn face(&self, triangle: usize) -> [u32; 3] {
        self.faces[self.tree.faces[triangle] as usize]
    }

    pub fn hit(&self, start: Vec3A, direction: Vec3A) -> Option<SurfacePoint> {
        let start = self.local(start);
        let direction = direction * self.scale;
        self.tree.hit(start, direction).map(|hit| self.surface_point(hit.triangle, start + direction * hit.distance))
    }

    pub fn nearest(&self, point: Vec3A) -> SurfacePoint {
        let triangle = self.tree.nearest(self.local(point), 0).triangle;
        let shape = self.tree.triangles[triangle];
        let (_, barycentrics) = shape.closest(self.local(point));
        self.surface_point(triangle, shape.at(barycentrics))
    }

    /// All over a level, the index of the original's nearest vertex.
    pub fn vertices_under(&self, level: &Mesh, progress: &Progress) -> Result<FaceLattice> {
        let positions: Vec<_> = level.positions.iter().map(|&position| self.local(position.into())).collect();
        FaceLattice::of(&level.faces, &positions, progress, |point, hint| {
            *hint = self.tree.nearest(point, *hint).triangle;
            let (_, barycentrics) = self.tree.triangles[*hint].closest(point);
            self.face(*hint)[barycentrics.max_position()] as f32
        })
    }

    /// The image across the middle of the model, if there is surface within `radius` of it.
    pub fn mirrored(&self, hit: SurfacePoint, axis: usize, radius: f32) -> Option<SurfacePoint> {
        let mut image = hit.point;
        image[axis] = 2.0 * self.centre[axis] - image[axis];
        Some(self.nearest(image)).filter(|found| ((found.point - image) / radius).length() < 1.0)
    }

    pub fn mirrored_cone(&self, mut cone: BrushCone, axis: usize) -> BrushCone {
        cone.eye[axis] = 2.0 * self.centre[axis] - cone.eye[axis];
        cone.axis[axis] = -cone.axis[axis];
        cone
    }

    /// Takes every vertex in the cone that no face hides from its eye.
    pub fn reach_visible(&self, cone: BrushCone, reached: &mut BrushReach) {
        /// A ray to a vertex meets the vertex's own faces about there.
        const OWN_FACES: f32 = 0.9995;
        let eye = self.local(cone.eye);
        let if_seen = |(vertex, &position): (usize, &Vec3A)| {
            let ray = position - eye;
            let depth = ray.dot(cone.axis);
            let distance = (ray - cone.axis * depth).length() / (depth * cone.tan_half_angle);
            let is_seen = depth > 0.0
                && distance < 1.0
                && !self.neighbours(vertex as u32).is_empty()
                && self.tree.hit(eye, ray).is_none_or(|hit| hit.distance > OWN_FACES);
            is_seen.then_some(ReachedVertex { vertex: vertex as u32, distance })
        };
        reached.vertices = self.positions.par_iter().enumerate().with_min_len(4096).filter_map(if_seen).collect();
        if reached.vertices.is_empty()
            && let Some(hit) = self.hit(cone.eye, cone.axis / self.scale)
        {
            self.reach(hit, (hit.point - cone.eye).dot(cone.axis) * cone.tan_half_angle, reached);
        }
    }

    /// Walks outwards along edges, for as long as they pass through the brush.
    pub fn reach(&self, hit: SurfacePoint, radius: f32, reached: &mut BrushReach) {
        let centre = self.local(hit.point);
        let per_radius = (radius * self.scale).recip();
        let offset = |vertex: u32| (self.positions[vertex as usize] - centre) * per_radius;
        let BrushReach { vertices, stamps, stamp } = reached;
        stamps.resize(self.positions.len(), 0);
        *stamp += 1;
        vertices.clear();
        for vertex in self.face(hit.triangle) {
            stamps[vertex as usize] = *stamp;
            vertices.push(ReachedVertex { vertex, distance: offset(vertex).length() });
        }
        let mut next = 0;
        while let Some(&ReachedVertex { vertex, .. }) = vertices.get(next) {
            next += 1;
            for &neighbour in self.neighbours(vertex) {
                if stamps[neighbour as usize] == *stamp {
                    continue;
                }
                let from = offset(vertex);
                let to = offset(neighbour);
                let nearest = from.lerp(to, (from.dot(from - to) / from.distance_squared(to)).clamp(0.0, 1.0));
                if nearest.length_squared() < 1.0
                    && hit.normal.dot(self.normals[neighbour as usize].into()) > LEAST_FACING
                {
                    stamps[neighbour as usize] = *stamp;
                    vertices.push(ReachedVertex { vertex: neighbour, distance: to.length() });
                }
            }
        }
        // A brush smaller than the faces still marks the corner that it is nearest to.
        let nearest = vertices[..3]
            .iter()
            .min_by(|a, b| a.distance.total_cmp(&b.distance))
            .map(|&nearest| ReachedVertex { distance: 0.5, ..nearest });
        vertices.retain(|reached| reached.distance < 1.0);
        vertices.extend(nearest.filter(|_| vertices.is_empty()));
    }
}
