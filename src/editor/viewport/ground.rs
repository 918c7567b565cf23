//! Pointing at a height field, and drawing on it.

use super::marks;
use super::projection::ScreenProjection;
use crate::editor::session::Session;
use eframe::egui::{Pos2, Ui};
use glam::{DVec2, Vec2, Vec3A};

pub fn point_under(session: &Session, pane: usize, projection: &ScreenProjection, pointer: Pos2) -> Option<Vec3A> {
    let ray = projection.ray(pointer);
    Some(ray.at(session.hit(pane, ray)?.depth))
}

pub fn in_world(session: &Session, point: Vec3A) -> DVec2 {
    (session.document.mesh().asset.origin + point.as_dvec3()).truncate()
}

/// A circle that lies on the ground.
pub fn show_ring(ui: &Ui, session: &Session, projection: &ScreenProjection, centre: DVec2, radius: f64) {
    let Some(sculpt_state) = &session.sculpt_state else { return };
    let on_screen = |unit: Vec2| {
        let place = centre + unit.as_dvec2() * radius;
        let height = sculpt_state.field.surface(sculpt_state.field.to_cells(place.extend(0.0)).truncate());
        projection.project((place.extend(height) - sculpt_state.asset.origin).as_vec3a())
    };
    marks::outline(&ui.painter().with_clip_rect(projection.rect), marks::circle().filter_map(on_screen).collect(), 1.5);
}
