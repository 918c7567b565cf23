//! A two-dimensional GL texture, for the uploads that `three-d` does not offer.

#![allow(unsafe_code)]

use eframe::glow::{self, HasContext};
use three_d::core::{Context, Program};

pub const TARGET: u32 = glow::TEXTURE_2D;

pub struct GlTexture {
    context: Context,
    id: Option<glow::Texture>,
}

impl GlTexture {
    pub fn new(context: &Context) -> Self {
        // SAFETY: the call takes no pointers, and the context is current throughout the frame.
        Self { context: context.clone(), id: unsafe { context.create_texture() }.ok() }
    }

    /// The context, whose calls on [`TARGET`] now change this texture.
    pub fn edit(&self) -> &Context {
        // SAFETY: as in `new`.
        unsafe { self.context.bind_texture(TARGET, self.id) };
        &self.context
    }

    /// Does nothing if the shader has no use for it.
    #[allow(deprecated)]
    pub fn bind(&self, program: &Program, name: &str) {
        if let Some(id) = self.id.filter(|_| program.requires_uniform(name)) {
            program.use_raw_texture(name, TARGET, id);
        }
    }
}

impl Drop for GlTexture {
    fn drop(&mut self) {
        if let Some(id) = self.id {
            // SAFETY: nothing else holds the name, and the renderer is dropped before its context.
            unsafe { self.context.delete_texture(id) };
        }
    }
}
