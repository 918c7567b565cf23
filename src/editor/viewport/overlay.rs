//! What colours a surface in place of its own colours, or over them.

use super::data_texture::DataTexture;
use crate::measure::FaceLattice;
use std::sync::Arc;
use three_d::core::{Context, Program};

pub type Ramp = [[u8; 3]; 5];

/// Viridis, whose lightness rises steadily, so that it reads in order to colour-blind eyes.
pub const HEAT_RAMP: Ramp =
    [[0x44, 0x01, 0x54], [0x3B, 0x52, 0x8B], [0x21, 0x91, 0x8C], [0x5E, 0xC9, 0x62], [0xFD, 0xE7, 0x25]];
/// Blue and orange about a neutral grey, which no common colour blindness confuses.
pub const WEIGHT_RAMP: Ramp =
    [[0x0B, 0x3D, 0x91], [0x56, 0xA4, 0xE0], [0xDD, 0xDD, 0xDD], [0xF5, 0xA6, 0x30], [0xB8, 0x40, 0x00]];

#[derive(Clone, Default)]
pub struct Overlay {
    pub kind: OverlayKind,
    /// Distances, or the indices of the original's vertices.
    pub lattice: Option<Arc<FaceLattice>>,
    pub weights: Option<Arc<Vec<f32>>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum OverlayKind {
    #[default]
    None,
    /// Grey until it is measured. With the distance at the top of the scale.
    Heat(f32),
    Weights,
}

fn is_same<T>(a: &Option<Arc<T>>, b: &Option<Arc<T>>) -> bool {
    a.as_ref().map(Arc::as_ptr) == b.as_ref().map(Arc::as_ptr)
}

impl PartialEq for Overlay {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && is_same(&self.lattice, &other.lattice) && is_same(&self.weights, &other.weights)
    }
}

/// An overlay's copy on the graphics card.
pub struct GpuOverlay {
    uploaded: Overlay,
    lattice: DataTexture,
    weights: DataTexture,
}

impl GpuOverlay {
    pub fn new(context: &Context) -> Self {
        Self { uploaded: Overlay::default(), lattice: DataTexture::new(context), weights: DataTexture::new(context) }
    }

    pub fn update(&mut self, overlay: &Overlay) {
        if let Some(lattice) = overlay.lattice.as_ref().filter(|_| !is_same(&overlay.lattice, &self.uploaded.lattice)) {
            self.lattice.fill_numbers(&lattice.values);
        }
        if let Some(weights) = overlay.weights.as_ref().filter(|_| !is_same(&overlay.weights, &self.uploaded.weights)) {
            self.weights.fill_numbers(weights);
        }
        self.uploaded = overlay.clone();
    }

    pub fn bind(&self, program: &Program) {
        self.lattice.bind(program, "lattice");
        self.weights.bind(program, "weights");
        program.use_uniform_if_required(
            "lattice_steps",
            self.uploaded.lattice.as_ref().map_or(0, |lattice| lattice.steps as i32),
        );
        let (ramp, hottest) =
            if let OverlayKind::Heat(top) = self.uploaded.kind { (HEAT_RAMP, top) } else { (WEIGHT_RAMP, 1.0) };
        program.use_uniform_if_required("hottest", hottest.max(1e-30));
        for (index, rgb) in ramp.into_iter().enumerate() {
            program.use_uniform_if_required(&format!("ramp_{index}"), three_d::Vec3::from(rgb.map(f32::from)) / 255.0);
        }
    }
}
