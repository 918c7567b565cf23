//! The key to a colour scale, drawn over a view.

use crate::editor::viewport::Ramp;
use eframe::egui::{self, Align2, Color32, FontId, Rect, Ui, pos2, vec2};

/// `labels` are spread evenly along the scale.
pub fn show(ui: &Ui, view: Rect, ramp: Ramp, title: &str, labels: &[String]) {
    let frame = Rect::from_center_size(view.center_bottom() - vec2(0.0, 38.0), vec2(280.0, 56.0));
    let bar = Rect::from_center_size(frame.center(), vec2(220.0, 10.0));
    let painter = ui.painter();
    let font = FontId::proportional(11.5);
    let ink = ui.visuals().text_color();
    painter.rect_filled(frame, 6.0, ui.visuals().panel_fill.gamma_multiply(0.88));
    painter.text(bar.center_top() - vec2(0.0, 4.0), Align2::CENTER_BOTTOM, title, font.clone(), ink);
    let across = |index: usize, count: usize| bar.left() + bar.width() * index as f32 / (count - 1) as f32;
    let mut gradient = egui::Mesh::default();
    for (index, [red, green, blue]) in ramp.into_iter().enumerate() {
        for y in [bar.top(), bar.bottom()] {
            gradient.colored_vertex(pos2(across(index, ramp.len()), y), Color32::from_rgb(red, green, blue));
        }
    }
    for first in 0..2 * ramp.len() as u32 - 2 {
        gradient.add_triangle(first, first + 1, first + 2);
    }
    painter.add(gradient);
    for (index, label) in labels.iter().enumerate() {
        painter.text(
            pos2(across(index, labels.len()), bar.bottom() + 3.0),
            Align2::CENTER_TOP,
            label,
            font.clone(),
            ink,
        );
    }
}
