//! Pictures of a model from all round, each with the layer behind the one that is seen.

use super::raster::{Camera, Fragment, facing_area, rasterise};
use super::shading::{Look, Shading};
use crate::mesh::rig::{Deformation, Rig};
use crate::mesh::{Bounds, Mesh, NONE, Triangle};
use glam::{Vec2, Vec3A, Vec3Swizzles};

/// The `nth` of `count` directions that are spread evenly over the sphere.
pub fn direction(nth: usize, count: usize) -> Vec3A {
    /// In radians.
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let height = 1.0 - (2 * nth + 1) as f32 / count as f32;
    let across = Vec2::from_angle(GOLDEN_ANGLE * nth as f32) * (1.0 - height * height).sqrt();
    Vec3A::new(across.x, across.y, height)
}

/// A mesh in one pose, scaled to about unit size.
pub struct PosedMesh<'a> {
    pub faces: &'a [[u32; 3]],
    pub positions: Vec<Vec3A>,
}

impl<'a> PosedMesh<'a> {
    pub fn unposed(mesh: &'a Mesh, scale: f32) -> Self {
        Self {
            faces: &mesh.faces,
            positions: mesh.positions.iter().map(|&position| Vec3A::from(position) * scale).collect(),
        }
    }

    pub fn new(mesh: &Mesh, rig: &'a Rig, deformations: &[Deformation], scale: f32) -> Self {
        let vertices = rig.vertices.iter().zip(deformations);
        let posed =
            vertices.map(|(own, deformation)| deformation.position(mesh.positions[own.vertex as usize].into()) * scale);
        Self { faces: &rig.faces, positions: posed.collect() }
    }

    pub fn triangle(&self, face: usize) -> Triangle {
        Triangle(self.faces[face].map(|vertex| self.positions[vertex as usize]))
    }

    /// The centre and the radius of a ball that holds it.
    pub fn bounding_ball(&self) -> (Vec3A, f32) {
        let centre = Bounds::of(self.positions.iter().copied()).centre();
        (centre, self.positions.iter().map(|position| position.distance(centre)).fold(f32::MIN_POSITIVE, f32::max))
    }
}

#[derive(Clone, Copy)]
pub struct Pixel {
    pub look: Look,
    /// The nearest surface of another connected part.
    pub behind: Look,
    pub depth: f32,
    pub depth_behind: f32,
    /// How the depth changes across and up.
    pub slope: Vec2,
    /// The connected part that is seen, or `NONE`.
    pub component: u32,
}

impl Pixel {
    pub const BACKGROUND: Self = Self {
        look: Look::BACKGROUND,
        behind: Look::BACKGROUND,
        depth: f32::INFINITY,
        depth_behind: f32::INFINITY,
        slope: Vec2::ZERO,
        component: NONE,
    };
}

pub struct LayeredPicture {
    pub camera: Camera,
    pixels: Vec<Pixel>,
}

impl LayeredPicture {
    /// `components` has each face's connected part, or `NONE` for a face that is not drawn.
    pub fn new(mesh: &Mesh, posed: &PosedMesh, shading: &Shading, components: &[u32], camera: Camera) -> Self {
        let projected: Vec<_> = posed.positions.iter().map(|&position| camera.project(position)).collect();
        let triangle = |face: usize| Triangle(posed.faces[face].map(|vertex| projected[vertex as usize]));

        // Keep the nearest fragment of each pixel, and the nearest of any other part.
        let mut layers = vec![[Fragment::BACKGROUND; 2]; camera.side * camera.side];
        for face in (0..posed.faces.len()).filter(|&face| components[face] != NONE) {
            let submesh = mesh.submesh_of(face);
            if facing_area(triangle(face)) <= 0.0 && !shading.is_double_sided(submesh) {
                continue;
            }
            let is_opaque = shading.is_opaque(submesh);
            rasterise(triangle(face), face as u32, camera.side, |pixel, fragment| {
                let [front, behind] = &mut layers[pixel];
                if fragment.depth >= behind.depth
                    || (!is_opaque && shading.look_on(mesh, face, fragment.barycentrics).colour.w < 0.5)
                {
                    return;
                }
                let is_same_part = components.get(front.face as usize) == Some(&components[face]);
                if fragment.depth < front.depth {
                    if !is_same_part {
                        *behind = *front;
                    }
                    *front = fragment;
                } else if !is_same_part {
                    *behind = fragment;
                }
            });
        }

        // Shade them.
        let look = |fragment: Fragment| {
            if fragment.is_background() {
                return Look::BACKGROUND;
            }
            let look = shading.look_on(mesh, fragment.face as usize, fragment.barycentrics);
            if facing_area(triangle(fragment.face as usize)) < 0.0 { look.flipped() } else { look }
        };
        let pixel = |[front, behind]: [Fragment; 2]| {
            if front.is_background() {
                return Pixel::BACKGROUND;
            }
            let normal = triangle(front.face as usize).area_normal();
            Pixel {
                look: look(front),
                behind: look(behind),
                depth: front.depth,
                depth_behind: behind.depth,
                slope: -normal.xy() / normal.z,
                component: components[front.face as usize],
            }
        };
        Self { camera, pixels: layers.into_iter().map(pixel).collect() }
    }

    #[inline]
    pub fn at(&self, projected: Vec3A) -> &Pixel {
        self.camera.pixel(projected).map_or(&Pixel::BACKGROUND, |pixel| &self.pixels[pixel])
    }
}
