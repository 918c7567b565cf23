//! Drawing a piece of the interface into an image, which may be larger than the window.

use super::renderer::Renderer;
use crate::editor::error::RenderError;
use crate::editor::style;
use eframe::{egui, egui_glow};
use three_d::core::{ClearState, Interpolation, RenderTarget, Texture2D, Wrapping};

impl Renderer {
    /// `size` is in points. `contents` is run with an interface of its own, in the theme of the `window`.
    pub fn draw_offscreen(
        &mut self,
        window: &egui::Context,
        size: egui::Vec2,
        pixels_a_point: f32,
        mut contents: impl FnMut(&mut egui::Ui, &mut Self),
    ) -> Result<image::RgbImage, RenderError> {
        let context = egui::Context::default();
        style::set_style(&context);
        context.set_theme(window.theme());
        let mut input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, size)),
            time: Some(window.input(|input| input.time)),
            ..Default::default()
        };
        input.viewports.entry(egui::ViewportId::ROOT).or_default().native_pixels_per_point = Some(pixels_a_point);
        let mut output = context.run_ui(input, |ui| contents(ui, self));
        let shapes = context.tessellate(std::mem::take(&mut output.shapes), pixels_a_point);

        let [width, height] = [size.x, size.y].map(|side| (side * pixels_a_point).round() as u32);
        let (nearest, clamp) = (Interpolation::Nearest, Wrapping::ClampToEdge);
        let image = Texture2D::new_empty::<[u8; 4]>(&self.context, width, height, nearest, nearest, None, clamp, clamp);
        let mut painter = egui_glow::Painter::new(self.gl.clone(), "", None, false)
            .map_err(|error| RenderError::Driver(error.to_string()))?;
        let target = image.as_color_target(None);
        _ = target.clear(ClearState::color(0.0, 0.0, 0.0, 1.0)).write::<std::convert::Infallible>(|| {
            painter.paint_and_update_textures([width, height], pixels_a_point, &shapes, &mut output.textures_delta);
            Ok(())
        });
        let pixels: Vec<[u8; 4]> = target.read();
        painter.destroy();
        // egui paints into whatever target is left bound.
        _ = RenderTarget::screen(&self.context, width, height).write::<std::convert::Infallible>(|| Ok(()));
        let bytes = pixels.into_iter().flat_map(|[red, green, blue, _]| [red, green, blue]).collect();
        image::RgbImage::from_raw(width, height, bytes).ok_or_else(|| RenderError::Driver("it gave no picture".into()))
    }
}
