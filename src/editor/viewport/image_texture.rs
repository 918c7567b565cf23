//! An image that goes to the graphics card a band of rows at a time, since a large one at once would freeze the window.
//!
//! `three-d` can only fill a whole texture, so this calls GL itself.

#![allow(unsafe_code)]

use super::gl_texture::{GlTexture, TARGET};
use crate::mesh::pbr::Wrap;
use eframe::glow::{self, HasContext, PixelUnpackData};
use glam::UVec2;
use three_d::core::{Context, Program};

/// How much a frame sends.
pub const BYTES_AT_ONCE: usize = 1 << 22;
/// In every [`TexelFormat`].
const TEXEL_BYTES: usize = 4;

#[derive(Clone, Copy)]
pub enum TexelFormat {
    Rgba8,
    Rg16Float,
}

impl TexelFormat {
    /// GL's internal format, channels and type.
    fn names(self) -> [u32; 3] {
        match self {
            Self::Rgba8 => [glow::RGBA8, glow::RGBA, glow::UNSIGNED_BYTE],
            Self::Rg16Float => [glow::RG16F, glow::RG, glow::HALF_FLOAT],
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sampler {
    pub wrap: [Wrap; 2],
    pub is_nearest: bool,
}

/// As is usual in GL, it is stored with the image's last row first.
pub struct ImageTexture {
    texture: GlTexture,
    size: UVec2,
    format: TexelFormat,
    rows_sent: u32,
}

impl ImageTexture {
    pub fn new(context: &Context, size: UVec2, format: TexelFormat, sampler: Sampler) -> Self {
        let [wrap_s, wrap_t] = sampler.wrap.map(|wrap| match wrap {
            Wrap::Repeat => glow::REPEAT,
            Wrap::Clamp => glow::CLAMP_TO_EDGE,
            Wrap::Mirror => glow::MIRRORED_REPEAT,
        });
        let parameters = [
            (glow::TEXTURE_WRAP_S, wrap_s),
            (glow::TEXTURE_WRAP_T, wrap_t),
            (glow::TEXTURE_MIN_FILTER, glow::LINEAR_MIPMAP_LINEAR),
            (glow::TEXTURE_MAG_FILTER, if sampler.is_nearest { glow::NEAREST } else { glow::LINEAR }),
        ];
        let [stored, channels, kind] = format.names();
        let [width, height] = size.to_array().map(|side| side as i32);
        let texture = GlTexture::new(context);
        let gl = texture.edit();
        // SAFETY: no call takes a pointer, and the context is current throughout the frame.
        unsafe {
            for (name, value) in parameters {
                gl.tex_parameter_i32(TARGET, name, value as i32);
            }
            let nothing = PixelUnpackData::Slice(None);
            gl.tex_image_2d(TARGET, 0, stored as i32, width, height, 0, channels, kind, nothing);
        }
        Self { texture, size, format, rows_sent: 0 }
    }

    pub fn is_complete(&self) -> bool {
        self.rows_sent == self.size.y
    }

    /// Sends the next band of the whole `image`, and returns how many bytes that was.
    pub fn send_band(&mut self, image: &[u8]) -> usize {
        let row_bytes = TEXEL_BYTES * self.size.x as usize;
        let unsent = image.chunks_exact(row_bytes).rev().skip(self.rows_sent as usize);
        let rows: Vec<_> = unsent.take(BYTES_AT_ONCE.div_ceil(row_bytes)).collect();
        let band = rows.concat();
        let [_, channels, kind] = self.format.names();
        let [first_row, width, height] = [self.rows_sent as i32, self.size.x as i32, rows.len() as i32];
        self.rows_sent += rows.len() as u32;
        let gl = self.texture.edit();
        // SAFETY: the band holds `width` times `height` texels.
        unsafe {
            let texels = PixelUnpackData::Slice(Some(&band));
            gl.tex_sub_image_2d(TARGET, 0, 0, first_row, width, height, channels, kind, texels);
            if self.is_complete() {
                gl.generate_mipmap(TARGET);
            }
        }
        band.len()
    }

    pub fn bind(&self, program: &Program, name: &str) {
        self.texture.bind(program, name);
    }
}
