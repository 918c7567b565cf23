//! Steering the flying camera, and the marks that a flight draws over a view.

use crate::editor::session::Session;
use crate::editor::viewport::{ScreenProjection, ground, marks};
use crate::project::FlightMethod;
use eframe::egui::{Key, PointerButton, Rect, Response, Ui};
use glam::{Vec2, Vec3};

const RADIANS_A_POINT: f32 = 0.004;
/// In normalised units.
const LEAST_CLEARANCE: f32 = 0.004;

/// How far the eye is above the ground, or roughly from any other model, in normalised units.
fn clearance(session: &Session, projection: &ScreenProjection) -> f32 {
    let Some(sculpt_state) = &session.sculpt_state else { return (session.camera.eye().length() - 0.9).abs().max(0.1) };
    let eye = sculpt_state.asset.origin + projection.ray(projection.rect.center()).origin.as_dvec3();
    let above = eye.z - sculpt_state.field.surface(sculpt_state.field.to_cells(eye).truncate());
    if above.is_nan() { 0.05 } else { above as f32 * projection.extent.scale * projection.extent.exaggeration }
}

/// Any steering ends the tour.
pub fn steer(ui: &Ui, response: &Response, session: &mut Session, has_keys: bool) {
    let before = session.camera;
    let projection = session.projection(response.rect);
    let has_keys = has_keys && ui.memory(|memory| memory.focused().is_none());
    let wheel = ui.input(|input| input.smooth_scroll_delta.y);
    let seconds = ui.input(|input| input.stable_dt.min(0.1));
    let mut way = ui.input(|input| {
        let held = |keys: [Key; 2]| {
            f32::from(has_keys && input.modifiers.is_none() && keys.iter().any(|&key| input.key_down(key)))
        };
        let axis = |less, more| held(more) - held(less);
        Vec3::new(
            axis([Key::A, Key::ArrowLeft], [Key::D, Key::ArrowRight]),
            axis([Key::Q, Key::PageDown], [Key::E, Key::PageUp]),
            axis([Key::W, Key::ArrowUp], [Key::S, Key::ArrowDown]),
        )
    });
    way = way * 2.0 * seconds - Vec3::Z * if response.hovered() { wheel / 200.0 } else { 0.0 };
    session.camera.move_by(session.camera.rotation() * way * clearance(session, &projection).max(0.03));
    if response.dragged() {
        session.camera.orbit(
            session.camera.eye(),
            Vec2::new(response.drag_delta().x, -response.drag_delta().y) * RADIANS_A_POINT,
        );
    }
    if way != Vec3::ZERO || session.camera.rotation() != before.rotation() {
        session
            .camera
            .move_by(Vec3::Y * (LEAST_CLEARANCE - clearance(session, &session.projection(response.rect))).max(0.0));
        session.fly_state.is_touring = false;
        ui.ctx().request_repaint();
    }
}

/// In a pane that shows a cut, the left button moves the focus. Returns whether the mouse is taken.
pub fn move_focus(response: &Response, session: &mut Session, pane: usize) -> bool {
    let is_held = session.flight_method(pane) == FlightMethod::Focus
        && (response.clicked() || response.dragged_by(PointerButton::Primary));
    let point = response
        .interact_pointer_pos()
        .filter(|_| is_held)
        .and_then(|pointer| ground::point_under(session, pane, &session.projection(response.rect), pointer));
    if let Some((point, grid)) = point.zip(session.document.mesh().asset.grid) {
        session.setup.flight.focus = (ground::in_world(session, point) - grid.corner) / grid.extent();
    }
    is_held
}

pub fn show_marks(ui: &Ui, rect: Rect, session: &Session, pane: usize) {
    let projection = session.projection(rect);
    let painter = ui.painter().with_clip_rect(rect);
    if session.flight_method(pane) == FlightMethod::Focus {
        ground::show_ring(ui, session, &projection, session.focus().centre, session.focus().radius);
    } else if session.fly_state.frozen.is_some() {
        let view = session.flight_view();
        let corners = view.corners(0.45 / session.document.extent.scale);
        for side in 0..4 {
            marks::outline(
                &painter,
                [view.eye, corners[side], corners[(side + 1) % 4]]
                    .into_iter()
                    .filter_map(|point| projection.project(point))
                    .collect(),
                1.0,
            );
        }
    }
}
