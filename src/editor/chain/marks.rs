//! The chain's levels as tags on the slider and on the plot, with the polished and baked levels that are kept.

use super::state::ChainCommand;
use crate::editor::command::Command;
use crate::editor::session::Session;
use crate::words;
use eframe::egui::accesskit::Role;
use eframe::egui::{self, Align2, Color32, CursorIcon, FontId, Rangef, Rect, Sense, Shape, Ui, pos2, vec2};

pub const COLOUR: Color32 = Color32::from_rgb(0xE8, 0xB4, 0x3C);
/// Of a tag with its tip, in points.
pub const HEIGHT: f32 = 18.0;
const TIP: f32 = 4.0;

/// A logarithmic scale of face counts across the screen.
#[derive(Clone, Copy)]
pub struct FaceScale {
    /// The fewest and the most.
    pub faces: [usize; 2],
    pub places: Rangef,
}

impl FaceScale {
    fn logarithms(self) -> std::ops::RangeInclusive<f32> {
        let [fewest, most] = self.faces.map(|faces| (faces.max(1) as f32).ln());
        fewest.min(most - 1e-3)..=most
    }

    fn place(self, faces: usize) -> f32 {
        egui::remap_clamp((faces as f32).ln(), self.logarithms(), self.places.min..=self.places.max)
    }

    fn faces_at(self, place: f32) -> usize {
        let faces = egui::remap_clamp(place, self.places.min..=self.places.max, self.logarithms()).exp().round();
        if place >= self.places.max { self.faces[1] } else { (faces as usize).clamp(1, self.faces[1]) }
    }
}

/// The tags' tips are at `baseline`. `owner` is what they stand on.
pub fn show(ui: &Ui, session: &Session, queue: &mut Vec<Command>, scale: FaceScale, baseline: f32, owner: &str) {
    let rows = session.chain_rows();
    let interact = |id: egui::Id, place: f32, sense, name: String| {
        let area = Rect::from_min_size(pos2(place - 8.0, baseline - HEIGHT), vec2(16.0, HEIGHT));
        let response = ui.interact(area, id, sense);
        response.widget_info(|| egui::WidgetInfo::labeled(Role::Button, true, format!("{name} on the {owner}")));
        response
    };

    let kept = session.lead().into_iter().flat_map(|lead| &lead.kept);
    for (nth, kept) in kept.filter(|kept| rows.iter().all(|row| row.faces != Some(kept.faces))).enumerate() {
        let name = format!("The {} level of {}", kept.finished.steps().participle(), words::faces(kept.faces));
        let centre = pos2(scale.place(kept.faces), baseline - 6.0);
        let corners = [vec2(0.0, -5.0), vec2(5.0, 0.0), vec2(0.0, 5.0), vec2(-5.0, 0.0)].map(|step| centre + step);
        ui.painter().add(Shape::convex_polygon(corners.into(), ui.visuals().text_color(), egui::Stroke::NONE));
        let response = interact(ui.scope_id().with((owner, "kept", nth)), centre.x, Sense::CLICK, name.clone());
        if response.on_hover_text(format!("{name}. Click to go back to it.")).clicked() {
            queue.push(Command::GoTo(kept.finished.request.level));
        }
    }

    let shown = session.shown_row();
    for (rank, row) in rows.iter().enumerate() {
        let Some(faces) = row.faces else { continue };
        let place = scale.place(faces);
        let id = ui.scope_id().with((owner, row.index));
        let response = interact(id, place, Sense::CLICK | Sense::DRAG, format!("LOD{rank}"))
            .on_hover_cursor(CursorIcon::Grab)
            .on_hover_text(format!("LOD{rank} has {}. Click to see it, or drag it.", words::faces(faces)));
        let fill = if shown == Some(row.index) || response.hovered() {
            COLOUR
        } else {
            COLOUR.lerp_to_gamma(Color32::GRAY, 0.35)
        };
        let plate = response.rect.with_max_y(baseline - TIP);
        let tip = vec![pos2(place - TIP, plate.bottom()), pos2(place + TIP, plate.bottom()), pos2(place, baseline)];
        ui.painter().rect_filled(plate, 3.0, fill);
        ui.painter().add(Shape::convex_polygon(tip, fill, egui::Stroke::NONE));
        ui.painter().text(plate.center(), Align2::CENTER_CENTER, rank, FontId::proportional(11.0), Color32::BLACK);
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            queue.push(Command::Chain(ChainCommand::Drag(row.index, scale.faces_at(pointer.x))));
        } else if response.clicked() {
            queue.push(Command::Chain(ChainCommand::Show(row.index)));
        }
    }
}
