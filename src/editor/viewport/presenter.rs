//! Laying a pane's finished picture over the backdrop.

use super::shaders::ShaderSources;
use crate::editor::error::RenderError;
use eframe::{egui, egui_glow};
use std::sync::Arc;
use three_d::core::{Context, DepthTest, Program, RenderStates, Texture2D, Viewport, WriteMask};

pub struct Presenter(Arc<Program>);

pub struct FadingPicture {
    pub picture: Arc<Texture2D>,
    /// How much of it is left.
    pub share: f32,
}

impl Presenter {
    pub fn new(context: &Context) -> Result<Self, RenderError> {
        let program = ShaderSources::presenter().compile(context);
        Ok(Self(Arc::new(program.map_err(|error| RenderError::OldOpenGl(error.to_string()))?)))
    }

    pub fn show(
        &self,
        ui: &egui::Ui,
        rect: egui::Rect,
        picture: Option<Arc<Texture2D>>,
        earlier: Option<FadingPicture>,
    ) {
        let presenter = self.0.clone();
        let backdrop = if ui.visuals().dark_mode {
            [[0.23, 0.25, 0.29], [0.09, 0.1, 0.12]]
        } else {
            [[0.93, 0.94, 0.96], [0.72, 0.75, 0.8]]
        };
        let paint = egui_glow::CallbackFn::new(move |info, _| {
            let area = info.viewport_in_pixels();
            if let Some(picture) = &picture {
                presenter.use_texture("picture", picture);
            }
            if let Some(earlier) = &earlier {
                presenter.use_texture("earlier", &earlier.picture);
            }
            presenter.use_uniform("earlier_share", earlier.as_ref().map_or(0.0, |earlier| earlier.share));
            presenter.use_uniform("has_picture", i32::from(picture.is_some()));
            presenter.use_uniform("inner", three_d::Vec3::from(backdrop[0]));
            presenter.use_uniform("outer", three_d::Vec3::from(backdrop[1]));
            let states =
                RenderStates { write_mask: WriteMask::COLOR, depth_test: DepthTest::Always, ..Default::default() };
            let viewport = Viewport {
                x: area.left_px,
                y: area.from_bottom_px,
                width: area.width_px as u32,
                height: area.height_px as u32,
            };
            presenter.draw_arrays(states, viewport, 3);
        });
        ui.painter().add(egui::PaintCallback { rect, callback: Arc::new(paint) });
    }
}
