//! The brush under the mouse: its strokes, and its ring on the surface.

use super::state::{BrushAdjustment, BrushSetting};
use super::update::Dab;
use crate::editor::session::Session;
use crate::editor::viewport::{ScreenProjection, marks};
use crate::project::{Brush, BrushCone, BrushKind, BrushSpread, SurfacePoint};
use eframe::egui::{self, Color32, Key, PointerButton, Pos2, Response, Ui};

/// Dabs lie this share of the radius apart, however fast the mouse moves.
const SPACING: f32 = 0.2;
/// Searching a level means trying every face, and only a coarse one stands far from the original.
const MOST_FACES_SEARCHED: usize = 20_000;

/// Returns whether the mouse is taken, so that it must not move the camera.
pub fn handle(ui: &Ui, response: &Response, session: &mut Session, pane: usize, brush: &mut Brush) -> bool {
    let projection = session.projection(response.rect);
    let id = response.id.with("last dab");
    if session.paint_state.adjustment.is_some() {
        adjust_brush(ui, response, session, brush);
        return true;
    }
    let modifiers = ui.input(|input| input.modifiers);
    let is_down = ui.input(|input| input.pointer.primary_down());
    // A moving model cannot be painted, so a press stops it.
    if response.is_pointer_button_down_on() && is_down {
        session.animation.is_playing = false;
    }
    let kind = if modifiers.shift {
        BrushKind::Smooth
    } else if modifiers.command {
        brush.kind.inverse()
    } else {
        brush.kind
    };
    let brush = Brush { kind, ..*brush };
    let mut last: Option<Pos2> = ui.data(|data| data.get_temp(id));
    // Every event counts, so that a curve drawn within one slow frame keeps its shape.
    for event in ui.input(|input| input.events.clone()) {
        let path = match (event, last) {
            (egui::Event::PointerButton { pos, button: PointerButton::Primary, pressed: true, .. }, _)
                if response.rect.contains(pos)
                    && response.contains_pointer()
                    && point_under(session, pane, &projection, pos).is_some() =>
            {
                vec![pos]
            }
            (egui::Event::PointerButton { button: PointerButton::Primary, pressed: false, .. }, Some(_)) => {
                last = None;
                session.end_stroke();
                continue;
            }
            (egui::Event::PointerMoved(to), Some(from)) => {
                let step = (SPACING * brush.radius_points).max(1.0);
                (1..=(from.distance(to) / step) as usize)
                    .map(|nth| from + (to - from).normalized() * step * nth as f32)
                    .collect()
            }
            _ => continue,
        };
        for pointer in path {
            last = Some(pointer);
            let dab = match brush.spread {
                BrushSpread::Surface => point_under(session, pane, &projection, pointer)
                    .map(|hit| Dab::OnSurface { hit, radius: projection.length_at(hit.point, brush.radius_points) }),
                BrushSpread::Visible => Some(Dab::Visible(cone_under(&projection, pointer, brush.radius_points))),
            };
            if let Some(dab) = dab {
                session.dab(brush, dab);
            }
        }
    }
    session.refresh_weights();
    ui.data_mut(|data| match last.filter(|_| is_down) {
        Some(last) => _ = data.insert_temp(id, last),
        None => data.remove::<Pos2>(id),
    });
    last.is_some()
}

fn cone_under(projection: &ScreenProjection, pointer: Pos2, radius_points: f32) -> BrushCone {
    let direction = |pointer| (projection.ray(pointer).direction * projection.extent.scale).normalize();
    let axis = direction(pointer);
    let rim = direction(pointer + egui::vec2(radius_points, 0.0));
    BrushCone { eye: projection.ray(pointer).origin, axis, tan_half_angle: axis.cross(rim).length() / axis.dot(rim) }
}

fn point_under(session: &Session, pane: usize, projection: &ScreenProjection, pointer: Pos2) -> Option<SurfacePoint> {
    let target = session.brush_target()?;
    let ray = projection.ray(pointer);
    target.hit(ray.origin, ray.direction).or_else(|| {
        session.shown(pane).filter(|shown| shown.faces() <= MOST_FACES_SEARCHED)?;
        Some(target.nearest(ray.at(session.hit(pane, ray)?.depth)))
    })
}

fn adjust_brush(ui: &Ui, response: &Response, session: &mut Session, brush: &mut Brush) {
    let Some(BrushAdjustment { setting, before }) =
        session.paint_state.adjustment.filter(|_| response.contains_pointer())
    else {
        return;
    };
    let moved = ui.input(|input| input.pointer.delta().x);
    match setting {
        BrushSetting::Radius => brush.resize(1.0 + moved / brush.radius_points),
        BrushSetting::Strength => brush.strength = (brush.strength + moved / 200.0).clamp(0.01, 1.0),
    }
    let is_dropped = ui.input(|input| input.key_pressed(Key::Escape) || input.pointer.secondary_pressed());
    if is_dropped {
        *brush = before;
    }
    if is_dropped || ui.input(|input| input.pointer.primary_released() || input.key_pressed(Key::Enter)) {
        session.paint_state.adjustment = None;
    }
}

/// Call it after the model is drawn.
pub fn show_ring(ui: &Ui, response: &Response, session: &Session, pane: usize, brush: &Brush) {
    let Some(pointer) = ui.input(|input| input.pointer.hover_pos()).filter(|_| response.contains_pointer()) else {
        return;
    };
    let projection = session.projection(response.rect);
    let painter = ui.painter().with_clip_rect(response.rect);

    let flat_ring = |share: f32, width: f32| {
        let points = marks::circle().map(|unit| pointer + egui::vec2(unit.x, unit.y) * brush.radius_points * share);
        marks::outline(&painter, points.collect(), width);
    };

    if let Some(BrushAdjustment { setting, .. }) = session.paint_state.adjustment {
        flat_ring(1.0, 1.5);
        let text = if setting == BrushSetting::Radius {
            format!("Radius {:.0}", brush.radius_points)
        } else {
            format!("Strength {:.2}", brush.strength)
        };
        painter.text(
            pointer - egui::vec2(0.0, 8.0),
            egui::Align2::CENTER_BOTTOM,
            text,
            egui::FontId::proportional(14.0),
            Color32::WHITE,
        );
    } else if brush.spread == BrushSpread::Visible {
        flat_ring(1.0, 1.5);
        flat_ring(1.0 - brush.falloff, 0.5);
        ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
    } else if let Some((hit, target)) = point_under(session, pane, &projection, pointer).zip(session.brush_target()) {
        let radius = projection.length_at(hit.point, brush.radius_points);
        let image = brush.mirror.and_then(|axis| target.mirrored(hit, axis.min(2), radius));
        let rings =
            [(hit, 1.0, 1.5), (hit, 1.0 - brush.falloff, 0.5)].into_iter().chain(image.map(|image| (image, 1.0, 0.5)));
        for (hit, share, width) in rings {
            let (across, up) = hit.normal.normalize_or(glam::Vec3A::Z).any_orthonormal_pair();
            marks::outline(
                &painter,
                marks::circle()
                    .filter_map(|unit| projection.project(hit.point + (across * unit.x + up * unit.y) * radius * share))
                    .collect(),
                width,
            );
        }
        ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
    }
}
