//! The model's images on the graphics card.

use crate::editor::ground_normals::GroundNormals;
use crate::editor::maps::DecodedMaps;
use crate::mesh::pbr::{PbrMaterial, TextureUse, Wrap};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Weak};
use three_d::core::{Context, CpuTexture, Interpolation, Texture2D, TextureData, Wrapping};

/// An image with the way that it is sampled.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SampledImage {
    image: usize,
    wrap: [Wrap; 2],
    is_nearest: bool,
}

impl From<&TextureUse> for SampledImage {
    fn from(used: &TextureUse) -> Self {
        Self { image: used.texture, wrap: used.wrap, is_nearest: used.is_nearest }
    }
}

#[derive(Default)]
pub struct GpuTextures {
    maps: Weak<DecodedMaps>,
    pending: Vec<SampledImage>,
    uploaded: FxHashMap<SampledImage, Texture2D>,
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

    /// Sends the next few, since all the images of a large asset at once would freeze the window.
    pub fn upload_some(&mut self, context: &Context, maps: &DecodedMaps) {
        const BYTES_AT_ONCE: usize = 1 << 22;
        let mut bytes = 0;
        while bytes < BYTES_AT_ONCE
            && let Some(sampled) = self.pending.pop()
        {
            if let Some(image) = &maps.images[sampled.image] {
                bytes += image.len();
                self.uploaded.insert(sampled, upload(context, image, sampled));
            }
        }
    }

    pub fn is_complete(&self) -> bool {
        self.pending.is_empty()
    }

    /// There are none until all have arrived, which spares a shader for each stage between.
    pub fn get(&self, used: &TextureUse) -> Option<&Texture2D> {
        self.uploaded.get(&used.into()).filter(|_| self.is_complete())
    }
}

fn upload(context: &Context, image: &image::RgbaImage, sampled: SampledImage) -> Texture2D {
    let [wrap_s, wrap_t] = sampled.wrap.map(|wrap| match wrap {
        Wrap::Repeat => Wrapping::Repeat,
        Wrap::Clamp => Wrapping::ClampToEdge,
        Wrap::Mirror => Wrapping::MirroredRepeat,
    });
    let texture = CpuTexture {
        data: TextureData::RgbaU8(image.as_raw().as_chunks().0.to_vec()),
        width: image.width(),
        height: image.height(),
        mag_filter: if sampled.is_nearest { Interpolation::Nearest } else { Interpolation::Linear },
        wrap_s,
        wrap_t,
        ..Default::default()
    };
    Texture2D::new(context, &texture)
}

#[derive(Default)]
pub struct GpuGroundNormals {
    source: Weak<GroundNormals>,
    pub texture: Option<Texture2D>,
}

impl GpuGroundNormals {
    pub fn follow(&mut self, context: &Context, normals: &Arc<GroundNormals>) {
        if self.source.as_ptr() != Arc::as_ptr(normals) {
            let texture = CpuTexture {
                data: TextureData::RgF16(normals.texels.clone()),
                width: normals.size.x,
                height: normals.size.y,
                wrap_s: Wrapping::ClampToEdge,
                wrap_t: Wrapping::ClampToEdge,
                ..Default::default()
            };
            *self = Self { source: Arc::downgrade(normals), texture: Some(Texture2D::new(context, &texture)) };
        }
    }
}
