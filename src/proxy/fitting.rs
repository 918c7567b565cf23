//! Moving a proxy's vertices and teaching its texture until its pictures are the source's, as Hasselgren and others do
//! in "Appearance-Driven Automatic 3D Model Simplification". The steps are Kingma and Ba's Adam.

use super::critique::Critique;
use super::drawing::{Draft, Drawing};
use super::reference::{Reference, View};
use super::shape::Shape;
use super::sides::find_one_sided;
use super::skeleton::{MOST_INFLUENCES, strongest};
use super::texture::Texture;
use crate::bake::{Atlas, AtlasFigures};
use crate::error::Result;
use crate::mesh::carried::Influence;
use crate::mesh::{Channel, Paint};
use crate::progress::Progress;
use glam::{Vec2, Vec3A, Vec4};
use rayon::prelude::*;

const VIEWS_A_STEP: usize = 6;
/// Those that give cards their first outlines.
const FIRST_VIEWS: usize = 48;
/// How many rays a texel remembers while the steps are one ray long, and at most.
const MEMORY: f32 = 8.0;
const LONGEST_MEMORY: f32 = 60.0;
/// The change of a skin weight that goes with a step of one ray.
const SKIN_WEIGHT_RATE: f32 = 0.03;
/// It has no factor in common with the number of views, so the views of one step lie far apart.
const VIEW_STRIDE: usize = 37;

/// The running means of a gradient and of its squared length.
#[derive(Clone, Copy, Default)]
struct Momentum {
    mean: Vec4,
    mean_square: f32,
}

impl Momentum {
    /// Of about unit length, while the gradients agree.
    fn direction(&mut self, gradient: Vec4, steps: usize) -> Vec4 {
        const RATES: [f32; 2] = [0.25, 0.03];
        self.mean = self.mean.lerp(gradient, RATES[0]);
        self.mean_square += (gradient.length_squared() - self.mean_square) * RATES[1].max(1.0 / steps as f32);
        -self.mean / (self.mean_square.sqrt() + 1e-9)
    }
}

pub struct Fitting<'a> {
    reference: &'a Reference<'a>,
    views: &'a [View],
    pub draft: Draft,
    pub uvs: Channel,
    pub figures: AtlasFigures,
    /// For each vertex, those of its position and of its skin weights.
    momenta: Vec<[Momentum; 2]>,
    rays_a_texel: f32,
    steps: usize,
    views_drawn: usize,
}

impl<'a> Fitting<'a> {
    /// Lays the shape out, and gives it a first texture. `None` if it does not fit in a texture of that size.
    pub fn new(
        mut shape: Shape,
        reference: &'a Reference,
        views: &'a [View],
        texture_size: u32,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let is_one_sided = find_one_sided(&mut shape, &reference.skeleton, views);
        let mut mesh = shape.to_mesh();
        if reference.is_painted() {
            let paint = |&position: &Vec3A| {
                let (face, barycentrics) = reference.closest(position);
                Paint::new(reference.paint_on(face, barycentrics), false)
            };
            mesh.paint = shape.positions.iter().map(paint).collect();
        }
        let faces: Vec<_> = (0..shape.faces.len() as u32).collect();
        let Ok(Atlas { uvs, figures, .. }) = Atlas::new(&mesh, &faces, &[], texture_size, progress) else {
            return progress.check().map(|()| None);
        };
        let area: f32 = (0..shape.faces.len()).map(|face| 0.5 * shape.triangle(face).area_normal().length()).sum();
        let rays_across = 0.5 * reference.side as f32 * (area / figures.coverage as f32).sqrt();
        let side = (rays_across as usize).max(texture_size as usize / 4).min(texture_size as usize);
        offer_neighbours_joints(&mut shape);
        let draft = Draft {
            uvs: (0..shape.faces.len()).map(|face| uvs.of_face(face).map(|uv| Vec2::new(uv.x, 1.0 - uv.y))).collect(),
            texture: Texture::new(side),
            is_one_sided,
            may_cut_shell: false,
            shape,
        };
        let momenta = vec![Default::default(); draft.shape.positions.len()];
        let mut own = Self {
            reference,
            views,
            draft,
            uvs,
            figures,
            momenta,
            rays_a_texel: (rays_across / side as f32).powi(2).max(1.0),
            steps: 0,
            views_drawn: 0,
        };
        let first_views = if own.draft.shape.cards() > 0 { FIRST_VIEWS } else { FIRST_VIEWS / 3 };
        for lessons in own.next_views(first_views, |drawing| drawing.first_lessons()) {
            own.draft.texture.learn(&lessons, f32::INFINITY);
        }
        // A shell alone stays closed and opaque.
        own.draft.may_cut_shell = own.draft.shape.cards() > 0;
        Ok(Some(own))
    }

