//! Where a pane's level passes through itself or is not manifold: the counts, and marks over the view.

use crate::editor::app::Editor;
use crate::editor::command::Action;
use crate::editor::session::Session;
use crate::editor::widgets;
use crate::error::Result;
use crate::measure::{non_manifold_vertices, self_intersections};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::words;
use eframe::egui::{Color32, Rect, RichText, Ui};
use glam::Vec3;

const INTERSECTION_COLOUR: Color32 = Color32::from_rgb(0xF0, 0x5A, 0x3C);
const NON_MANIFOLD_COLOUR: Color32 = Color32::from_rgb(0x3C, 0xA0, 0xF0);
/// Of each kind. More would only hide the model, so then evenly spaced ones are drawn.
const MOST_MARKS: usize = 1500;

/// It follows its face through a pose.
struct Place {
    face: usize,
    barycentrics: Vec3,
}

pub struct DefectPlaces {
    intersections: Vec<Place>,
    non_manifold_vertices: Vec<Place>,
}

impl DefectPlaces {
    pub fn find(mesh: &Mesh, progress: &Progress) -> Result<Self> {
        let scale = mesh.bounds().unit_scale();
        let mut intersections = Vec::new();
        for found in self_intersections(mesh, progress)? {
            let face = found.faces[0] as usize;
            let triangle = mesh.triangle(face).scaled(scale);
            intersections.push(Place { face, barycentrics: triangle.closest(found.point * scale).1 });
        }
        let mut corner_of = vec![0; mesh.positions.len()];
        for (corner, &vertex) in mesh.faces.as_flattened().iter().enumerate() {
            corner_of[vertex as usize] = corner;
        }
        let corners = non_manifold_vertices(mesh).into_iter().map(|vertex| corner_of[vertex as usize]);
        let places = corners.map(|corner| Place { face: corner / 3, barycentrics: Vec3::AXES[corner % 3] });
        Ok(Self { intersections, non_manifold_vertices: places.collect() })
    }
}

fn places(session: &Session, pane: usize) -> Option<&DefectPlaces> {
    let pane = &session.panes[pane];
    pane.defects.of(pane.built.as_ref()?.shown())
}

/// For the active pane.
pub fn counts(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = editor.session.as_ref().filter(|session| session.document.mesh().asset.grid.is_none()) else {
        return;
    };
    let Some(found) = places(session, session.active) else { return };
    let kinds = [
        (found.intersections.len(), "self-intersection", "self-intersections", INTERSECTION_COLOUR),
        (found.non_manifold_vertices.len(), "non-manifold vertex", "non-manifold vertices", NON_MANIFOLD_COLOUR),
    ];
    if kinds.iter().all(|kind| kind.0 == 0) {
        ui.label(RichText::new("No self-intersections or non-manifold vertices").size(12.0).weak());
        return;
    }
    ui.horizontal(|ui| {
        ui.vertical(|ui| {
            for (count, one, many, colour) in kinds {
                let text = RichText::new(words::counted(count, one, many)).size(12.0);
                ui.label(if editor.settings.view.defects { text.color(colour) } else { text });
            }
        });
        widgets::action_button(ui, editor, Action::ToggleDefects);
    });
}

/// They show through the model, since most are inside it.
pub fn show_marks(ui: &Ui, rect: Rect, session: &Session, pane: usize) {
    let Some((found, surface)) = places(session, pane).zip(session.surface(pane)) else { return };
    let painter = ui.painter().with_clip_rect(rect);
    let projection = session.projection(rect);
    for (places, colour) in
        [(&found.intersections, INTERSECTION_COLOUR), (&found.non_manifold_vertices, NON_MANIFOLD_COLOUR)]
    {
        let drawn = places.iter().step_by(places.len().div_ceil(MOST_MARKS).max(1));
        // A pose may be a frame behind the level.
        for place in drawn.filter(|place| place.face < surface.face_count()) {
            if let Some(centre) = projection.project(surface.triangle(place.face).at(place.barycentrics)) {
                painter.circle(centre, 3.0, colour, (1.0, Color32::from_black_alpha(160)));
            }
        }
    }
}
