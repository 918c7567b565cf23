//! The window's colours and spacing.

use eframe::egui::{self, Color32};

pub const ACCENT: Color32 = Color32::from_rgb(0x2B, 0x7B, 0xC9);

pub fn set_style(context: &egui::Context) {
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = egui::vec2(8.0, 6.0);
        style.spacing.button_padding = egui::vec2(8.0, 3.0);
        style.spacing.interact_size.y = 22.0;
        style.visuals.slider_trailing_fill = true;
        style.visuals.weak_text_alpha = 0.75;
        style.interaction.selectable_labels = false;
        if style.visuals.dark_mode {
            style.visuals.panel_fill = Color32::from_rgb(0x20, 0x22, 0x26);
            style.visuals.window_fill = Color32::from_rgb(0x26, 0x29, 0x2E);
            style.visuals.selection.bg_fill = Color32::from_rgb(0x24, 0x5E, 0x99);
            style.visuals.selection.stroke.color = Color32::WHITE;
            style.visuals.error_fg_color = Color32::from_rgb(0xFF, 0x7B, 0x72);
            style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(200);
            style.visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(220);
        } else {
            style.visuals.warn_fg_color = Color32::from_rgb(0xA8, 0x50, 0x00);
            style.visuals.error_fg_color = Color32::from_rgb(0xC0, 0x1C, 0x28);
        }
    });
}
