//! The sculpting brush under the mouse.

use crate::editor::session::Session;
use crate::editor::settings::Settings;
use crate::editor::viewport::{ScreenProjection, ground};
use crate::terrain::{SculptBrush, SculptDab};
use eframe::egui::{Pos2, Response, Ui};
use glam::{DVec2, Vec3A};

/// A brush of fewer cells would fall between the samples.
fn radius_at(session: &Session, projection: &ScreenProjection, point: Vec3A, settings: &Settings) -> f64 {
    const FEWEST_CELLS: f64 = 5.0;
    let least = session.document.mesh().asset.grid.map_or(0.0, |grid| FEWEST_CELLS * grid.spacing.max_element());
    least.max(projection.length_at(point, settings.brush.radius_points).into())
}

/// Returns whether the mouse is taken. A stroke keeps the radius that it began with.
pub fn handle(ui: &Ui, response: &Response, session: &mut Session, pane: usize, settings: &Settings) -> bool {
    let projection = session.projection(response.rect);
    let id = response.id.with("last dab");
    let pointer = ui.input(|input| input.pointer.clone());
    let modifiers = ui.input(|input| input.modifiers);
    let under = |session: &Session, place: Option<Pos2>| ground::point_under(session, pane, &projection, place?);
    let mut last: Option<SculptDab> = ui.data(|data| data.get_temp(id));
    if pointer.primary_pressed()
        && response.contains_pointer()
        && let Some(point) = under(session, pointer.press_origin().or(pointer.interact_pos()))
    {
        let brush = match (settings.sculpt_brush, modifiers.command) {
            (SculptBrush::Raise, true) => SculptBrush::Lower,
            (SculptBrush::Lower, true) => SculptBrush::Raise,
            (brush, _) => brush,
        };
        let radius = radius_at(session, &projection, point, settings);
        let strength = settings.brush.strength.into();
        let first = *last.insert(SculptDab {
            brush,
            centre: ground::in_world(session, point),
            heading: DVec2::Y,
            radius,
            strength,
            count: 0,
        });
        // A foot needs to know which way it walks.
        if brush != SculptBrush::Footprints {
            session.sculpt(first);
        }
    }
    if let Some(dab) = &mut last
        && let Some(goal) = under(session, pointer.interact_pos()).map(|point| ground::in_world(session, point))
    {
        let stride = dab.brush.stride() * dab.radius;
        for _ in 0..((goal.distance(dab.centre) / stride) as usize).min(200) {
            let heading = (goal - dab.centre).normalize();
            *dab = SculptDab { centre: dab.centre + heading * stride, heading, count: dab.count + 1, ..*dab };
            session.sculpt(*dab);
        }
    }
    ui.data_mut(|data| match last.filter(|_| pointer.primary_down()) {
        Some(last) => _ = data.insert_temp(id, last),
        None => data.remove::<SculptDab>(id),
    });
    last.is_some()
}

pub fn show_ring(ui: &Ui, response: &Response, session: &Session, pane: usize, settings: &Settings) {
    let projection = session.projection(response.rect);
    let pointer = ui.input(|input| input.pointer.hover_pos()).filter(|_| response.contains_pointer());
    if let Some(point) = pointer.and_then(|pointer| ground::point_under(session, pane, &projection, pointer)) {
        let stroke: Option<SculptDab> = ui.data(|data| data.get_temp(response.id.with("last dab")));
        let radius = stroke.map_or_else(|| radius_at(session, &projection, point, settings), |dab| dab.radius);
        ground::show_ring(ui, session, &projection, ground::in_world(session, point), radius);
    }
}
