//! The model's images on the graphics card.

use super::image_texture::{BYTES_AT_ONCE, ImageTexture, Sampler, TexelFormat};
use crate::editor::ground_normals::GroundNormals;
use crate::editor::maps::DecodedMaps;
use crate::mesh::pbr::{PbrMaterial, TextureUse, Wrap};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Weak};
use three_d::core::Context;

/// An image with the way that it is sampled.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SampledImage {
    image: usize,
    sampler: Sampler,
}

impl From<&TextureUse> for SampledImage {
    fn from(used: &TextureUse) -> Self {
        Self { image: used.texture, sampler: Sampler { wrap: used.wrap, is_nearest: used.is_nearest } }
    }
}

#[derive(Default)]
pub struct GpuTextures {
    maps: Weak<DecodedMaps>,
    pending: Vec<SampledImage>,
    uploaded: FxHashMap<SampledImage, ImageTexture>,
}

impl GpuTextures {
    /// Returns whether these are other images than the last ones.
    pub fn follow(&mut self, maps: &Arc<DecodedMaps>) -> bool {
        if self.maps.as_ptr() == Arc::as_ptr(maps) {
            return false;
        }
        let used = maps.materials.iter().flat_map(PbrMaterial::textures);
        let pending: indexmap::IndexSet<_> = used.map(SampledImage::from).collect();
        *self =
            Self { maps: Arc::downgrade(maps), pending: pending.into_iter().collect(), uploaded: FxHashMap::default() };
        true
    }

    /// Sends one frame's share.
    pub fn upload_some(&mut self, context: &Context, maps: &DecodedMaps) {
        let mut bytes = 0;
        while bytes < BYTES_AT_ONCE
            && let Some(sampled) = self.pending.pop()
        {
            let Some(image) = maps.images[sampled.image].as_ref().filter(|image| !image.is_empty()) else { continue };
            let start = || ImageTexture::new(context, image.dimensions().into(), TexelFormat::Rgba8, sampled.sampler);
            let texture = self.uploaded.entry(sampled).or_insert_with(start);
            bytes += texture.send_band(image);
            if !texture.is_complete() {
                self.pending.push(sampled);
            }
        }
    }

    pub fn is_complete(&self) -> bool {
        self.pending.is_empty()
    }

    /// There are none until all have arrived, which spares a shader for each stage between.
    pub fn get(&self, used: &TextureUse) -> Option<&ImageTexture> {
        self.uploaded.get(&used.into()).filter(|_| self.is_complete())
    }
}

#[derive(Default)]
pub struct GpuGroundNormals {
    source: Weak<GroundNormals>,
    texture: Option<ImageTexture>,
}

impl GpuGroundNormals {
    pub fn upload_some(&mut self, context: &Context, normals: &Arc<GroundNormals>) {
        if self.source.as_ptr() != Arc::as_ptr(normals) {
            let sampler = Sampler { wrap: [Wrap::Clamp; 2], is_nearest: false };
            let texture = ImageTexture::new(context, normals.size, TexelFormat::Rg16Float, sampler);
            *self = Self { source: Arc::downgrade(normals), texture: Some(texture) };
        }
        if let Some(texture) = self.texture.as_mut().filter(|texture| !texture.is_complete()) {
            texture.send_band(bytemuck::cast_slice(&normals.texels));
        }
    }

    /// `None` until all of it has arrived.
    pub fn get(&self) -> Option<&ImageTexture> {
        self.texture.as_ref().filter(|texture| texture.is_complete())
    }
}
