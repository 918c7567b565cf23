//! Lines that are drawn over a view.

use eframe::egui::{self, Color32, Pos2};
use glam::Vec2;
use std::f32::consts::TAU;

/// Points all round the unit circle.
pub fn circle() -> impl Iterator<Item = Vec2> {
    (0..48).map(|step| Vec2::from_angle(TAU * step as f32 / 48.0))
}

/// A closed line that shows on any colour.
pub fn outline(painter: &egui::Painter, points: Vec<Pos2>, width: f32) {
    painter.add(egui::Shape::closed_line(points.clone(), (width + 1.5, Color32::from_black_alpha(140))));
    painter.add(egui::Shape::closed_line(points, (width, Color32::WHITE)));
}
