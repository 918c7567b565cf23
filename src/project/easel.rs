//! A model made ready for painting: where a ray lands on it, and which vertices a brush reaches.

use crate::error::Result;
use crate::measure::FaceLattice;
use crate::mesh::{Bvh, Mesh, Triangle};
use crate::progress::Progress;
use glam::{Vec3, Vec3A};

/// A brush stops at vertices that face further than this cosine from the surface under its centre,
/// so it never wraps round to the back of a thin part.
const LEAST_FACING: f32 = -0.35;

/// Positions are relative to the model's centre, and scaled to about unit size.
pub struct Easel {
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
pub struct Touch {
    /// In the model's own space.
    pub point: Vec3A,
    pub normal: Vec3A,
    triangle: usize,
}

/// Scratch space for [`Easel::reach`], which a counter resets in constant time.
#[derive(Default)]
pub struct Reached {
    /// Each vertex under the brush, with its distance from the centre in radii.
    pub vertices: Vec<(u32, f32)>,
    stamps: Vec<u32>,
    stamp: u32,
}

impl Easel {
    pub fn new(mesh: &Mesh) -> Self {
        let (centre, scale) = (mesh.bounds().centre(), mesh.bounds().unit_scale());
        let positions: Vec<_> =
            mesh.positions.iter().map(|&position| (Vec3A::from(position) - centre) * scale).collect();
        let triangle = |face: usize| Triangle(mesh.faces[face].map(|vertex| positions[vertex as usize]));
        let mut normals = vec![Vec3::ZERO; positions.len()];
        for (face, vertices) in mesh.faces.iter().enumerate() {
            let normal = Vec3::from(triangle(face).area_normal().normalize_or_zero());
            vertices.iter().for_each(|&vertex| normals[vertex as usize] += normal);
        }
        normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());

        let mut sides = mesh.sorted_halfedges();
        sides.dedup_by_key(|side| side.ends());
        let both_ways = || sides.iter().flat_map(|edge| [(edge.low, edge.high), (edge.high, edge.low)]);
        let (mut starts, mut neighbours) = (vec![0; positions.len() + 1], vec![0; 2 * sides.len()]);
        both_ways().for_each(|(from, _)| starts[from as usize] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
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

    fn touch(&self, triangle: usize, local: Vec3A) -> Touch {
        // The vertices' normals are steadier than the face's on a noisy scan.
        let sum: Vec3 = self.face(triangle).iter().map(|&vertex| self.normals[vertex as usize]).sum();
        Touch { point: local / self.scale + self.centre, normal: sum.normalize_or_zero().into(), triangle }
    }

    fn face(&self, triangle: usize) -> [u32; 3] {
        self.faces[self.tree.faces[triangle] as usize]
    }

    pub fn hit(&self, start: Vec3A, direction: Vec3A) -> Option<Touch> {
        let (start, direction) = (self.local(start), direction * self.scale);
        self.tree.hit(start, direction).map(|hit| self.touch(hit.triangle, start + direction * hit.distance))
    }

    pub fn nearest(&self, point: Vec3A) -> Touch {
        let triangle = self.tree.nearest(self.local(point), 0).triangle;
        let shape = self.tree.triangles[triangle];
        self.touch(triangle, shape.at(shape.closest(self.local(point)).1))
    }

    /// All over a level, the index of the original's nearest vertex.
    pub fn vertices_under(&self, level: &Mesh, progress: &Progress) -> Result<FaceLattice> {
        let positions: Vec<_> = level.positions.iter().map(|&position| self.local(position.into())).collect();
        FaceLattice::of(&level.faces, &positions, progress, |point, hint| {
            *hint = self.tree.nearest(point, *hint).triangle;
            self.face(*hint)[self.tree.triangles[*hint].closest(point).1.max_position()] as f32
        })
    }

    /// The image across the middle of the model, if there is surface within `radius` of it.
    pub fn mirrored(&self, touch: Touch, axis: usize, radius: f32) -> Option<Touch> {
        let mut image = touch.point;
        image[axis] = 2.0 * self.centre[axis] - image[axis];
        Some(self.nearest(image)).filter(|found| ((found.point - image) / radius).length() < 1.0)
    }

    /// Walks outwards along edges, for as long as they pass through the brush.
    pub fn reach(&self, touch: Touch, radius: f32, reached: &mut Reached) {
        let (centre, per_radius) = (self.local(touch.point), (radius * self.scale).recip());
        let offset = |vertex: u32| (self.positions[vertex as usize] - centre) * per_radius;
        let Reached { vertices, stamps, stamp } = reached;
        stamps.resize(self.positions.len(), 0);
        *stamp += 1;
        vertices.clear();
        for vertex in self.face(touch.triangle) {
            stamps[vertex as usize] = *stamp;
            vertices.push((vertex, offset(vertex).length()));
        }
        let mut next = 0;
        while let Some(&(vertex, _)) = vertices.get(next) {
            next += 1;
            for &neighbour in self.neighbours(vertex) {
                if stamps[neighbour as usize] == *stamp {
                    continue;
                }
                let (from, to) = (offset(vertex), offset(neighbour));
                let nearest = from.lerp(to, (from.dot(from - to) / from.distance_squared(to)).clamp(0.0, 1.0));
                if nearest.length_squared() < 1.0
                    && touch.normal.dot(self.normals[neighbour as usize].into()) > LEAST_FACING
                {
                    stamps[neighbour as usize] = *stamp;
                    vertices.push((neighbour, to.length()));
                }
            }
        }
        // A brush smaller than the faces still marks the corner that it is nearest to.
        let nearest = vertices[..3].iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|&(vertex, _)| (vertex, 0.5));
        vertices.retain(|&(_, distance)| distance < 1.0);
        vertices.extend(nearest.filter(|_| vertices.is_empty()));
    }
}
