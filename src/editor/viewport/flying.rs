//! Steering the flying camera, and the marks that a flight draws over a view.

use super::Lens;
use super::brushing::outline;
use super::digging::{ground_under, in_world, ring_on_ground};
use crate::editor::scene::Scene;
use crate::project::FlightMethod;
use eframe::egui::{Key, PointerButton, Rect, Response, Ui};
use glam::{Vec2, Vec3};

const RADIANS_A_POINT: f32 = 0.004;
/// In stage units.
const LEAST_CLEARANCE: f32 = 0.004;

/// How far the eye is above the ground, or roughly from any other model, in stage units.
fn clearance(scene: &Scene, lens: &Lens) -> f32 {
    let Some(land) = &scene.land else { return (scene.camera.eye().length() - 0.9).abs().max(0.1) };
    let eye = land.common.origin + lens.ray(lens.rect.center()).0.as_dvec3();
    let above = eye.z - land.field.surface(land.field.to_cells(eye).truncate());
    if above.is_nan() { 0.05 } else { above as f32 * scene.document.placement.scale }
}

/// Any steering ends the tour.
pub fn fly(ui: &Ui, response: &Response, scene: &mut Scene, has_keys: bool) {
    let (before, lens) = (scene.camera, Lens::new(scene, response.rect));
    let has_keys = has_keys && ui.memory(|memory| memory.focused().is_none());
    let (mut way, wheel, seconds) = ui.input(|input| {
        let held = |keys: [Key; 2]| {
            f32::from(has_keys && input.modifiers.is_none() && keys.iter().any(|&key| input.key_down(key)))
        };
        let axis = |less, more| held(more) - held(less);
        let way = Vec3::new(
            axis([Key::A, Key::ArrowLeft], [Key::D, Key::ArrowRight]),
            axis([Key::Q, Key::PageDown], [Key::E, Key::PageUp]),
            axis([Key::W, Key::ArrowUp], [Key::S, Key::ArrowDown]),
        );
        (way, input.smooth_scroll_delta.y, input.stable_dt.min(0.1))
    });
    way = way * 2.0 * seconds - Vec3::Z * if response.hovered() { wheel / 200.0 } else { 0.0 };
    scene.camera.move_by(scene.camera.rotation() * way * clearance(scene, &lens).max(0.03));
    if response.dragged() {
        scene
            .camera
            .orbit(scene.camera.eye(), Vec2::new(response.drag_delta().x, -response.drag_delta().y) * RADIANS_A_POINT);
    }
    if way != Vec3::ZERO || scene.camera.rotation() != before.rotation() {
        scene.camera.move_by(Vec3::Y * (LEAST_CLEARANCE - clearance(scene, &Lens::new(scene, response.rect))).max(0.0));
        scene.sky.is_touring = false;
        ui.ctx().request_repaint();
    }
}

/// In a pane that shows a cut, the left button moves the focus. Returns whether the mouse is taken.
pub fn move_focus(response: &Response, scene: &mut Scene, pane: usize) -> bool {
    let is_held = scene.flight_method(pane) == FlightMethod::Focus
        && (response.clicked() || response.dragged_by(PointerButton::Primary));
    let point = response
        .interact_pointer_pos()
        .filter(|_| is_held)
        .and_then(|pointer| ground_under(scene, pane, &Lens::new(scene, response.rect), pointer));
    if let Some((point, grid)) = point.zip(scene.document.mesh.common.grid) {
        scene.setup.flight.focus = (in_world(scene, point) - grid.corner) / grid.extent();
    }
    is_held
}

pub fn show_flight_marks(ui: &Ui, rect: Rect, scene: &Scene, pane: usize) {
    let (lens, painter) = (Lens::new(scene, rect), ui.painter().with_clip_rect(rect));
    if scene.flight_method(pane) == FlightMethod::Focus {
        ring_on_ground(ui, scene, &lens, scene.focus().centre, scene.focus().radius);
    } else if scene.sky.frozen.is_some() {
        let view = scene.flight_view();
        let corners = view.corners(0.45 / scene.document.placement.scale);
        for side in 0..4 {
            outline(
                &painter,
                [view.eye, corners[side], corners[(side + 1) % 4]]
                    .into_iter()
                    .filter_map(|point| lens.project(point))
                    .collect(),
                1.0,
            );
        }
    }
}
