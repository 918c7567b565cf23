//! What one picture says about a proxy: which way each vertex should go, and what each texel should be.
//!
//! The gradient is that of Pidhorskyi and others, "Rasterized Edge Gradients": between any two neighbouring rays lies
//! an edge, which moves with the nearer of their two surfaces.

use super::drawing::{CUT_OUT_STRIDE, Drawing, Layer, blurred};
use super::reference::Hit;
use super::texture::Lesson;
use glam::{Vec3A, Vec4};

/// The blur's weight for a ray itself.
const OWN_SHARE: f32 = 0.25;
/// In rays: how far from a texel a hit counts for half. One that is drawn should show even what is far behind it, and one
/// that is cut out should be ready to show what is near.
pub const DRAWN_REACH: f32 = 30.0;
const CUT_OUT_REACH: f32 = 6.0;
const FIRST_REACH: f32 = 4.0;
/// What a texel on the source's surface is first taken to save, in squared error.
const FIRST_BENEFIT: f32 = 0.03;

pub struct Critique {
    /// Of the squared error, for each vertex, in the view's pose.
    pub gradients: Vec<Vec3A>,
    pub lessons: Vec<Lesson>,
}

/// How much a hit counts for a texel that is this many rays in front of it or behind it.
#[inline]
pub fn relevance(gap: f32, reach: f32) -> f32 {
    (1.0 + (gap / reach).powi(2)).recip()
}

impl Drawing<'_> {
    pub fn hits_by_ray(&self) -> Vec<Option<&Hit>> {
        let mut hits = vec![None; self.layers.len()];
        self.view.hits.iter().for_each(|hit| hits[hit.ray as usize] = Some(hit));
        hits
    }

    #[inline]
    fn lesson(&self, layer: Layer, hit: Option<&Hit>, weight: f32, benefit: f32, benefit_weight: f32) -> Lesson {
        let (colour, normal) = match hit {
            Some(hit) => (hit.colour().extend(weight), self.normal_for(layer.face, hit)),
            None => (Vec4::ZERO, Vec3A::ZERO),
        };
        Lesson { uv: self.draft.uv(layer), colour, normal, benefit, benefit_weight }
    }

    /// For a texture that knows nothing yet: a card's texel is of use where the source lies close to it.
    pub fn first_lessons(&self) -> Vec<Lesson> {
        let hits = self.hits_by_ray();
        let fronts = (0..).zip(&self.layers).map(|(ray, [front, _])| (ray, *front)).filter(|(_, own)| own.exists());
        let lesson = |(ray, layer): (u32, Layer)| {
            let hit = hits[ray as usize];
            let gap = hit.map_or(f32::INFINITY, |hit| hit.depth - layer.depth);
            let is_card = layer.face as usize >= self.draft.shape.shell_faces;
            let benefit = FIRST_BENEFIT * (2.0 * relevance(gap, FIRST_REACH) - 1.0);
            let is_telling = is_card && gap > -FIRST_REACH;
            self.lesson(layer, hit, relevance(gap, FIRST_REACH).max(0.01), benefit, f32::from(is_telling))
        };
        fronts.chain(self.cut_out.iter().copied()).map(lesson).collect()
    }

    pub fn critique(&self) -> Critique {
        let side = self.view.camera.side;
        let picture = self.picture();
        let hits = self.hits_by_ray();
        let mut differences = self.differences(&picture);
        self.view.hits.iter().for_each(|hit| differences[hit.ray as usize] *= hit.importance());
        let residuals = blurred(differences, side);

        let mut gradients = vec![Vec3A::ZERO; self.transforms.len()];
        let mut push = |layer: Layer, gradient: Vec3A| {
            let corners = self.draft.shape.faces[layer.face as usize].into_iter().zip(layer.barycentrics().to_array());
            corners.for_each(|(vertex, share)| gradients[vertex as usize] += gradient * share);
        };
        let mut lessons = Vec::with_capacity(self.view.hits.len() + self.cut_out.len());
        // What the error would grow by, if a ray changed so.
        let harm = |ray: usize, change: Vec4| {
            2.0 * change.dot(residuals[ray])
                + OWN_SHARE * change.length_squared() * hits[ray].map_or(1.0, Hit::importance)
        };
        for ray in side..picture.len() - side {
            let [front, behind] = self.layers[ray];
            if !front.exists() {
                continue;
            }
            let mut gradient = Vec3A::ZERO;
            for (other, way) in
                [(ray + 1, Vec3A::X), (ray - 1, Vec3A::NEG_X), (ray + side, Vec3A::Y), (ray - side, Vec3A::NEG_Y)]
            {
                if (front.depth, ray) < (self.layers[other][0].depth, other) {
                    gradient += way * (residuals[ray] + residuals[other]).dot(picture[ray] - picture[other]);
                }
            }
            let gap = hits[ray].map_or(f32::INFINITY, |hit| front.depth - hit.depth);
            push(front, gradient);
            let may_be_cut = self.draft.may_cut_shell || front.face as usize >= self.draft.shape.shell_faces;
            let benefit = if may_be_cut { harm(ray, self.shown(behind) - picture[ray]) } else { 0.0 };
            lessons.push(self.lesson(front, hits[ray], relevance(gap, DRAWN_REACH), benefit, f32::from(may_be_cut)));
        }
        for &(ray, layer) in &self.cut_out {
            let (ray, stride) = (ray as usize, CUT_OUT_STRIDE as f32);
            let gap = hits[ray].map_or(f32::INFINITY, |hit| layer.depth - hit.depth);
            let benefit = -harm(ray, self.shown(layer) - picture[ray]);
            lessons.push(self.lesson(layer, hits[ray], stride * relevance(gap, CUT_OUT_REACH), benefit, stride));
        }
        gradients.iter_mut().for_each(|own| *own = self.view.camera.unproject_gradient(*own));
        Critique { gradients, lessons }
    }

    /// The sum of the squared errors of its pixels.
    pub fn squared_error(&self) -> f64 {
        let mut differences = self.differences(&self.picture());
        self.view.hits.iter().for_each(|hit| differences[hit.ray as usize] *= hit.importance().sqrt());
        let blur = blurred(differences.clone(), self.view.camera.side);
        differences.iter().zip(blur).map(|(own, blur)| f64::from(own.dot(blur))).sum::<f64>() / 3.0
    }
}
