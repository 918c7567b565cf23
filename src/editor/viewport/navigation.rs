//! Mouse gestures in a view.

use super::projection::ScreenProjection;
use crate::editor::mode::Mode;
use crate::editor::session::Session;
use eframe::egui::{PointerButton, Pos2, Response, Ui};
use glam::{Vec2, Vec3};

const RADIANS_A_POINT: f32 = 0.008;
/// The wheel's travel, in points, that brings the model `e` times closer.
const POINTS_A_ZOOM: f32 = 300.0;

/// The point that a gesture turns about, and where the mouse was when it was found.
#[derive(Clone, Copy)]
struct Pivot {
    pointer: Pos2,
    point: Vec3,
}

/// How many times closer the wheel or a pinch asks for in this frame.
pub fn zoom(ui: &Ui) -> f32 {
    ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / POINTS_A_ZOOM).exp())
}

pub fn navigate(ui: &Ui, response: &Response, session: &mut Session, pane: usize) {
    let projection = session.projection(response.rect);
    let shift = ui.input(|input| input.modifiers.shift);
    let pressed_at = ui.input(|input| input.pointer.press_origin());
    // Finding the point takes a pass over every face, so it is kept for as long as a gesture lasts.
    let anchor = |session: &Session, pointer: Pos2| {
        let kept = ui.data(|data| data.get_temp::<Pivot>(response.id)).filter(|kept| kept.pointer == pointer);
        let point = kept.map_or_else(|| point_under(session, pane, &projection, pointer), |kept| kept.point);
        ui.data_mut(|data| data.insert_temp(response.id, Pivot { pointer, point }));
        point
    };
    let zoom = zoom(ui);
    if response.double_clicked() && !matches!(session.mode, Mode::Paint | Mode::Sculpt) {
        session.leave_screen_size();
        session.camera.frame();
    } else if let Some(pointer) = pressed_at.filter(|_| response.dragged()) {
        let point = anchor(session, pointer);
        let moved = response.drag_delta();
        if shift || response.dragged_by(PointerButton::Secondary) {
            session.camera.pan(point, projection.offset(moved));
        } else {
            session.camera.orbit(point, Vec2::new(moved.x, -moved.y) * RADIANS_A_POINT);
        }
    } else if let Some(pointer) = response.hover_pos().filter(|_| zoom != 1.0) {
        session.levels_state.shows_screen_size = false;
        session.camera.zoom(anchor(session, pointer), zoom);
    } else {
        ui.data_mut(|data| data.remove::<Pivot>(response.id));
    }
}

/// The surface under the cursor or, beside the model, the middle of the view at the model's depth.
fn point_under(session: &Session, pane: usize, projection: &ScreenProjection, pointer: Pos2) -> Vec3 {
    let camera = &projection.camera;
    let ray = projection.ray(pointer);
    match session.hit(pane, ray) {
        Some(hit) => projection.to_normalised(ray.at(hit.depth)),
        None => camera.eye() + camera.ray(Vec2::ZERO) * camera.depth_of(Vec3::ZERO).max(0.1),
    }
}
