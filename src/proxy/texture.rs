//! What a proxy shows while it is being fitted. Each texel is a running mean of what the rays through it should see.

use glam::{Vec2, Vec3A, Vec4};

/// What one ray teaches the texel that it passes.
#[derive(Clone, Copy)]
pub struct Lesson {
    pub uv: Vec2,
    /// In sRGB, with the weight of the colour and of the normal in `w`.
    pub colour: Vec4,
    /// In the rest pose, and of the face's front.
    pub normal: Vec3A,
    /// How much less the squared error is with the texel than with it cut out.
    pub benefit: f32,
    pub benefit_weight: f32,
}

#[derive(Clone, Copy, Default)]
struct Texel {
    /// `w` is 1 once it has been taught, so that a blend can leave out those that have not.
    colour: Vec4,
    /// With the weight of what it has been taught in `w`.
    normal: Vec4,
}

#[derive(Clone)]
pub struct Texture {
    pub side: usize,
    texels: Vec<Texel>,
    /// With its weight in `y`.
    benefits: Vec<Vec2>,
}

/// The four texels round a place, each with its share.
#[inline]
pub fn bilinear(uv: Vec2, side: usize) -> [(usize, f32); 4] {
    let place = (uv * side as f32 - 0.5).clamp(Vec2::ZERO, Vec2::splat(side as f32 - 1.001));
    let whole = place.as_uvec2();
    let (first, Vec2 { x, y }) = (whole.y as usize * side + whole.x as usize, place - whole.as_vec2());
    [
        (first, (1.0 - x) * (1.0 - y)),
        (first + 1, x * (1.0 - y)),
        (first + side, (1.0 - x) * y),
        (first + side + 1, x * y),
    ]
}

impl Texture {
    pub fn new(side: usize) -> Self {
        Self { side, texels: vec![Texel::default(); side * side], benefits: vec![Vec2::ZERO; side * side] }
    }

    #[inline]
    pub fn benefit(&self, uv: Vec2) -> f32 {
        bilinear(uv, self.side).into_iter().map(|(texel, share)| share * self.benefits[texel].x).sum()
    }

    /// The colour and the normal, if any texel there has been taught.
    #[inline]
    pub fn look(&self, uv: Vec2) -> Option<(Vec3A, Vec3A)> {
        let [mut colour, mut normal] = [Vec4::ZERO; 2];
        for (texel, share) in bilinear(uv, self.side) {
            colour += self.texels[texel].colour * share;
            normal += self.texels[texel].normal * share;
        }
        (colour.w > 1e-3).then(|| (Vec3A::from_vec4(colour / colour.w), Vec3A::from_vec4(normal)))
    }

    /// `memory` is the most weight that earlier lessons keep. With little, the texture soon follows a shape that moves.
    pub fn learn(&mut self, lessons: &[Lesson], memory: f32) {
        for lesson in lessons {
            let place = (lesson.uv * self.side as f32).as_uvec2().min(glam::UVec2::splat(self.side as u32 - 1));
            let index = place.y as usize * self.side + place.x as usize;
            if lesson.colour.w > 0.0 {
                let texel = &mut self.texels[index];
                let weight = texel.normal.w.min(memory) + lesson.colour.w;
                let share = lesson.colour.w / weight;
                texel.colour = texel.colour.lerp(lesson.colour.with_w(1.0), share);
                texel.normal = texel.normal.lerp(lesson.normal.extend(0.0), share).with_w(weight);
            }
            if lesson.benefit_weight > 0.0 {
                let benefit = &mut self.benefits[index];
                let weight = benefit.y.min(memory) + lesson.benefit_weight;
                *benefit = Vec2::new(benefit.x + (lesson.benefit - benefit.x) * lesson.benefit_weight / weight, weight);
            }
        }
    }
}
