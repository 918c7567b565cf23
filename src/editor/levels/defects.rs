//! Where a pane's level passes through itself or is not manifold, and its original is sound: the counts, and marks over the view.

use crate::editor::app::Editor;
use crate::editor::command::Action;
use crate::editor::session::Session;
use crate::editor::widgets;
use crate::error::Result;
use crate::measure::{non_manifold_vertices, self_intersections};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::simplify::Original;
use crate::words;
use eframe::egui::{Color32, Rect, RichText, Ui};
use glam::Vec3;
use rustc_hash::FxHashMap;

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
    /// How many of each the original has.
    of_original: [usize; 2],
}

impl DefectPlaces {
    pub fn find(mesh: &Mesh, original: &Original, progress: &Progress) -> Result<Self> {
        let known = original.defects(progress)?;
        let scale = mesh.bounds().unit_scale();
        let mut intersections = Vec::new();
        for found in self_intersections(mesh, progress)?
            .into_iter()
            .filter(|found| !known.intersections.has_any_among(mesh, &found.faces))
        {
            let face = found.faces[0] as usize;
            let triangle = mesh.triangle(face).scaled(scale);
            intersections.push(Place { face, barycentrics: triangle.closest(found.point * scale).1 });
        }
        let mut corners_at: FxHashMap<_, Vec<u32>> =
            non_manifold_vertices(mesh).into_iter().map(|vertex| (vertex, Vec::new())).collect();
        for (corner, vertex) in (0..).zip(mesh.faces.as_flattened()) {
            corners_at.entry(*vertex).and_modify(|corners| corners.push(corner));
        }
        let is_added = |corners: &Vec<u32>| {
            !known
                .non_manifold_vertices
                .has_any_among(mesh, &corners.iter().map(|corner| corner / 3).collect::<Vec<_>>())
        };
        let corners = corners_at.into_values().filter(is_added).map(|corners| corners[0] as usize);
        let places = corners.map(|corner| Place { face: corner / 3, barycentrics: Vec3::AXES[corner % 3] });
        let of_original = [known.intersections.count(), known.non_manifold_vertices.count()];
        Ok(Self { intersections, non_manifold_vertices: places.collect(), of_original })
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
    let own = kinds.iter().zip(found.of_original).map(|(kind, count)| words::counted(count, kind.1, kind.2));
    let tooltip = format!(
        "Only those in places where the source has none are counted. It has {} of its own.",
        own.collect::<Vec<_>>().join(" and ")
    );
    if kinds.iter().all(|kind| kind.0 == 0) {
        ui.label(RichText::new("Adds no self-intersection or non-manifold vertex").size(12.0).weak())
            .on_hover_text(tooltip);
        return;
    }
    ui.horizontal(|ui| {
        ui.vertical(|ui| {
            ui.add_space(3.0);
            for (count, one, many, colour) in kinds.into_iter().filter(|kind| kind.0 > 0) {
                let text = RichText::new(format!("Adds {}", words::counted(count, one, many))).size(12.0);
                ui.label(if editor.settings.view.defects { text.color(colour) } else { text }).on_hover_text(&tooltip);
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
