//! The chisel under the mouse.

use super::Lens;
use super::brushing::{angles, outline};
use crate::editor::scene::Scene;
use crate::editor::settings::Settings;
use crate::terrain::{Dig, SculptBrush};
use eframe::egui::{Pos2, Response, Ui};
use glam::{DVec2, Vec3A};

pub(super) fn ground_under(scene: &Scene, pane: usize, lens: &Lens, pointer: Pos2) -> Option<Vec3A> {
    let (start, along) = lens.ray(pointer);
    Some(start + along * scene.shown(pane)?.hit(start, along)?)
}

pub(super) fn in_world(scene: &Scene, point: Vec3A) -> DVec2 {
    (scene.document.mesh.common.origin + point.as_dvec3()).truncate()
}

/// A chisel of fewer cells would fall between the samples.
fn radius_at(scene: &Scene, lens: &Lens, point: Vec3A, settings: &Settings) -> f64 {
    const FEWEST_CELLS: f64 = 5.0;
    let least = scene.document.mesh.common.grid.map_or(0.0, |grid| FEWEST_CELLS * grid.spacing.max_element());
    least.max(lens.length_at(point, settings.brush.radius_points).into())
}

/// Returns whether the mouse is taken. A stroke keeps the radius that it began with.
pub fn dig(ui: &Ui, response: &Response, scene: &mut Scene, pane: usize, settings: &Settings) -> bool {
    let (lens, id) = (Lens::new(scene, response.rect), response.id.with("last dig"));
    let (pointer, modifiers) = ui.input(|input| (input.pointer.clone(), input.modifiers));
    let under = |scene: &Scene, place: Option<Pos2>| ground_under(scene, pane, &lens, place?);
    let mut last: Option<Dig> = ui.data(|data| data.get_temp(id));
    if pointer.primary_pressed()
        && response.contains_pointer()
        && let Some(point) = under(scene, pointer.press_origin().or(pointer.interact_pos()))
    {
        let chisel = match (settings.chisel, modifiers.command) {
            (SculptBrush::Raise, true) => SculptBrush::Lower,
            (SculptBrush::Lower, true) => SculptBrush::Raise,
            (chisel, _) => chisel,
        };
        let (radius, strength) = (radius_at(scene, &lens, point, settings), settings.brush.strength.into());
        let first =
            *last.insert(Dig { chisel, centre: in_world(scene, point), heading: DVec2::Y, radius, strength, count: 0 });
        // A foot needs to know which way it walks.
        if chisel != SculptBrush::Footprints {
            scene.dig(first);
        }
    }
    if let Some(dig) = &mut last
        && let Some(goal) = under(scene, pointer.interact_pos()).map(|point| in_world(scene, point))
    {
        let stride = dig.chisel.stride() * dig.radius;
        for _ in 0..((goal.distance(dig.centre) / stride) as usize).min(200) {
            let heading = (goal - dig.centre).normalize();
            *dig = Dig { centre: dig.centre + heading * stride, heading, count: dig.count + 1, ..*dig };
            scene.dig(*dig);
        }
    }
    ui.data_mut(|data| match last.filter(|_| pointer.primary_down()) {
        Some(last) => _ = data.insert_temp(id, last),
        None => data.remove::<Dig>(id),
    });
    last.is_some()
}

/// A circle that lies on the ground.
pub(super) fn ring_on_ground(ui: &Ui, scene: &Scene, lens: &Lens, centre: DVec2, radius: f64) {
    let Some(land) = &scene.land else { return };
    let on_screen = |(y, x): (f32, f32)| {
        let place = centre + DVec2::new(x.into(), y.into()) * radius;
        let height = land.field.surface(land.field.to_cells(place.extend(0.0)).truncate());
        lens.project((place.extend(height) - land.common.origin).as_vec3a())
    };
    outline(&ui.painter().with_clip_rect(lens.rect), angles().filter_map(on_screen).collect(), 1.5);
}

pub fn show_chisel(ui: &Ui, response: &Response, scene: &Scene, pane: usize, settings: &Settings) {
    let (lens, pointer) = (
        Lens::new(scene, response.rect),
        ui.input(|input| input.pointer.hover_pos()).filter(|_| response.contains_pointer()),
    );
    if let Some(point) = pointer.and_then(|pointer| ground_under(scene, pane, &lens, pointer)) {
        let stroke: Option<Dig> = ui.data(|data| data.get_temp(response.id.with("last dig")));
        let radius = stroke.map_or_else(|| radius_at(scene, &lens, point, settings), |dig| dig.radius);
        ring_on_ground(ui, scene, &lens, in_world(scene, point), radius);
    }
}