    fn next_views<T: Send>(&mut self, count: usize, read: impl Fn(Drawing) -> T + Sync) -> Vec<T> {
        let numbers = self.views_drawn..self.views_drawn + count;
        self.views_drawn = numbers.end;
        let draw = |number: usize| {
            let view = &self.views[number * VIEW_STRIDE % self.views.len()];
            read(Drawing::new(&self.draft, &self.reference.skeleton, view, number + number / self.views.len()))
        };
        numbers.into_par_iter().with_max_len(1).map(draw).collect()
    }

    /// The `rates` are the longest first and last steps of a vertex, in rays.
    pub fn run(&mut self, steps: usize, rates: [f32; 2], progress: &Progress) -> Result<()> {
        for step in 0..steps {
            progress.report(step as f32 / steps as f32)?;
            let rate = rates[0] * (rates[1] / rates[0]).powf(step as f32 / steps as f32);
            // The slower the shape moves, the longer what the texture has learnt stays true.
            self.step(rate, self.rays_a_texel * (MEMORY / rate).min(LONGEST_MEMORY));
        }
        Ok(())
    }

    fn step(&mut self, rate: f32, memory: f32) {
        let skeleton = &self.reference.skeleton;
        let critiques =
            self.next_views(VIEWS_A_STEP, |drawing| (drawing.critique(), drawing.view.pose, drawing.transforms));
        self.steps += 1;
        let Draft { shape, texture, .. } = &mut self.draft;
        let vertices = shape.positions.iter_mut().zip(&mut shape.influences).zip(&mut self.momenta);
        for (vertex, ((position, influences), momenta)) in vertices.enumerate() {
            let (mut of_position, mut of_weights) = (Vec3A::ZERO, Vec4::ZERO);
            for (Critique { gradients, .. }, pose, transforms) in &critiques {
                of_position += transforms[vertex].matrix3.transpose() * gradients[vertex];
                let posed = transforms[vertex].transform_point3a(*position);
                for (slot, influence) in influences.iter().enumerate() {
                    let alone = skeleton.matrices[*pose][influence.joint as usize].transform_point3a(*position);
                    of_weights[slot] += gradients[vertex].dot(alone - posed);
                }
            }
            if !of_position.is_finite() || !of_weights.is_finite() {
                continue;
            }
            let way = Vec3A::from_vec4(momenta[0].direction(of_position.extend(0.0), self.steps));
            *position += way * rate * 2.0 / self.reference.side as f32;
            if influences.len() > 1 {
                let changes = momenta[1].direction(of_weights, self.steps) * rate * SKIN_WEIGHT_RATE;
                let changed = |(own, change): (&Influence, f32)| (own.weight + change).max(0.0);
                let total: f32 = influences.iter().zip(changes.to_array()).map(changed).sum();
                for (influence, change) in influences.iter_mut().zip(changes.to_array()) {
                    influence.weight = changed((influence, change)) / total;
                }
            }
        }
        critiques.iter().for_each(|(critique, ..)| texture.learn(&critique.lessons, memory));
    }

    /// The RMS difference from 0 to 255, for each pixel that the source covers.
    pub fn error(&self, views: &[View]) -> f64 {
        let squared = |view| Drawing::new(&self.draft, &self.reference.skeleton, view, 0).squared_error();
        let sum: f64 = views.par_iter().map(squared).collect::<Vec<_>>().into_iter().sum();
        255.0 * (sum / views.iter().map(|view| view.hits.len()).sum::<usize>().max(1) as f64).sqrt()
    }
}

/// With no weight as yet, so that the fitting may find that a vertex should follow them a little.
fn offer_neighbours_joints(shape: &mut Shape) {
    let mut offers = vec![Vec::new(); shape.positions.len()];
    for face in &shape.faces[..shape.shell_faces] {
        let of_face = face.iter().flat_map(|&vertex| &shape.influences[vertex as usize]);
        face.iter().for_each(|&vertex| offers[vertex as usize].extend(of_face.clone().copied()));
    }
    for (influences, offers) in shape.influences.iter_mut().zip(offers).filter(|(_, offers)| !offers.is_empty()) {
        for Influence { joint, .. } in strongest(offers) {
            if influences.len() < MOST_INFLUENCES && influences.iter().all(|own| own.joint != joint) {
                influences.push(Influence { joint, weight: 0.0 });
            }
        }
    }
}
