//! One picture of a proxy, beside the source's.

use super::reference::{Hit, View};
use super::shape::Shape;
use super::skeleton::Skeleton;
use super::texture::Texture;
use crate::look::{BACKGROUND, Camera, brightness, facing_area, rasterise};
use crate::mesh::{NONE, Triangle};
use glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4};

/// How much a background that nobody knows differs from the usual one, in each of three components together.
const BACKGROUND_SPREAD: f32 = 0.25;
/// In squared error. A shell's texel must do real harm to go, and a card's must be of some use to stay.
const SHELL_BIAS: f32 = 0.005;
const CARD_BIAS: f32 = 0.0005;
/// Of the fragments that are cut out, one in this many is noted.
pub const CUT_OUT_STRIDE: usize = 3;

/// A shape with what is on it.
#[derive(Clone)]
pub struct Draft {
    pub shape: Shape,
    /// For each face, with y running down.
    pub uvs: Vec<[Vec2; 3]>,
    pub texture: Texture,
    /// For each face, whether its back is not drawn.
    pub is_one_sided: Vec<bool>,
    pub may_cut_shell: bool,
}

impl Draft {
    /// Positive where the face is drawn, and negative where it is cut out.
    #[inline]
    pub fn presence(&self, face: u32, uv: Vec2) -> f32 {
        match (face as usize) < self.shape.shell_faces {
            true if !self.may_cut_shell => 1.0,
            true => self.texture.benefit(uv) + SHELL_BIAS,
            false => self.texture.benefit(uv) - CARD_BIAS,
        }
    }

    #[inline]
    pub fn uv(&self, layer: Layer) -> Vec2 {
        let [a, b, c] = self.uvs[layer.face as usize];
        a + (b - a) * layer.place.x + (c - a) * layer.place.y
    }
}

/// Where a ray meets a face of the proxy.
#[derive(Clone, Copy)]
pub struct Layer {
    pub face: u32,
    pub depth: f32,
    /// The last two barycentrics.
    place: Vec2,
}

impl Layer {
    const NONE: Self = Self { face: NONE, depth: f32::INFINITY, place: Vec2::ZERO };

    pub fn exists(self) -> bool {
        self.face != NONE
    }

    pub fn barycentrics(self) -> Vec3 {
        Vec3::new(1.0 - self.place.x - self.place.y, self.place.x, self.place.y)
    }
}

pub struct Drawing<'a> {
    pub draft: &'a Draft,
    pub view: &'a View,
    /// For each vertex.
    pub transforms: Vec<Affine3A>,
    /// For each face, from the rest pose of its front to this pose of the side that is seen.
    normal_matrices: Vec<Mat3A>,
    /// For each ray, the nearest two that are not cut out.
    pub layers: Vec<[Layer; 2]>,
    /// Some of those that are, with their rays.
    pub cut_out: Vec<(u32, Layer)>,
}

/// A lit colour as its difference from the background, so that nothing is zero. `w` says that something is there.
#[inline]
fn lit(camera: &Camera, colour: Vec3A, normal: Vec3A) -> Vec4 {
    let light = camera.project_offset(normal).try_normalize().map_or(1.0, brightness);
    (colour * light - BACKGROUND).extend(BACKGROUND_SPREAD)
}

impl View {
    #[inline]
    pub fn shown(&self, hit: &Hit) -> Vec4 {
        lit(&self.camera, hit.colour(), hit.normal())
    }
}

impl<'a> Drawing<'a> {
    /// `phase` says which of the fragments that are cut out get noted.
    pub fn new(draft: &'a Draft, skeleton: &Skeleton, view: &'a View, phase: usize) -> Self {
        let Shape { positions, influences, faces, .. } = &draft.shape;
        let transforms: Vec<_> = influences.iter().map(|own| skeleton.blend(view.pose, own)).collect();
        let project =
            |(transform, &position): (&Affine3A, &Vec3A)| view.camera.project(transform.transform_point3a(position));
        let projected: Vec<_> = transforms.iter().zip(positions).map(project).collect();
        let mut layers = vec![[Layer::NONE; 2]; view.camera.side.pow(2)];
        let mut cut_out = Vec::new();
        let mut normal_matrices = Vec::with_capacity(faces.len());
        for (face, vertices) in (0..).zip(faces) {
            let triangle = Triangle(vertices.map(|vertex| projected[vertex as usize]));
            let turn: Mat3A = vertices.iter().map(|&vertex| transforms[vertex as usize].matrix3).sum();
            normal_matrices.push(turn * facing_area(triangle).signum());
            if draft.is_one_sided[face as usize] && facing_area(triangle) < 0.0 {
                continue;
            }
            rasterise(triangle, face, view.camera.side, |ray, fragment| {
                let [front, behind] = &mut layers[ray];
                if fragment.depth >= behind.depth {
                    return;
                }
                let layer = Layer { face, depth: fragment.depth, place: fragment.barycentrics.yz() };
                if draft.presence(face, draft.uv(layer)) <= 0.0 {
                    if layer.depth < front.depth && (ray + phase + face as usize).is_multiple_of(CUT_OUT_STRIDE) {
                        cut_out.push((ray as u32, layer));
                    }
                } else if layer.depth < front.depth {
                    *behind = std::mem::replace(front, layer);
                } else {
                    *behind = layer;
                }
            });
        }
        cut_out.retain(|(ray, layer)| layer.depth < layers[*ray as usize][0].depth);
        Self { draft, view, transforms, normal_matrices, layers, cut_out }
    }

    #[inline]
    pub fn shown(&self, layer: Layer) -> Vec4 {
        if !layer.exists() {
            return Vec4::ZERO;
        }
        let (colour, normal) =
            self.draft.texture.look(self.draft.uv(layer)).unwrap_or((Vec3A::splat(0.4), Vec3A::ZERO));
        lit(&self.view.camera, colour, self.normal_matrices[layer.face as usize] * normal)
    }

    /// The normal that a texel of this face would need, to look like the hit.
    #[inline]
    pub fn normal_for(&self, face: u32, hit: &Hit) -> Vec3A {
        (self.normal_matrices[face as usize].transpose() * hit.normal()).normalize_or_zero()
    }

    pub fn is_back(&self, face: u32) -> bool {
        self.normal_matrices[face as usize].determinant() < 0.0
    }

    pub fn picture(&self) -> Vec<Vec4> {
        self.layers.iter().map(|[front, _]| self.shown(*front)).collect()
    }

    /// For each ray, how the `picture` differs from the source's.
    pub fn differences(&self, picture: &[Vec4]) -> Vec<Vec4> {
        let mut differences = picture.to_vec();
        self.view.hits.iter().for_each(|hit| differences[hit.ray as usize] -= self.view.shown(hit));
        differences
    }
}

/// With the weights 1, 2, 1 along both axes. The dot product of the differences with their blur is the squared error
/// of pixels of four rays, wherever their borders fall.
pub fn blurred(mut values: Vec<Vec4>, side: usize) -> Vec<Vec4> {
    let mut other = vec![Vec4::ZERO; values.len()];
    for stride in [1, side] {
        for (sum, ((a, b), c)) in
            other[stride..].iter_mut().zip(values.iter().zip(&values[stride..]).zip(&values[2 * stride..]))
        {
            *sum = 0.25 * (a + c) + 0.5 * b;
        }
        std::mem::swap(&mut values, &mut other);
    }
    values
}
