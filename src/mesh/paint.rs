//! What the user has said about a vertex: how much its detail matters, and whether it may move.

use super::{Attribute, Mesh};

/// A weight, negated where the vertex is locked. Files and the shader take it in this form.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Paint(f32);

impl Paint {
    pub const NEUTRAL: Self = Self(1.0);
    /// Weights lie between this and its inverse.
    pub const HEAVIEST: f32 = 256.0;
    pub const WEIGHTS: std::ops::RangeInclusive<f32> = 1.0 / Self::HEAVIEST..=Self::HEAVIEST;
    /// What a full stroke, or a full colour channel, multiplies a weight by.
    pub const FULL_STROKE: f32 = 16.0;

    pub fn new(weight: f32, is_locked: bool) -> Self {
        let weight = if weight.is_nan() { 1.0 } else { weight.clamp(Self::HEAVIEST.recip(), Self::HEAVIEST) };
        Self(if is_locked { -weight } else { weight })
    }

    pub fn weight(self) -> f32 {
        self.0.abs()
    }

    pub fn is_locked(self) -> bool {
        self.0 < 0.0
    }

    pub fn with_weight(self, weight: f32) -> Self {
        Self::new(weight, self.is_locked())
    }

    pub fn to_bytes(paint: &[Self]) -> Vec<u8> {
        paint.iter().flat_map(|paint| paint.0.to_le_bytes()).collect()
    }

    /// `None` unless the bytes hold a valid weight for each of `count` vertices.
    pub fn from_bytes(bytes: &[u8], count: usize) -> Option<Vec<Self>> {
        let paint: Vec<_> = bytes.as_chunks().0.iter().map(|&four| Self(f32::from_le_bytes(four))).collect();
        let is_in_range = |own: &Self| *own == own.with_weight(own.weight());
        (bytes.len() == 4 * count && paint.iter().all(is_in_range)).then_some(paint)
    }
}

/// An unpainted mesh has an empty list, so that it takes no room and no time.
pub(crate) fn unless_neutral(paint: Vec<Paint>) -> Vec<Paint> {
    if paint.iter().all(|&own| own == Paint::NEUTRAL) { Vec::new() } else { paint }
}

impl Mesh {
    /// Weights from one component of the vertex colours: 0 is neutral, and 1 a full stroke.
    pub(crate) fn paint_from_colour(&self, component: usize) -> Option<Vec<Paint>> {
        let colours = self.channel(Attribute::Colour)?;
        let mut shares = vec![0f32; self.positions.len()];
        for (corner, &vertex) in (0..).zip(self.faces.as_flattened()) {
            shares[vertex as usize] = shares[vertex as usize].max(colours.at_corner(corner)[component]);
        }
        Some(shares.into_iter().map(|share| Paint::new(Paint::FULL_STROKE.powf(share), false)).collect())
    }
}
