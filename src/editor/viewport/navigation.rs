//! Mouse gestures in a view.

use super::Lens;
use crate::editor::scene::{Mode, Scene};
use eframe::egui::{PointerButton, Pos2, Response, Ui};
use glam::{Vec2, Vec3};

const RADIANS_A_POINT: f32 = 0.008;
/// The wheel's travel, in points, that brings the model `e` times closer.
const POINTS_A_ZOOM: f32 = 300.0;

pub fn navigate(ui: &Ui, response: &Response, scene: &mut Scene, pane: usize) {
    let lens = Lens::new(scene, response.rect);
    let (scroll, pinch, shift, pressed_at) = ui.input(|input| {
        (input.smooth_scroll_delta.y, input.zoom_delta(), input.modifiers.shift, input.pointer.press_origin())
    });
    // Finding the point takes a pass over every face, so it is kept for as long as a gesture lasts.
    let anchor = |scene: &Scene, pointer: Pos2| {
        let kept = ui.data(|data| data.get_temp::<(Pos2, Vec3)>(response.id)).filter(|kept| kept.0 == pointer);
        let point = kept.map_or_else(|| point_under(scene, pane, &lens, pointer), |kept| kept.1);
        ui.data_mut(|data| data.insert_temp(response.id, (pointer, point)));
        point
    };
    let zoom = pinch * (scroll / POINTS_A_ZOOM).exp();
    if response.double_clicked() && !matches!(scene.mode, Mode::Paint | Mode::Sculpt) {
        scene.camera.frame();
    } else if let Some(pointer) = pressed_at.filter(|_| response.dragged()) {
        let (point, moved) = (anchor(scene, pointer), response.drag_delta());
        if shift || response.dragged_by(PointerButton::Secondary) {
            scene.camera.pan(point, lens.offset(moved));
        } else {
            scene.camera.orbit(point, Vec2::new(moved.x, -moved.y) * RADIANS_A_POINT);
        }
    } else if let Some(pointer) = response.hover_pos().filter(|_| zoom != 1.0) {
        scene.camera.zoom(anchor(scene, pointer), zoom);
    } else {
        ui.data_mut(|data| data.remove::<(Pos2, Vec3)>(response.id));
    }
}

/// The surface under the cursor or, beside the model, the middle of the view at the model's depth.
fn point_under(scene: &Scene, pane: usize, lens: &Lens, pointer: Pos2) -> Vec3 {
    let (camera, (start, along)) = (&lens.camera, lens.ray(pointer));
    match scene.shown(pane).and_then(|shown| shown.hit(start, along)) {
        Some(depth) => lens.to_stage(start + along * depth),
        None => camera.eye() + camera.ray(Vec2::ZERO) * camera.depth_of(Vec3::ZERO).max(0.1),
    }
}
