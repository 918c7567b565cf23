//! The brush under the mouse: its strokes, and its ring on the surface.

use super::Lens;
use crate::editor::scene::{Knob, Scene};
use crate::project::{Brush, Tip, Touch};
use eframe::egui::{self, Color32, Key, PointerButton, Pos2, Response, Ui};
use std::f32::consts::TAU;

/// Dabs lie this share of the radius apart, however fast the mouse moves.
const SPACING: f32 = 0.2;
/// Searching a level means trying every face, and only a coarse one stands far from the original.
const MOST_FACES_SEARCHED: usize = 20_000;

/// Returns whether the mouse is taken, so that it must not move the camera.
pub fn brush(ui: &Ui, response: &Response, scene: &mut Scene, pane: usize, brush: &mut Brush) -> bool {
    let (lens, id) = (Lens::new(scene, response.rect), response.id.with("last dab"));
    if scene.studio.turning.is_some() {
        turn_knob(ui, response, scene, brush);
        return true;
    }
    let (modifiers, is_down) = ui.input(|input| (input.modifiers, input.pointer.primary_down()));
    let tip = if modifiers.shift {
        Tip::Smooth
    } else if modifiers.command {
        brush.tip.inverse()
    } else {
        brush.tip
    };
    let brush = Brush { tip, ..*brush };
    let mut last: Option<Pos2> = ui.data(|data| data.get_temp(id));
    // Every event counts, so that a curve drawn within one slow frame keeps its shape.
    for event in ui.input(|input| input.events.clone()) {
        let path = match (event, last) {
            (egui::Event::PointerButton { pos, button: PointerButton::Primary, pressed: true, .. }, _)
                if response.rect.contains(pos)
                    && response.contains_pointer()
                    && touch(scene, pane, &lens, pos).is_some() =>
            {
                vec![pos]
            }
            (egui::Event::PointerButton { button: PointerButton::Primary, pressed: false, .. }, Some(_)) => {
                last = None;
                scene.end_stroke();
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
            if let Some(touch) = touch(scene, pane, &lens, pointer) {
                scene.dab(brush, touch, lens.length_at(touch.point, brush.radius_points));
            }
        }
    }
    scene.refresh_weights();
    ui.data_mut(|data| match last.filter(|_| is_down) {
        Some(last) => _ = data.insert_temp(id, last),
        None => data.remove::<Pos2>(id),
    });
    last.is_some()
}

fn touch(scene: &Scene, pane: usize, lens: &Lens, pointer: Pos2) -> Option<Touch> {
    let (easel, (start, along)) = (scene.studio.easel.as_ref()?, lens.ray(pointer));
    easel.hit(start, along).or_else(|| {
        let shown = scene.panes[pane].built.as_ref()?.shown();
        let depth = Some(shown).filter(|shown| shown.faces() <= MOST_FACES_SEARCHED)?.hit(start, along)?;
        Some(easel.nearest(start + along * depth))
    })
}

fn turn_knob(ui: &Ui, response: &Response, scene: &mut Scene, brush: &mut Brush) {
    let Some((knob, before)) = scene.studio.turning.filter(|_| response.contains_pointer()) else { return };
    let moved = ui.input(|input| input.pointer.delta().x);
    match knob {
        Knob::Radius => brush.resize(1.0 + moved / brush.radius_points),
        Knob::Strength => brush.strength = (brush.strength + moved / 200.0).clamp(0.01, 1.0),
    }
    let is_dropped = ui.input(|input| input.key_pressed(Key::Escape) || input.pointer.secondary_pressed());
    if is_dropped {
        *brush = before;
    }
    if is_dropped || ui.input(|input| input.pointer.primary_released() || input.key_pressed(Key::Enter)) {
        scene.studio.turning = None;
    }
}

/// Call it after the model is drawn.
pub fn show_ring(ui: &Ui, response: &Response, scene: &Scene, pane: usize, brush: &Brush) {
    let Some(pointer) = ui.input(|input| input.pointer.hover_pos()).filter(|_| response.contains_pointer()) else {
        return;
    };
    let (lens, painter) = (Lens::new(scene, response.rect), ui.painter().with_clip_rect(response.rect));

    if let Some((knob, _)) = scene.studio.turning {
        outline(&painter, angles().map(|(y, x)| pointer + egui::vec2(x, y) * brush.radius_points).collect(), 1.5);
        let text = if knob == Knob::Radius {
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
    } else if let Some((touch, easel)) = touch(scene, pane, &lens, pointer).zip(scene.studio.easel.as_ref()) {
        let radius = lens.length_at(touch.point, brush.radius_points);
        let image = brush.mirror.and_then(|axis| easel.mirrored(touch, axis.min(2), radius));
        let rings = [(touch, 1.0, 1.5), (touch, 1.0 - brush.falloff, 0.5)]
            .into_iter()
            .chain(image.map(|image| (image, 1.0, 0.5)));
        for (touch, share, width) in rings {
            let (across, up) = touch.normal.normalize_or(glam::Vec3A::Z).any_orthonormal_pair();
            outline(
                &painter,
                angles()
                    .filter_map(|(y, x)| lens.project(touch.point + (across * x + up * y) * radius * share))
                    .collect(),
                width,
            );
        }
        ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
    }
}

/// Sines and cosines all round a circle.
pub(super) fn angles() -> impl Iterator<Item = (f32, f32)> {
    (0..48).map(|step| (TAU * step as f32 / 48.0).sin_cos())
}

/// A closed line that shows on any colour.
pub(super) fn outline(painter: &egui::Painter, points: Vec<Pos2>, width: f32) {
    painter.add(egui::Shape::closed_line(points.clone(), (width + 1.5, Color32::from_black_alpha(140))));
    painter.add(egui::Shape::closed_line(points, (width, Color32::WHITE)));
}
