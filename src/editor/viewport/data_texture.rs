//! An array of `vec4` that a shader reads by index.
//!
//! `three-d` can only replace a whole texture, through a flipped copy, so this calls GL itself.

#![allow(unsafe_code)]

use super::gl_texture::{GlTexture, TARGET};
use crate::display::{UploadPart, Uploaded};
use eframe::glow::{self, HasContext, PixelUnpackData};
use glam::Vec4;
use three_d::core::{Context, Program};

/// `item` in `common.glsl` has the same number.
const WIDTH: usize = crate::display::ROW;

pub struct DataTexture {
    texture: GlTexture,
    rows: usize,
    uploaded: Uploaded,
}

impl DataTexture {
    pub fn new(context: &Context) -> Self {
        Self { texture: GlTexture::new(context), rows: 0, uploaded: Uploaded::default() }
    }

    /// Sends only the rows that have changed.
    pub fn fill(&mut self, values: &[Vec4]) {
        self.fill_part(values, UploadPart::WHOLE);
    }

    pub fn fill_part(&mut self, values: &[Vec4], part: UploadPart) {
        let gl = self.texture.edit();
        let rows = values.len() / WIDTH + 1;
        // SAFETY: each upload's width times height is its slice's length, within the rows allocated.
        unsafe {
            if rows > self.rows {
                self.rows = rows + rows / 2;
                self.uploaded = Uploaded::default();
                let format = glow::RGBA32F as i32;
                let nothing = PixelUnpackData::Slice(None);
                gl.tex_image_2d(TARGET, 0, format, WIDTH as i32, self.rows as i32, 0, glow::RGBA, glow::FLOAT, nothing);
                gl.tex_parameter_i32(TARGET, glow::TEXTURE_MIN_FILTER, glow::NEAREST as i32);
                gl.tex_parameter_i32(TARGET, glow::TEXTURE_MAG_FILTER, glow::NEAREST as i32);
            }
            for run in self.uploaded.changes(values, part) {
                let (whole_rows, rest) = values[run.clone()].split_at(run.len() / WIDTH * WIDTH);
                let parts = [(run.start / WIDTH, WIDTH, whole_rows), (run.end / WIDTH, rest.len(), rest)];
                for (top, width, part) in parts.into_iter().filter(|(.., part)| !part.is_empty()) {
                    let height = part.len() / width;
                    let bytes = PixelUnpackData::Slice(Some(bytemuck::cast_slice(part)));
                    gl.tex_sub_image_2d(
                        TARGET,
                        0,
                        0,
                        top as i32,
                        width as i32,
                        height as i32,
                        glow::RGBA,
                        glow::FLOAT,
                        bytes,
                    );
                }
            }
        }
    }

    /// Four numbers to an item, as `number` in `common.glsl` reads them.
    pub fn fill_numbers(&mut self, numbers: &[f32]) {
        let item = |four: &[f32]| Vec4::from_array(std::array::from_fn(|index| four[index.min(four.len() - 1)]));
        self.fill(&numbers.chunks(4).map(item).collect::<Vec<_>>());
    }

    pub fn bind(&self, program: &Program, name: &str) {
        self.texture.bind(program, name);
    }
}
